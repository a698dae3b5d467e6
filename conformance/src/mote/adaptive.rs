//! Adaptive polls: turns, grants and sleep.

use cdtp::{Backlog, Poll, Progress, Turn};

use super::{Form, Mote};
use crate::case::{Check, skip, suspect};
use crate::line::millis;
use crate::messaging::ALL;
use crate::port::Answer;

impl Mote {
    pub fn needs_adaptive(&self) -> Check {
        if self.adaptive {
            Ok(())
        } else {
            skip("the mote is polled classically only")
        }
    }
}

pub async fn offer(mote: &mut Mote) -> Check {
    let answer = mote.poll(mote.plain_poll(), ALL).await?;
    let adaptive = answer.reports().any(|report| report.progress.is_some());
    answer.require(
        adaptive || answer.is(&[0, 0, 0]),
        "reports of format 2 or 3, or 00 00 00",
    )?;
    let answer = mote.get(ALL).await?;
    answer.require(
        !answer.messages.is_empty(),
        "an answer to a classic poll too",
    )
}

pub async fn turn(mote: &mut Mote) -> Check {
    mote.needs_adaptive()?;
    for round in 0..9 {
        mote.visit(ALL).await?;
        mote.pause(millis(20)).await?;
        // Every other poll finds nothing to send.
        let poll = mote.plain_poll();
        let mut answer = mote
            .poll(poll, if round % 2 == 0 { ALL } else { 0 })
            .await?;
        if round < 2 {
            mote.port.finish(&mut answer).await?;
        }
        let marked = answer.reports().position(|report| report.last);
        if mote.radio && marked.is_none() && round > 0 {
            continue;
        }
        let right = answer
            .reports()
            .filter(|report| {
                report
                    .progress
                    .is_some_and(|progress| progress.turn == poll.turn)
            })
            .count();
        answer.require(
            right > 0 && right == answer.messages.len(),
            format!("reports of format 2 or 3 with turn {}", poll.turn.get()),
        )?;
        answer.require(
            marked == Some(right - 1),
            "`last` on the final report, and on no other",
        )?;
    }
    Ok(())
}

/// Polls with a grant of 32 µs.
async fn poll_without_time(mote: &mut Mote) -> Check<Answer> {
    let request = mote.poll_request(
        Poll {
            grant: 1,
            ..mote.plain_poll()
        },
        ALL,
    );
    mote.port
        .provoke(mote.port.dest, mote.port.am_type, &request)
        .await
}

fn only_progress(answer: &Answer) -> Option<Progress> {
    answer
        .reports()
        .next()
        .filter(|_| answer.messages.len() == 1)?
        .progress
}

pub async fn no_time(mote: &mut Mote) -> Check {
    mote.hold(1).await?;
    let answer = poll_without_time(mote).await?;
    if mote.radio {
        return answer.require(answer.messages.is_empty(), "silence, on a radio");
    }
    answer.require(
        only_progress(&answer).is_some_and(|progress| !progress.numbered),
        "one report of format 3, on a serial line",
    )
}

pub async fn duplicate(mote: &mut Mote) -> Check {
    mote.needs_adaptive()?;
    mote.visit(ALL).await?;
    for step in [0, 7, 5] {
        // A poll for no channel is answered at once, which leaves most of the 250 ms.
        let poll = mote.plain_poll();
        let taken = mote.poll(poll, 0).await?;
        if taken.messages.is_empty() {
            continue;
        }
        let stale = mote.poll_request(
            Poll {
                turn: Turn::new(poll.turn.get() + step),
                ..poll
            },
            0,
        );
        let answer = mote
            .port
            .provoke(mote.port.dest, mote.port.am_type, &stale)
            .await?;
        mote.turn = poll.turn;
        if answer
            .messages
            .first()
            .is_some_and(|heard| heard.at - taken.sent < millis(245))
        {
            return answer.suspect(format!(
                "no answer, so soon after a poll of turn {}",
                poll.turn.get()
            ));
        }
        mote.pause(millis(if answer.messages.is_empty() { 0 } else { 270 }))
            .await?;
    }
    for (step, pause) in [(1, 0), (4, 0), (0, 270)] {
        mote.pause(millis(pause)).await?;
        let answer = mote
            .poll(
                Poll {
                    turn: Turn::new(mote.turn.get() + step),
                    ..mote.plain_poll()
                },
                0,
            )
            .await?;
        answer.require(
            !answer.messages.is_empty(),
            format!("an answer, {pause} ms after a poll {step} turns earlier"),
        )?;
    }
    Ok(())
}

pub async fn backlog(mote: &mut Mote) -> Check {
    let held = mote.hold(2).await?;
    let answer = mote.resends(held.ack(0, 0), &held.frames).await?;
    let first = answer.reports().find_map(|report| report.progress);
    answer.require(
        first.is_some_and(|progress| progress.backlog != Backlog::NONE),
        "a backlog in the first report, since more frames are held",
    )?;
    if !mote.radio {
        let answer = poll_without_time(mote).await?;
        let progress = only_progress(&answer);
        answer.require(
            progress.is_none_or(|progress| progress.backlog != Backlog::NONE),
            "a backlog, since held frames were not sent",
        )?;
    }
    mote.visit(ALL).await?;
    mote.pause(millis(100)).await?;
    let answer = mote.poll(mote.plain_poll(), 0).await?;
    let last = answer.reports().last().and_then(|report| report.progress);
    answer.require(
        last.is_some_and(|progress| progress.backlog == Backlog::NONE),
        "no backlog, since no channel was polled",
    )
}

pub async fn fresh(mote: &mut Mote) -> Check {
    mote.needs_adaptive()?;
    mote.needs_samples()?;
    if mote.found.form == Form::Threshold {
        return skip("the mote is in threshold form");
    }
    if mote.lag.is_zero() || mote.measure_lag().await?.is_zero() {
        return Ok(());
    }
    suspect(
        "a poll every 110 ms",
        "samples in each answer",
        "some answers with none",
    )
}

async fn is_heard_after(mote: &mut Mote, poll: Poll, pause: u64) -> Check {
    let first = mote.poll(poll, 0).await?;
    first.require(!first.messages.is_empty(), "an answer")?;
    mote.pause(millis(pause)).await?;
    let answer = mote.poll(mote.plain_poll(), 0).await?;
    let Poll {
        linger_ms,
        quiet_ms,
        ..
    } = poll;
    answer.require(!answer.messages.is_empty(), format!("an answer, {pause} ms after a poll with a linger of {linger_ms} ms and a quiet of {quiet_ms} ms"))
}

pub async fn wakes(mote: &mut Mote) -> Check {
    mote.needs_adaptive()?;
    mote.visit(ALL).await?;
    is_heard_after(
        mote,
        Poll {
            quiet_ms: 400,
            ..mote.plain_poll()
        },
        405,
    )
    .await
}

pub async fn lingers(mote: &mut Mote) -> Check {
    mote.needs_adaptive()?;
    mote.visit(ALL).await?;
    is_heard_after(
        mote,
        Poll {
            grant: 1000,
            linger_ms: 255,
            quiet_ms: 800,
            ..mote.plain_poll()
        },
        60,
    )
    .await
}
