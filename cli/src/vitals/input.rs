//! Opening a recording and choosing its signals.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use anyhow::{Context, bail};
use motewire_captures::biosignal::{Error, Frames, Recording, Signal};
use motewire_vitals::SampleRate;

use super::Args;
use super::args::{Find, Motion};

const GRAVITY: f64 = 9.806_65;

/// The chosen signal, then the accelerometer's axes in m/s². NaN stands for a missing value.
pub type Frame = [f64; 4];

/// Why a recording, though it can be read, has no signal for the job.
#[derive(Debug)]
pub struct Unsuitable(String);

impl fmt::Display for Unsuitable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Unsuitable {}

/// A recording as a stream of frames, which ends early at a fault: see [`Input::finish`].
pub struct Input {
    pub path: PathBuf,
    /// The files that make up the recording.
    pub files: Vec<PathBuf>,
    pub signal: Signal,
    /// The rate at which annotations count, unless they state their own.
    pub frame_rate_hz: f64,
    pub has_motion: bool,
    frames: Frames,
    accel_scale: f64,
    read: u64,
    /// Missing samples to give before `held`. They wait for it, so that padding at the end is cut.
    gap: u64,
    held: Option<Frame>,
    fault: Option<Error>,
}

impl Input {
    pub fn open(path: &Path, args: &Args, among_others: bool) -> anyhow::Result<Self> {
        let is_piped = path == Path::new("-");
        let opened = if is_piped {
            Recording::from_reader(io::stdin(), args.rate)
        } else {
            Recording::open(path, args.rate)
        };
        let recording = match opened {
            Err(error) if matches!(error.without_file(), Error::NoRate) => {
                bail!("{:#}; give --rate", anyhow::Error::from(error))
            }
            other => other?,
        };
        let signals = recording.signals();
        let in_file = || path.display().to_string();
        let main = main_signal(signals, args, among_others).with_context(in_file)?;
        let (axes, accel_scale) = accelerometer(signals, args).with_context(in_file)?;
        let signal = signals[main].clone();
        Ok(Self {
            path: path.to_owned(),
            files: (recording.wfdb().into_iter())
                .flat_map(|record| record.files())
                .chain([if is_piped {
                    "/dev/stdin".into()
                } else {
                    path.to_owned()
                }])
                .collect(),
            frame_rate_hz: recording
                .wfdb()
                .map_or(signal.rate_hz, |r| r.header().frame_rate_hz()),
            signal,
            has_motion: !axes.is_empty(),
            frames: recording.frames(&[&[main], &axes[..]].concat())?,
            accel_scale,
            read: 0,
            gap: 0,
            held: None,
            fault: None,
        })
    }

    /// Whether the file stores a converter's counts, as CSV does not.
    pub fn has_counts(&self) -> bool {
        self.signal.adc_bits > 0
    }

    /// The length of what has been read.
    pub fn seconds(&self) -> f64 {
        self.read as f64 / self.signal.rate_hz
    }

    /// Reports the fault that ended the stream, if one did.
    pub fn finish(&mut self) -> anyhow::Result<()> {
        self.fault.take().map_or(Ok(()), |fault| Err(fault.into()))
    }

    /// Refuses a signal whose rate the method cannot work with.
    pub fn require_rate(&self, lowest: f64, highest: f64) -> Result<(), Unsuitable> {
        let Signal { name, rate_hz, .. } = &self.signal;
        if (lowest..=highest).contains(rate_hz) {
            return Ok(());
        }
        Err(Unsuitable(format!(
            "{}: {name} is sampled at {rate_hz} Hz, outside {lowest} to {highest} Hz{}",
            self.path.display(),
            if self.has_counts() {
                ""
            } else {
                "; if that rate is wrong, give --rate"
            }
        )))
    }
}

impl Iterator for Input {
    type Item = Frame;

    fn next(&mut self) -> Option<Frame> {
        while self.held.is_none() && self.fault.is_none() {
            match self.frames.next_frame() {
                Ok(None) => return None,
                Ok(Some([value, ..])) if value.is_nan() => self.gap += 1,
                Ok(Some(&[value, x, y, z])) => {
                    let scale = self.accel_scale;
                    self.held = Some([value, x * scale, y * scale, z * scale]);
                }
                Ok(Some(values)) => self.held = Some([values[0], f64::NAN, f64::NAN, f64::NAN]),
                Err(fault) => self.fault = Some(fault),
            }
        }
        self.held?;
        self.read += 1;
        if self.gap == 0 {
            return self.held.take();
        }
        self.gap -= 1;
        Some([f64::NAN; 4])
    }
}

pub fn sample_rate(hz: f64) -> anyhow::Result<SampleRate> {
    Ok(SampleRate::from_millihertz((hz * 1000.0).round() as u32)?)
}

