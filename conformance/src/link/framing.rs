//! Cases made of damaged and unusual frames.
//!
//! Outside `too_long`, no run of bytes between flags is longer than a frame with 28 bytes of payload.

use am_framing::Generation;
use am_framing::stuffing::{self, ESCAPE, FLAG};

use super::Link;
use super::probe::{Probe, framed_with_crc};
use crate::case::Check;
use crate::line::{framed, kinds};

/// Checks that a good frame is taken straight after `before`, and that `dropped` is not.
async fn recovers(link: &mut Link, before: &[u8], dropped: Option<&Probe>) -> Check {
    let good = link.probe();
    let trial = link
        .takes(&[before, &good.frame()].concat(), &[&good])
        .await?;
    dropped.map_or(Ok(()), |dropped| link.ignored(&trial, dropped, &[&good]))
}

/// A frame without its closing flag.
fn open(frame: &[u8]) -> &[u8] {
    &frame[..frame.len() - 1]
}

/// The start of a frame, too short to hold a header and a CRC.
fn stub(probe: &Probe, len: usize) -> Vec<u8> {
    [FLAG]
        .into_iter()
        .chain(stuffing::escape(probe.body().into_iter().take(len)))
        .collect()
}

pub async fn wrong_crc(link: &mut Link) -> Check {
    let spoilers: [fn(u16) -> u16; 5] = [
        |sum| sum ^ 1,
        |sum| sum ^ 0x8000,
        u16::swap_bytes,
        |_| 0,
        |_| 0xFFFF,
    ];
    for spoil in spoilers {
        let probe = link.probe();
        let frame = framed_with_crc(&probe.body(), spoil);
        if frame != probe.frame() {
            link.ignores(&frame, &probe).await?;
        }
    }
    // The right CRC, of a body that has changed since.
    let probe = link.probe_with(&[0xA5]);
    let mut before = probe.body();
    before[probe.packet.len() + 1] ^= 4;
    link.ignores(
        &framed_with_crc(&probe.body(), |_| stuffing::crc(&before)),
        &probe,
    )
    .await?;

    // A no-ack frame may take another path.
    let probe = link.probe();
    let body = [&[link.kinds()[2]], &probe.packet[..]].concat();
    let trial = link
        .trial(&framed_with_crc(&body, |sum| sum ^ 0x0180), &[], &[])
        .await?;
    match trial.deliveries(&probe) {
        0 => Ok(()),
        _ => trial.suspect("no sign that the packet was delivered"),
    }
}

pub async fn after_wrong_crc(link: &mut Link) -> Check {
    let bad = framed_with_crc(&link.probe().body(), |sum| sum ^ 1);
    recovers(link, &bad, None).await?;
    recovers(link, open(&bad), None).await
}

pub async fn escaped_crc(link: &mut Link) -> Check {
    for (place, value) in [(0, FLAG), (1, FLAG), (0, ESCAPE), (1, ESCAPE)] {
        // Two free bytes reach every CRC.
        let template = link.probe_with(&[0, 0]);
        let at = template
            .packet
            .windows(2)
            .rposition(|pair| pair == [0, 0])
            .unwrap_or_default();
        let mut filled = (0x8080..=0xFFFF_u16).map(|filling| {
            let mut probe = Probe {
                echo: Vec::new(),
                ..template.clone()
            };
            probe.packet[at..at + 2].copy_from_slice(&filling.to_le_bytes());
            probe
        });
        if let Some(probe) =
            filled.find(|probe| stuffing::crc(&probe.body()).to_le_bytes()[place] == value)
        {
            link.takes(&probe.frame(), &[&probe]).await?;
        }
    }
    Ok(())
}

/// A frame in which the bytes that `chosen` picks, by place and value, are escaped too.
fn over_escaped(probe: &Probe, chosen: impl Fn(usize, u8) -> bool) -> Vec<u8> {
    let mut plain = probe.body();
    plain.extend(stuffing::crc(&plain).to_le_bytes());
    let mut frame = vec![FLAG];
    for (place, byte) in plain.into_iter().enumerate() {
        if matches!(byte, FLAG | ESCAPE) || chosen(place, byte) {
            frame.extend([ESCAPE, byte ^ 0x20]);
        } else {
            frame.push(byte);
        }
    }
    frame.push(FLAG);
    frame
}

pub async fn needless_escapes(link: &mut Link) -> Check {
    let probe = link.probe_with(&[0xA1, 0x31, 0xA1]);
    link.takes(&over_escaped(&probe, |_, byte| byte == 0xA1), &[&probe])
        .await?;
    let probe = link.probe();
    // Escaped, 5D and 5E would be 7D 7D and 7D 7E, which the rule leaves open.
    let frame = over_escaped(&probe, |place, byte| {
        place > 0 && !matches!(byte, 0x5D | 0x5E)
    });
    link.takes(&frame, &[&probe]).await.map(drop)
}

