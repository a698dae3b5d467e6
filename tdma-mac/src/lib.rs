//! A polled TDMA star for sensor motes, as state machines with no clock or I/O of their own.
//!
//! A [`Coordinator`] polls each [`Mote`] in turn, in the fixed slots of Zhao (2008) or adaptively,
//! with acknowledgements, compression and sleep. On the host, [`host`] puts each mote's streams
//! together again. All of them take C/D TP messages and the time, and give back messages to send
//! and a deadline.
//!
//! ```
//! use cdtp::{BootId, Channel, Csw, Mode, MoteId, Rate};
//! use tdma_mac::{ChannelSettings, Coordinator, Instant, Micros, Mote, MoteSettings};
//!
//! let ecg = ChannelSettings::new(Channel::ECG, Rate::hz::<200>());
//! let mut mote = Mote::new(MoteSettings::new(MoteId(7), BootId(1)), [ecg], [0; 4096])?;
//! let mut coordinator = Coordinator::<10>::new(Instant::ZERO, Default::default());
//! coordinator.register(MoteId(7), Csw::ECG, Mode::Adaptive)?;
//!
//! let (mut now, mut frames) = (Instant::ZERO, 0);
//! let mut buffer = [0; cdtp::MAX_PAYLOAD];
//! for sample in 0..1000 {
//!     now = now + Micros::from_millis(5);
//!     mote.push_sample(now, Channel::ECG, sample);
//!     // A perfect radio: each side hears at once what the other sends.
//!     if let Some(poll) = coordinator.poll_transmit(now) {
//!         mote.handle_frame(now, poll.dest(), poll.payload());
//!     }
//!     if let Some(frame) = mote.poll_transmit(now, &mut buffer) {
//!         frames += u32::from(coordinator.handle_frame(now, frame));
//!     }
//! }
//! assert!(frames > 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Features
//!
//! - `std`: `host::Ward`, which keeps a whole ward registered and timed, and allocates.
//! - `vitals`: `Triage`, with which a mote sends summaries and alarms in place of its ECG.
//! - `defmt`: `defmt::Format` for settings, times and errors.
//!
//! The rules are specified in `docs/spec/mac.md`. Motewire is not a medical device.

#![no_std]
#![forbid(unsafe_code)]

#[cfg(feature = "std")]
extern crate std;

mod coordinator;
pub mod host;
mod mote;
mod radio;
mod time;

/// The message types that this crate's own are built from, in the matching version.
pub use cdtp;
pub use coordinator::{Coordinator, CoordinatorSettings, Transmit};
pub use mote::{Carrier, Change, ChannelSettings, Mote, MoteSettings, SettingsError};
#[cfg(feature = "vitals")]
pub use mote::{Triage, TriageSettings};
pub use radio::RadioTiming;
pub use time::{Instant, Micros, SampleClock, TickCounter};

/// The lengths that a classic slot may have, in milliseconds.
pub const SLOT_MS: core::ops::RangeInclusive<u16> = 65..=200;

/// A classic mote's last frame ends this long before its slot does, counted from the poll's end.
const SLOT_GUARD: Micros = Micros::from_millis(5);
