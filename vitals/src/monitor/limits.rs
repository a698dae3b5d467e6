use crate::Error;
use crate::hrv::Window;

/// When the alarms are raised. Start from [`Limits::DEFAULT`] and change fields.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Limits {
    /// A beat is skipped when this long passes without one. 0 turns the alarm off.
    pub skipped_beat_ms: u16,
    /// The lowest heart rate that raises no alarm. 0 turns the alarm off.
    pub min_rate_bpm: u16,
    /// The highest heart rate that raises no alarm; at least the lowest. `u16::MAX` turns it off.
    pub max_rate_bpm: u16,
    /// The lowest SDNN that raises no alarm. 0 turns the alarm off.
    pub min_sdnn_ms: u16,
    /// The number of intervals over which that SDNN is taken: 2 to 512.
    pub sdnn_intervals: u16,
}

impl Limits {
    /// Hu's 1.92 s; 40 to 150 beats a minute; an SDNN of 10 ms over 60 intervals.
    pub const DEFAULT: Self = Self {
        skipped_beat_ms: 1920,
        min_rate_bpm: 40,
        max_rate_bpm: 150,
        min_sdnn_ms: 10,
        sdnn_intervals: 60,
    };

    pub(super) const fn check(self) -> Result<Self, Error> {
        let intervals = self.sdnn_intervals as usize;
        if self.min_rate_bpm <= self.max_rate_bpm && intervals >= 2 && intervals <= Window::CAPACITY
        {
            Ok(self)
        } else {
            Err(Error::Limits)
        }
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::DEFAULT
    }
}
