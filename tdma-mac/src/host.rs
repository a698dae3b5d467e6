//! The host's side: each mote's frames back into streams of timed samples.
//!
//! Most programs want `Ward`, from the `std` feature. It is built from the two parts that need no
//! allocation: a [`Reassembler`] and a [`Timeline`] for each mote.

#[cfg(feature = "std")]
mod command;
#[cfg(feature = "std")]
mod control;
mod cursor;
#[cfg(feature = "std")]
mod event;
#[cfg(feature = "std")]
mod feed;
mod reassembler;
mod timeline;
#[cfg(feature = "std")]
mod ward;

#[cfg(feature = "std")]
pub use command::Command;
pub use cursor::{Gap, GapCause, Item, Run};
#[cfg(feature = "std")]
pub use event::{Event, Fidelity, MoteEvent, Samples};
pub use reassembler::Reassembler;
pub use timeline::Timeline;
#[cfg(feature = "std")]
pub use ward::{Home, Ward};
