//! A ward of motes on a simulated IEEE 802.15.4 channel, in virtual time.
//!
//! The real state machines exchange real frames on the air and on the receiver's serial line, and
//! every sample that reaches the host is compared with the one that was taken. A seed repeats a run
//! exactly.
//!
//! ```
//! use std::time::Duration;
//! use motewire_sim::{Settings, Simulation};
//!
//! let mut settings = Settings::default();
//! settings.motes = 20;
//! settings.loss = 0.1;
//! let mut simulation = Simulation::new(&settings)?;
//! simulation.run_until(Duration::from_secs(30), &mut ());
//!
//! let report = simulation.report();
//! assert!(report.samples.delivered > 100_000);
//! assert_eq!((report.samples.lost, report.samples.wrong, report.collisions), (0, 0, 0));
//! # Ok::<(), motewire_sim::Error>(())
//! ```
//!
//! [`Network`] is the same ward without its host, for emulators. Motewire is not a medical device.

mod check;
mod clock;
mod delays;
mod network;
mod observer;
mod oximeter;
mod report;
mod sensor;
mod serial;
mod settings;
mod signal;
mod simulation;
mod synthetic;

pub use network::Network;
pub use observer::{AirFrame, Observer};
pub use report::{Counts, MoteReport, Report};
pub use settings::{Action, Error, Reduction, Settings, Station, Trigger};
pub use signal::Signal;
pub use simulation::Simulation;

// Losing these bounds would break users, and no other code here depends on them.
const _: () = {
    const fn shareable<T: Send + Sync + 'static>() {}
    shareable::<Error>();
    shareable::<Network>();
    shareable::<Report>();
    shareable::<Simulation>();
};
