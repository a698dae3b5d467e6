//! The arguments that script what happens to a mote.

use std::time::Duration;

use cdtp::MoteId;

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
