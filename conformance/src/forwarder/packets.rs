//! Packets through a forwarder, as far as the mote behind it lets them be seen.

use std::time::Duration;

use am_framing::{Generation, Layouts};

use super::Forwarder;
use crate::case::{Check, broken, hex, hex_list, skip, suspect};
use crate::line::{Dialect, Line, millis};

/// How the mote can be made to send.
#[derive(Debug, Clone, Copy)]
pub enum Mote {
    /// It sends back the payload of a packet of this type, or refuses it as C/D TP.
    Answers {
        dialect: Dialect,
        am_type: u8,
        refuses: bool,
    },
    Chatty,
    Silent,
}

impl Mote {
    /// One of eight packets as a client sends it, and how its answer ends.
    fn question(self, number: u8) -> Option<(Vec<u8>, Vec<u8>)> {
        let Self::Answers {
            dialect,
            am_type,
            refuses,
        } = self
        else {
            return None;
        };
        let payload = [0x22 + 4 * (number % 8), 0x7E, 0x7D];
        let packet = dialect.packet(0xFFFF, am_type, &payload);
        Some((
            [&[packet.len() as u8], &packet[..]].concat(),
            if refuses {
                vec![payload[0] - 2, 0, 0]
            } else {
                payload.to_vec()
            },
        ))
    }
}

/// The packets that come until one is `wanted`, and whether one was.
async fn until(
    line: &mut Line,
    mut left: Duration,
    wanted: impl Fn(&[u8]) -> bool,
) -> Check<(Vec<Vec<u8>>, bool)> {
    let mut packets = Vec::new();
    while packets.len() < 10_000
        && let Some(arrival) = line.next(&mut left).await?
    {
        let found = wanted(&arrival.raw);
        packets.push(arrival.raw);
        if found {
            return Ok((packets, true));
        }
    }
    Ok((packets, false))
}

fn shown(packets: &[Vec<u8>]) -> String {
    hex_list(packets.iter().map(Vec::as_slice))
}

async fn is_answered(line: &mut Line, sent: &[u8], ending: &[u8]) -> Check {
    match until(line, line.timeout, |packet| packet.ends_with(ending)).await? {
        (_, true) => Ok(()),
        (packets, false) => suspect(
            hex(sent),
            format!("the mote's answer, which ends {}", hex(ending)),
            shown(&packets),
        ),
    }
}

impl Forwarder {
    async fn mote(&mut self) -> Check<Mote> {
        if let Some(mote) = self.mote {
            return Ok(mote);
        }
        let mut line = self.join().await?;
        let (cdtp, dialects) = (
            self.settings.am_type,
            Dialect::candidates(&line, &self.settings),
        );
        // The longer header goes first: a packet that is too short gets no ack, and holds up a server.
        let ways = dialects.into_iter().flat_map(|dialect| {
            [(cdtp, true), (0x10, false)].map(|(am_type, refuses)| Mote::Answers {
                dialect,
                am_type,
                refuses,
            })
        });
        let mut asked = Vec::new();
        for (number, mote) in (0..).zip(ways) {
            let (question, ending) = mote.question(number).unwrap_or_default();
            asked.push((mote, ending));
            line.write(&question).await?;
            let answerer = |packet: &[u8]| {
                asked
                    .iter()
                    .find(|(_, ending)| packet.ends_with(ending))
                    .map(|(mote, _)| *mote)
            };
            let (packets, _) =
                until(&mut line, millis(600), |packet| answerer(packet).is_some()).await?;
            if let Some(mote) = packets.last().and_then(|packet| answerer(packet)) {
                return Ok(*self.mote.insert(mote));
            }
        }
        // Only a mote that goes on sending unasked can be relied on to.
        let mut is_chatty = true;
        for _ in 0..2 {
            is_chatty = is_chatty && until(&mut line, millis(1500), |_| true).await?.1;
        }
        Ok(*self.mote.insert(if is_chatty {
            Mote::Chatty
        } else {
            Mote::Silent
        }))
    }

    /// Checks that a client gets the mote's packets or, if the mote sends none, stays connected.
    pub(super) async fn is_served(&mut self, line: &mut Line, after: &str) -> Check {
        let mote = self.mote().await?;
        until(line, Duration::ZERO, |_| false).await?;
        if let Some((question, ending)) = mote.question(self.attempt as u8) {
            line.write(&question).await?;
            return is_answered(line, &question, &ending).await;
        } else if matches!(mote, Mote::Silent) {
            return Ok(line.pause(millis(300)).await?);
        }
        match until(line, line.timeout, |_| true).await? {
            (_, true) => Ok(()),
            (_, false) => suspect(after, "the mote's packets", "none"),
        }
    }

