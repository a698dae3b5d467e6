//! Each state machine alone, against the rules of docs/spec/mac.md. The simulator's tests run them
//! together.

mod air;
mod bench;
mod coordinator;
#[cfg(all(feature = "std", feature = "vitals"))]
mod forms;
mod grants;
mod mote;
mod reassembler;
mod receiver;
mod time;
mod waits;
#[cfg(feature = "std")]
mod ward;
