//! Judging packets by every layout, until it is known which is the sender's.

use am_framing::{Generation, Layout, Packet};

use super::{Seen, Tally, Wire};

const LAYOUTS: [Layout; 3] = [Layout::T2, Layout::Telos, Layout::Avrmote];

impl Wire {
    /// The layout that more packets fit than any other.
    pub fn layout(&self) -> Option<Layout> {
        let most = self.fits.iter().map(|(count, _)| *count).max()?;
        let mut leaders = LAYOUTS
            .into_iter()
            .zip(&self.fits)
            .filter(|(_, (count, _))| *count == most);
        leaders
            .next()
            .filter(|_| leaders.next().is_none())
            .map(|(layout, _)| layout)
    }

    pub fn has_packets(&self) -> bool {
        self.fits.iter().any(|(_, tally)| !tally.is_empty())
    }

    pub fn judge_packet(&mut self, generation: Generation, seen: Seen<'_>) {
        let other_dispatch =
            generation == Generation::T2 && seen.bytes.first().is_some_and(|&byte| byte != 0);
        if self.provoked || other_dispatch {
            return;
        }
        for (layout, (count, tally)) in LAYOUTS.into_iter().zip(&mut self.fits) {
            if layout.generation() == generation {
                let fits = Packet::parse(layout, seen.bytes).is_ok();
                *count += u64::from(fits);
                tally.judge(
                    "packets",
                    fits,
                    seen,
                    format_args!("a {layout} header whose length field counts the payload"),
                );
            }
        }
    }

    /// The verdicts on the packets, by the likeliest layout.
    pub(super) fn packet_tally(&self) -> Option<&Tally> {
        let layouts = LAYOUTS.into_iter().zip(&self.fits);
        let likeliest = layouts.max_by_key(|(layout, (count, tally))| {
            (!tally.is_empty(), Some(*layout) == self.forced, *count)
        });
        likeliest.map(|(_, (_, tally))| tally)
    }
}
