//! Each state machine alone, against the rules of docs/spec/mac.md. The simulator's tests run them
//! together.

mod bench;
mod coordinator;
mod mote;
mod reassembler;
mod receiver;
mod time;
#[cfg(feature = "std")]
mod ward;
