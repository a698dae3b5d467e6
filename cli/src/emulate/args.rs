//! The options of `motewire emulate`.

use std::path::PathBuf;
use std::time::Duration;

use cdtp::Rate;
use clap::ValueEnum;
use motewire_gateway::emulate::{Build, Fault, Target};

use crate::report::LayoutChoice;
use crate::ward_args::{self, Cue, Mode, Station};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// What to play
    #[arg(
        value_enum,
        ignore_case = true,
        required_unless_present = "list_faults"
    )]
    pub device: Option<Kind>,
    /// Be a serial port, with a symbolic link of this name to it
    #[arg(long, value_name = "LINK", conflicts_with = "tcp")]
    pub pty: Option<PathBuf>,
    /// Listen on this port of 127.0.0.1; 0 picks a free one
    #[arg(long, value_name = "PORT")]
    pub tcp: Option<u16>,
    /// The layout of AM headers [default: t2, but telos for a 1.x station of a ward]
    #[arg(
        long,
        value_enum,
        ignore_case = true,
        default_value_t,
        hide_default_value = true
    )]
    pub layout: LayoutChoice,
    /// Give the device one of the faults that --list-faults prints
    #[arg(long, value_name = "NAME", value_parser = fault)]
    pub fault: Option<Fault>,
    /// Print the faults, each with the rule that it breaks
    #[arg(long, conflicts_with_all = ["pty", "tcp", "fault"])]
    pub list_faults: bool,
    /// Be a stock TinyOS build that echoes packets, in place of a C/D TP mote: t2, t2_v212,
    /// t2_v2010, t1_mica2, t1_micaz, t1_telos or t1_boomerang
    #[arg(long, value_name = "NAME", value_parser = build)]
    pub build: Option<Build>,
    /// Print JSON lines
    #[arg(long)]
    pub json: bool,

    /// The motes' firmware [default: adaptive]
    #[arg(
        long,
        value_enum,
        ignore_case = true,
        help_heading = "A mote or a ward"
    )]
    pub mode: Option<Mode>,
    /// The ECG's sampling rate from boot [default: 200]
    #[arg(long, value_name = "HZ", help_heading = "A mote or a ward")]
    pub rate: Option<Rate>,
    /// The longest payload, from 28 to 116 [default: 114, but 116 for a 1.x station of a ward]
    #[arg(long, value_name = "BYTES", help_heading = "A mote or a ward")]
    pub payload: Option<u8>,
    /// Decides the synthetic ECGs and the boot numbers [default: another each time]
    #[arg(long, value_name = "N", help_heading = "A mote or a ward")]
    pub seed: Option<u64>,
    /// Make an ECG flat, which raises an alarm: 7@20+3 is mote 7, or `all`, at 20 s, for 3 s
    #[arg(long, value_name = "MOTE@S+S", value_parser = ward_args::lasting, help_heading = "A mote or a ward")]
    pub pause: Vec<Cue>,

    /// Its address [default: 1]
    #[arg(long, value_name = "N", help_heading = "A mote")]
    pub address: Option<u16>,

    /// How many motes, up to 2048, with addresses from 1 [default: 10]
    #[arg(long, value_name = "N", help_heading = "A ward")]
    pub motes: Option<u16>,
    /// What the host is plugged into [default: receiver]
    #[arg(long, value_enum, ignore_case = true, help_heading = "A ward")]
    pub station: Option<Station>,
    /// A WFDB record, or a folder of them, to play in place of synthetic ECGs
    #[arg(long, value_name = "PATH", help_heading = "A ward")]
    pub ecg: Option<PathBuf>,
    /// The share of radio frames lost, from 0 to 1
    #[arg(
        long,
        value_name = "P",
        allow_negative_numbers = true,
        help_heading = "A ward"
    )]
    pub loss: Option<f64>,
    /// Take a mote out of range
    #[arg(long, value_name = "MOTE@S+S", value_parser = ward_args::lasting, help_heading = "A ward")]
    pub outage: Vec<Cue>,
    /// Reboot a mote
    #[arg(long, value_name = "MOTE@S", value_parser = ward_args::instant, help_heading = "A ward")]
    pub reboot: Vec<Cue>,
    /// Restart the receiver
    #[arg(long, value_name = "S", value_parser = ward_args::time, help_heading = "A ward")]
    pub restart: Vec<Duration>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Kind {
    /// A mote that speaks C/D TP on its own serial line
    Mote,
    /// Motes on a simulated radio channel, behind a receiver or a bridge
    #[value(alias = "receiver")]
    Ward,
    /// An oximeter board that sends SHIP frames
    Oximeter,
    /// A SerialForwarder in front of a ward, or of a --build
    Forwarder,
}

impl Kind {
    /// The kind that can have `fault`.
    pub fn with(fault: Fault) -> Self {
        match fault.target() {
            Target::Receiver => Self::Ward,
            Target::Oximeter => Self::Oximeter,
            Target::Forwarder => Self::Forwarder,
            _ => Self::Mote,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Mote => "mote",
            Self::Ward => "ward",
            Self::Oximeter => "oximeter",
            Self::Forwarder => "forwarder",
        }
    }
}

fn fault(name: &str) -> Result<Fault, &'static str> {
    Fault::from_name(name).ok_or("no such fault: `motewire emulate --list-faults` prints them")
}

fn build(name: &str) -> Result<Build, String> {
    let names: Vec<_> = Build::ALL.iter().map(|build| build.name()).collect();
    Build::from_name(name).ok_or_else(|| format!("the builds are {}", names.join(", ")))
}
