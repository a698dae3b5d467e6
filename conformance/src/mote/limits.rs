//! Whether answers end in time, by the host's clock.

use super::Mote;
use super::survey::slot_request;
use crate::case::{Check, skip, suspect};
use crate::line::millis;
use crate::messaging::ALL;
use crate::port::Answer;
use cdtp::Poll;
use std::time::Duration;

/// Leaves the mote with more to send than a short slot can carry, if it can be made to.
async fn pile_up(mote: &mut Mote) -> Check {
    if mote.radio {
        return skip("a bridge hides when frames are on the air; check an air capture");
    }
    mote.needs_samples()?;
    mote.hurry().await?;
    mote.visit(ALL).await?;
    // After a classic poll most motes store words, which take the longest to send.
    mote.get(ALL).await?;
    mote.pause(millis(1000)).await
}

fn ends_within(mote: &Mote, answer: &Answer, limit: Duration) -> Check {
    /// For a USB adapter, and for the host's scheduler.
    const MARGIN: Duration = millis(40);
    // One frame is sent however late.
    let [_, .., last] = &answer.messages[..] else {
        return answer.require(!answer.messages.is_empty(), "an answer");
    };
    let took = last.at.saturating_duration_since(answer.sent);
    if took > limit + MARGIN + mote.port.round_trip.min(millis(1000)) {
        let came = format!(
            "{} frames, the last after {} ms",
            answer.messages.len(),
            took.as_millis()
        );
        return suspect(
            answer.asked(),
            format!("the last frame within {} ms", limit.as_millis()),
            came,
        );
    }
    Ok(())
}

/// Passes if one of two answers is in time. With the attempts, six in a row must be late.
async fn keeps_limit(mote: &mut Mote, grant: Option<u16>, limit: Duration) -> Check {
    let mut verdict = Ok(());
    for _ in 0..2 {
        pile_up(mote).await?;
        let answer = match grant {
            Some(grant) => {
                mote.poll(
                    Poll {
                        grant,
                        ..mote.plain_poll()
                    },
                    ALL,
                )
                .await?
            }
            None => mote.get(ALL).await?,
        };
        verdict = ends_within(mote, &answer, limit);
        if verdict.is_ok() {
            break;
        }
    }
    verdict
}

pub async fn slot_limit(mote: &mut Mote) -> Check {
    mote.order(&slot_request(200, ALL)).await?;
    mote.order(&slot_request(65, ALL)).await?;
    keeps_limit(mote, None, millis(60)).await
}

pub async fn grant_limit(mote: &mut Mote) -> Check {
    mote.needs_adaptive()?;
    keeps_limit(mote, Some(1000), millis(32)).await
}
