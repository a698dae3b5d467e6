//! Carries the places of missing samples past the resampler, which needs a value for each.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

use super::ecg::Clock;

/// Missing samples that last no longer than this cannot hide a QRS complex, and are no gap. It is
/// one sample at the lowest rate.
const BRIDGED_S: f64 = 0.02;

/// The gaps that have been read but not yet passed, in the file's sample numbers.
#[derive(Clone, Default)]
pub struct Gaps(Rc<RefCell<VecDeque<Range<u64>>>>);

impl Gaps {
    /// Passes the values on, and notes each gap before giving any of it.
    pub fn note(self, values: impl Iterator<Item = f64>, hz: f64) -> impl Iterator<Item = f64> {
        let (mut values, mut known) = (values.peekable(), 0);
        (0..).map_while(move |index: u64| {
            if index >= known {
                known = index;
                while values.next_if(|value| value.is_nan()).is_some() {
                    known += 1;
                }
                if (known - index) as f64 > BRIDGED_S * hz + 1e-6 {
                    self.0.borrow_mut().push_back(index..known);
                }
            }
            if index < known {
                Some(f64::NAN)
            } else {
                values.next()
            }
        })
    }

    /// Takes the samples that lie in a gap out of the resampled stream.
    pub fn blank(
        self,
        counts: impl Iterator<Item = i32>,
        clock: Clock,
    ) -> impl Iterator<Item = Option<i32>> {
        (0..).zip(counts).map(move |(index, count): (u64, _)| {
            let place = (index as f64 * clock.file_hz / clock.hz + 1e-6) as u64;
            let mut gaps = self.0.borrow_mut();
            while gaps.front().is_some_and(|gap| gap.end <= place) {
                gaps.pop_front();
            }
            gaps.front()
                .is_none_or(|gap| place < gap.start)
                .then_some(count)
        })
    }
}
