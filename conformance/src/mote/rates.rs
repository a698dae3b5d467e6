//! Changes of rate, measured by the mote's clock and by the host's.

use super::survey::rate_request;
use super::timing::{DRIFT, JITTER, begins_run};
use super::{Form, Mote};
use crate::case::{Check, hex, skip};
use crate::line::millis;
use crate::messaging::ALL;
use crate::port::message;
use cdtp::{Rate, SampleIndex, Timing};
use tokio::time::Instant;

impl Mote {
    /// Sets the first of these rates that the mote takes and does not have already.
    async fn set_one_of(&mut self, rates: &[(u16, u16)]) -> Check<Option<Rate>> {
        let current = self.rate()?;
        for rate in rates
            .iter()
            .filter_map(|&(samples, seconds)| Rate::new(samples, seconds))
        {
            if rate != current
                && self.order(&rate_request(rate, self.csw())).await? & self.csw() != 0
            {
                return Ok(Some(rate));
            }
        }
        Ok(None)
    }

    /// Makes the mote sample fast, if it will.
    pub async fn hurry(&mut self) -> Check {
        if self.found.rate.is_some() {
            self.set_one_of(&[(1000, 1), (500, 1)]).await?;
        }
        Ok(())
    }
}

pub async fn zero_rate(mote: &mut Mote) -> Check {
    for data in [
        [0x10, 0, 0, 1, 0],
        [0x10, 0xC8, 0, 0, 0],
        [0x10, 0, 0, 0, 0],
    ] {
        mote.port
            .expect(&message(0x0B, &data, mote.csw()), &[0x10, 0, 0])
            .await?;
    }
    mote.is_unchanged("refused rates").await
}

pub async fn whole_rate(mote: &mut Mote) -> Check {
    mote.needs_samples()?;
    mote.visit(ALL).await?;
    match mote
        .set_one_of(&[(360, 1), (250, 1), (128, 1), (100, 1), (50, 1)])
        .await?
    {
        Some(rate) => keeps_rate(mote, rate, true).await,
        None => keeps_rate(mote, mote.rate()?, false).await,
    }
}

pub async fn ratio_rate(mote: &mut Mote) -> Check {
    mote.needs_samples()?;
    mote.visit(ALL).await?;
    match mote.set_one_of(&[(1024, 5), (512, 5), (125, 2)]).await? {
        Some(rate) => keeps_rate(mote, rate, true).await,
        None => skip("the mote refuses such rates"),
    }
}

/// When the mote's clock would read, in seconds after `origin`, as it takes a sample of this run.
fn due(run: &Timing, index: SampleIndex, origin: &Timing) -> f64 {
    run.time.since(origin.time) as f64 / 1e6 + f64::from(index.since(run.index)) / run.rate.as_f64()
}

async fn keeps_rate(mote: &mut Mote, rate: Rate, changed: bool) -> Check {
    const VISITS: usize = 30;
    let step = millis(90) + mote.lag / 8;
    let before = hex(&rate_request(rate, mote.csw()));
    mote.gather(millis(300)).await?;
    let take = mote.visit_as_new_host().await?;
    let first = if changed {
        Some(begins_run(&take, &before, Some(rate))?)
    } else {
        take.timings().last()
    };
    let Some(origin) = first else {
        return take.suspect(&before, "a timing record", "none");
    };
    let mut run = take
        .timings()
        .filter(|timing| timing.restart)
        .last()
        .unwrap_or(origin);
    // A threshold holds back up to ten samples.
    let grain = if mote.found.form == Form::Threshold {
        12.0
    } else {
        2.0
    } / rate.as_f64();
    // A block that is finished between polls waits for the next.
    let grain = grain
        + if mote.lag.is_zero() {
            0.0
        } else {
            step.as_secs_f64() * 1.5
        };
    let (start, mut leads, mut breaks, mut count) = (Instant::now(), Vec::new(), 0, 0);
    for visit in 1..=VISITS {
        mote.pause(step).await?;
        let take = if visit == VISITS {
            mote.visit_as_new_host().await?
        } else {
            mote.visit(ALL).await?
        };
        for timing in take.timings() {
            let error =
                timing.time.since(origin.time) as f64 / 1e6 - due(&run, timing.index, &origin);
            if timing.rate != rate {
                return take.suspect(&before, format!("timing records of {rate}"), timing.rate);
            } else if timing.restart {
                (run, breaks) = (timing, breaks + 1);
            } else if error.abs() > 1.0 / rate.as_f64() + 0.003 && !mote.is_lossy() {
                let came = format!(
                    "one that is {:.1} ms off after {} samples",
                    error * 1e3,
                    timing.index.since(run.index)
                );
                return take.suspect(
                    &before,
                    format!("timing records that agree with {rate}"),
                    came,
                );
            }
        }
        count += take.blocks().map(|block| block.count()).sum::<u32>();
        if let (Some(end), Some(heard)) = (take.end(), take.answer.messages.last()) {
            let at = heard.at.saturating_duration_since(start).as_secs_f64();
            leads.push((at, due(&run, end, &origin) - at));
        }
    }
    let span = start.elapsed().as_secs_f64();
    let best = |part: &[(f64, f64)]| part.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1));
    let third = leads.len() / 3;
    let (Some(early), Some(late)) = (best(&leads[..third]), best(&leads[leads.len() - third..]))
    else {
        return take.suspect(
            &before,
            format!("samples at {rate}"),
            format!("{count} in {span:.1} s"),
        );
    };
    let (apart, gained) = (late.0 - early.0, late.1 - early.1);
    if breaks > count / 8 {
        take.suspect(
            &before,
            format!("evenly spaced samples at {rate}"),
            format!("{count} samples in {breaks} runs"),
        )
    } else if gained.abs() > apart * DRIFT + JITTER + grain {
        let measured = rate.as_f64() * (1.0 + gained / apart);
        take.suspect(
            &before,
            format!("{rate} by the host's clock"),
            format!("{measured:.1} Hz over {apart:.1} s"),
        )
    } else {
        Ok(())
    }
}
