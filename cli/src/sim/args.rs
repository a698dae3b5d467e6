//! The options of `motewire sim`.

use std::path::PathBuf;
use std::time::Duration;

use cdtp::Rate;
use clap::ValueEnum;
use motewire_sim::{Reduction, Settings, Signal};

use crate::ward_args::{self, Cue, Mode, Station};

const LONGEST_RUN: Duration = Duration::from_secs(30 * 24 * 3600);

#[derive(Debug, clap::Args)]
pub struct Args {
    /// How many motes, up to 2048
    #[arg(long, value_name = "N", default_value_t = 10)]
    motes: u16,
    /// How long to simulate, up to 30 days
    #[arg(long, value_name = "S", default_value = "60", value_parser = length)]
    pub seconds: Duration,
    /// The scheme that the motes are polled in
    #[arg(long, value_enum, ignore_case = true, default_value_t = Mode::Adaptive)]
    mode: Mode,
    /// The same seed gives the same run
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// A WFDB record, or a folder of them, to play in place of synthetic ECGs
    #[arg(long, value_name = "PATH")]
    pub ecg: Option<PathBuf>,

    /// The sampling rate, such as 200, 204.8 or 1024/5
    #[arg(long, value_name = "HZ", default_value = "200", help_heading = "Motes")]
    rate: Rate,
    /// Have the motes analyse their ECG, raise alarms, and send this much of it
    #[arg(long, value_enum, ignore_case = true, help_heading = "Motes")]
    send: Option<Send>,
    /// The level for `--send threshold` [default: what 95% of the mote's signal lies below]
    #[arg(
        long,
        value_name = "COUNTS",
        requires = "send",
        allow_negative_numbers = true,
        help_heading = "Motes"
    )]
    level: Option<i16>,
    /// The error bound for `--send lines`
    #[arg(
        long,
        value_name = "COUNTS",
        default_value_t = 4,
        requires = "send",
        help_heading = "Motes"
    )]
    max_error: u8,
    /// Give each mote a synthetic SHIP oximeter, sent as the SpO2 channel
    #[arg(long, help_heading = "Motes")]
    spo2: bool,
    /// Give so many of the motes classic firmware
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Motes")]
    classic_motes: u16,
    /// Each mote's sample buffer
    #[arg(
        long,
        value_name = "BYTES",
        default_value_t = 4096,
        help_heading = "Motes"
    )]
    buffer: usize,

    /// What is plugged into the host; behind a bridge, the host runs the coordinator
    #[arg(long, value_enum, ignore_case = true, default_value_t = Station::Receiver, help_heading = "Network")]
    station: Station,
    /// The most that USB delays a frame each way [default: 20 behind a bridge, else 0]
    #[arg(long, value_name = "MS", value_parser = millis, help_heading = "Network")]
    usb_delay: Option<Duration>,
    /// The longest payload, from 28 to 116
    #[arg(
        long,
        value_name = "BYTES",
        default_value_t = 116,
        help_heading = "Network"
    )]
    payload: u8,
    /// The classic slot, from 65 to 200
    #[arg(
        long,
        value_name = "MS",
        default_value_t = 200,
        help_heading = "Network"
    )]
    slot: u16,
    /// How often an adaptive mote is polled while the channel has room
    #[arg(long, value_name = "MS", default_value = "1500", value_parser = millis, help_heading = "Network")]
    period: Duration,
    /// The time that a node needs before each frame that it sends
    #[arg(long, value_name = "MS", default_value = "1", value_parser = millis, help_heading = "Network")]
    handling: Duration,

    /// The share of frames lost, from 0 to 1
    #[arg(
        long,
        value_name = "P",
        default_value_t = 0.0,
        allow_negative_numbers = true,
        help_heading = "Faults"
    )]
    loss: f64,
    /// Lose frames in bursts of this mean length
    #[arg(long, value_name = "MS", value_parser = millis, requires = "loss", help_heading = "Faults")]
    burst: Option<Duration>,
    /// The share of frames that arrive twice
    #[arg(long, value_name = "P", default_value_t = 0.0, help_heading = "Faults")]
    duplicates: f64,
    /// The share of serial frames with a damaged byte
    #[arg(long, value_name = "P", default_value_t = 0.0, help_heading = "Faults")]
    serial_damage: f64,
    /// Take a mote (or `all`) out of range: 7@100+8 is mote 7, at 100 s, for 8 s
    #[arg(long, value_name = "MOTE@S+S", value_parser = ward_args::lasting, help_heading = "Faults")]
    outage: Vec<Cue>,
    /// Make a mote's ECG flat, as in a skipped beat
    #[arg(long, value_name = "MOTE@S+S", value_parser = ward_args::lasting, help_heading = "Faults")]
    pause: Vec<Cue>,
    /// Reboot a mote
    #[arg(long, value_name = "MOTE@S", value_parser = ward_args::instant, help_heading = "Faults")]
    reboot: Vec<Cue>,
    /// Restart the coordinator
    #[arg(long, value_name = "S", value_parser = ward_args::time, help_heading = "Faults")]
    restart: Vec<Duration>,

    /// Print JSON lines
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Report on each mote too
    #[arg(long, help_heading = "Output")]
    pub per_mote: bool,
    /// Write what the host received, as mote-K.csv
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    pub out: Option<PathBuf>,
    /// Write every frame sent on the air, as pcapng
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub pcap: Option<PathBuf>,
    /// Draw the slots and the delays, as SVG
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub plot: Option<PathBuf>,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Send {
    /// Every sample
    Raw,
    /// Heart rate and variability, and the signal around an alarm
    Summary,
    /// Quiet blocks of ten samples as their mean
    Threshold,
    /// Straight lines within an error bound (LADT)
    Lines,
}

