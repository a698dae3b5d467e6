//! Opens a capture and picks the probe to decode.

use std::fmt;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::Path;

use anyhow::{anyhow, bail};
use motewire_captures::logic::{Capture, Error, Format, Probe, Settings, Signal, Threshold};
use ppm_pcm::Edge;
use serde_json::json;

use super::{Args, micros, note};
use crate::outcome::{Outcome, printable};

/// The most probes that a message names.
const LISTED: usize = 32;
/// The most edges that are kept in memory between readings.
const KEPT: usize = 1 << 14;

pub fn open(path: &Path, args: &Args) -> anyhow::Result<Capture> {
    let mut settings = Settings::default();
    settings.sample_rate_hz = args.rate;
    settings.time_unit_s = args.time_unit;
    let capture = if path == "-" {
        Capture::from_reader(io::stdin().lock(), settings)
    } else {
        Capture::open(path, settings)
    };
    capture.map_err(|error| match error {
        Error::NoSampleRate => anyhow!("{error}; give --rate"),
        Error::NoTimeUnit => anyhow!("{error}; give --time-unit"),
        error => error.into(),
    })
}

pub fn list(capture: &mut Capture, args: &Args) -> anyhow::Result<Outcome> {
    let (start, end) = capture.span_ns().into_inner();
    note(format_args!(
        "{}, from {} to {} us",
        capture.format(),
        micros(start),
        micros(end)
    ));
    let mut out = io::BufWriter::new(io::stdout().lock());
    for (index, probe) in capture.probes().iter().enumerate() {
        if !args.json {
            writeln!(out, "{}", describe(index, probe))?;
            continue;
        }
        let active = capture.active_probes().binary_search(&index).is_ok();
        let mut object = json!({"kind": "probe", "name": probe.name, "active": active});
        match probe.signal {
            Signal::Logic { edges, .. } => object["edges"] = edges.into(),
            Signal::Analog { low, high, .. } => {
                (object["low"], object["high"]) = (low.into(), high.into())
            }
            _ => object["edges"] = 0.into(),
        }
        writeln!(out, "{object}")?;
    }
    out.flush()?;
    // The list covers only what precedes any damage, so say if there is some.
    capture.edges(0, None, |_| ControlFlow::Continue(()))?;
    Ok(Outcome::Done)
}

fn describe(index: usize, probe: &Probe) -> String {
    let holds = match probe.signal {
        Signal::Logic { edges, .. } => format!("{edges} edges"),
        Signal::Analog { low, high, .. } => format!("analogue, {low:.3} to {high:.3}"),
        _ => "no edges".into(),
    };
    format!(
        "  #{:<3}{:<20}  {holds}",
        index + 1,
        printable(&probe.name).replace('\n', " ")
    )
}

fn table(capture: &Capture, indices: impl ExactSizeIterator<Item = usize>) -> String {
    let more = indices.len().saturating_sub(LISTED);
    let mut rows: Vec<_> = indices
        .take(LISTED)
        .map(|i| describe(i, &capture.probes()[i]))
        .collect();
    rows.extend((more > 0).then(|| format!("  and {more} more: see --list")));
    rows.join("\n")
}

fn find(capture: &Capture, name: &str) -> Option<usize> {
    let probes = capture.probes();
    let by_number = || {
        let number = name
            .strip_prefix('#')
            .or((capture.format() == Format::Wav).then_some(name))?;
        number
            .parse::<usize>()
            .ok()?
            .checked_sub(1)
            .filter(|&index| index < probes.len())
    };
    (probes.iter().position(|probe| probe.name == name))
        .or_else(|| {
            probes
                .iter()
                .position(|probe| probe.name.eq_ignore_ascii_case(name.trim()))
        })
        .or_else(by_number)
}

/// One probe of a capture, as edges whose ticks count from the capture's start.
pub struct Line {
    capture: Capture,
    probe: usize,
    pub threshold: Threshold,
    /// Every edge at one threshold, if they are few. Millions of samples often hold only those.
    kept: Option<(Threshold, Vec<Edge>)>,
}

