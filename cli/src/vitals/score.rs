//! Results against annotations.

use std::fmt;

use serde_json::{Value, json};

use super::args::Find;
use super::output::{or_dash, round};
use super::reference::Beats;

/// A beat counts as found within 150 ms. The excess keeps rounding from deciding a tie.
const MATCH_S: f64 = 0.150 + 1e-9;
/// Most adults breathe within this range, so the windows outside it are scored apart as well: there,
/// guessing the usual rate does not work.
const USUAL_BREATHS: [f64; 2] = [14.0, 21.0];

pub enum Score {
    Beats {
        matched: u64,
        missed: u64,
        extra: u64,
    },
    Rates(RateScore),
}

#[derive(Clone, Copy)]
pub struct RateScore {
    windows: u64,
    all: Errors,
    /// For breathing: the slow windows, and the fast ones.
    unusual: Option<[Errors; 2]>,
}

#[derive(Clone, Copy, Default)]
struct Errors {
    count: u64,
    sum: f64,
}

impl Errors {
    fn plus(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            sum: self.sum + other.sum,
        }
    }

    fn mean(self) -> Option<f64> {
        (self.count > 0).then(|| round(self.sum / self.count as f64, 3))
    }
}

impl RateScore {
    pub fn new(find: Find) -> Self {
        let unusual = (find == Find::Breathing).then(Default::default);
        Self {
            windows: 0,
            all: Errors::default(),
            unusual,
        }
    }

    pub fn add(&mut self, found: Option<f64>, reference: f64) {
        self.windows += 1;
        let Some(found) = found else { return };
        let error = Errors {
            count: 1,
            sum: (found - reference).abs(),
        };
        self.all = self.all.plus(error);
        match &mut self.unusual {
            Some([slow, _]) if reference < USUAL_BREATHS[0] => *slow = slow.plus(error),
            Some([_, fast]) if reference > USUAL_BREATHS[1] => *fast = fast.plus(error),
            _ => {}
        }
    }
}

impl Score {
    /// Pairs beats in order, each at most once.
    pub fn of_beats(found: &[f64], reference: &Beats) -> Self {
        let mut annotated = reference.times.iter().peekable();
        let (mut matched, mut extra) = (0, 0);
        for time in found {
            while annotated.next_if(|&beat| time - beat > MATCH_S).is_some() {}
            let span = reference.flutter.partition_point(|span| span.end < *time);
            if annotated.next_if(|&beat| beat - time <= MATCH_S).is_some() {
                matched += 1;
            } else if !reference
                .flutter
                .get(span)
                .is_some_and(|span| span.contains(time))
            {
                extra += 1;
            }
        }
        Self::Beats {
            matched,
            missed: reference.times.len() as u64 - matched,
            extra,
        }
    }

    pub fn plus(mut self, other: Self) -> Self {
        match (&mut self, other) {
            (
                Self::Beats {
                    matched,
                    missed,
                    extra,
                },
                Self::Beats {
                    matched: a,
                    missed: b,
                    extra: c,
                },
            ) => {
                (*matched, *missed, *extra) = (*matched + a, *missed + b, *extra + c);
            }
            (Self::Rates(own), Self::Rates(other)) => {
                own.windows += other.windows;
                own.all = own.all.plus(other.all);
                let both = own.unusual.zip(other.unusual);
                own.unusual = both.map(|(a, b)| [a[0].plus(b[0]), a[1].plus(b[1])]);
            }
            _ => unreachable!("one run finds one kind of thing"),
        }
        self
    }

    pub fn fields(&self) -> Value {
        match *self {
            Self::Beats {
                matched,
                missed,
                extra,
            } => json!({
                "matched": matched, "missed": missed, "extra": extra,
                "sensitivity_percent": percent(matched, missed),
                "positive_predictivity_percent": percent(matched, extra),
            }),
            Self::Rates(RateScore {
                windows,
                all,
                unusual,
            }) => {
                let mut fields = json!({
                    "windows": windows, "answered": all.count, "mean_absolute_error": all.mean(),
                });
                for (key, errors) in ["below_14", "above_21"]
                    .iter()
                    .zip(unusual.iter().flatten())
                {
                    fields[key] =
                        json!({ "answered": errors.count, "mean_absolute_error": errors.mean() });
                }
                fields
            }
        }
    }
}

impl fmt::Display for Score {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Beats {
                matched,
                missed,
                extra,
            } => write!(
                f,
                "sensitivity {}%, positive predictivity {}% ({matched} matched, {missed} missed, \
                 {extra} extra)",
                or_dash(percent(matched, missed), 2),
                or_dash(percent(matched, extra), 2)
            ),
            Self::Rates(RateScore {
                windows,
                all,
                unusual,
            }) => {
                let (error, answered) = (or_dash(all.mean(), 2), all.count);
                write!(
                    f,
                    "mean absolute error {error} a minute on {answered} of {windows} annotated windows"
                )?;
                let parts = ["below 14", "above 21"]
                    .iter()
                    .zip(unusual.iter().flatten());
                parts
                    .filter(|(_, errors)| errors.count > 0)
                    .try_for_each(|(name, errors)| {
                        write!(
                            f,
                            "; {} on the {} {name}",
                            or_dash(errors.mean(), 2),
                            errors.count
                        )
                    })
            }
        }
    }
}

fn percent(right: u64, wrong: u64) -> Option<f64> {
    (right + wrong > 0).then(|| round(100.0 * right as f64 / (right + wrong) as f64, 3))
}
