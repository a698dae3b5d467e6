//! Which frames the air loses between a mote and the station.

use rand::{Rng, RngExt};

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Link {
    pub(super) out_of_range_until: u64,
    /// When the link was last looked at, and whether it was in a burst then.
    seen: Option<(u64, bool)>,
}

impl Link {
    /// With a `burst`, the link is a two-state Markov chain in continuous time that loses everything
    /// in its bad state, stays there for `burst` on average, and is there for the share `loss`.
    pub(super) fn loses(&mut self, start: u64, loss: f64, burst: u64, rng: &mut impl Rng) -> bool {
        if start < self.out_of_range_until || loss == 0.0 {
            return start < self.out_of_range_until;
        }
        let chance = match self.seen {
            Some((then, was_bad)) if burst > 0 && loss < 1.0 => {
                let memory =
                    (-(start.saturating_sub(then) as f64) / (burst as f64 * (1.0 - loss))).exp();
                loss + (f64::from(u8::from(was_bad)) - loss) * memory
            }
            _ => loss,
        };
        let bad = rng.random::<f64>() < chance;
        self.seen = Some((start, bad));
        bad
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::SeedableRng;

    #[test]
    fn bursts_have_the_share_and_the_mean_length_that_were_asked_for() {
        let (mut link, mut rng) = (Link::default(), rand_pcg::Pcg64Mcg::seed_from_u64(1));
        let lost: Vec<bool> = (0..1_000_000)
            .map(|ms| link.loses(ms * 1000, 0.2, 100_000, &mut rng))
            .collect();
        let total = lost.iter().filter(|&&lost| lost).count();
        let bursts = lost
            .windows(2)
            .filter(|pair| pair == &[false, true])
            .count();
        assert!((180_000..220_000).contains(&total), "{total}");
        assert!((90..110).contains(&(total / bursts)), "{}", total / bursts);
    }
}
