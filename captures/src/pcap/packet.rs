//! A captured packet, and the radio frame in it.

use std::time::Duration;

/// What a capture's packets are: a number from tcpdump's list of link types.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct LinkType(pub u16);

impl LinkType {
    /// The first of sixteen types for private use.
    pub const USER0: Self = Self(147);
    /// IEEE 802.15.4, from frame control to FCS.
    pub const IEEE802154: Self = Self(195);
    /// IEEE 802.15.4 after its preamble, delimiter and length byte.
    pub const IEEE802154_PHY: Self = Self(215);
    /// IEEE 802.15.4 without its FCS.
    pub const IEEE802154_NO_FCS: Self = Self(230);
    /// IEEE 802.15.4 after a TAP header.
    pub const IEEE802154_TAP: Self = Self(283);
}

/// One packet of a capture.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packet<'a> {
    /// Where its record starts in the file.
    pub offset: u64,
    /// Its time since the capture's epoch, if the record has one.
    pub time: Option<Duration>,
    /// What it is.
    pub link_type: LinkType,
    /// The bytes captured.
    pub data: &'a [u8],
    /// Its length on the link, which is more if only its start was captured.
    pub original_len: usize,
    /// The comments on it.
    pub comments: &'a [String],
}

/// An IEEE 802.15.4 frame, free of what the capture put around it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RadioFrame<'a> {
    /// From frame control to the 2-byte FCS.
    WithFcs(&'a [u8]),
    /// From frame control to the end of the payload.
    WithoutFcs(&'a [u8]),
    /// More than the FCS is missing.
    Incomplete,
}

impl<'a> Packet<'a> {
    /// The IEEE 802.15.4 frame, if the link type carries one.
    pub fn radio_frame(&self) -> Option<RadioFrame<'a>> {
        let inner = match self.link_type {
            LinkType::IEEE802154 => Some((self.data, 2)),
            LinkType::IEEE802154_NO_FCS => Some((self.data, 0)),
            LinkType::IEEE802154_PHY => self.data.get(6..).map(|frame| (frame, 2)),
            LinkType::IEEE802154_TAP => behind_tap_header(self.data),
            _ => return None,
        };
        let missing = self.original_len.saturating_sub(self.data.len());
        let frame = inner.and_then(|(frame, fcs_len): (_, usize)| {
            if (fcs_len, missing) == (2, 0) {
                return Some(RadioFrame::WithFcs(frame));
            }
            let end = frame.len().checked_sub(fcs_len.checked_sub(missing)?)?;
            Some(RadioFrame::WithoutFcs(&frame[..end]))
        });
        Some(frame.unwrap_or(RadioFrame::Incomplete))
    }
}

/// The frame and the length of its FCS, which the header's field of type 0 gives.
fn behind_tap_header(data: &[u8]) -> Option<(&[u8], usize)> {
    let &[0, _, low, high] = data.first_chunk()? else {
        return None;
    };
    let (header, frame) = data.split_at_checked(u16::from_le_bytes([low, high]).into())?;
    let mut fields = header.get(4..)?;
    while let Some((&[a, b, low, high], rest)) = fields.split_first_chunk() {
        if [a, b] == [0, 0] {
            return Some((frame, 2 * usize::from(*rest.first()?)));
        }
        fields = rest.get(usize::from(u16::from_le_bytes([low, high])).next_multiple_of(4)..)?;
    }
    Some((frame, 0))
}
