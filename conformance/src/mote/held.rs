//! The frames that a mote holds until they are acknowledged.

use super::Mote;
use crate::case::Check;
use crate::line::millis;
use crate::messaging::ALL;
use crate::port::Answer;
use crate::watch::reports::without_clock;
use cdtp::{Ack, BootId, Poll, Seq};

/// A numbered frame, and its records other than the clock.
pub type Frame = (Seq, Vec<u8>);

fn frames(answer: &Answer) -> Vec<Frame> {
    let numbered = answer.reports().filter_map(|report| {
        Some((
            report.progress.filter(|progress| progress.numbered)?.seq,
            without_clock(report.records),
        ))
    });
    numbered.collect()
}

fn numbers(frames: &[Frame]) -> String {
    let numbers: Vec<_> = frames
        .iter()
        .map(|(seq, _)| format!("{:02X}", seq.0))
        .collect();
    numbers.join(", ")
}

/// Frames that the mote has sent and that have not been acknowledged.
pub struct Held {
    boot: BootId,
    pub frames: Vec<Frame>,
}

impl Held {
    pub fn ack(&self, skipped: i8, arrived: u32) -> Option<Ack> {
        Some(Ack {
            boot: self.boot,
            next: self.frames[0].0.plus(skipped),
            arrived,
        })
    }
}

impl Mote {
    async fn poll_acking(&mut self, ack: Option<Ack>) -> Check<Answer> {
        // On a radio, an answer with a frame missing says nothing about the mote.
        let mut repeats = if self.radio { 4 } else { 0 };
        loop {
            let poll = Poll {
                ack,
                ..self.plain_poll()
            };
            let answer = self.poll(poll, ALL).await?;
            if repeats == 0 || answer.reports().any(|report| report.last) {
                return Ok(answer);
            }
            repeats -= 1;
        }
    }

    /// Has the mote make at least `count` frames, and leaves them unacknowledged.
    pub async fn hold(&mut self, count: usize) -> Check<Held> {
        self.needs_adaptive()?;
        self.needs_samples()?;
        let take = self.visit(ALL).await?;
        let Some((boot, first)) = self.taken else {
            return take.answer.suspect("adaptive reports");
        };
        let (mut held, mut answer) = (Vec::new(), take.answer);
        for _ in 0..count + 6 {
            self.gather(millis(60)).await?;
            // What has arrived is not named, so a fault in that does not fail every case.
            answer = self.poll_acking(self.plain_poll().ack).await?;
            for frame in frames(&answer) {
                held.extend((frame.0 == first.plus(held.len() as i8)).then_some(frame));
            }
            if held.len() >= count {
                return Ok(Held { boot, frames: held });
            }
        }
        answer.suspect(format!(
            "over several polls, {count} frames numbered from {:02X} on",
            first.0
        ))
    }

    /// Checks that the answer to a poll with `ack` begins with just these frames.
    pub async fn resends(&mut self, ack: Option<Ack>, expected: &[Frame]) -> Check<Answer> {
        let mut answer = self.poll_acking(ack).await?;
        for _ in 0..if self.radio { 3 } else { 0 } {
            if !frames(&answer).starts_with(expected) {
                answer = self.poll_acking(ack).await?;
            }
        }
        answer.require(
            frames(&answer).starts_with(expected),
            format!(
                "first the frames {}, with the records that they had",
                numbers(expected)
            ),
        )?;
        Ok(answer)
    }
}

pub async fn hold(mote: &mut Mote) -> Check {
    let held = mote.hold(2).await?;
    mote.resends(held.ack(0, 0), &held.frames).await?;
    mote.resends(None, &held.frames).await.map(drop)
}

pub async fn forget(mote: &mut Mote) -> Check {
    let held = mote.hold(2).await?;
    for ack in [held.ack(1, 0), None] {
        let answer = mote.resends(ack, &held.frames[1..]).await?;
        let (oldest, next) = (
            answer
                .reports()
                .find_map(|report| report.progress)
                .map(|progress| progress.oldest),
            held.frames[1].0,
        );
        answer.require(
            oldest == Some(next),
            format!("a state that gives {:02X} as the oldest frame held", next.0),
        )?;
    }
    Ok(())
}

pub async fn arrived(mote: &mut Mote) -> Check {
    let mut held = mote.hold(3).await?;
    held.frames.remove(1);
    mote.resends(held.ack(0, 0b10), &held.frames)
        .await
        .map(drop)
}

pub async fn keep(mote: &mut Mote) -> Check {
    let held = mote.hold(2).await?;
    mote.poll_acking(held.ack(0, 0b11)).await?;
    mote.resends(held.ack(0, 0), &held.frames).await.map(drop)
}

pub async fn other_boot(mote: &mut Mote) -> Check {
    let held = mote.hold(2).await?;
    for change in [0x0001, 0x0100] {
        let ack = held.ack(1, 0b1).map(|ack| Ack {
            boot: BootId(ack.boot.0 ^ change),
            ..ack
        });
        mote.resends(ack, &held.frames).await?;
    }
    Ok(())
}

pub async fn beyond(mote: &mut Mote) -> Check {
    let held = mote.hold(1).await?;
    for ahead in [24, 100] {
        mote.resends(held.ack(ahead, 0), &held.frames).await?;
    }
    Ok(())
}

pub async fn window(mote: &mut Mote) -> Check {
    let held = mote.hold(1).await?;
    let (first, mut made) = (held.frames[0].0, held.frames.len() as i8);
    for _ in 0..36 {
        mote.pause(millis(12)).await?;
        // All but the first have arrived, so answers stay short while the window fills.
        let answer = mote
            .poll_acking(held.ack(0, ((1_u32 << made.min(31)) - 1) & !1))
            .await?;
        let places: Vec<_> = frames(&answer)
            .iter()
            .map(|(seq, _)| seq.since(first))
            .collect();
        answer.require(
            places.iter().all(|place| (0..31).contains(place)),
            format!("at most 31 frames, from {:02X} on", first.0),
        )?;
        for place in places {
            answer.require(
                mote.radio || place <= made,
                format!("the next new frame to be {:02X}", first.plus(made).0),
            )?;
            made += i8::from(place == made);
        }
    }
    mote.resends(held.ack(0, 0), &held.frames[..1])
        .await
        .map(drop)
}

pub async fn overflow(mote: &mut Mote) -> Check {
    mote.needs_adaptive()?;
    mote.hurry().await?;
    let held = mote.hold(2).await?;
    mote.pause(millis(30_000)).await?;
    mote.resends(held.ack(0, 0), &held.frames).await.map(drop)
}