impl Args {
    pub fn settings(&self) -> anyhow::Result<Settings> {
        let mut settings = Settings::default();
        settings.motes = self.motes;
        settings.seed = self.seed;
        settings.mode = self.mode.into();
        settings.rate = self.rate;
        let reduction = self.send.map(|send| match send {
            Send::Raw => Reduction::Raw,
            Send::Summary => Reduction::Summary,
            Send::Threshold => Reduction::Threshold(self.level),
            Send::Lines => Reduction::Lines(self.max_error),
        });
        // A classic mote sends raw samples, and analyses nothing.
        settings.reduction = reduction
            .filter(|&form| (form, settings.mode) != (Reduction::Raw, cdtp::Mode::Classic));
        settings.oximeters = self.spo2;
        settings.classic_motes = self.classic_motes;
        settings.buffer = self.buffer;
        settings.station = self.station.into();
        let usual_delay = Duration::from_millis(if self.station == Station::Receiver {
            0
        } else {
            20
        });
        settings.usb_delay = self.usb_delay.unwrap_or(usual_delay);
        settings.max_payload = self.payload;
        settings.slot_ms = self.slot;
        settings.period = self.period;
        settings.handling = self.handling;
        settings.loss = self.loss;
        settings.burst = self.burst.unwrap_or_default();
        settings.duplicates = self.duplicates;
        settings.serial_damage = self.serial_damage;
        settings.script = ward_args::script(&self.pause, &self.outage, &self.reboot, &self.restart);
        if let Some(path) = &self.ecg {
            settings.check()?;
            settings.signals = Signal::from_wfdb(path, self.rate, self.motes.into())?;
        }
        Ok(settings)
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    let time = text
        .parse()
        .ok()
        .and_then(|number| Duration::try_from_secs_f64(number).ok());
    time.filter(|&time| time <= LONGEST_RUN)
        .ok_or_else(|| format!("expected a number from 0 to {}", LONGEST_RUN.as_secs()))
}

fn length(text: &str) -> Result<Duration, String> {
    Some(seconds(text)?)
        .filter(|time| !time.is_zero())
        .ok_or_else(|| "expected more than 0".into())
}

fn millis(text: &str) -> Result<Duration, String> {
    Ok(seconds(text)? / 1000)
}
