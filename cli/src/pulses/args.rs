//! The command's flags.

use std::path::PathBuf;

use anyhow::ensure;
use clap::ValueEnum;
use ppm_pcm::{Polarity, ppm};

use super::code::Code;
use super::series::Calibration;
use crate::numbers::within;

#[derive(Debug, Clone, Copy, ValueEnum)]
enum PolarityFlag {
    /// Pulses are high; a Manchester one is high, then low
    Normal,
    /// Pulses are low; a Manchester one is low, then high
    Inverted,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Form {
    /// The line carries the levels of the code
    Levels,
    /// The line carries one narrow pulse for each transition
    EdgePulses,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
pub enum SignalFile {
    Vcd,
    Csv,
}

/// Where a PPM sender differs from its code's nominal timing.
#[derive(Debug, Clone, Copy, clap::Args)]
pub struct Shape {
    /// The width of a PPM pulse, in microseconds [default: the code's]
    #[arg(long, value_name = "US", value_parser = nanos(0.01), help_heading = "Signal")]
    pub pulse: Option<u32>,
    /// The least and greatest PPM value, in microseconds [default: the code's]
    #[arg(long, value_name = "MIN:MAX", value_parser = range, help_heading = "Signal")]
    pub range: Option<ppm::Limits>,
}

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  motewire pulses receiver.wav --code cppm --plot sticks.svg
  motewire pulses card.sr --code manchester --probe RFID --json
  motewire pulses --generate vcd --code pcm --count 50 > words.vcd")]
pub struct Args {
    /// A sigrok .sr, VCD, CSV or WAV file, or - for standard input. With --generate: JSON lines, as
    /// --json prints them
    #[arg(required_unless_present = "generate")]
    pub file: Option<PathBuf>,
    /// The pulse code [default: detected]
    #[arg(long, ignore_case = true)]
    pub code: Option<Code>,

    /// The probe to decode: its name, or #N for the Nth [default: the only active one]
    #[arg(long, value_name = "NAME", help_heading = "Capture")]
    pub probe: Option<String>,
    /// List the probes and stop
    #[arg(long, conflicts_with_all = ["csv", "plot"], help_heading = "Capture")]
    pub list: bool,
    /// Samples a second, for a file that does not say
    #[arg(long, value_name = "HZ", value_parser = within(1e-3, 1e13), help_heading = "Capture")]
    pub rate: Option<f64>,
    /// The unit of the file's times, if it does not say: s, ms, us, ns or ps
    #[arg(long, value_name = "UNIT", value_parser = time_unit, help_heading = "Capture")]
    pub time_unit: Option<f64>,
    /// The value between low and high, in the file's unit; a WAV's full scale is 1 [default: the
    /// middle of the swing]
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true, value_parser = within(-1e30, 1e30), help_heading = "Capture")]
    pub threshold: Option<f64>,
    /// The width of the dead band around the threshold [default: 30% of the swing, or less if the
    /// threshold is near its end]
    #[arg(long, value_name = "VALUE", value_parser = within(0.0, 1e30), help_heading = "Capture")]
    pub hysteresis: Option<f64>,
    /// Ignore levels shorter than this; 0 keeps them all [default: detected]
    #[arg(long, value_name = "US", value_parser = nanos(0.0), help_heading = "Capture")]
    pub glitch: Option<u32>,

    /// Which way up the signal is [default: detected]
    #[arg(long, ignore_case = true, help_heading = "Signal")]
    polarity: Option<PolarityFlag>,
    /// The number of CPPM channels [default: detected]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=16), help_heading = "Signal")]
    pub channels: Option<u8>,
    #[command(flatten)]
    pub shape: Shape,
    /// Half a Manchester bit, in microseconds [default: detected]
    #[arg(long, value_name = "US", value_parser = nanos(0.016), help_heading = "Signal")]
    pub tau: Option<u32>,
    /// How a Manchester or PCM signal is on the line [default: detected]
    #[arg(long, ignore_case = true, help_heading = "Signal")]
    pub form: Option<Form>,

