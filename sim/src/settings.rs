//! What to simulate.

use std::path::PathBuf;
use std::time::Duration;

use cdtp::{Mode, MoteId, Rate};
use motewire_captures::biosignal;
use tdma_mac::host::{Command, Ward};

use crate::Signal;

/// A ward, its channel, and what happens to it. Motes have the addresses 1 to `motes`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How many motes there are, up to 2,048.
    pub motes: u16,
    /// The motes' firmware, and the mode that the host registers them with.
    pub mode: Mode,
    /// So many of the motes, the last ones, have classic firmware whatever `mode` says.
    pub classic_motes: u16,
    /// The rate at which the ECG is sampled from boot, up to 1,000 Hz.
    pub rate: Rate,
    /// Mote k plays the k-th of these, wrapping round. With none, each plays a synthetic ECG.
    pub signals: Vec<Signal>,
    /// Each mote also reads a synthetic oximeter's SHIP frames and sends the SpO2 channel.
    pub oximeters: bool,
    /// Adaptive motes analyse their ECG, and from boot send this much of it.
    pub reduction: Option<Reduction>,
    /// The bytes that a mote may spend on samples, its open blocks included: 1,024 to 65,536.
    pub buffer: usize,
    /// The longest message, from 28 to 116 bytes. Behind a BaseStation it is at most 114.
    pub max_payload: u8,
    /// The classic slot in milliseconds, from 65 to 200.
    pub slot_ms: u16,
    /// How often an adaptive mote is visited while the channel has room: 0.05 to 10 s.
    pub period: Duration,
    /// The time that a node needs before each frame that it sends, up to 20 ms.
    pub handling: Duration,
    /// What is plugged into the host.
    pub station: Station,
    /// Each serial frame is delayed by a random time up to this, which is at most 100 ms.
    pub usb_delay: Duration,
    /// The share of frames that each listener misses.
    pub loss: f64,
    /// Losses on a mote's link come in bursts of this mean length. With zero they are independent.
    pub burst: Duration,
    /// The share of frames, on the air and from the host, that arrive twice.
    pub duplicates: f64,
    /// The share of serial frames in which a byte is damaged.
    pub serial_damage: f64,
    /// What happens, and when.
    pub script: Vec<(Trigger, Action)>,
    /// Decides everything that is random.
    pub seed: u64,
}

/// How much of its ECG an analysing mote sends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reduction {
    /// Every sample, and alarms.
    Raw,
    /// Summaries, and the signal around alarms.
    Summary,
    /// Quiet blocks as their means. With no level, that below which 95% of the mote's signal lies.
    Threshold(Option<i16>),
    /// Lines with this error bound.
    Lines(u8),
}

/// The device between the host and the air.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Station {
    /// A receiver mote that runs the coordinator. TinyOS 1.x frames, telos layout.
    Receiver,
    /// A TinyOS 1.x bridge; the coordinator runs on the host.
    TosBase,
    /// A TinyOS 2.x bridge; the coordinator runs on the host.
    BaseStation,
}

/// When an [`Action`] happens.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Trigger {
    /// This long after the start.
    At(Duration),
    /// While this frame, counted from 0, is about to end on the air.
    Frame(u64),
}

/// Something that happens to a ward. Where it names a mote, [`MoteId::BROADCAST`] means all.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Nobody hears the next frame to end.
    LoseFrame,
    /// The mote is out of range for this long.
    Outage(MoteId, Duration),
    /// The mote loses its memory, and is back after 20 ms.
    Reboot(MoteId),
    /// The coordinator loses its memory. On the host, the host's program keeps its streams.
    RestartCoordinator,
    /// The mote's ECG is flat for this long.
    Pause(MoteId, Duration),
    /// Random losses, duplicates and damage end.
    Calm,
    /// No more samples are taken, so that those under way can arrive.
    StopSampling,
    /// The host gives a command.
    Command(Command),
}

