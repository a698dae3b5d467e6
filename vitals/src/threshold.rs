//! Hu's thresholding (2009, section V.A): a quiet block of ten samples is sent as its mean.
//!
//! ```
//! use motewire_vitals::threshold::Quiet;
//!
//! let rule = Quiet::Within(3);
//! assert_eq!(rule.mean(&[100, 101, 102, 99, 98, 100, 100, 101, 99, 100]), Some(100));
//! assert_eq!(rule.mean(&[100, 101, 102, 99, 98, 400, 100, 101, 99, 100]), None);
//! ```

use crate::math::div_round_signed;

/// The samples in a block.
pub const BLOCK: usize = 10;

/// What makes a block quiet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Quiet {
    /// Hu's rule: every sample is below this level. It suits a signal with a steady baseline, and
    /// flattens whatever lies below, S waves included.
    Below(i32),
    /// Every sample is within this many counts of the block's mean, which bounds the error
    /// wherever the baseline wanders.
    Within(u32),
}

impl Quiet {
    /// The block's rounded mean if it is quiet; `None` if it must be sent whole.
    pub fn mean<T: Copy + Into<i32>>(self, block: &[T; BLOCK]) -> Option<i32> {
        let mut samples = block.iter().map(|&sample| sample.into());
        let mean = div_round_signed(samples.clone().map(i64::from).sum(), BLOCK as u64) as i32;
        let quiet = samples.all(|sample| match self {
            Self::Below(level) => sample < level,
            Self::Within(counts) => sample.abs_diff(mean) <= counts,
        });
        quiet.then_some(mean)
    }
}
