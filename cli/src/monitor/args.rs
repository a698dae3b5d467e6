//! The command line of `monitor`.

use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::Context;
use cdtp::{Channel, Csw};
use motewire_gateway::Source;
use tdma_mac::host::Ward;

use super::board::Limits;
use super::request::{self, Polling};
use crate::link::session;
use crate::numbers::within;
use crate::record;
use crate::report::LayoutChoice;

const DEFAULT_MOTES: u16 = 10;

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("input").args(["what", "source", "replay", "simulate"]))]
pub struct Args {
    /// serial@DEVICE:RATE, network@HOST:PORT, sf@HOST:PORT, or a file to replay [default:
    /// $MOTECOM, or else a simulated ward]
    #[arg(value_name = "SOURCE")]
    what: Option<PathBuf>,
    /// A source, as a flag; -comm works too
    #[arg(long, alias = "comm")]
    source: Option<Source>,
    /// Replay a recording or an air capture
    #[arg(long, value_name = "FILE")]
    replay: Option<PathBuf>,
    /// Run a simulated ward of so many motes [default: 10]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=Ward::MAX_MOTES as i64))]
    #[allow(clippy::option_option, reason = "the flag's value is optional")]
    simulate: Option<Option<u16>>,

    /// Serve the page here. Beyond loopback this needs a token
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8154", value_parser = socket)]
    pub http: SocketAddr,
    /// Let only those in who have this secret, of at least 16 letters and digits
    #[arg(long, env = "MOTEWIRE_TOKEN", hide_env_values = true)]
    pub token: Option<String>,
    #[command(flatten)]
    pub record: record::Options,
    /// Name a mote, as in 3=Anna; may be repeated
    #[arg(long = "name", value_name = "MOTE=NAME", value_parser = name)]
    pub names: Vec<(u16, String)>,

    /// Register these motes from the start, as in 1-10,12; with no source, simulate them
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = range, help_heading = "Live")]
    motes: Vec<RangeInclusive<u16>>,
    /// Their channels
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = request::channel)]
    #[arg(default_value = "ecg,spo2", help_heading = "Live")]
    channels: Vec<Channel>,
    /// How they are polled
    #[arg(
        long,
        value_enum,
        ignore_case = true,
        default_value_t,
        help_heading = "Live"
    )]
    pub mode: Polling,
    /// Send nothing: only watch a ward that another host runs
    #[arg(long, conflicts_with_all = ["motes", "simulate"], help_heading = "Live")]
    pub passive: bool,
    /// If the source is not there yet, wait for it
    #[arg(long, help_heading = "Live")]
    pub wait: bool,
    /// The layout of AM headers
    #[arg(
        long,
        value_enum,
        ignore_case = true,
        default_value_t,
        help_heading = "Live"
    )]
    pub layout: LayoutChoice,
    /// The AM type that carries C/D TP
    #[arg(long, value_name = "TYPE", default_value = "0xcd", value_parser = crate::report::byte)]
    pub cdtp_type: u8,

    /// Replay so many times as fast, from 0.1 to 100
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = within(0.1, 100.0))]
    #[arg(help_heading = "Replay")]
    pub speed: f64,
    /// Start so many seconds into the file
    #[arg(long, value_name = "S", default_value_t = 0.0, value_parser = within(0.0, 1e9))]
    #[arg(help_heading = "Replay")]
    pub from: f64,
    /// Take radio frames whatever their FCS, which some sniffers replace
    #[arg(long, help_heading = "Replay")]
    pub ignore_fcs: bool,

    /// Raise an alarm below this heart rate
    #[arg(
        long,
        value_name = "BPM",
        default_value_t = 40,
        help_heading = "Alarms"
    )]
    min_rate: u16,
    /// Raise an alarm above this heart rate
    #[arg(
        long,
        value_name = "BPM",
        default_value_t = 150,
        help_heading = "Alarms"
    )]
    max_rate: u16,
    /// Raise an alarm below this saturation
    #[arg(
        long,
        value_name = "PERCENT",
        default_value_t = 90,
        help_heading = "Alarms"
    )]
    #[arg(value_parser = clap::value_parser!(u8).range(0..=100))]
    min_spo2: u8,
}

