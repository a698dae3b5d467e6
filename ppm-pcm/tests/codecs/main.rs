//! The encoders against the decoders, on synthetic signals, clean and damaged.

mod limits;
mod manchester;
mod pcm;
mod ppm;
mod spec;
mod stages;

use ppm_pcm::Edge;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

fn rng(seed: u64) -> Pcg32 {
    Pcg32::seed_from_u64(seed)
}

/// Moves each edge by up to `most` ticks. With `extreme`, always by that much.
fn jitter(edges: &mut [Edge], most: i64, extreme: bool, rng: &mut Pcg32) {
    for edge in edges {
        let shift = rng.random_range(-most..=most);
        let shift = if extreme {
            most * shift.signum()
        } else {
            shift
        };
        edge.at = edge.at.strict_add_signed(shift);
    }
}

/// The signal with the level flipped for `width` ticks from `at`, if no edge is in the way.
fn with_spike(edges: &[Edge], at: u64, width: u64) -> Option<Vec<Edge>> {
    let index = edges.partition_point(|edge| edge.at < at);
    let next = edges.get(index).filter(|next| next.at > at + width)?;
    let spike = [
        Edge {
            at,
            level: next.level,
        },
        Edge {
            at: at + width,
            level: !next.level,
        },
    ];
    Some([&edges[..index], &spike, &edges[index..]].concat())
}

fn without(edges: &[Edge], index: usize, count: usize) -> Vec<Edge> {
    [&edges[..index], &edges[index + count..]].concat()
}