    /// Makes the mote send, or waits while it does, and returns what `line` gets.
    async fn traffic(&mut self, line: &mut Line) -> Check<Vec<Vec<u8>>> {
        let (mote, mut all) = (self.mote().await?, Vec::new());
        for (question, ending) in (0..8).filter_map(|number| mote.question(number)) {
            line.write(&question).await?;
            all.extend(
                until(line, millis(500), |packet| packet.ends_with(&ending))
                    .await?
                    .0,
            );
        }
        match mote {
            Mote::Silent => return skip("the mote sends nothing"),
            Mote::Chatty => all = until(line, millis(2200), |_| false).await?.0,
            Mote::Answers { .. } => {}
        }
        if all.is_empty() {
            suspect("what made the mote send before", "its packets", "none")
        } else {
            Ok(all)
        }
    }
}

pub async fn form(forwarder: &mut Forwarder) -> Check {
    forwarder.mote().await?;
    let (mut line, generation) = (forwarder.join().await?, forwarder.generation());
    let packets = forwarder.traffic(&mut line).await?;
    // A mote may send some packets that are no Active Messages. A server's fault spoils them all.
    if packets
        .iter()
        .all(|packet| Layouts::fitting(Some(generation), packet).is_empty())
    {
        return broken(
            "a hello",
            format!("a length byte and then a {generation} packet, each time"),
            shown(&packets),
        );
    }
    Ok(())
}

const UNSEEN: &str = "the mote does not show what reaches it";

pub async fn to_mote(forwarder: &mut Forwarder) -> Check {
    let mote = forwarder.mote().await?;
    let (Some((cut, cut_ending)), Some((joined, joined_ending))) =
        (mote.question(1), mote.question(2))
    else {
        return skip(UNSEEN);
    };
    let mut line = forwarder.join().await?;
    for byte in &cut {
        line.write(&[*byte]).await?;
        line.pause(millis(5)).await?;
    }
    is_answered(&mut line, &cut, &cut_ending).await?;
    // A busy mote may drop the second of two packets, so that one is finished later.
    let (first, rest) = ([&cut[..], &joined[..3]].concat(), &joined[3..]);
    line.write(&first).await?;
    is_answered(&mut line, &first, &cut_ending).await?;
    line.write(rest).await?;
    is_answered(&mut line, &joined, &joined_ending).await
}

pub async fn not_to_clients(forwarder: &mut Forwarder) -> Check {
    let (mut sender, mut other) = (forwarder.join().await?, forwarder.join().await?);
    sender.pause(millis(100)).await?;
    // No application can send these back as they are: the length field is wrong in either layout of
    // 1.x, and the dispatch byte in 2.x.
    let packet: &[u8] = match forwarder.generation() {
        Generation::T1 => &[
            0x02, 0x43, 0x10, 0x7D, 0x02, 0x00, 0x7E, 0x00, 0x10, 0x7D, 0xC3, 0x5A, 0xA5, 0x5A,
        ],
        Generation::T2 => &[0x07, 0xFF, 0xFF, 0x00, 0x00, 0x02, 0x22, 0x10, 0x5A, 0xA5],
    };
    sender.send(forwarder.generation(), packet).await?;
    for (line, time) in [(&mut other, 400), (&mut sender, 50)] {
        if until(line, millis(time), |came| came == packet).await?.1 {
            return broken(
                hex(packet),
                "that packet to go only to the mote",
                "it came to a client",
            );
        }
    }
    Ok(())
}

pub async fn to_all(forwarder: &mut Forwarder) -> Check {
    forwarder.mote().await?;
    let (mut earlier, mut later) = (forwarder.join().await?, forwarder.join().await?);
    // The earlier client has had time to be taken on, so it must get all that the later one does.
    later.pause(millis(200 << forwarder.attempt)).await?;
    until(&mut later, Duration::ZERO, |_| false).await?;
    let expected = forwarder.traffic(&mut later).await?;
    let (mut came, mut left) = (Vec::new(), earlier.timeout);
    while !came.ends_with(&expected) {
        match earlier.next(&mut left).await? {
            Some(arrival) => came.push(arrival.raw),
            None => {
                return suspect(
                    "hellos from two clients",
                    format!("what the other client got: {}", shown(&expected)),
                    shown(&came),
                );
            }
        }
    }
    Ok(())
}

pub async fn several(forwarder: &mut Forwarder) -> Check {
    forwarder.mote().await?;
    let mut clients = Vec::new();
    for _ in 0..4 {
        clients.push(forwarder.join().await?);
    }
    // One leaves in the middle of a packet.
    clients.remove(1).write(&[0x08, 0x00]).await?;
    clients.push(forwarder.join().await?);
    for line in [0, 3] {
        forwarder
            .is_served(
                &mut clients[line],
                "hellos from five clients, of which one has left",
            )
            .await?;
    }
    Ok(())
}

pub async fn mute(forwarder: &mut Forwarder) -> Check {
    forwarder.mote().await?;
    let mut mute = forwarder.reopen().await?;
    mute.pause(millis(100)).await?;
    let mut line = forwarder.join().await?;
    forwarder
        .is_served(
            &mut line,
            "nothing from one client, and a hello from the next",
        )
        .await
}

pub async fn empty(forwarder: &mut Forwarder) -> Check {
    forwarder.mote().await?;
    let mut line = forwarder.join().await?;
    line.write(&[0]).await?;
    line.pause(millis(100)).await?;
    forwarder.is_served(&mut line, "00").await
}