pub async fn double_escape(link: &mut Link) -> Check {
    let probe = link.probe_with(&[0x5D, 0xA5]);
    link.takes(&over_escaped(&probe, |_, byte| byte == 0x5D), &[&probe])
        .await
        .map(drop)
}

pub async fn escaped_kind(link: &mut Link) -> Check {
    let probe = link.probe();
    link.takes(&over_escaped(&probe, |place, _| place == 0), &[&probe])
        .await
        .map(drop)
}

pub async fn flags(link: &mut Link) -> Check {
    // Odd and even counts, for a receiver that takes flags as opening and closing in turn.
    for count in [1, 2, 3, 8] {
        let nothing = link.probe();
        recovers(link, &vec![FLAG; count], Some(&nothing)).await?;
    }
    Ok(())
}

pub async fn noise(link: &mut Link) -> Check {
    let noises: [&[u8]; 4] = [
        &[0x00],
        &[0xFF, 0xEF, 0xF7, 0x6F, 0xFF],
        b"boot 1.0 ok\r\n",
        &[0x01, 0xC0, 0x24, FLAG],
    ];
    for noise in noises {
        recovers(link, noise, None).await?;
    }
    // A frame whose opening flag has been damaged.
    let lost = link.probe();
    let damaged = [&[0xFE], &lost.frame()[1..]].concat();
    recovers(link, &damaged, Some(&lost)).await
}

pub async fn cut(link: &mut Link) -> Check {
    // In 1.x a flag that cuts a frame sooner than this does not open the next.
    for len in [4, 5, 6] {
        let lost = link.probe();
        recovers(link, &stub(&lost, len), Some(&lost)).await?;
    }
    // Only the CRC shows that these are cut, and another case judges that.
    for missing in [1, 4] {
        let lost = link.probe_with(&[0xA5; 6]);
        let frame = lost.frame();
        recovers(link, &frame[..frame.len() - 1 - missing], None).await?;
    }
    Ok(())
}

pub async fn aborted(link: &mut Link) -> Check {
    for len in [4, 6] {
        let lost = link.probe();
        recovers(
            link,
            &[&stub(&lost, len)[..], &[ESCAPE, FLAG]].concat(),
            Some(&lost),
        )
        .await?;
    }
    Ok(())
}

pub async fn abort_opens(link: &mut Link) -> Check {
    for len in [6, 0] {
        let lost = link.probe();
        recovers(link, &[&stub(&lost, len)[..], &[ESCAPE]].concat(), None).await?;
    }
    Ok(())
}

pub async fn escape_before_flag(link: &mut Link) -> Check {
    let probe = link.probe();
    link.ignores(&[open(&probe.frame()), &[ESCAPE, FLAG]].concat(), &probe)
        .await
}

pub async fn shared_flag(link: &mut Link) -> Check {
    let (first, second) = (link.probe(), link.probe());
    link.takes(
        &[open(&first.frame()), &second.frame()].concat(),
        &[&first, &second],
    )
    .await
    .map(drop)
}

async fn ignores_kind(link: &mut Link, kind: u8) -> Check {
    let probe = Probe {
        kind,
        ..link.probe()
    };
    link.ignores(&probe.frame(), &probe).await?;
    let probe = link.probe();
    link.ignores(&framed(&[&[kind], &probe.packet[..]].concat()), &probe)
        .await
}

pub async fn unknown_kinds(link: &mut Link) -> Check {
    for kind in [0x50, 0xFF, 0x46, 0x00, link.kinds()[1] | 0x80] {
        ignores_kind(link, kind).await?;
    }
    Ok(())
}

pub async fn other_generation(link: &mut Link) -> Check {
    let other = match link.dialect.layout.generation() {
        Generation::T1 => Generation::T2,
        Generation::T2 => Generation::T1,
    };
    for kind in kinds(other) {
        ignores_kind(link, kind).await?;
    }
    Ok(())
}

pub async fn stray_ack(link: &mut Link) -> Check {
    for _ in 0..3 {
        let probe = link.probe();
        link.ignores(&framed(&[link.kinds()[0], probe.seq]), &probe)
            .await?;
    }
    Ok(())
}

pub async fn too_long(link: &mut Link) -> Check {
    link.line.wire.provoked = true;
    for len in [257, 300, 600] {
        let mut probe = link.probe();
        probe.packet.resize(len - 4, 0xA5);
        // On a slow line this takes long enough to matter.
        link.attempt += 1;
        let result = recovers(link, &probe.frame(), Some(&probe)).await;
        link.attempt -= 1;
        result?;
    }
    Ok(())
}
