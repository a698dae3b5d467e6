//! Requests other than polls, and what must get no answer.

use cdtp::Id;

use super::Mote;
use super::survey::{rate_request, sending_request, slot_request};
use crate::case::{Check, hex, skip};
use crate::line::millis;
use crate::messaging::{self, ALL, refuses};
use crate::port::{BROADCAST, message};

impl Mote {
    /// Checks that the selection is as every case finds it, and that samples still come.
    pub async fn is_unchanged(&mut self, after: &str) -> Check {
        let Ok(selection) = self.selection() else {
            return Ok(());
        };
        let take = self.sample(150).await?;
        if take.selected != selection {
            return take.suspect(
                after,
                format!("the CSW {selection:04X} as before"),
                format!("{:04X}", take.selected),
            );
        }
        if self.dry.is_none() {
            take.in_a_row(after, true)
        } else {
            Ok(())
        }
    }
}

pub async fn register(mote: &mut Mote) -> Check {
    let (offered, one) = (mote.offered, mote.csw());
    for (request, response) in [(0x02, 0x04), (0x06, 0x08)] {
        for asked in [ALL, 0, ALL & !one, one] {
            mote.port
                .expect(
                    &message(request, &[], asked),
                    &message(response, &[], asked & offered),
                )
                .await?;
        }
    }
    mote.is_unchanged("REG and DER").await
}

pub async fn lists(mote: &mut Mote) -> Check {
    let ([low, high], [first, second]) = (mote.port.dest.to_le_bytes(), mote.csw().to_le_bytes());
    let requests: [(u8, &[u8], u8); 3] = [
        (0x03, &[0x15, low, high, first, second, 0x01], 0x04),
        (0x07, &[0x12, low, high], 0x08),
        (0x0F, &[0x14, low, high, first, second], 0x0C),
    ];
    let (dest, csw) = (mote.port.dest, mote.csw());
    refuses(&mut mote.port, dest, csw, &requests).await
}

/// One of each command that leaves the mote as it is.
fn harmless(mote: &Mote, extra: u16) -> Vec<Vec<u8>> {
    let csw = mote.csw() | extra;
    let requests = [
        Some(message(0x02, &[], csw)),
        Some(message(0x06, &[], csw)),
        mote.selection()
            .ok()
            .map(|selection| message(0x0E, &[], selection | extra)),
        mote.found.rate.map(|rate| rate_request(rate, csw)),
        (mote.found.form != super::Form::Threshold).then(|| sending_request(0, 0, csw)),
    ];
    requests.into_iter().flatten().collect()
}

pub async fn one_answer(mote: &mut Mote) -> Check {
    for request in harmless(mote, 0).into_iter().chain([slot_request(65, ALL)]) {
        let mut answer = mote.port.command(mote.port.dest, &request).await?;
        mote.port.finish(&mut answer).await?;
        let id = Id(request[0]).plain_response().map_or(0, |id| id.0);
        let is_right =
            matches!(&answer.messages[..], [only] if only.bytes.len() == 3 && only.bytes[0] == id);
        answer.require(is_right, format!("one message: {id:02X} and a CSW"))?;
    }
    Ok(())
}

pub async fn absent_channels(mote: &mut Mote) -> Check {
    for (plain, wider) in harmless(mote, 0)
        .into_iter()
        .zip(harmless(mote, !mote.offered))
    {
        let granted = mote.order(&plain).await?;
        let answer = mote.port.command(mote.port.dest, &wider).await?;
        let asked = u16::from_le_bytes([plain[plain.len() - 2], plain[plain.len() - 1]]);
        let is_right = answer
            .messages
            .first()
            .is_some_and(|response| response.csw() == granted & asked);
        answer.require(
            is_right,
            format!(
                "the CSW {:04X}, as without the absent channels",
                granted & asked
            ),
        )?;
    }
    mote.is_unchanged("commands that name absent channels")
        .await
}

pub async fn twice(mote: &mut Mote) -> Check {
    for request in harmless(mote, 0).into_iter().chain([slot_request(65, ALL)]) {
        let first = mote.port.command(mote.port.dest, &request).await?;
        let first = first
            .messages
            .first()
            .map(|heard| heard.bytes.clone())
            .unwrap_or_default();
        mote.port.expect(&request, &first).await?;
        if mote.dry.is_some() || !matches!(request[0], 0x0E | 0x0B) {
            continue;
        }
        // A stall breaks the sampling too, so only a new run each time shows an effect.
        for tries in 1.. {
            mote.sample(30).await?;
            mote.order(&request).await?;
            mote.pause(millis(60)).await?;
            let take = mote.visit(ALL).await?;
            if !take.timings().any(|timing| timing.restart) {
                break;
            } else if tries == 3 {
                return take.suspect(
                    &format!("{} again", hex(&request)),
                    "the run to go on",
                    "a new run each time",
                );
            }
        }
    }
    mote.is_unchanged("each command twice").await
}

