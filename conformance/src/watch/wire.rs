//! The frames and packets that a serial line carries.
//!
//! The stack's own decoder forgives what a receiver must forgive, so it cannot judge a sender.

mod content;
mod damage;
mod packets;

use am_framing::stuffing::{ESCAPE, FLAG, MAX_FRAME};
use am_framing::{Generation, Layout};

use super::{Place, Seen, Tally};
pub use content::Content;
use content::generation_of;
use damage::{checked, explain_crc, lacks_escape, unescape};

macro_rules! wire_cases {
    ($suite:ident, $prefix:literal) => {
        table! { $suite;
            concat!($prefix, ".flags"), Must ["AM-FRAME-1"] "Each frame sent has two flags of its own";
            concat!($prefix, ".crc"), Must ["AM-CRC-1" "AM-CRC-2" "AM-CRC-3"] "Each frame sent has the right CRC";
            concat!($prefix, ".escapes"), Must ["AM-ESC-1"] "7E and 7D are sent escaped";
            concat!($prefix, ".needless-escapes"), Must ["AM-ESC-2"] "No other byte is sent escaped";
            concat!($prefix, ".size"), Must ["AM-FRAME-5"] "No frame sent has over 255 bytes";
            concat!($prefix, ".kinds"), Must ["AM-KIND-1"] "The frames sent are of one generation's kinds";
            concat!($prefix, ".packets"), Must ["AM-PKT-1" "AM-PKT-2"] "The packets sent have one layout and true length fields";
        }
    };
}

/// Bytes between two flags beyond this many are not kept.
const LONGEST: usize = 2048;

#[derive(Debug, Default)]
pub struct Wire {
    tally: Tally,
    position: u64,
    /// The bytes since the last flag, and how many flags in a row came before them.
    piece: Vec<u8>,
    flags: usize,
    /// Where the last flag was.
    opened: u64,
    after_frame: bool,
    /// Bytes that were no frame, held in case an unescaped flag has cut one in two.
    damaged: Option<(u64, Vec<u8>)>,
    /// How many frames there were of 1.x and of 2.x, a good one counting for two damaged ones.
    votes: [u64; 2],
    first_generation: Option<Generation>,
    /// How many damaged pieces began with a protocol byte.
    lookalikes: u64,
    /// For each layout, how many packets fit it and the verdict if it is the sender's.
    fits: [(u64, Tally); 3],
    forced: Option<Layout>,
    /// What waited in a port's buffers before it was opened may have a piece missing.
    stale: bool,
    /// The device is being sent malformed packets, which it may repeat.
    pub provoked: bool,
}

impl Wire {
    pub fn new(forced: Option<Layout>) -> Self {
        Self {
            forced,
            ..Self::default()
        }
    }

    pub fn live(forced: Option<Layout>) -> Self {
        Self {
            stale: true,
            ..Self::new(forced)
        }
    }

    /// From now on, damage is the device's doing.
    pub fn end_stale(&mut self) {
        self.judge_damaged();
        self.stale = false;
    }

    pub fn generation(&self) -> Option<Generation> {
        let [t1, t2] = self.votes;
        (t1.max(t2) >= 2).then_some(if t1 > t2 {
            Generation::T1
        } else {
            Generation::T2
        })
    }

    /// Whether anything has come that is a frame, or is meant to be one.
    pub fn has_frames(&self) -> bool {
        self.votes != [0, 0]
            || self.has_packets()
            || self.tally.0.contains_key("size")
            || self.lookalikes * 40 > self.position
    }

    /// Judges bytes, and gives `found` each frame with its bytes between the flags and its offset. A
    /// frame that is whole but for its CRC is given too, so that one fault fails one case.
    pub fn feed(&mut self, bytes: &[u8], mut found: impl FnMut(Content, &[u8], u64)) {
        for &byte in bytes {
            if byte != FLAG {
                if self.flags > 0 && self.piece.len() < LONGEST {
                    self.piece.push(byte);
                }
            } else {
                if !self.piece.is_empty() {
                    let raw = std::mem::take(&mut self.piece);
                    if let Some(content) = self.close(&raw) {
                        found(content, &raw, self.opened);
                    }
                    self.flags = 0;
                }
                self.flags += 1;
                self.opened = self.position;
            }
            self.position += 1;
        }
    }

