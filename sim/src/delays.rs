//! A histogram of delays, of a size that does not depend on how many there are.

use std::time::Duration;

/// Delays up to this many milliseconds are counted to the millisecond, and longer ones to the second.
const FINE: usize = 20_000;
const COARSE: usize = 4_000;

#[derive(Debug, Clone, Default)]
pub(crate) struct Delays {
    /// Grows to hold the longest delay so far.
    bins: Vec<u64>,
}

impl Delays {
    #[inline]
    pub(crate) fn add(&mut self, micros: f64) {
        let millis = (micros * 1e-3) as usize;
        let bin = if millis < FINE {
            millis
        } else {
            FINE + ((millis - FINE) / 1000).min(COARSE)
        };
        if bin >= self.bins.len() {
            self.bins.resize(bin + 1, 0);
        }
        self.bins[bin] += 1;
    }

    /// The top of the bin below which the `share` of all delays lies; zero if there are none.
    pub(crate) fn quantile(&self, share: f64) -> Duration {
        let wanted = (self.bins.iter().sum::<u64>() as f64 * share).ceil() as u64;
        let mut below = 0;
        let bins = self.bins.iter().position(|count| {
            below += count;
            below >= wanted
        });
        let top = bins.map_or(0, |bin| bin + 1);
        Duration::from_millis((top.min(FINE) + top.saturating_sub(FINE) * 1000) as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quantile_is_never_below_the_true_one() {
        let mut delays = Delays::default();
        (0..99).for_each(|n| delays.add(f64::from(n) * 1000.0 + 500.0));
        delays.add(25_300_000.0);
        assert_eq!(delays.quantile(0.5), Duration::from_millis(50));
        assert_eq!(delays.quantile(0.99), Duration::from_millis(99));
        assert_eq!(delays.quantile(1.0), Duration::from_secs(26));
    }
}
