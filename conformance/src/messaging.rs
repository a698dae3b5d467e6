//! The cases that motes and receivers share, since the rules for messages bind both.

use crate::case::{Check, skip};
use crate::port::{Port, message};

/// Every channel.
pub const ALL: u16 = 0x7FFF;

/// Checks that each request, given as its ID and data, is refused with the ID beside it.
pub async fn refuses(port: &mut Port, dest: u16, csw: u16, requests: &[(u8, &[u8], u8)]) -> Check {
    for &(id, data, refusal) in requests {
        port.expect_at(dest, &message(id, data, csw), &[refusal, 0, 0])
            .await?;
    }
    Ok(())
}

pub async fn cut_short(port: &mut Port, dest: u16, csw: u16) -> Check {
    let requests: [(u8, &[u8], u8); 7] = [
        (0x0B, &[], 0x10),
        (0x0B, &[0x10, 0xC8, 0x00, 0x01], 0x10),
        (0x1B, &[0x10, 0x64], 0x14),
        (0x1B, &[0x10], 0x14),
        (0x1F, &[0x10, 0x00, 0x00], 0x1C),
        (0x17, &[0x12, 0xF4, 0x01, 0x00, 0x00], 0x00),
        (0x03, &[], 0x04),
    ];
    refuses(port, dest, csw, &requests).await
}

pub async fn unknown_format(port: &mut Port, dest: u16, csw: u16) -> Check {
    let requests: [(u8, &[u8], u8); 5] = [
        (0x0B, &[0x70, 0xC8, 0x00, 0x01, 0x00], 0x10),
        (0x1B, &[0x70, 0x64, 0x00], 0x14),
        (0x1B, &[0x00, 0x64, 0x00], 0x14),
        (0x1F, &[0x70, 0x00, 0x00, 0x00], 0x1C),
        (0x17, &[0x72, 0xF4, 0x01, 0x00, 0x00, 0x00], 0x00),
    ];
    refuses(port, dest, csw, &requests).await
}

pub async fn unexpected_data(port: &mut Port, dest: u16, csw: u16) -> Check {
    let data: &[u8] = &[0x10, 0x00];
    refuses(
        port,
        dest,
        csw,
        &[
            (0x02, data, 0x04),
            (0x0A, data, 0x00),
            (0x0E, data, 0x0C),
            (0x06, data, 0x08),
        ],
    )
    .await
}

pub async fn unknown_operations(port: &mut Port) -> Check {
    for operation in 8..=15 {
        let id = operation << 2;
        refuses(
            port,
            port.dest,
            ALL,
            &[(id | 2, &[], id), (id | 3, &[0x10, 0x01], id)],
        )
        .await?;
    }
    refuses(port, port.dest, ALL, &[(0x1E, &[], 0x1C)]).await
}

async fn ignores(port: &mut Port, payloads: &[&[u8]]) -> Check {
    for payload in payloads {
        port.expect_silence(port.dest, port.am_type, payload)
            .await?;
    }
    Ok(())
}

pub async fn unassigned(port: &mut Port) -> Check {
    let requests: [&[u8]; 6] = [
        &[0x12, 2, 0],
        &[0x13, 0x10, 2, 0],
        &[0x16, 2, 0],
        &[0x1A, 2, 0],
        &[0x4A, 2, 0],
        &[0x82, 2, 0],
    ];
    ignores(port, &requests).await
}

pub async fn no_requests(port: &mut Port) -> Check {
    let report = [0x01, 0x11, 0xF0, 0xFF, 0x34, 0x12, 0x02, 0x00];
    ignores(
        port,
        &[
            &[0x04, 2, 0],
            &[0x00, 2, 0],
            &report,
            &[0x20, 0, 0],
            &[0x0A, 0x02],
            &[0x02],
        ],
    )
    .await
}

pub async fn other_type(port: &mut Port) -> Check {
    if port.bare {
        return skip("its messages have no AM header");
    }
    port.expect_silence(port.dest, port.am_type ^ 1, &message(0x02, &[], ALL))
        .await
}
