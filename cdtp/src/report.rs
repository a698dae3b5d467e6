//! The frame in which a mote sends its data.

use crate::wire::{Writer, byte, fields, split_tag, word};
use crate::{BootId, Error, MoteId, Records, Seq, Turn};

const CLASSIC: u8 = 0x10;
const NUMBERED: u8 = 0x20;
const UNNUMBERED: u8 = 0x30;

/// One frame of a mote's answer to a poll.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Report<'a> {
    /// Who sent it.
    pub mote: MoteId,
    /// In which of its lives.
    pub boot: BootId,
    /// No more frames follow until the next poll.
    pub last: bool,
    /// Present in the answer to an adaptive poll.
    pub progress: Option<Progress>,
    /// What the frame carries.
    pub records: Records<'a>,
}

/// Where a frame stands in a mote's acknowledged stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Progress {
    /// The turn of the poll that this answers.
    pub turn: Turn,
    /// Whether the frame is part of the stream. One that is not carries at most a clock reading.
    pub numbered: bool,
    /// The frame's number; without one, the number that the next new frame will get.
    pub seq: Seq,
    /// The oldest frame that the mote still holds: at most [`Self::WINDOW`] before `seq`.
    pub oldest: Seq,
    /// What is left to send after this frame.
    pub backlog: Backlog,
}

impl Progress {
    /// The most frames that a mote may have sent and still hold.
    pub const WINDOW: u8 = 31;
}

/// A number of bytes waiting at a mote, to the next power of two.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Backlog(u8);

impl Backlog {
    /// Nothing is waiting.
    pub const NONE: Self = Self(0);

    /// The class that holds `bytes`.
    pub fn from_bytes(bytes: usize) -> Self {
        let mut class = Self::NONE;
        while class.0 < 7 && usize::from(class.at_most()) < bytes {
            class.0 += 1;
        }
        class
    }

    /// The top of the class: 0, or 64 to 4096. The last class also stands for anything larger.
    pub const fn at_most(self) -> u16 {
        if self.0 == 0 { 0 } else { 32 << (self.0 & 7) }
    }
}

impl<'a> Report<'a> {
    /// The bytes that a message has beside its records, without [`Progress`].
    pub const CLASSIC_OVERHEAD: usize = 8;
    /// The bytes that a message has beside its records, with [`Progress`].
    pub const ADAPTIVE_OVERHEAD: usize = 10;

    pub(crate) fn parse(data: &'a [u8]) -> Result<Option<Self>, Error> {
        let (format @ (CLASSIC | NUMBERED | UNNUMBERED), flags, rest) = split_tag(data)? else {
            return Ok(None);
        };
        let ((mote, boot), mut rest) = fields((word, word), rest)?;
        let mut progress = None;
        if format != CLASSIC {
            let ((seq, state), records) = fields((byte, byte), rest)?;
            rest = records;
            progress = Some(Progress {
                turn: Turn::new(flags >> 1),
                numbered: format == NUMBERED,
                seq: Seq(seq),
                oldest: Seq(seq.wrapping_sub(state & 0x1F)),
                backlog: Backlog(state >> 5),
            });
        }
        Ok(Some(Self {
            mote: MoteId(mote),
            boot: BootId(boot),
            last: flags & 1 != 0,
            progress,
            records: Records::new(rest),
        }))
    }

    pub(crate) fn write(&self, out: &mut Writer<'_>) -> Result<(), Error> {
        let tag = match self.progress {
            None => CLASSIC,
            Some(p) => p.turn.get() << 1 | if p.numbered { NUMBERED } else { UNNUMBERED },
        };
        out.byte(tag | u8::from(self.last))
            .word(self.mote.0)
            .word(self.boot.0);
        if let Some(progress) = self.progress {
            let held = progress.seq.0.wrapping_sub(progress.oldest.0);
            if held > Progress::WINDOW {
                return Err(Error::OutOfRange);
            }
            out.byte(progress.seq.0)
                .byte(progress.backlog.0 << 5 | held);
        }
        out.bytes(self.records.as_bytes());
        Ok(())
    }
}