/// A name in lower case, without the trailing comma that some WFDB headers give it.
fn plain(name: &str) -> String {
    name.trim_matches([' ', ',']).to_lowercase()
}

fn is_ecg(name: &str) -> bool {
    let lead = name
        .trim_start_matches("lead")
        .trim_start_matches("ml")
        .trim_matches([' ', '_']);
    let leads = [
        "i", "ii", "iii", "avr", "avl", "avf", "v", "v1", "v2", "v3", "v4", "v5", "v6",
    ];
    leads.contains(&lead) || ["ecg", "ekg", "mcl"].iter().any(|word| name.contains(word))
}

fn is_ppg(name: &str) -> bool {
    ["pleth", "ppg", "bvp"]
        .iter()
        .any(|word| name.contains(word))
}

fn list(signals: &[Signal]) -> String {
    let names = signals.iter().enumerate().take(40);
    let names: Vec<String> = names
        .map(|(i, signal)| format!("{i} {:.40}", signal.name))
        .collect();
    names.join(", ")
        + if signals.len() > names.len() {
            ", ..."
        } else {
            ""
        }
}

fn by_name(signals: &[Signal], wanted: &str) -> Result<usize, Unsuitable> {
    let with_units = |signal: &Signal, [open, close]: [char; 2]| {
        plain(&format!("{} {open}{}{close}", signal.name, signal.units))
    };
    let is_named = |signal: &Signal| {
        [
            plain(&signal.name),
            with_units(signal, ['[', ']']),
            with_units(signal, ['(', ')']),
        ]
        .contains(&plain(wanted))
    };
    (signals.iter().position(|signal| signal.name == wanted))
        .or_else(|| signals.iter().position(is_named))
        .or_else(|| wanted.parse().ok().filter(|&index| index < signals.len()))
        .ok_or_else(|| {
            let names = list(signals);
            Unsuitable(format!("no signal is named `{wanted}`; there are: {names}"))
        })
}

/// Whether a name says what kind of signal it is.
fn is_known(name: &str) -> bool {
    let others = ["resp", "spo2", "temp", "acc", "eeg", "emg", "eog", "abp"];
    is_ecg(name) || is_ppg(name) || others.iter().any(|word| name.contains(word))
}

fn main_signal(signals: &[Signal], args: &Args, among_others: bool) -> Result<usize, Unsuitable> {
    let Some(first) = signals.first() else {
        return Err(Unsuitable("the recording holds no signal".into()));
    };
    if let Some(name) = &args.signal {
        return by_name(signals, name);
    }
    let (kind, is_kind): (_, fn(&str) -> bool) = if args.find.reads_ppg() {
        ("a PPG", is_ppg)
    } else {
        ("an ECG", is_ecg)
    };
    // Unnamed leads are common in ECG records; a PPG among other signals cannot be guessed.
    let first_will_do = signals.len() == 1 || (!args.find.reads_ppg() && first.adc_bits > 0);
    // A recording named by itself is taken to be what the user says it is.
    let first_will_do = first_will_do && !(among_others && is_known(&plain(&first.name)));
    (signals
        .iter()
        .position(|signal| is_kind(&plain(&signal.name))))
    .or(first_will_do.then_some(0))
    .ok_or_else(|| {
        let names = list(signals);
        Unsuitable(format!(
            "no signal is named like {kind}; choose one with --signal: {names}"
        ))
    })
}

/// The m/s² in a unit of acceleration.
fn acceleration(units: &str) -> Option<f64> {
    match &*units.to_lowercase().replace([' ', '^'], "") {
        "m/s2" | "m/s²" | "ms-2" | "m/s/s" => Some(1.0),
        "g" => Some(GRAVITY),
        "mg" => Some(GRAVITY / 1000.0),
        _ => None,
    }
}

/// The three axes, or none, and their scale.
fn accelerometer(signals: &[Signal], args: &Args) -> anyhow::Result<(Vec<usize>, f64)> {
    let is_axis = |&index: &usize| {
        plain(&signals[index].name).contains("acc") || acceleration(&signals[index].units).is_some()
    };
    let axes: Vec<usize> = match &args.accel[..] {
        _ if args.find != Find::Pulse || args.motion == Motion::Ignore => Vec::new(),
        [] => (0..signals.len()).filter(is_axis).take(3).collect(),
        names => names
            .iter()
            .map(|name| by_name(signals, name))
            .collect::<Result<_, _>>()?,
    };
    let [x, _, _] = axes[..] else {
        return Ok((Vec::new(), 1.0));
    };
    let scale = args.accel_scale.or(acceleration(&signals[x].units)).with_context(|| {
        let name = &signals[x].name;
        format!("the unit of {name} is not known; give --accel-scale (9.81 for g) or --motion ignore")
    })?;
    Ok((axes, scale))
}