impl Line {
    pub fn choose(capture: Capture, args: &Args) -> anyhow::Result<Self> {
        let probe = match (&args.probe, capture.active_probes()) {
            (Some(name), _) => find(&capture, name).ok_or_else(|| {
                let all = table(&capture, 0..capture.probes().len());
                anyhow!("no probe is named {name:?}; there are:\n{all}")
            })?,
            (None, []) => 0,
            (None, &[only]) => only,
            (None, several) => bail!(
                "several probes are active; choose one with --probe NAME:\n{}",
                table(&capture, several.iter().copied())
            ),
        };
        let Some(Threshold::Fixed { falling, rising }) = capture.threshold(probe) else {
            return Err(Error::NoSuchProbe(probe).into());
        };
        let middle = args.threshold.unwrap_or(falling.midpoint(rising));
        let mut band = rising - falling;
        if let Signal::Analog { low, high, .. } = capture.probes()[probe].signal {
            band = band.min((middle - low).min(high - middle).max(0.0));
        } else if args.threshold.is_some() {
            band = 0.0;
        }
        let margin = args.hysteresis.unwrap_or(band) / 2.0;
        let threshold = Threshold::Fixed {
            falling: middle - margin,
            rising: middle + margin,
        };
        Ok(Self {
            kept: None,
            capture,
            probe,
            threshold,
        })
    }

    /// The swing of an analogue line that is more than noise.
    pub fn swing(&self) -> Option<f64> {
        match self.capture.probes()[self.probe].signal {
            Signal::Analog {
                low,
                high,
                noise: false,
                ..
            } => Some(high - low),
            _ => None,
        }
    }

    /// The file's own time for tick 0.
    pub fn start_ns(&self) -> i64 {
        *self.capture.span_ns().start()
    }

    pub fn duration(&self) -> u64 {
        self.capture.span_ns().end().abs_diff(self.start_ns())
    }

    /// Whether the line is analogue and has no two clear levels.
    pub fn is_noise(&self) -> bool {
        matches!(
            self.capture.probes()[self.probe].signal,
            Signal::Analog { noise: true, .. }
        )
    }

    pub fn name(&self) -> &str {
        &self.capture.probes()[self.probe].name
    }

    pub fn edges(&mut self, mut each: impl FnMut(Edge) -> ControlFlow<()>) -> Result<(), Error> {
        if let Some((_, edges)) = self.kept.as_ref().filter(|kept| kept.0 == self.threshold) {
            let _ = edges.iter().copied().try_for_each(each);
            return Ok(());
        }
        let (start, mut all) = (self.start_ns(), Some(Vec::new()));
        self.capture
            .edges(self.probe, Some(self.threshold), |edge| {
                let edge = Edge {
                    at: edge.time_ns.abs_diff(start),
                    level: edge.high.into(),
                };
                let flow = each(edge);
                match &mut all {
                    Some(edges) if flow.is_continue() && edges.len() < KEPT => edges.push(edge),
                    _ => all = None,
                }
                flow
            })?;
        self.kept = all.map(|edges| (self.threshold, edges));
        Ok(())
    }

    /// Like [`Self::edges`], for a look ahead. Damage ends it quietly: the reading that prints the
    /// results meets the same damage, and reports it after them.
    pub fn preview(&mut self, each: impl FnMut(Edge) -> ControlFlow<()>) {
        let _ = self.edges(each);
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, probe {:?}", self.capture.format(), self.name())?;
        let doubt = if self.is_noise() {
            "; it looks like noise"
        } else {
            ""
        };
        match (self.capture.probes()[self.probe].signal, self.threshold) {
            (Signal::Flat, _) => f.write_str(" (no edges)"),
            (_, Threshold::Step { size, .. }) => write!(f, " (edges are steps of {size:.3})"),
            (Signal::Analog { .. }, Threshold::Fixed { falling, rising }) => {
                write!(
                    f,
                    " (low below {falling:.3}, high above {rising:.3}{doubt})"
                )
            }
            _ => Ok(()),
        }
    }
}
