//! Requests that a receiver answers by itself.

use cdtp::Id;

use super::{ECG, Receiver, SPARE};
use crate::case::Check;
use crate::messaging::{self, ALL, refuses};
use crate::port::{BROADCAST, EMPTY_REGISTRATION, message};

const RATE: &[u8] = &[0x10, 0xC8, 0x00, 0x01, 0x00];
const RAW: &[u8] = &[0x10, 0x00, 0x00, 0x00];

/// A list of entries that each have a mote and then these bytes.
fn list(tag: u8, entries: &[(u16, &[u8])]) -> Vec<u8> {
    let entries = entries
        .iter()
        .flat_map(|(mote, rest)| [&mote.to_le_bytes()[..], rest].concat());
    [tag].into_iter().chain(entries).collect()
}

impl Receiver {
    async fn has(&mut self, mote: u16, csw: u16) -> Check {
        self.port
            .expect_at(mote, &message(0x0A, &[], ALL), &message(0x00, &[], csw))
            .await
    }
}

pub async fn destination(receiver: &mut Receiver) -> Check {
    let requests = [
        (BROADCAST, EMPTY_REGISTRATION.to_vec()),
        (SPARE[0], message(0x02, &[], ECG)),
        (SPARE[1], message(0x0A, &[], ECG)),
        (SPARE[0], message(0x06, &[], ECG)),
    ];
    for (dest, request) in requests {
        let mut answer = receiver.port.command(dest, &request).await?;
        receiver.port.finish(&mut answer).await?;
        let is_one = matches!(&answer.messages[..], [only] if only.bytes.first().is_some_and(|&id| Id(id).answers(Id(request[0]))));
        answer.require(is_one, "one response, with an ID from the request's row")?;
        let came = answer.messages[0].dest;
        answer.require(
            came == dest || receiver.port.bare,
            format!("the AM destination {dest:04X}, not {came:04X}"),
        )?;
    }
    Ok(())
}

pub async fn register(receiver: &mut Receiver) -> Check {
    for csw in [0x0006, 0x0006, 0x0010] {
        receiver.register(SPARE[0], csw).await?;
        receiver.has(SPARE[0], csw).await?;
    }
    receiver.has(SPARE[1], 0).await
}

pub async fn invalid(receiver: &mut Receiver) -> Check {
    for (dest, csw) in [(BROADCAST, ECG), (SPARE[0], 0), (SPARE[0], 0x8000)] {
        refuses(&mut receiver.port, dest, csw, &[(0x02, &[], 0x04)]).await?;
    }
    receiver.has(SPARE[0], 0).await
}

pub async fn deregister(receiver: &mut Receiver) -> Check {
    receiver.register(SPARE[0], ECG).await?;
    receiver.register(SPARE[1], ECG).await?;
    receiver
        .port
        .expect_at(SPARE[0], &message(0x06, &[], ECG), &message(0x08, &[], ECG))
        .await?;
    receiver.has(SPARE[0], 0).await?;
    receiver.has(SPARE[1], ECG).await
}

pub async fn unregistered(receiver: &mut Receiver) -> Check {
    let requests: [(u8, &[u8], u8); 5] = [
        (0x06, &[], 0x08),
        (0x0E, &[], 0x0C),
        (0x0B, RATE, 0x10),
        (0x1F, RAW, 0x1C),
        (0x0A, &[], 0x00),
    ];
    refuses(&mut receiver.port, SPARE[2], ECG, &requests).await
}

pub async fn settings(receiver: &mut Receiver) -> Check {
    receiver.register(SPARE[0], 0x0006).await?;
    for (id, data, response) in [(0x0E, &[][..], 0x0C), (0x0B, RATE, 0x10), (0x1F, RAW, 0x1C)] {
        for _ in 0..2 {
            receiver
                .port
                .expect_at(
                    SPARE[0],
                    &message(id, data, ECG),
                    &message(response, &[], ECG),
                )
                .await?;
        }
    }
    refuses(
        &mut receiver.port,
        SPARE[0],
        ECG,
        &[
            (0x17, &[0x12, 0xF4, 0x01, 0x00, 0x00, 0x00], 0x00),
            (0x0B, &[0x10, 0, 0, 1, 0], 0x10),
        ],
    )
    .await
}

