//! Readers and writers for packet captures, biosignals and logic-analyser files.

pub mod biosignal;
pub mod hex;
pub mod logic;
pub mod pcap;
pub mod text;
