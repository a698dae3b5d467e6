//! What firmware tells a mote at boot.

use core::fmt;

use cdtp::{BootId, Channel, Csw, MAX_PAYLOAD, MIN_PAYLOAD, Mode, MoteId, Rate, Report};

use crate::RadioTiming;

/// What carries a mote's messages.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Carrier {
    /// A shared channel. The mote ignores broadcasts, and stays silent rather than answer late.
    #[default]
    Radio,
    /// A line of its own. The mote takes broadcasts too, and answers every request however late.
    Serial,
}

/// A mote's identity and its link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct MoteSettings {
    /// Its address.
    pub id: MoteId,
    /// A number that differs from the one at the last boot.
    pub boot: BootId,
    /// With [`Mode::Adaptive`], the default, it answers both kinds of poll.
    pub mode: Mode,
    /// What carries its messages.
    pub carrier: Carrier,
    /// The longest message that the link and the receiver take, from 28 to 116. The default, 114,
    /// fits every frame form. A stock TinyOS bridge takes 28.
    pub max_payload: u8,
    /// The link's timing.
    pub radio: RadioTiming,
}

/// One of a mote's channels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct ChannelSettings {
    /// Which one.
    pub channel: Channel,
    /// Its rate at boot.
    pub rate: Rate,
    /// The slowest rate that a host may set.
    pub min_rate: Rate,
    /// The fastest rate that a host may set.
    pub max_rate: Rate,
    /// Whether it is sampled from boot on.
    pub selected: bool,
}

/// Why a mote cannot be made as asked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SettingsError {
    /// The address is the broadcast address.
    BroadcastId,
    /// `max_payload` is not from 28 to 116.
    Payload,
    /// The buffer has fewer than 512 bytes.
    SmallBuffer,
    /// A channel is listed twice.
    RepeatedChannel,
}

impl MoteSettings {
    /// An adaptive mote on an IEEE 802.15.4 radio.
    pub fn new(id: MoteId, boot: BootId) -> Self {
        Self {
            id,
            boot,
            mode: Mode::Adaptive,
            carrier: Carrier::Radio,
            max_payload: 114,
            radio: RadioTiming::default(),
        }
    }

    /// Returns the channels on offer.
    pub(super) fn check(
        &self,
        channels: &[ChannelSettings],
        buffer: usize,
    ) -> Result<Csw, SettingsError> {
        if self.id == MoteId::BROADCAST {
            return Err(SettingsError::BroadcastId);
        }
        if !(MIN_PAYLOAD..=MAX_PAYLOAD).contains(&self.max_payload.into()) {
            return Err(SettingsError::Payload);
        }
        if buffer < 512 {
            return Err(SettingsError::SmallBuffer);
        }
        channels.iter().try_fold(Csw::empty(), |offered, next| {
            if offered.has(next.channel) {
                return Err(SettingsError::RepeatedChannel);
            }
            Ok(offered | next.channel.csw())
        })
    }

    /// The bytes of records that fit any frame this mote may have to send.
    pub(super) fn room(&self) -> usize {
        usize::from(self.max_payload).saturating_sub(match self.mode {
            Mode::Classic => Report::CLASSIC_OVERHEAD,
            _ => Report::ADAPTIVE_OVERHEAD,
        })
    }
}

impl ChannelSettings {
    /// A selected channel that a host may set to any rate from 1 to 1000 Hz, or back to `rate`.
    pub fn new(channel: Channel, rate: Rate) -> Self {
        let (min_rate, max_rate) = (rate.min(Rate::hz::<1>()), rate.max(Rate::hz::<1000>()));
        Self {
            channel,
            rate,
            min_rate,
            max_rate,
            selected: true,
        }
    }

    /// A selected channel whose rate cannot be changed.
    pub const fn fixed(channel: Channel, rate: Rate) -> Self {
        Self {
            channel,
            rate,
            min_rate: rate,
            max_rate: rate,
            selected: true,
        }
    }
}

impl fmt::Display for SettingsError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::BroadcastId => "a mote cannot have the broadcast address",
            Self::Payload => "the largest payload must be from 28 to 116 bytes",
            Self::SmallBuffer => "the sample buffer must have at least 512 bytes",
            Self::RepeatedChannel => "a channel is listed twice",
        })
    }
}

impl core::error::Error for SettingsError {}