/// Why a simulation cannot run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range.
    #[error("{name} must be {range}")]
    #[non_exhaustive]
    Setting {
        /// Which.
        name: &'static str,
        /// What it may be.
        range: &'static str,
    },
    /// A record cannot be read.
    #[error(transparent)]
    Record(#[from] biosignal::Error),
    /// A record can be read but not played.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    Unplayable {
        /// The record's header.
        path: PathBuf,
        /// What is wrong.
        reason: String,
    },
}

impl Default for Settings {
    /// Ten adaptive motes at 200 Hz around a receiver mote, with no faults.
    fn default() -> Self {
        Self {
            motes: 10,
            mode: Mode::Adaptive,
            classic_motes: 0,
            rate: Rate::hz::<200>(),
            signals: Vec::new(),
            oximeters: false,
            reduction: None,
            buffer: 4096,
            max_payload: 116,
            slot_ms: 200,
            period: Duration::from_millis(1500),
            handling: Duration::from_millis(1),
            station: Station::Receiver,
            usb_delay: Duration::ZERO,
            loss: 0.0,
            burst: Duration::ZERO,
            duplicates: 0.0,
            serial_damage: 0.0,
            script: Vec::new(),
            seed: 1,
        }
    }
}

impl Settings {
    /// Finds a setting that is out of range, as making a simulation would.
    pub fn check(&self) -> Result<(), Error> {
        let require =
            |holds: bool, name, range| holds.then_some(()).ok_or(Error::Setting { name, range });
        let millis = Duration::from_millis;
        require(
            (1..=Ward::MAX_MOTES).contains(&self.motes.into()),
            "the number of motes",
            "from 1 to 2048",
        )?;
        require(
            self.classic_motes <= self.motes,
            "the number of classic motes",
            "at most the number of motes",
        )?;
        require(
            (1.0..=1000.0).contains(&self.rate.as_f64()),
            "the rate",
            "from 1 to 1000 Hz",
        )?;
        require(
            (1024..=65_536).contains(&self.buffer),
            "the buffer",
            "from 1024 to 65536 bytes",
        )?;
        require(
            (28..=116).contains(&self.max_payload),
            "the payload",
            "from 28 to 116 bytes",
        )?;
        require(
            tdma_mac::SLOT_MS.contains(&self.slot_ms),
            "the slot",
            "from 65 to 200 ms",
        )?;
        require(
            (millis(50)..=millis(10_000)).contains(&self.period),
            "the period",
            "from 0.05 to 10 s",
        )?;
        require(
            self.handling <= millis(20),
            "the handling time",
            "at most 20 ms",
        )?;
        require(
            self.usb_delay <= millis(100),
            "the USB delay",
            "at most 100 ms",
        )?;
        require(
            self.burst <= millis(3_600_000),
            "the length of a burst",
            "at most an hour",
        )?;
        for (share, name) in [
            (self.loss, "the loss"),
            (self.duplicates, "the share of duplicates"),
            (self.serial_damage, "the share of damaged serial frames"),
        ] {
            require((0.0..=1.0).contains(&share), name, "from 0 to 1")?;
        }
        let analyses = self.reduction.is_none() || self.mode != Mode::Classic;
        require(
            analyses,
            "the mode",
            "adaptive for motes to analyse their signal",
        )?;
        self.script
            .iter()
            .try_for_each(|(_, action)| match *action {
                Action::Outage(mote, _) | Action::Reboot(mote) | Action::Pause(mote, _) => {
                    let exists = mote == MoteId::BROADCAST || (1..=self.motes).contains(&mote.0);
                    require(
                        exists,
                        "the mote of a fault",
                        "from 1 to the number of motes",
                    )
                }
                _ => Ok(()),
            })
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = MoteId> + use<> {
        (1..=self.motes).map(MoteId)
    }
}

/// Virtual time is in microseconds. Longer times than this, over 100,000 years, mean never.
pub(crate) fn micros(duration: Duration) -> u64 {
    duration.as_micros().min(1 << 62) as u64
}
