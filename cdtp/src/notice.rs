//! What a receiver tells its host unasked.

use crate::wire::{Writer, byte, fields, split_tag, word};
use crate::{Csw, Error, Id, Mode, MoteId};

/// A coordinator's state, sent when it starts and about once a second.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Status {
    /// How many motes are registered. Fewer than a host expects means a restart.
    pub motes: u16,
    /// How long a round of polls takes, in milliseconds.
    pub cycle_ms: u16,
    /// The share of a round that motes need, in percent.
    pub load_percent: u8,
    /// Motes have more to send than the channel can carry.
    pub overloaded: bool,
}

/// A receiver's message to its host.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Notice {
    /// The coordinator's state.
    Status(Status),
    /// A mote answers, for the first time or after a silence.
    Heard {
        /// Which mote.
        mote: MoteId,
        /// How it is being polled.
        mode: Mode,
    },
    /// A mote has missed several rounds.
    Silent {
        /// Which mote.
        mote: MoteId,
    },
    /// A mote has answered a setting that the coordinator passed on.
    Answered {
        /// Which mote.
        mote: MoteId,
        /// The request that carried the setting.
        request: Id,
        /// The channels that it was for.
        asked: Csw,
        /// The channels for which it took effect.
        granted: Csw,
    },
}

impl Notice {
    /// The length of the longest notice, as a whole message.
    pub const MAX_LEN: usize = 11;

    pub(crate) fn parse(data: &[u8]) -> Result<Option<Self>, Error> {
        let (format, flags, rest) = split_tag(data)?;
        let mote = || fields(word, rest).map(|(mote, _)| MoteId(mote));
        Ok(Some(match format {
            0x10 => {
                let ((motes, cycle_ms, load_percent), _) = fields((word, word, byte), rest)?;
                Self::Status(Status {
                    motes,
                    cycle_ms,
                    load_percent,
                    overloaded: flags & 1 != 0,
                })
            }
            0x20 => Self::Heard {
                mote: mote()?,
                mode: Mode::from_bits(flags),
            },
            0x30 => Self::Silent { mote: mote()? },
            0x40 => {
                let ((mote, request, asked, granted), _) = fields((word, byte, word, word), rest)?;
                Self::Answered {
                    mote: MoteId(mote),
                    request: Id(request),
                    asked: Csw::from_bits_retain(asked),
                    granted: Csw::from_bits_retain(granted),
                }
            }
            _ => return Ok(None),
        }))
    }

    pub(crate) fn write(&self, out: &mut Writer<'_>) {
        match *self {
            Self::Status(status) => out
                .byte(0x10 | u8::from(status.overloaded))
                .word(status.motes)
                .word(status.cycle_ms)
                .byte(status.load_percent),
            Self::Heard { mote, mode } => out.byte(0x20 | mode.bits()).word(mote.0),
            Self::Silent { mote } => out.byte(0x30).word(mote.0),
            Self::Answered {
                mote,
                request,
                asked,
                granted,
            } => out
                .byte(0x40)
                .word(mote.0)
                .byte(request.0)
                .word(asked.bits())
                .word(granted.bits()),
        };
    }
}
