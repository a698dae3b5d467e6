//! Responses and their data fields.

use crate::wire::Writer;
use crate::{Csw, Error, Id, List, Notice, Outcome, Report};

/// A response. One without data gives its outcome in the message's CSW: the channels for which
/// the request took effect, or none for a refusal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Response<'a> {
    /// The mote has nothing to send.
    NoData,
    /// A frame of a mote's data.
    Data(Report<'a>),
    /// The outcome of registering one mote.
    Register,
    /// The outcomes of registering several.
    RegisterMotes(List<'a, Outcome>),
    /// The outcome of de-registering one mote.
    Deregister,
    /// The outcomes of de-registering several.
    DeregisterMotes(List<'a, Outcome>),
    /// The outcome of selecting one mote's channels.
    Select,
    /// The outcomes of selecting for several.
    SelectMotes(List<'a, Outcome>),
    /// The outcome of a change of rate.
    SetRate,
    /// The outcome of a change of slot length: [`Csw::EVERY_CHANNEL`], or none.
    SetSlot,
    /// The outcome of a change of what is sent.
    SetSending,
    /// Something that a receiver tells its host unasked.
    Notice(Notice),
}

impl<'a> Response<'a> {
    /// The ID that the response is sent with.
    pub const fn id(&self) -> Id {
        match self {
            Self::NoData => Id::RESPONSE_GET_WODATA,
            Self::Data(_) => Id::RESPONSE_GET_WIDATA,
            Self::Register => Id::RESPONSE_REG_WODATA,
            Self::RegisterMotes(_) => Id::RESPONSE_REG_WIDATA,
            Self::Deregister => Id::RESPONSE_DER_WODATA,
            Self::DeregisterMotes(_) => Id::RESPONSE_DER_WIDATA,
            Self::Select => Id::RESPONSE_SCH_WODATA,
            Self::SelectMotes(_) => Id::RESPONSE_SCH_WIDATA,
            Self::SetRate => Id::RESPONSE_CHG_SPRATE,
            Self::SetSlot => Id::RESPONSE_CHG_TIMEINT,
            Self::SetSending => Id::RESPONSE_CHG_SENDING,
            Self::Notice(_) => Id::NOTICE,
        }
    }

    /// Writes the whole message and returns its length. A report takes at most
    /// [`Report::ADAPTIVE_OVERHEAD`] beside its records; a list takes 4 bytes, and 5 more for each
    /// entry; the others take at most [`Notice::MAX_LEN`].
    ///
    /// # Errors
    /// If it does not fit in `out`, or a report's oldest frame is too far back.
    // Inlined so that firmware links only the variants that it sends.
    #[inline(always)]
    pub fn encode(&self, csw: Csw, out: &mut [u8]) -> Result<usize, Error> {
        let out = &mut Writer::new(out);
        out.byte(self.id().0);
        match self {
            Self::Data(report) => report.write(out)?,
            Self::RegisterMotes(list) | Self::DeregisterMotes(list) | Self::SelectMotes(list) => {
                list.write(out);
            }
            Self::Notice(notice) => notice.write(out),
            _ => {}
        }
        out.word(csw.bits()).finish()
    }

    pub(crate) fn parse(id: Id, data: &'a [u8]) -> Result<Option<Self>, Error> {
        Ok(match id {
            Id::RESPONSE_GET_WODATA => Some(Self::NoData),
            Id::RESPONSE_REG_WODATA => Some(Self::Register),
            Id::RESPONSE_DER_WODATA => Some(Self::Deregister),
            Id::RESPONSE_SCH_WODATA => Some(Self::Select),
            Id::RESPONSE_CHG_SPRATE => Some(Self::SetRate),
            Id::RESPONSE_CHG_TIMEINT => Some(Self::SetSlot),
            Id::RESPONSE_CHG_SENDING => Some(Self::SetSending),
            Id::RESPONSE_GET_WIDATA => Report::parse(data)?.map(Self::Data),
            Id::RESPONSE_REG_WIDATA => List::parse(data)?.map(Self::RegisterMotes),
            Id::RESPONSE_DER_WIDATA => List::parse(data)?.map(Self::DeregisterMotes),
            Id::RESPONSE_SCH_WIDATA => List::parse(data)?.map(Self::SelectMotes),
            Id::NOTICE => Notice::parse(data)?.map(Self::Notice),
            _ => None,
        })
    }
}
