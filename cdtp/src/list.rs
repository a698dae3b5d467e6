//! The lists of motes in registrations, selections and their responses.

use core::fmt;

use crate::wire::{FORMAT_1, Writer, byte, fields, split_tag, word};
use crate::{Csw, Error, MoteId};

/// How a coordinator polls a mote.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Mode {
    /// The published scheme: fixed slots, nothing acknowledged.
    Classic,
    /// Slots sized to need, acknowledgements and sleep. A mote that refuses is polled as classic.
    #[default]
    Adaptive,
}

impl Mode {
    /// Reads bit 0, leaving the others to later versions.
    pub(crate) fn from_bits(bits: u8) -> Self {
        if bits & 1 == 0 {
            Self::Classic
        } else {
            Self::Adaptive
        }
    }

    pub(crate) fn bits(self) -> u8 {
        u8::from(self == Self::Adaptive)
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Classic => "classic",
            Self::Adaptive => "adaptive",
        })
    }
}

/// A mote to register.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Registration {
    /// Which mote.
    pub mote: MoteId,
    /// The channels that it is to sample and send.
    pub channels: Csw,
    /// How to poll it.
    pub mode: Mode,
}

/// A mote, and the channels that it is to sample and send.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Selection {
    /// Which mote.
    pub mote: MoteId,
    /// Which channels.
    pub channels: Csw,
}

/// What became of one entry of a request's list.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Outcome {
    /// Which mote.
    pub mote: MoteId,
    /// The channels for which the request took effect, or why it did not.
    pub result: Result<Csw, Refusal>,
}

/// Why a request was refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Refusal {
    /// No reason was given, or one that this version does not know.
    Other = 1,
    /// The coordinator has no room for another mote or setting.
    Full,
    /// The channel carries all that it can.
    Overloaded,
    /// No such mote is registered.
    UnknownMote,
    /// The address, the channels or the value cannot be used.
    Invalid,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Other => "refused without a reason",
            Self::Full => "the coordinator's table is full",
            Self::Overloaded => "the radio channel is overloaded",
            Self::UnknownMote => "no such mote is registered",
            Self::Invalid => "the address, channels or value cannot be used",
        })
    }
}

impl core::error::Error for Refusal {}

mod sealed {
    pub trait Wire: Copy {
        const LEN: u8;
        fn parse(input: &[u8]) -> Option<Self>;
        fn write(&self, out: &mut super::Writer<'_>);
    }
}
use sealed::Wire;

/// What a [`List`] can hold. Only this crate implements it.
pub trait Entry: Wire {}

impl Entry for MoteId {}
impl Wire for MoteId {
    const LEN: u8 = 2;
    fn parse(input: &[u8]) -> Option<Self> {
        Some(Self(fields(word, input).ok()?.0))
    }
    fn write(&self, out: &mut Writer<'_>) {
        out.word(self.0);
    }
}

impl Entry for Selection {}
impl Wire for Selection {
    const LEN: u8 = 4;
    fn parse(input: &[u8]) -> Option<Self> {
        let ((mote, channels), _) = fields((word, word), input).ok()?;
        Some(Self {
            mote: MoteId(mote),
            channels: Csw::from_bits_retain(channels),
        })
    }
    fn write(&self, out: &mut Writer<'_>) {
        out.word(self.mote.0).word(self.channels.bits());
    }
}

impl Entry for Registration {}
impl Wire for Registration {
    const LEN: u8 = 5;
    fn parse(input: &[u8]) -> Option<Self> {
        let Selection { mote, channels } = Selection::parse(input)?;
        Some(Self {
            mote,
            channels,
            mode: Mode::from_bits(*input.get(4)?),
        })
    }
    fn write(&self, out: &mut Writer<'_>) {
        out.word(self.mote.0)
            .word(self.channels.bits())
            .byte(self.mode.bits());
    }
}

impl Entry for Outcome {}
impl Wire for Outcome {
    const LEN: u8 = 5;
    fn parse(input: &[u8]) -> Option<Self> {
        let ((mote, channels, reason), _) = fields((word, word, byte), input).ok()?;
        let result = match reason {
            0 => Ok(Csw::from_bits_retain(channels)),
            2 => Err(Refusal::Full),
            3 => Err(Refusal::Overloaded),
            4 => Err(Refusal::UnknownMote),
            5 => Err(Refusal::Invalid),
            _ => Err(Refusal::Other),
        };
        Some(Self {
            mote: MoteId(mote),
            result,
        })
    }
    fn write(&self, out: &mut Writer<'_>) {
        out.word(self.mote.0);
        match self.result {
            Ok(channels) => out.word(channels.bits()).byte(0),
            Err(refusal) => out.word(0).byte(refusal as u8),
        };
    }
}

/// A list in a data field: an iterator over received bytes, or over a slice that is to be sent.
#[derive(Clone, Copy)]
pub struct List<'a, T> {
    entries: &'a [T],
    bytes: &'a [u8],
    stride: u8,
}

impl<'a, T: Entry> List<'a, T> {
    /// A list of these entries.
    pub const fn new(entries: &'a [T]) -> Self {
        Self {
            entries,
            bytes: &[],
            stride: T::LEN,
        }
    }

    pub(crate) fn parse(data: &'a [u8]) -> Result<Option<Self>, Error> {
        let (FORMAT_1, stride, bytes) = split_tag(data)? else {
            return Ok(None);
        };
        if stride < T::LEN || bytes.len().checked_rem(stride.into()) != Some(0) {
            return Err(Error::BadList);
        }
        Ok(Some(Self {
            entries: &[],
            bytes,
            stride,
        }))
    }

    pub(crate) fn write(self, out: &mut Writer<'_>) {
        out.byte(FORMAT_1 | T::LEN);
        self.for_each(|entry| entry.write(out));
    }
}

impl<T: Entry> Iterator for List<'_, T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        if let Some((entry, rest)) = self.entries.split_first() {
            self.entries = rest;
            return Some(*entry);
        }
        let (entry, rest) = self.bytes.split_at_checked(self.stride.into())?;
        self.bytes = rest;
        T::parse(entry)
    }
}

impl<T: Entry + PartialEq> PartialEq for List<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        Iterator::eq(*self, *other)
    }
}

impl<T: Entry + Eq> Eq for List<'_, T> {}

impl<T: Entry + fmt::Debug> fmt::Debug for List<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(*self).finish()
    }
}

#[cfg(feature = "defmt")]
impl<T: Entry + defmt::Format> defmt::Format for List<'_, T> {
    fn format(&self, f: defmt::Formatter<'_>) {
        self.for_each(|entry| defmt::write!(f, "{};", entry));
    }
}
