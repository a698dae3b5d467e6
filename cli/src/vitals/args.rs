use std::path::PathBuf;

use anyhow::ensure;
use clap::ValueEnum;
use motewire_vitals::monitor::Limits;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// WFDB records or folders of them, EDF files or CSV files; `-` reads standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// What to look for
    #[arg(long, value_enum, default_value_t = Find::Beats, ignore_case = true)]
    pub find: Find,
    /// The signal's name, or its number from 0 [default: the first ECG or PPG, by its name]
    #[arg(long, value_name = "NAME")]
    pub signal: Option<String>,
    /// The sample rate of a CSV file. WFDB and EDF state their own, and an ECG is resampled to this
    #[arg(long, value_name = "HZ", value_parser = positive)]
    pub rate: Option<f64>,
    /// Seconds for each result [default: 8 for pulse, 32 for breathing, 300 for hrv]
    #[arg(long, value_name = "S", value_parser = window)]
    pub window: Option<f64>,
    /// Print one JSON object a line
    #[arg(long)]
    pub json: bool,
    /// Print only the counts and scores
    #[arg(long)]
    pub summary: bool,
    /// Score against this file [default: NAME.atr, NAME.beats.txt or NAME_Breaths.csv, if there]
    #[arg(long, value_name = "FILE")]
    pub annotations: Option<PathBuf>,
    /// Draw the results in an SVG file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,

    /// Where the plot's ten seconds of ECG start
    #[arg(
        long,
        value_name = "S",
        default_value_t = 0,
        requires = "plot",
        help_heading = "ECG"
    )]
    pub plot_from: u32,
    /// The R-wave detector, for beats and hrv
    #[arg(long, value_enum, default_value_t = Method::Default, ignore_case = true, help_heading = "ECG")]
    pub detector: Method,
    /// Resample the ECG first. Sample numbers stay the file's own
    #[arg(long, value_name = "HZ", value_parser = positive, help_heading = "ECG")]
    pub resample: Option<f64>,
    /// For hrv: leave out intervals more than a fifth away from the median of the five before
    #[arg(long, help_heading = "ECG")]
    pub skip_ectopic: bool,
    /// For savings: the error allowed, in the signal's unit [default: 0.05 mV]
    #[arg(long, value_name = "SIZE", value_parser = positive, help_heading = "ECG")]
    pub tolerance: Option<f64>,

    /// A beat is skipped after this long without one; 0 for never
    #[arg(long, value_name = "MS", default_value_t = Limits::DEFAULT.skipped_beat_ms, help_heading = "Alarms")]
    pub skipped_beat: u16,
    /// The lowest heart rate that raises no alarm
    #[arg(long, value_name = "BPM", default_value_t = Limits::DEFAULT.min_rate_bpm, help_heading = "Alarms")]
    pub min_rate: u16,
    /// The highest heart rate that raises no alarm
    #[arg(long, value_name = "BPM", default_value_t = Limits::DEFAULT.max_rate_bpm, help_heading = "Alarms")]
    pub max_rate: u16,
    /// The lowest SDNN over 60 intervals that raises no alarm
    #[arg(long, value_name = "MS", default_value_t = Limits::DEFAULT.min_sdnn_ms, help_heading = "Alarms")]
    pub min_sdnn: u16,

    /// How pulse uses the accelerometer, if the file has one
    #[arg(long, value_enum, default_value_t = Motion::Cancel, ignore_case = true, help_heading = "PPG")]
    pub motion: Motion,
    /// The accelerometer's three signals [default: found by name or unit]
    #[arg(
        long,
        value_name = "X,Y,Z",
        value_delimiter = ',',
        help_heading = "PPG"
    )]
    pub accel: Vec<String>,
    /// m/s² in one unit of those signals, if the file does not say: 9.81 for g
    #[arg(long, value_name = "FACTOR", value_parser = positive, help_heading = "PPG")]
    pub accel_scale: Option<f64>,
    /// The pulse points down, as in raw light readings
    #[arg(long, help_heading = "PPG")]
    pub invert: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Find {
    /// R waves in an ECG
    Beats,
    /// Breathing rate from a PPG
    Breathing,
    /// Pulse rate from a PPG
    Pulse,
    /// Heart rate and its variability from an ECG
    Hrv,
    /// The alarms that a mote would raise on an ECG
    Alarms,
    /// What thresholding and LADT would save on an ECG
    Savings,
}

impl Find {
    pub fn reads_ppg(self) -> bool {
        matches!(self, Self::Breathing | Self::Pulse)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Method {
    /// Motewire's own
    Default,
    /// Variance of the derivative, at 200 Hz (Zhao 2008)
    Zhao,
    /// First and second differences against a fixed threshold (Singh)
    Singh,
    /// LADT and a wavelet, at 360 Hz (Tan et al. 2013)
    Tan,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Motion {
    /// Detect motion and cancel it
    Cancel,
    /// Detect motion and track the spectrum, but cancel nothing
    Gate,
    /// Count peaks, whatever the motion
    Ignore,
}

impl Args {
    /// Refuses options that would silently do nothing.
    pub fn check(&self) -> anyhow::Result<()> {
        use Find::{Beats, Breathing, Hrv, Pulse};
        let among = |finds: &[Find]| finds.contains(&self.find);
        ensure!(
            self.detector == Method::Default || among(&[Beats, Hrv]),
            "--detector is for --find beats and --find hrv"
        );
        ensure!(
            self.annotations.is_none() || among(&[Beats, Pulse, Breathing]),
            "--annotations is for --find beats, pulse and breathing"
        );
        ensure!(
            self.plot.is_none() || self.find != Find::Savings,
            "--find savings has no plot"
        );
        ensure!(
            matches!(self.accel.len(), 0 | 3),
            "--accel needs three signals: X,Y,Z"
        );
        ensure!(
            self.min_rate <= self.max_rate,
            "--min-rate is above --max-rate"
        );
        Ok(())
    }
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|x: &f64| x.is_normal() && *x > 0.0)
        .ok_or("expected a positive number")
}

fn window(text: &str) -> Result<f64, &'static str> {
    positive(text)
        .ok()
        .filter(|&seconds| seconds >= 1.0)
        .ok_or("expected 1 second or more")
}
