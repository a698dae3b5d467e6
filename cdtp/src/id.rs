//! Message identifiers, and which response answers which request.

use core::fmt;

/// The first byte of a message. Any value is an `Id`, so unknown ones survive a re-encode.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Id(pub u8);

macro_rules! ids {
    ($($name:ident = $value:literal: $doc:literal,)*) => {
        impl Id {
            $(#[doc = $doc] pub const $name: Self = Self($value);)*

            /// The name that the specification gives this ID, if it has one.
            pub const fn name(self) -> Option<&'static str> {
                match self.0 {
                    $($value => Some(stringify!($name)),)*
                    _ => None,
                }
            }
        }
    };
}

ids! {
    REQUEST_REG_WODATA = 0x02: "Register the addressed mote.",
    REQUEST_REG_WIDATA = 0x03: "Register the motes listed.",
    REQUEST_DER_WODATA = 0x06: "De-register the addressed mote.",
    REQUEST_DER_WIDATA = 0x07: "De-register the motes listed.",
    REQUEST_GET_WODATA = 0x0A: "Send your data: the classic poll.",
    REQUEST_GET_WIDATA = 0x17: "Send your data: the adaptive poll.",
    REQUEST_SCH_WODATA = 0x0E: "Select the addressed mote's channels.",
    REQUEST_SCH_WIDATA = 0x0F: "Select the channels of the motes listed.",
    REQUEST_CHG_SPRATE = 0x0B: "Change the sampling rate.",
    REQUEST_CHG_TIMEINT = 0x1B: "Change the slot length.",
    RESPONSE_GET_WODATA = 0x00: "Nothing to send.",
    RESPONSE_GET_WIDATA = 0x01: "A mote's data.",
    RESPONSE_REG_WODATA = 0x04: "The outcome of a registration.",
    RESPONSE_REG_WIDATA = 0x05: "The outcomes of several registrations.",
    RESPONSE_DER_WODATA = 0x08: "The outcome of a de-registration.",
    RESPONSE_DER_WIDATA = 0x09: "The outcomes of several de-registrations.",
    RESPONSE_SCH_WODATA = 0x0C: "The outcome of a selection.",
    RESPONSE_SCH_WIDATA = 0x0D: "The outcomes of several selections.",
    RESPONSE_CHG_SPRATE = 0x10: "The outcome of a change of rate.",
    RESPONSE_CHG_TIMEINT = 0x14: "The outcome of a change of slot length.",
    REQUEST_CHG_SENDING = 0x1F: "Choose between raw and reduced data. Our addition.",
    RESPONSE_CHG_SENDING = 0x1C: "The outcome of that choice. Our addition.",
    NOTICE = 0x21: "A receiver tells its host something unasked. Our addition.",
}

impl Id {
    /// Whether a data field follows (bit 0).
    pub const fn has_data(self) -> bool {
        self.0 & 1 != 0
    }

    /// Whether this is a request (bit 1).
    pub const fn is_request(self) -> bool {
        self.0 & 2 != 0
    }

    /// The operation bits (2 to 5). Below 7 they do not pair a request with its response.
    pub const fn operation(self) -> u8 {
        (self.0 >> 2) & 0x0F
    }

    /// The response without data that answers this request. With a CSW of zero it refuses it.
    ///
    /// `None` for a response, and for a request that has none: one with a reserved bit set, or an
    /// unassigned one among the published operations.
    pub const fn plain_response(self) -> Option<Self> {
        Some(match self {
            Self::REQUEST_REG_WODATA | Self::REQUEST_REG_WIDATA => Self::RESPONSE_REG_WODATA,
            Self::REQUEST_DER_WODATA | Self::REQUEST_DER_WIDATA => Self::RESPONSE_DER_WODATA,
            Self::REQUEST_GET_WODATA | Self::REQUEST_GET_WIDATA => Self::RESPONSE_GET_WODATA,
            Self::REQUEST_SCH_WODATA | Self::REQUEST_SCH_WIDATA => Self::RESPONSE_SCH_WODATA,
            Self::REQUEST_CHG_SPRATE => Self::RESPONSE_CHG_SPRATE,
            Self::REQUEST_CHG_TIMEINT => Self::RESPONSE_CHG_TIMEINT,
            Self(id @ 0x1C..=0x3F) if self.is_request() => Self(id & !3),
            _ => return None,
        })
    }

    /// Whether this ID is a response to `request`.
    pub const fn answers(self, request: Self) -> bool {
        match request.plain_response() {
            Some(plain @ (Self::RESPONSE_CHG_SPRATE | Self::RESPONSE_CHG_TIMEINT)) => {
                self.0 == plain.0
            }
            Some(plain) => self.0 & !1 == plain.0 && self.0 != Self::NOTICE.0,
            None => false,
        }
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => f.write_str(name),
            None => write!(f, "ID {:#04x}", self.0),
        }
    }
}
