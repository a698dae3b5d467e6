use core::ops::Not;

/// The state of a line.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Level {
    /// Logic 0.
    Low,
    /// Logic 1.
    High,
}

impl From<bool> for Level {
    fn from(high: bool) -> Self {
        if high { Self::High } else { Self::Low }
    }
}

impl Not for Level {
    type Output = Self;

    fn not(self) -> Self {
        Self::from(self == Self::Low)
    }
}

/// A change of level.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Edge {
    /// When it happened, in ticks.
    pub at: u64,
    /// The level after it.
    pub level: Level,
}

/// Which way up a signal is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Polarity {
    /// Pulses are high. A Manchester one is high, then low.
    #[default]
    Normal,
    /// Pulses are low. A Manchester one is low, then high, as in IEEE 802.3 and DALI.
    Inverted,
}

impl Polarity {
    /// The level of a pulse, and of the first half of a Manchester one.
    pub const fn active(self) -> Level {
        match self {
            Self::Normal => Level::High,
            Self::Inverted => Level::Low,
        }
    }
}

/// The ticks from `earlier` to `later`: zero if time ran backwards, and at most `u32::MAX`.
pub(crate) fn interval(earlier: u64, later: u64) -> u32 {
    u32::try_from(later.saturating_sub(earlier)).unwrap_or(u32::MAX)
}