pub async fn slot(receiver: &mut Receiver) -> Check {
    let request = |length: u8| message(0x1B, &[0x10, length, 0], ECG);
    for length in [64, 201, 0] {
        receiver
            .port
            .expect_at(SPARE[2], &request(length), &[0x14, 0, 0])
            .await?;
    }
    // The slot cannot be read back, so it is set only while no mote depends on it.
    let status = receiver.next_status().await?;
    for length in [65, 200]
        .into_iter()
        .filter(|_| status.is_some_and(|(status, _)| status.motes == 0))
    {
        receiver
            .port
            .expect_at(SPARE[2], &request(length), &message(0x14, &[], ALL))
            .await?;
    }
    Ok(())
}

pub async fn outcomes(receiver: &mut Receiver) -> Check {
    let [first, second, absent] = SPARE;
    receiver.register(first, ECG).await?;
    let exchanges = [
        (message(0x03, &[0x15], ALL), message(0x05, &[0x15], 0)),
        (
            message(
                0x03,
                &list(
                    0x15,
                    &[
                        (second, &[4, 0, 0]),
                        (BROADCAST, &[8, 0, 1]),
                        (first, &[2, 0, 1]),
                    ],
                ),
                0x000E,
            ),
            message(
                0x05,
                &list(
                    0x15,
                    &[
                        (second, &[4, 0, 0]),
                        (BROADCAST, &[0, 0, 5]),
                        (first, &[2, 0, 0]),
                    ],
                ),
                0x0006,
            ),
        ),
        (
            message(
                0x0F,
                &list(0x14, &[(absent, &[2, 0]), (second, &[4, 0])]),
                0x0006,
            ),
            message(
                0x0D,
                &list(0x15, &[(absent, &[0, 0, 4]), (second, &[4, 0, 0])]),
                0x0004,
            ),
        ),
        (
            message(0x07, &list(0x12, &[(first, &[]), (absent, &[])]), ALL),
            message(
                0x09,
                &list(0x15, &[(first, &[2, 0, 0]), (absent, &[0, 0, 4])]),
                ECG,
            ),
        ),
    ];
    for (request, response) in exchanges {
        receiver.port.expect(&request, &response).await?;
    }
    receiver.has(first, 0).await?;
    receiver.has(second, 0x0004).await
}

pub async fn stride(receiver: &mut Receiver) -> Check {
    let [first, second, third] = SPARE;
    receiver.register(first, ECG).await?;
    let wide = list(
        0x17,
        &[
            (first, &[2, 0, 0x81, 0xAA, 0xBB]),
            (second, &[4, 0, 0x01, 0xAA, 0xBB]),
        ],
    );
    let outcomes = list(0x15, &[(first, &[2, 0, 0]), (second, &[4, 0, 0])]);
    receiver
        .port
        .expect(
            &message(0x03, &wide, 0x0006),
            &message(0x05, &outcomes, 0x0006),
        )
        .await?;
    let (narrow, ragged) = (
        list(0x14, &[(third, &[2, 0])]),
        list(0x15, &[(third, &[2, 0, 1, 0xAA])]),
    );
    refuses(
        &mut receiver.port,
        BROADCAST,
        ECG,
        &[
            (0x03, &narrow, 0x04),
            (0x03, &ragged, 0x04),
            (0x03, &[0x10], 0x04),
        ],
    )
    .await?;
    receiver.has(third, 0).await
}

pub async fn malformed(receiver: &mut Receiver) -> Check {
    receiver.register(SPARE[0], ECG).await?;
    messaging::cut_short(&mut receiver.port, SPARE[0], ECG).await?;
    messaging::unknown_format(&mut receiver.port, SPARE[0], ECG).await?;
    messaging::unexpected_data(&mut receiver.port, SPARE[0], ECG).await?;
    receiver.has(SPARE[0], ECG).await
}

pub async fn unknown(receiver: &mut Receiver) -> Check {
    messaging::unknown_operations(&mut receiver.port).await?;
    messaging::unassigned(&mut receiver.port).await
}

pub async fn no_requests(receiver: &mut Receiver) -> Check {
    messaging::no_requests(&mut receiver.port).await?;
    if receiver.port.bare {
        Ok(())
    } else {
        messaging::other_type(&mut receiver.port).await
    }
}
