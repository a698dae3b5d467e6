use core::fmt;

/// A quantity counted in thousandths: `Milli(72_500)` is 72.5.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Milli(pub u32);

impl Milli {
    /// The nearest whole number.
    pub const fn round(self) -> u32 {
        self.0.saturating_add(500) / 1000
    }

    pub(crate) fn ratio(thousandths: u64, divisor: u64) -> Self {
        Self(crate::math::to_u32(crate::math::div_round(
            thousandths,
            divisor,
        )))
    }
}

impl From<Milli> for f64 {
    fn from(value: Milli) -> Self {
        Self::from(value.0) / 1000.0
    }
}

impl fmt::Display for Milli {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{:03}", self.0 / 1000, self.0 % 1000)
    }
}
