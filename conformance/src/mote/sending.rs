//! Setting a form of sending, and the raw and summary forms.

use cdtp::{Alarm, Encoding, Rate, Record, SampleIndex};

use super::survey::sending_request;
use super::visit::Take;
use super::{Form, Mote};
use crate::case::{Check, Stop, broken, hex, skip};
use crate::line::millis;
use crate::messaging::ALL;
use crate::port::message;

const RAW: u8 = 0;
const SUMMARY: u8 = 1;
pub const THRESHOLD: u8 = 2;
pub const LINES: u8 = 3;

impl Mote {
    /// Sets a form and returns the request, or skips the case if the mote does not offer it.
    pub async fn send_as(&mut self, form: u8, parameter: u16) -> Check<String> {
        if self.found.form == Form::Threshold {
            return skip("the mote is in threshold form, whose level could not be put back");
        }
        let request = sending_request(form, parameter, self.csw());
        if self.order(&request).await? & self.csw() == 0 {
            return skip("the mote does not offer this form");
        }
        Ok(hex(&request))
    }

    /// What is sampled once what was under way in an earlier form has gone.
    pub async fn sample_afresh(&mut self, time: u64) -> Check<Take> {
        self.gather(millis(120)).await?;
        self.sample(time).await
    }

    /// Visits until `found` finds something, for at most `seconds`.
    pub async fn visit_until<T>(
        &mut self,
        whole: &mut Take,
        seconds: u32,
        found: impl Fn(&Take) -> Option<T>,
    ) -> Check<Option<T>> {
        for _ in 0..seconds * 4 {
            if let Some(found) = found(whole) {
                return Ok(Some(found));
            }
            self.pause(millis(250)).await?;
            whole.append(self.visit(ALL).await?);
        }
        Ok(found(whole))
    }
}

pub async fn unknown(mote: &mut Mote) -> Check {
    for (form, parameter) in [(4, 0), (0xFF, 0), (LINES, 256)] {
        mote.port
            .expect(&sending_request(form, parameter, mote.csw()), &[0x1C, 0, 0])
            .await?;
    }
    mote.is_unchanged("refused forms").await
}

pub async fn summary(mote: &mut Mote) -> Check {
    let before = mote.send_as(SUMMARY, 0).await?;
    let mut take = mote.sample_afresh(2100).await?;
    let has_heart = take
        .records()
        .any(|record| matches!(record, Record::Heart(_)));
    let usual_rate = mote
        .found
        .rate
        .is_some_and(|rate| (Rate::hz::<200>()..=Rate::hz::<500>()).contains(&rate));
    if !has_heart && !usual_rate && take.blocks().next().is_some() {
        return skip("the mote sends raw samples, so it may be unable to analyse this rate");
    } else if !has_heart {
        return take.suspect(
            &format!("{before}, and nothing for 2.1 s"),
            "a heart record",
            "none",
        );
    }
    // An alarm from before this run may be why samples come. If so they end, or another is raised.
    for _ in 0..40 {
        if take.blocks().next().is_none() || mote.port.watch.has_urgent_alarm() {
            return Ok(());
        }
        mote.pause(millis(1000)).await?;
        take = mote.visit(ALL).await?;
    }
    broken(
        format!("{before}, then polls for 40 s"),
        "no samples without an alarm",
        "samples throughout",
    )
}

/// The first index, from the first block on, that is neither sent nor withheld before a later block.
fn first_unaccounted(take: &Take) -> Option<SampleIndex> {
    let (channel, mut end) = take
        .blocks()
        .next()
        .map(|block| (block.channel(), block.first()))?;
    let mut withheld = Vec::new();
    for record in take.records() {
        match record {
            Record::Withheld(run) if run.channel == channel => {
                withheld.push((run.first, run.first.plus(run.count)))
            }
            Record::Samples(block) if block.channel() == channel => {
                while block.first().since(end) > 0 {
                    let cover = withheld
                        .iter()
                        .find(|(first, after)| end.since(*first) >= 0 && after.since(end) > 0);
                    let Some(&(_, after)) = cover else {
                        return Some(end);
                    };
                    end = after;
                }
                end = block.first().plus(block.count());
            }
            _ => {}
        }
    }
    None
}

