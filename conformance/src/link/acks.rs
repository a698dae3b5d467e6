//! Cases made of good frames.

use std::time::Duration;

use am_framing::{Generation, Group, Layout};
use tokio::time::Instant;

use super::Link;
use super::probe::{AM_TYPE, BROADCAST, Probe, has_delicate_crc, is_delicate};
use crate::case::{Check, skip, suspect};
use crate::line::{Dialect, framed, millis};

pub async fn once(link: &mut Link) -> Check {
    for _ in 0..4 {
        let probe = link.probe();
        let trial = link.takes(&probe.frame(), &[&probe]).await?;
        if trial.acks(&probe) > 1 {
            return trial.broken("one ack");
        }
    }
    Ok(())
}

pub async fn sequences(link: &mut Link) -> Check {
    let [ack, ..] = link.kinds();
    let is_edge = |seq: u8| {
        is_delicate(seq)
            || has_delicate_crc(&[ack, seq])
            || matches!(seq, 0 | 1 | 0x5D | 0x5E | 0x7F | 0x80 | 0xFF)
    };
    // An odd step reaches every value. A slow mote gets only those that are likely to go wrong.
    let all = link.round_trip < millis(40);
    let scattered = (0..=255_u8)
        .map(|n| n.wrapping_mul(167))
        .filter(|&seq| all || is_edge(seq));
    for seq in scattered.chain([0xFE, 0xFF, 0, 1, 0]) {
        let probe = Probe {
            seq,
            ..link.probe()
        };
        link.takes_soon(&probe, false).await?;
    }
    link.trial(&[], &[], &[]).await.map(drop)
}

pub async fn repeat(link: &mut Link) -> Check {
    let probe = link.probe();
    // No fence may come between the two, since it would be the last frame instead.
    link.takes_soon(&probe, true).await?;
    let trial = link.takes(&probe.frame(), &[&probe]).await?;
    if !probe.echo.is_empty() && trial.deliveries(&probe) == 0 {
        return trial.suspect("a second delivery of this frame, which was sent twice in a row");
    }
    Ok(())
}

fn without_ack(link: &Link, probe: &Probe) -> Vec<u8> {
    framed(&[&[link.kinds()[2]], &probe.packet[..]].concat())
}

pub async fn unwanted(link: &mut Link) -> Check {
    for _ in 0..3 {
        let probe = Probe {
            echo: Vec::new(),
            ..link.probe()
        };
        link.ignores(&without_ack(link, &probe), &probe).await?;
    }
    Ok(())
}

pub async fn no_ack_delivered(link: &mut Link) -> Check {
    link.needs_echo()?;
    let probe = link.probe();
    let trial = link
        .trial(&without_ack(link, &probe), &[], &[&probe])
        .await?;
    match trial.deliveries(&probe) {
        0 => trial.suspect("the application's answer"),
        _ => Ok(()),
    }
}

pub async fn prompt(link: &mut Link) -> Check {
    // Both frames' time on a slow line, and a USB adapter's.
    const CARRIAGE: Duration = millis(20);
    let mut times = Vec::new();
    for _ in 0..7 {
        let (probe, sent) = (link.probe(), Instant::now());
        link.takes_soon(&probe, false).await?;
        times.push(sent.elapsed());
    }
    times.sort();
    match times[times.len() / 2] {
        median if median > millis(100) + CARRIAGE => suspect(
            "7 good frames",
            "each ack within 100 ms",
            format!("a median of {} ms", median.as_millis()),
        ),
        _ => Ok(()),
    }
}

/// A probe of any payload, whose delivery does not show.
fn plain(link: &mut Link, dialect: Dialect, dest: u16, am_type: u8, payload: &[u8]) -> Probe {
    Probe {
        packet: dialect.packet(dest, am_type, payload),
        echo: Vec::new(),
        ..link.probe()
    }
}

pub async fn sizes(link: &mut Link) -> Check {
    for len in 0..=28 {
        let probe = match len {
            ..3 => plain(link, link.dialect, BROADCAST, AM_TYPE, &vec![0xA5; len]),
            _ => link.probe_with(&vec![0xA5; len - 3]),
        };
        link.takes_soon(&probe, true).await?;
    }
    // On the line this one is twice as long.
    let probe = link.probe_with(&[0x7E; 25]);
    link.takes_soon(&probe, true).await
}

pub async fn values(link: &mut Link) -> Check {
    let all: Vec<u8> = (0..=255).collect();
    let escapes = [
        0x7D, 0x5E, 0x7E, 0x7E, 0x7D, 0x7D, 0x5D, 0x7D, 0x7E, 0x0D, 0x0A,
    ];
    for filling in all.chunks(16).chain([&escapes[..]]) {
        let probe = link.probe_with(filling);
        link.takes_soon(&probe, true).await?;
    }
    Ok(())
}

pub async fn burst(link: &mut Link) -> Check {
    // Echoes would only be dropped, and so many cannot be told apart.
    let probes: Vec<_> = (0..8)
        .map(|_| plain(link, link.dialect, BROADCAST, AM_TYPE, &[0xA5]))
        .collect();
    let frames: Vec<_> = probes.iter().flat_map(Probe::frame).collect();
    link.takes(&frames, &probes.iter().collect::<Vec<_>>())
        .await
        .map(drop)
}

pub async fn any_header(link: &mut Link) -> Check {
    link.line.wire.provoked = true;
    let (own, payload) = (link.dialect, [0xA5; 6]);
    let foreign = Dialect {
        group: Group(own.group.0 ^ 0x44),
        ..own
    };
    let mut probes = vec![
        plain(link, own, 0x4321, AM_TYPE, &payload),
        plain(link, foreign, BROADCAST, AM_TYPE, &payload),
        plain(link, own, BROADCAST, 0x6B, &payload),
    ];
    let length = match own.layout {
        Layout::Telos => 0,
        Layout::Avrmote => 4,
        _ => 5,
    };
    // Both lengths are within any mote's buffer.
    let mut changes = vec![(length, 3), (length, 9)];
    changes.extend((own.layout == Layout::T2).then_some((0, 0x07)));
    for (place, value) in changes {
        let mut probe = plain(link, own, BROADCAST, AM_TYPE, &payload);
        probe.packet[place] = value;
        probes.push(probe);
    }
    for probe in probes {
        link.takes(&probe.frame(), &[&probe]).await?;
    }
    Ok(())
}

pub async fn other_dispatch(link: &mut Link) -> Check {
    if link.dialect.layout.generation() != Generation::T2 {
        return skip("1.x has no dispatch byte");
    }
    link.needs_echo()?;
    let mut probe = link.probe();
    probe.packet[0] = 0x07;
    let trial = link.trial(&probe.frame(), &[&probe], &[]).await?;
    if trial.echoes(&probe).any(|packet| packet[0] == 0) {
        return trial.suspect("no sign that the packet was delivered as an Active Message");
    }
    Ok(())
}
