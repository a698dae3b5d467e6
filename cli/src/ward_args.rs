//! The arguments that describe a made-up ward, for `sim` and `emulate`.

use std::time::Duration;

use cdtp::MoteId;
use clap::ValueEnum;
use motewire_sim::{Action, Trigger};

const YEAR: f64 = 365.0 * 24.0 * 3600.0;

/// Which mote, or all of them; when; and for how long.
#[derive(Debug, Clone, Copy)]
pub struct Cue {
    pub mote: MoteId,
    pub at: Duration,
    pub length: Duration,
}

pub fn time(text: &str) -> Result<Duration, &'static str> {
    match text.parse() {
        Ok(seconds) if (0.0..=YEAR).contains(&seconds) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("a time is a number of seconds, up to a year"),
    }
}

pub fn instant(text: &str) -> Result<Cue, &'static str> {
    let usage = "write a mote's address or `all`, then `@` and a time: 7@20";
    let (mote, at) = text.split_once('@').ok_or(usage)?;
    let all = (mote == "all").then_some(MoteId::BROADCAST);
    Ok(Cue {
        mote: all.or(mote.parse().ok().map(MoteId)).ok_or(usage)?,
        at: time(at)?,
        length: Duration::ZERO,
    })
}

pub fn lasting(text: &str) -> Result<Cue, &'static str> {
    let (start, length) = text.split_once('+').ok_or("add `+` and a length: 7@20+3")?;
    Ok(Cue {
        length: time(length)?,
        ..instant(start)?
    })
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Mode {
    /// Slots sized to need, acknowledgements, compression and sleep
    Adaptive,
    /// Only the published fixed slots
    Classic,
}

impl From<Mode> for cdtp::Mode {
    fn from(mode: Mode) -> Self {
        match mode {
            Mode::Adaptive => Self::Adaptive,
            Mode::Classic => Self::Classic,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Station {
    /// A mote that runs the coordinator
    Receiver,
    /// A plain bridge of TinyOS 1.x: the host runs the coordinator
    Tosbase,
    /// A plain bridge of TinyOS 2.x
    Basestation,
}

impl From<Station> for motewire_sim::Station {
    fn from(station: Station) -> Self {
        match station {
            Station::Receiver => Self::Receiver,
            Station::Tosbase => Self::TosBase,
            Station::Basestation => Self::BaseStation,
        }
    }
}

/// What `--pause`, `--outage`, `--reboot` and `--restart` ask for.
pub fn script(
    pauses: &[Cue],
    outages: &[Cue],
    reboots: &[Cue],
    restarts: &[Duration],
) -> Vec<(Trigger, Action)> {
    let pauses = pauses
        .iter()
        .map(|cue| (cue.at, Action::Pause(cue.mote, cue.length)));
    let outages = outages
        .iter()
        .map(|cue| (cue.at, Action::Outage(cue.mote, cue.length)));
    let reboots = reboots.iter().map(|cue| (cue.at, Action::Reboot(cue.mote)));
    let restarts = restarts.iter().map(|&at| (at, Action::RestartCoordinator));
    let all = pauses.chain(outages).chain(reboots).chain(restarts);
    all.map(|(at, action)| (Trigger::At(at), action)).collect()
}