pub fn needs_every_frame(mote: &Mote) -> Check {
    mote.needs_samples()?;
    if mote.is_lossy() {
        skip("classic polls on a radio may lose frames")
    } else {
        Ok(())
    }
}

pub async fn withheld(mote: &mut Mote) -> Check {
    needs_every_frame(mote)?;
    let (selection, mut whole) = (mote.selection()?, mote.sample(100).await?);
    let before = mote.send_as(SUMMARY, 0).await?;
    mote.gather(millis(500)).await?;
    // A mote may send the history that it holds for alarms. A break in the run makes it let go.
    mote.order(&message(0x0E, &[], 0)).await?;
    mote.gather(millis(60)).await?;
    mote.order(&message(0x0E, &[], selection)).await?;
    mote.gather(millis(150)).await?;
    mote.send_as(RAW, 0).await?;
    mote.gather(millis(150)).await?;
    let after = mote.visit(ALL).await?;
    let before = format!("{before}, and raw form again");
    after.in_a_row(&before, true)?;
    whole.append(after);
    match first_unaccounted(&whole) {
        Some(index) => whole.suspect(
            &before,
            "a withheld record before the next block",
            format!("neither that nor a sample for index {}", index.0),
        ),
        None => Ok(()),
    }
}

pub async fn alarm(mote: &mut Mote) -> Check {
    needs_every_frame(mote)?;
    let (rate, mut whole) = (mote.rate()?, mote.sample(100).await?);
    let before = mote.send_as(SUMMARY, 0).await?;
    let urgent = |take: &Take| {
        take.records().find_map(|record| match record {
            Record::Alarm(alarm) if (1..=4).contains(&alarm.kind.0) => Some(alarm),
            _ => None,
        })
    };
    let start = whole.blocks().next().map(|block| block.first());
    let Some(Alarm { index, .. }) = mote.visit_until(&mut whole, 60, urgent).await? else {
        return skip("the signal raised no alarm in 60 s");
    };
    mote.visit_until(&mut whole, 3, |take| {
        take.end().filter(|end| end.since(index) > 0)
    })
    .await?;
    let runs = whole
        .timings()
        .filter(|timing| timing.restart && index.since(timing.index) >= 0)
        .map(|timing| timing.index);
    let reach = runs
        .chain(start)
        .map(|first| index.since(first).max(0) as u32)
        .fold((rate.as_f64() * 5.0) as u32, u32::min);
    let is_sent = |wanted: SampleIndex| {
        whole
            .blocks()
            .any(|block| (wanted.since(block.first()) as u32) < block.count())
    };
    match (1..=reach)
        .map(|back| SampleIndex(index.0.wrapping_sub(back)))
        .find(|&wanted| !is_sent(wanted))
    {
        Some(missing) => broken(
            before,
            format!("the {reach} samples before the alarm at {}", index.0),
            format!("no sample {}", missing.0),
        ),
        None => Ok(()),
    }
}

pub async fn raw(mote: &mut Mote) -> Check {
    mote.needs_samples()?;
    // Where it can, it comes from a lossy form. A mote that offers no form sends raw all the same.
    for (form, parameter) in [(THRESHOLD, i16::MAX as u16), (RAW, 0)] {
        match mote.send_as(form, parameter).await {
            Err(Stop::Skip(_)) if mote.found.form != Form::Threshold => {}
            other => drop(other?),
        }
        mote.gather(millis(100)).await?;
    }
    let take = mote.sample_afresh(200).await?;
    take.in_a_row("raw form", true)?;
    match take
        .blocks()
        .map(|block| block.encoding())
        .find(|encoding| matches!(encoding, Encoding::Means | Encoding::Lines))
    {
        Some(encoding) => take.suspect(
            "raw form",
            "blocks of kinds 1 to 4",
            format!("one of kind {}", encoding as u8 >> 4),
        ),
        None => Ok(()),
    }
}
