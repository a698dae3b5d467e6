//! The adaptive poll: a grant of air time, a promise of quiet, and an acknowledgement.

use crate::wire::{FORMAT_1, Writer, byte, fields, split_tag, word};
use crate::{BootId, Error, Seq};

/// Counts a mote's polls modulo 8, so that a duplicate is told from a new poll or its answer.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Turn(u8);

impl Turn {
    /// The low three bits of `count`.
    pub const fn new(count: u8) -> Self {
        Self(count & 7)
    }

    /// The count, from 0 to 7.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The turn after this one.
    #[must_use]
    pub const fn next(self) -> Self {
        Self::new(self.0.wrapping_add(1))
    }

    /// Whether this turn is one of the four after `other`.
    pub const fn follows(self, other: Self) -> bool {
        matches!(self.0.wrapping_sub(other.0) & 7, 1..=4)
    }
}

/// Which of a mote's numbered frames have arrived.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Ack {
    /// The life of the mote that this is about.
    pub boot: BootId,
    /// The mote may forget every frame before this one.
    pub next: Seq,
    /// Bit `n` set: frame `next + n` has arrived and need not be sent again.
    pub arrived: u32,
}

/// The data field of an adaptive poll. Its times count from the end of the poll on the air.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Poll {
    /// The mote repeats this in every frame of its answer.
    pub turn: Turn,
    /// The mote's last frame must end within this many units of [`Self::GRANT_UNIT_US`].
    pub grant: u16,
    /// For this many milliseconds after the grant, another poll may follow to repair losses.
    pub linger_ms: u8,
    /// Apart from those, no poll starts for this many milliseconds.
    pub quiet_ms: u16,
    /// `None` while the coordinator has yet to hear the mote, and its clock.
    pub ack: Option<Ack>,
}

impl Poll {
    /// The microseconds in a unit of [`grant`](Self::grant): one byte at 250 kbit/s.
    pub const GRANT_UNIT_US: u32 = 32;
    /// The length of the longest poll, as a whole message.
    pub const MAX_LEN: usize = 16;

    pub(crate) fn parse(data: &[u8]) -> Result<Option<Self>, Error> {
        let (FORMAT_1, flags, rest) = split_tag(data)? else {
            return Ok(None);
        };
        let ((grant, linger_ms, quiet_ms), rest) = fields((word, byte, word), rest)?;
        let ack = if flags & 1 == 0 {
            None
        } else {
            let ((boot, next), bitmap) = fields((word, byte), rest)?;
            let mut arrived = [0; 4];
            arrived
                .iter_mut()
                .zip(bitmap)
                .for_each(|(to, from)| *to = *from);
            Some(Ack {
                boot: BootId(boot),
                next: Seq(next),
                arrived: u32::from_le_bytes(arrived),
            })
        };
        Ok(Some(Self {
            turn: Turn::new(flags >> 1),
            grant,
            linger_ms,
            quiet_ms,
            ack,
        }))
    }

    pub(crate) fn write(&self, out: &mut Writer<'_>) {
        out.byte(FORMAT_1 | self.turn.0 << 1 | u8::from(self.ack.is_some()));
        out.word(self.grant)
            .byte(self.linger_ms)
            .word(self.quiet_ms);
        if let Some(ack) = self.ack {
            out.word(ack.boot.0).byte(ack.next.0);
            let mut rest = ack.arrived;
            while rest != 0 {
                out.byte(rest as u8);
                rest >>= 8;
            }
        }
    }
}