/// What is to be shown.
#[derive(Debug)]
pub enum Input {
    Live(Source),
    Replay(PathBuf),
    /// With the motes from 1 to this.
    Simulated(u16),
}

impl Args {
    pub fn input(&self) -> anyhow::Result<Input> {
        let input = if let Some(what) = &self.what {
            source_or_file(what)?
        } else if let Some(file) = &self.replay {
            Input::Replay(file.clone())
        } else if self.simulate.is_none()
            && let Some(source) = session::or_motecom(self.source.clone())?
        {
            Input::Live(source)
        } else {
            let count = self.simulate.flatten().or(self.motes().pop_last());
            Input::Simulated(count.unwrap_or(DEFAULT_MOTES))
        };
        if matches!(input, Input::Replay(_)) {
            anyhow::ensure!(
                self.record.record.is_none(),
                "a replay cannot be recorded: copy the file"
            );
            anyhow::ensure!(self.motes.is_empty(), "--motes needs a live source");
        } else {
            let unused = self.speed == 1.0 && self.from == 0.0;
            anyhow::ensure!(unused, "--speed and --from are for a replay");
        }
        let simulated = matches!(input, Input::Simulated(_));
        anyhow::ensure!(!(simulated && self.passive), "--passive needs a source");
        let most = Ward::MAX_MOTES;
        anyhow::ensure!(
            self.motes().len() <= most,
            "a ward has at most {most} motes"
        );
        Ok(input)
    }

    pub fn motes(&self) -> std::collections::BTreeSet<u16> {
        self.motes.iter().cloned().flatten().collect()
    }

    pub fn csw(&self) -> Csw {
        self.channels.iter().map(|channel| channel.csw()).collect()
    }

    pub fn limits(&self) -> anyhow::Result<Limits> {
        anyhow::ensure!(
            self.min_rate <= self.max_rate,
            "--min-rate is above --max-rate"
        );
        let mut heart = motewire_vitals::monitor::Limits::DEFAULT;
        (heart.min_rate_bpm, heart.max_rate_bpm) = (self.min_rate, self.max_rate);
        let min_spo2 = self.min_spo2;
        Ok(Limits { heart, min_spo2 })
    }
}

fn source_or_file(what: &Path) -> anyhow::Result<Input> {
    let text = what.to_string_lossy();
    let named_as_file = !text.contains('@') && what.extension().is_some();
    if what.is_file() || text == "-" || (named_as_file && !what.exists()) {
        return Ok(Input::Replay(what.into()));
    }
    let source = text.parse();
    Ok(Input::Live(source.with_context(|| {
        format!("{text} is neither a file nor a source")
    })?))
}

fn socket(text: &str) -> Result<SocketAddr, &'static str> {
    if let Ok(port) = text.strip_prefix(':').unwrap_or(text).parse() {
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    let found = text.to_socket_addrs().into_iter().flatten();
    found
        .min()
        .ok_or("give a port, or an address and a port as in 127.0.0.1:8154")
}

fn mote(text: &str) -> Result<u16, String> {
    let number = text.trim().parse();
    let number = number.map_err(|_| format!("{text:?} is not an address from 0 to 65534"))?;
    Ok(request::address(number)?.0)
}

fn range(text: &str) -> Result<RangeInclusive<u16>, String> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let range = Some(mote(first)?..=mote(last)?).filter(|range| !range.is_empty());
    range.ok_or_else(|| "a range runs from the lower address to the higher".into())
}

fn name(text: &str) -> Result<(u16, String), String> {
    let (address, name) = text.split_once('=').ok_or("write it as in 3=Anna")?;
    Ok((mote(address)?, request::tidy(name)?))
}
