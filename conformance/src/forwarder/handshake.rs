//! Hellos and platform ids.

use super::{Forwarder, has_bytes, unless_closed};
use crate::case::{Check, broken, hex, suspect};

pub async fn first(forwarder: &mut Forwarder) -> Check {
    let mut line = forwarder.reopen().await?;
    if !has_bytes(&mut line, 2).await? {
        return suspect("nothing", "the server's hello", hex(&line.start));
    }
    match line.start[..2] {
        [0x54, 0x20 | 0x21] | [0x55, 0x20] => Ok(()),
        _ => broken("nothing", "54 21, 54 20 or 55 20", hex(&line.start)),
    }
}

pub async fn platform(forwarder: &mut Forwarder) -> Check {
    forwarder.needs_t1()?;
    let mut line = forwarder.reopen().await?;
    line.write(&[0x54, 0x21]).await?;
    if !has_bytes(&mut line, 6).await? {
        return suspect(
            "54 21",
            "54 21 and a platform id, without waiting for the client's",
            hex(&line.start),
        );
    }
    let id = line.start[2..6].to_vec();
    drop(line);
    let mut old = forwarder.join_as(0x20).await?;
    old.pause(crate::line::millis(200)).await?;
    if old.start[2..].starts_with(&id) {
        return broken("54 20", "no platform id", hex(&old.start));
    }
    forwarder.is_served(&mut old, "54 20").await
}

pub async fn platform_id(forwarder: &mut Forwarder) -> Check {
    forwarder.needs_t1()?;
    let line = forwarder.join().await?;
    match line.start[2..6] {
        [0, 0, 0, 0] => broken(
            "54 21 00 00 00 00",
            "the id of the mote's platform",
            hex(&line.start[..6]),
        ),
        _ => Ok(()),
    }
}

async fn is_closed_after(forwarder: &mut Forwarder, hello: [u8; 2]) -> Check {
    let mut line = forwarder.reopen().await?;
    let closed = unless_closed(line.write(&hello).await)?.is_none()
        || unless_closed(line.pause(line.timeout).await)?.is_none();
    if closed && line.start.len() <= forwarder.handshake_len(0x21) {
        return Ok(());
    }
    suspect(
        hex(&hello),
        "the connection to be closed, with no packet",
        format!(
            "{}, and it was {}",
            hex(&line.start),
            if closed { "closed" } else { "left open" }
        ),
    )
}

pub async fn stranger(forwarder: &mut Forwarder) -> Check {
    is_closed_after(forwarder, *b"GE").await?;
    is_closed_after(
        forwarder,
        if forwarder.hello[0] == 0x54 {
            [0x55, 0x20]
        } else {
            [0x54, 0x21]
        },
    )
    .await
}

pub async fn higher(forwarder: &mut Forwarder) -> Check {
    let mut line = forwarder.join_as(0x30).await?;
    forwarder
        .is_served(&mut line, &hex(&[forwarder.hello[0], 0x30]))
        .await
}

pub async fn lower(forwarder: &mut Forwarder) -> Check {
    is_closed_after(forwarder, [forwarder.hello[0], 0x1F]).await
}
