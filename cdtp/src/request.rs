//! Requests and their data fields.

use crate::wire::{FORMAT_1, Writer, byte, fields, split_tag, word};
use crate::{Csw, Error, Id, List, MoteId, Poll, Rate, Registration, Selection};

/// A request. The message's CSW names the channels that it concerns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Request<'a> {
    /// Register the addressed mote. A mote itself answers with the channels that it has.
    Register,
    /// Register these motes.
    RegisterMotes(List<'a, Registration>),
    /// De-register the addressed mote.
    Deregister,
    /// De-register these motes.
    DeregisterMotes(List<'a, MoteId>),
    /// Send your data within the slot.
    Get,
    /// Send your data within this grant.
    Poll(Poll),
    /// Sample these channels and no others.
    Select,
    /// Select the channels of these motes.
    SelectMotes(List<'a, Selection>),
    /// Sample at this rate.
    SetRate(Rate),
    /// Use slots of this length.
    SetSlot {
        /// The length in milliseconds, from 65 to 200.
        millis: u16,
    },
    /// Send the signal in this form.
    SetSending(Sending),
}

/// How much of a signal a mote sends.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Sending {
    /// Every sample, exactly.
    #[default]
    Raw,
    /// Heart rate and variability, and the signal only around an alarm.
    Summary,
    /// Ten samples that all lie below `level` go as their mean (Hu, 2009).
    Threshold {
        /// The threshold, in the units of the samples.
        level: i16,
    },
    /// Straight lines from which no sample differs by more than `max_error` (Tan, 2013).
    Lines {
        /// The bound, in the units of the samples.
        max_error: u8,
    },
}

impl Sending {
    fn parse(input: &[u8]) -> Result<Option<Self>, Error> {
        Ok(match fields((byte, word), input)?.0 {
            (0, _) => Some(Self::Raw),
            (1, _) => Some(Self::Summary),
            (2, level) => Some(Self::Threshold {
                level: level as i16,
            }),
            (3, bound) => u8::try_from(bound)
                .ok()
                .map(|max_error| Self::Lines { max_error }),
            _ => None,
        })
    }

    fn write(self, out: &mut Writer<'_>) {
        let (form, parameter) = match self {
            Self::Raw => (0, 0),
            Self::Summary => (1, 0),
            Self::Threshold { level } => (2, level as u16),
            Self::Lines { max_error } => (3, max_error.into()),
        };
        out.byte(form).word(parameter);
    }
}

impl<'a> Request<'a> {
    /// The ID that the request is sent with.
    pub const fn id(&self) -> Id {
        match self {
            Self::Register => Id::REQUEST_REG_WODATA,
            Self::RegisterMotes(_) => Id::REQUEST_REG_WIDATA,
            Self::Deregister => Id::REQUEST_DER_WODATA,
            Self::DeregisterMotes(_) => Id::REQUEST_DER_WIDATA,
            Self::Get => Id::REQUEST_GET_WODATA,
            Self::Poll(_) => Id::REQUEST_GET_WIDATA,
            Self::Select => Id::REQUEST_SCH_WODATA,
            Self::SelectMotes(_) => Id::REQUEST_SCH_WIDATA,
            Self::SetRate(_) => Id::REQUEST_CHG_SPRATE,
            Self::SetSlot { .. } => Id::REQUEST_CHG_TIMEINT,
            Self::SetSending(_) => Id::REQUEST_CHG_SENDING,
        }
    }

    /// Writes the whole message and returns its length. Without a list, that is at most
    /// [`Poll::MAX_LEN`]; a list takes 4 bytes, and at most 5 more for each entry.
    ///
    /// # Errors
    /// If it does not fit in `out`.
    pub fn encode(&self, csw: Csw, out: &mut [u8]) -> Result<usize, Error> {
        let out = &mut Writer::new(out);
        out.byte(self.id().0);
        match *self {
            Self::Register | Self::Deregister | Self::Get | Self::Select => {}
            Self::RegisterMotes(list) => list.write(out),
            Self::DeregisterMotes(list) => list.write(out),
            Self::SelectMotes(list) => list.write(out),
            Self::Poll(poll) => poll.write(out),
            Self::SetRate(rate) => rate.write(out.byte(FORMAT_1)),
            Self::SetSlot { millis } => _ = out.byte(FORMAT_1).word(millis),
            Self::SetSending(sending) => sending.write(out.byte(FORMAT_1)),
        }
        out.word(csw.bits()).finish()
    }

    pub(crate) fn parse(id: Id, data: &'a [u8]) -> Result<Option<Self>, Error> {
        Ok(match id {
            Id::REQUEST_REG_WODATA => Some(Self::Register),
            Id::REQUEST_DER_WODATA => Some(Self::Deregister),
            Id::REQUEST_GET_WODATA => Some(Self::Get),
            Id::REQUEST_SCH_WODATA => Some(Self::Select),
            Id::REQUEST_REG_WIDATA => List::parse(data)?.map(Self::RegisterMotes),
            Id::REQUEST_DER_WIDATA => List::parse(data)?.map(Self::DeregisterMotes),
            Id::REQUEST_SCH_WIDATA => List::parse(data)?.map(Self::SelectMotes),
            Id::REQUEST_GET_WIDATA => Poll::parse(data)?.map(Self::Poll),
            Id::REQUEST_CHG_SPRATE | Id::REQUEST_CHG_TIMEINT | Id::REQUEST_CHG_SENDING => {
                match (id, split_tag(data)?) {
                    (Id::REQUEST_CHG_SPRATE, (FORMAT_1, _, rest)) => {
                        Some(Self::SetRate(Rate::parse(rest)?.0))
                    }
                    (Id::REQUEST_CHG_TIMEINT, (FORMAT_1, _, rest)) => Some(Self::SetSlot {
                        millis: fields(word, rest)?.0,
                    }),
                    (_, (FORMAT_1, _, rest)) => Sending::parse(rest)?.map(Self::SetSending),
                    _ => None,
                }
            }
            _ => None,
        })
    }
}
