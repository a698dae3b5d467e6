//! The envelope that every message shares.

use crate::wire::Writer;
use crate::{Csw, Error, Id, Request, Response};

/// A message with its data field unread. Whatever parses encodes back to the same bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Message<'a> {
    /// What the message is.
    pub id: Id,
    /// Everything between the ID and the CSW.
    pub data: &'a [u8],
    /// The channels that the message concerns.
    pub csw: Csw,
}

/// What a message says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Body<'a> {
    /// A request.
    Request(Request<'a>),
    /// A response, or a receiver's notice.
    Response(Response<'a>),
    /// The ID, or the format of the data field, is not one that this version knows.
    Unknown,
}

impl<'a> Message<'a> {
    /// The bytes that a message has beside its data field.
    pub const OVERHEAD: usize = 3;

    /// Splits a carrier's payload into ID, data field and CSW.
    ///
    /// # Errors
    /// If it has fewer than 3 bytes.
    pub fn parse(payload: &'a [u8]) -> Result<Self, Error> {
        let (&id, rest) = payload.split_first().ok_or(Error::TooShort)?;
        let (data, csw) = rest.split_last_chunk().ok_or(Error::TooShort)?;
        Ok(Self {
            id: Id(id),
            data,
            csw: Csw::from_bits_retain(u16::from_le_bytes(*csw)),
        })
    }

    /// Writes the message and returns its length, which is that of `data` plus [`Self::OVERHEAD`].
    ///
    /// # Errors
    /// If it does not fit in `out`.
    pub fn encode(&self, out: &mut [u8]) -> Result<usize, Error> {
        let mut out = Writer::new(out);
        out.byte(self.id.0).bytes(self.data).word(self.csw.bits());
        out.finish()
    }

    /// Reads the data field as the ID says.
    ///
    /// # Errors
    /// If the data field is malformed. The records of a report are checked later, as they are read.
    pub fn body(&self) -> Result<Body<'a>, Error> {
        Ok(if self.id.is_request() {
            self.request()?.map_or(Body::Unknown, Body::Request)
        } else {
            self.response()?.map_or(Body::Unknown, Body::Response)
        })
    }

    /// The message as a request; `None` if it is a response or unknown. Firmware that calls this
    /// in place of [`body`](Self::body) links no code for reading responses.
    ///
    /// # Errors
    /// As for [`body`](Self::body).
    pub fn request(&self) -> Result<Option<Request<'a>>, Error> {
        Request::parse(self.id, self.checked_data()?)
    }

    /// The message as a response; `None` if it is a request or unknown.
    ///
    /// # Errors
    /// As for [`body`](Self::body).
    pub fn response(&self) -> Result<Option<Response<'a>>, Error> {
        Response::parse(self.id, self.checked_data()?)
    }

    fn checked_data(&self) -> Result<&'a [u8], Error> {
        // What an unassigned ID may carry is not ours to judge.
        let assigned = self.id.0 <= Id::RESPONSE_CHG_SPRATE.0
            || self.id == Id::RESPONSE_CHG_TIMEINT
            || self.id == Id::RESPONSE_CHG_SENDING;
        if assigned && !self.id.has_data() && !self.data.is_empty() {
            return Err(Error::UnexpectedData);
        }
        Ok(self.data)
    }
}