    /// Print one JSON object a line
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Print a table with a header
    #[arg(long, conflicts_with = "json", help_heading = "Output")]
    pub csv: bool,
    /// Also draw the values over time, as SVG
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub plot: Option<PathBuf>,
    /// Interpolate PPM frames to this even rate
    #[arg(long, value_name = "HZ", value_parser = within(1.0, 1e5), help_heading = "Output")]
    pub resample: Option<f64>,
    /// Split the fetal format's second channel into ECG and temperature
    #[arg(long, help_heading = "Output")]
    pub separate: bool,
    /// Scale ch1 to ch16, ecg or temperature by the line through two points, such as
    /// ch1:600=0,1000=100. May be repeated
    #[arg(long, value_name = "NAME:US=VALUE,US=VALUE", help_heading = "Output")]
    pub calibrate: Vec<Calibration>,

    /// Write a signal to standard output: the values in FILE, or else a test pattern
    #[arg(long, ignore_case = true, value_name = "FORMAT", requires = "code", help_heading = "Generating",
        conflicts_with_all = ["probe", "list", "rate", "time_unit", "threshold", "hysteresis",
            "glitch", "json", "csv", "plot", "resample", "separate", "calibrate"])]
    pub generate: Option<SignalFile>,
    /// The frames, words or bursts in the test pattern [default: 100]
    #[arg(long, value_name = "N", requires = "generate", conflicts_with = "file", help_heading = "Generating",
        value_parser = clap::value_parser!(u32).range(1..))]
    pub count: Option<u32>,
    /// Move each edge by up to this much, the same way on every run
    #[arg(long, value_name = "US", requires = "generate", value_parser = nanos(0.0), help_heading = "Generating")]
    pub jitter: Option<u32>,
}

impl Args {
    pub fn polarity(&self) -> Option<Polarity> {
        self.polarity.map(|flag| match flag {
            PolarityFlag::Normal => Polarity::Normal,
            PolarityFlag::Inverted => Polarity::Inverted,
        })
    }

    /// Refuses a flag that would do nothing.
    pub fn check_against(&self, code: Code) -> anyhow::Result<()> {
        let flags = [
            ("--channels", self.channels.is_some(), code == Code::Cppm),
            ("--pulse", self.shape.pulse.is_some(), code.is_ppm()),
            ("--range", self.shape.range.is_some(), code.is_ppm()),
            ("--tau", self.tau.is_some(), !code.is_ppm()),
            ("--form", self.form.is_some(), !code.is_ppm()),
            ("--resample", self.resample.is_some(), code.is_ppm()),
            ("--calibrate", !self.calibrate.is_empty(), code.is_ppm()),
            ("--separate", self.separate, code == Code::Fetal),
        ];
        for (flag, given, applies) in flags {
            ensure!(!given || applies, "{flag} does not apply to --code {code}");
        }
        Ok(())
    }
}

/// Microseconds, as ticks.
fn nanos(min: f64) -> impl Fn(&str) -> Result<u32, String> + Clone {
    move |text| within(min, 250_000.0)(text).map(|micros| (micros * 1e3).round() as u32)
}

fn range(text: &str) -> Result<ppm::Limits, String> {
    let (min, max) = text
        .split_once(':')
        .ok_or("expected two numbers, such as 900:2100")?;
    let (min, max) = (nanos(0.0)(min)?, nanos(0.0)(max)?);
    if min < max {
        Ok(ppm::Limits { min, max })
    } else {
        Err("the least comes first".into())
    }
}

fn time_unit(text: &str) -> Result<f64, &'static str> {
    let power = ["s", "ms", "us", "ns", "ps"]
        .iter()
        .position(|&unit| unit == text);
    Ok(1e-3f64.powi(power.ok_or("expected s, ms, us, ns or ps")? as i32))
}