    fn close(&mut self, raw: &[u8]) -> Option<Content> {
        let plain = unescape(raw, |_| true);
        let Some(body) = checked(&plain) else {
            self.after_frame = false;
            return self.close_damaged(raw, &plain);
        };
        self.judge_damaged();
        let shared = std::mem::replace(&mut self.after_frame, true) && self.flags == 1;
        let seen = Seen {
            place: Place::Byte(self.opened),
            bytes: raw,
        };
        let needless = raw
            .windows(2)
            .any(|pair| pair[0] == ESCAPE && !matches!(pair[1], 0x5D | 0x5E));
        let tally = &mut self.tally;
        tally.judge(
            "flags",
            !shared,
            seen,
            "an opening flag after the last frame's closing one",
        );
        tally.judge("crc", true, seen, "");
        tally.judge(
            "escapes",
            raw.last() != Some(&ESCAPE),
            seen,
            "7D sent as 7D 5D",
        );
        tally.judge(
            "needless-escapes",
            !needless,
            seen,
            "5D or 5E after each 7D",
        );
        tally.judge("size", plain.len() <= MAX_FRAME, seen, "at most 255 bytes");

        let content = Content::of(body);
        let generation = generation_of(body[0]);
        self.first_generation = self.first_generation.or(generation);
        match content {
            Content::Other(_) => tally.judge(
                "kinds",
                false,
                seen,
                "a protocol byte from 40 to 45, and the body of its kind",
            ),
            Content::Ack { .. } if body.len() != 2 => {
                tally.judge("kinds", false, seen, "only the sequence byte in an ack")
            }
            _ => tally.judge(
                "kinds",
                generation == self.first_generation,
                seen,
                "the generation of the frames before it",
            ),
        };
        self.vote(generation, 2);
        if let Content::Packet {
            generation, bytes, ..
        } = &content
        {
            self.judge_packet(*generation, Seen { bytes, ..seen });
        }
        Some(content)
    }

    fn vote(&mut self, generation: Option<Generation>, weight: u64) {
        if let Some(generation) = generation {
            self.votes[usize::from(generation == Generation::T2)] += weight;
        }
    }

    fn close_damaged(&mut self, raw: &[u8], plain: &[u8]) -> Option<Content> {
        self.lookalikes += u64::from(generation_of(raw[0]).is_some() && raw.len() >= 4);
        let begins_frame = generation_of(raw[0]).is_some() && self.flags > 1;
        match &mut self.damaged {
            Some((_, held))
                if !begins_frame
                    && held.len() + self.flags < LONGEST / 4
                    && !lacks_escape(held) =>
            {
                held.extend(std::iter::repeat_n(FLAG, self.flags).chain(raw.iter().copied()));
            }
            _ => {
                self.judge_damaged();
                self.damaged = Some((self.opened, raw.to_vec()));
            }
        }
        let (body, _) = plain.split_last_chunk::<2>()?;
        let content = Content::of(body);
        let whole = match &content {
            Content::Ack { .. } => body.len() == 2,
            Content::Packet {
                generation, bytes, ..
            } => !am_framing::Layouts::fitting(Some(*generation), bytes).is_empty(),
            Content::Other(_) => false,
        };
        self.vote(generation_of(raw[0]).filter(|_| whole), 1);
        whole.then_some(content)
    }

    fn judge_damaged(&mut self) {
        let Some((offset, raw)) = self.damaged.take() else {
            return;
        };
        let (seen, plain) = (
            Seen {
                place: Place::Byte(offset),
                bytes: &raw,
            },
            unescape(&raw, |_| true),
        );
        if lacks_escape(&raw) || lacks_escape(&[&raw[..], &[FLAG]].concat()) {
            self.tally.judge(
                "escapes",
                false,
                seen,
                "7E sent as 7D 5E and 7D as 7D 5D, in the sequence byte and the CRC too",
            );
        } else if self.stale {
            // Nothing can be told from it.
        } else if generation_of(raw[0]).is_some() && raw.len() > 1 {
            self.tally.judge("crc", false, seen, explain_crc(&plain));
        } else {
            self.tally.doubt(
                "crc",
                seen,
                "frames only; these bytes may be noise on the line",
            );
        }
    }

    /// The verdicts on all that has been fed.
    pub fn tally(&mut self) -> Tally {
        self.judge_damaged();
        let mut tally = self.tally.clone();
        if let Some(packets) = self.packet_tally() {
            tally.0.extend(packets.0.clone());
        }
        tally
    }
}
