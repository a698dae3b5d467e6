//! Timing records and clocks.
//!
//! A stall can only make something arrive later. So each measurement here takes the earliest of
//! many arrivals, or the interval within which an event must have happened.

use cdtp::{Rate, Record, Timing};
use tokio::time::Instant;

use super::visit::Take;
use super::{Form, Mote};
use crate::case::{Check, skip, suspect};
use crate::line::millis;
use crate::messaging::ALL;

/// How far a mote's clock and the host's may differ. It is far more than crystals do, and far less
/// than the 2.4% between true and binary milliseconds.
pub const DRIFT: f64 = 0.005;
/// Seconds allowed beside that, for the unevenness of the line.
pub const JITTER: f64 = 0.015;

impl Mote {
    pub async fn visit_as_new_host(&mut self) -> Check<Take> {
        // The frames of the last visit are acknowledged first, so that they do not come again.
        if self.adaptive {
            self.visit(0).await?;
        }
        self.taken = None;
        self.visit(ALL).await
    }
}

/// Checks that the first block of `take` that lies at or after its first new run begins that run.
pub fn begins_run(take: &Take, before: &str, rate: Option<Rate>) -> Check<Timing> {
    let is_start = |timing: &Timing| timing.restart && rate.is_none_or(|rate| rate == timing.rate);
    let Some(timing) = take.timings().find(is_start) else {
        let came = take.timings().last().map_or("none".to_owned(), |timing| {
            format!(
                "one of {}{}",
                timing.rate,
                if timing.restart { "" } else { " without it" }
            )
        });
        return take.suspect(
            before,
            format!(
                "a timing record with the flag set{}",
                rate.map(|rate| format!(", of {rate}")).unwrap_or_default()
            ),
            came,
        );
    };
    let mut after = take
        .records()
        .skip_while(|record| *record != Record::Timing(timing));
    let first = after.find_map(|record| match record {
        Record::Samples(block)
            if block.channel() == timing.channel
                && block.first().plus(block.count()).since(timing.index) > 0 =>
        {
            Some(block.first())
        }
        _ => None,
    });
    if first != Some(timing.index) {
        let came = first.map_or("none".to_owned(), |first| format!("one from {}", first.0));
        return take.suspect(
            before,
            format!(
                "after the timing record, a block from sample {}",
                timing.index.0
            ),
            came,
        );
    }
    Ok(timing)
}

pub async fn new_run(mote: &mut Mote) -> Check {
    let selection = mote.selection()?;
    mote.needs_samples()?;
    let mut earlier = mote.sample(100).await?;
    mote.select(0).await?;
    earlier.append(mote.visit(ALL).await?);
    mote.gather(millis(100)).await?;
    mote.select(selection).await?;
    mote.gather(millis(150)).await?;
    let (take, before) = (
        mote.visit(ALL).await?,
        "0E 00 00, and the selection again after 100 ms",
    );
    begins_run(&take, before, None)?;
    earlier.append(take);
    earlier.in_a_row(
        before,
        mote.is_lossy() || mote.found.form == Form::Threshold,
    )
}

pub async fn late_host(mote: &mut Mote) -> Check {
    mote.needs_samples()?;
    mote.visit(ALL).await?;
    mote.gather(millis(400)).await?;
    let take = mote.visit_as_new_host().await?;
    let (Some(timing), Some(end)) = (take.timings().last(), take.end()) else {
        return take.suspect(
            "nothing for 400 ms",
            "samples and a timing record",
            "not both",
        );
    };
    if f64::from(end.since(timing.index)).abs() > timing.rate.as_f64() * 10.0 {
        return take.suspect(
            "nothing for 400 ms",
            format!("timing for a recent sample, near {}", end.0),
            format!("timing for {}", timing.index.0),
        );
    }
    Ok(())
}

pub async fn clock(mote: &mut Mote) -> Check {
    mote.needs_samples()?;
    let mut clocks = Vec::new();
    for _ in 0..9 {
        let take = mote.visit_as_new_host().await?;
        if mote.adaptive && !mote.radio && take.clocks.is_empty() {
            return take
                .answer
                .suspect("a clock record, after a poll with no acknowledgement");
        }
        clocks.extend(take.clocks);
        mote.pause(millis(220)).await?;
    }
    let [(origin, start, _), .., (latest, _, end)] = clocks[..] else {
        return if mote.adaptive {
            suspect("polls with no acknowledgement", "clock records", "none")
        } else {
            skip("no clock record was due")
        };
    };
    // Each record bounds the difference between the two clocks from both sides.
    let ahead = |clock: cdtp::MoteTime, at: Instant| {
        clock.since(origin) as f64 / 1e6 - (at - start).as_secs_f64()
    };
    let least = clocks
        .iter()
        .map(|&(clock, _, came)| ahead(clock, came))
        .fold(f64::MIN, f64::max);
    let most = clocks
        .iter()
        .map(|&(clock, sent, _)| ahead(clock, sent))
        .fold(f64::MAX, f64::min);
    let span = (end - start).as_secs_f64();
    if least - most > span * DRIFT + JITTER {
        return suspect(
            format!("polls over {span:.3} s"),
            "clock records that advance by as much",
            format!("{:.3} s", latest.since(origin) as f64 / 1e6),
        );
    }
    Ok(())
}

pub async fn repeats(mote: &mut Mote) -> Check {
    mote.needs_samples()?;
    mote.visit(ALL).await?;
    let (mut timed, mut clocked) = (0, 0);
    for second in 1..=44 {
        mote.pause(millis(1000)).await?;
        let take = mote.visit(ALL).await?;
        timed = take.timings().next().map_or(timed, |_| second);
        // A frame that is sent again after a loss need not have its clock record.
        clocked = if take.clocks.is_empty() && !mote.radio {
            clocked
        } else {
            second
        };
        if second - timed > 42 || second - clocked > 32 {
            let came = format!(
                "no timing for {} s, and no clock for {} s",
                second - timed,
                second - clocked
            );
            return crate::case::broken(
                "a poll each second",
                "timing within 40 s, and the clock within 30 s",
                came,
            );
        }
    }
    Ok(())
}
