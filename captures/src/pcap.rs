//! The pcap files.