pub async fn extra(mote: &mut Mote) -> Check {
    for data in [&[0x10, 0x41, 0x00, 0xAA, 0xBB][..], &[0x1F, 0x41, 0x00]] {
        mote.port
            .expect(&message(0x1B, data, ALL), &message(0x14, &[], ALL))
            .await?;
    }
    let Some(rate) = mote.found.rate else {
        return Ok(());
    };
    let mut request = rate_request(rate, mote.csw());
    let granted = mote.order(&request).await?;
    request.insert(6, 0xAA);
    mote.port
        .expect(&request, &message(0x10, &[], granted))
        .await
}

pub async fn slot_range(mote: &mut Mote) -> Check {
    for (length, csw) in [(200, ALL), (100, mote.csw()), (65, 0)] {
        mote.port
            .expect(&slot_request(length, csw), &message(0x14, &[], ALL))
            .await?;
    }
    for length in [64, 201, 0, 0x0164, 0xFFFF] {
        mote.port
            .expect(&slot_request(length, ALL), &[0x14, 0, 0])
            .await?;
    }
    Ok(())
}

pub async fn cut_short(mote: &mut Mote) -> Check {
    let (dest, csw) = (mote.port.dest, mote.csw());
    messaging::cut_short(&mut mote.port, dest, csw).await
}

pub async fn unknown_format(mote: &mut Mote) -> Check {
    let (dest, csw) = (mote.port.dest, mote.csw());
    messaging::unknown_format(&mut mote.port, dest, csw).await
}

pub async fn unexpected_data(mote: &mut Mote) -> Check {
    let (dest, csw) = (mote.port.dest, mote.csw());
    messaging::unexpected_data(&mut mote.port, dest, csw).await
}

pub async fn unknown_operations(mote: &mut Mote) -> Check {
    messaging::unknown_operations(&mut mote.port).await
}

pub async fn unassigned(mote: &mut Mote) -> Check {
    messaging::unassigned(&mut mote.port).await
}

pub async fn no_requests(mote: &mut Mote) -> Check {
    messaging::no_requests(&mut mote.port).await
}

pub async fn other_type(mote: &mut Mote) -> Check {
    messaging::other_type(&mut mote.port).await
}

pub async fn unpolled(mote: &mut Mote) -> Check {
    let mut answer = mote
        .port
        .command(mote.port.dest, &message(0x02, &[], ALL))
        .await?;
    mote.port.listen(&mut answer, millis(2100)).await?;
    mote.port.finish(&mut answer).await?;
    answer.require(
        answer.messages.len() == 1,
        "one response, and then 2 s of silence",
    )
}

pub async fn other_address(mote: &mut Mote) -> Check {
    let own = match mote.port.dest {
        _ if mote.port.bare => return skip("its messages have no AM header"),
        BROADCAST => return skip("the mote's address is unknown"),
        own => own,
    };
    // On a radio a near address may be a real mote's, so it gets only a request that takes nothing.
    let far = [own ^ 0x4000, own ^ 0x5A00].map(|address| address.min(BROADCAST - 1));
    let mut requests = vec![
        (far[0], message(0x0A, &[], ALL)),
        (far[1], message(0x02, &[], ALL)),
    ];
    if !mote.radio {
        requests.extend([
            (own ^ 2, message(0x0A, &[], ALL)),
            (0, message(0x02, &[], ALL)),
            (own.swap_bytes(), message(0x02, &[], ALL)),
        ]);
    }
    requests.extend(
        mote.selection()
            .is_ok()
            .then(|| (far[0], message(0x0E, &[], 0))),
    );
    for (dest, request) in requests {
        if dest != own && dest != BROADCAST {
            mote.port
                .expect_silence(dest, mote.port.am_type, &request)
                .await?;
        }
    }
    mote.is_unchanged("a selection for another mote").await
}

pub async fn broadcast(mote: &mut Mote) -> Check {
    let request = message(0x02, &[], ALL);
    if mote.port.bare {
        return skip("its messages have no AM header");
    } else if mote.radio {
        mote.port
            .expect_silence(BROADCAST, mote.port.am_type, &request)
            .await?;
        return mote
            .port
            .expect_silence(BROADCAST, mote.port.am_type, &request)
            .await;
    }
    let answer = mote.port.command(BROADCAST, &request).await?;
    answer.require(
        !answer.messages.is_empty(),
        "a response, on a serial line; for a mote on a radio, give --bridge",
    )
}
