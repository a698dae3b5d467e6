//! The arguments of `motewire conform`.

use std::path::PathBuf;
use std::time::Duration;

use am_framing::Group;
use cdtp::MoteId;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use motewire_conformance::{Settings, Suite};

use crate::link::session::SourceName;
use crate::{numbers, report};

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Exit 0: every case that ran passed or warned. Exit 1: a case failed. \
    Exit 2: the device is dead, or no case ran.\n\n\
    The cdtp and receiver suites take a mote's samples and change its settings for a while: \
    do not run them on a device that is monitoring someone."
)]
pub struct Args {
    #[command(flatten)]
    pub source: SourceName,
    /// Check recorded traffic instead: serial bytes, hex, an air capture or a recording; `-` for standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["source", "flag", "suite"])]
    pub capture: Option<PathBuf>,
    /// The suites to run [default: those that apply to the device]
    #[arg(long, value_name = "NAME", value_delimiter = ',', ignore_case = true, value_parser = suite())]
    suite: Vec<Suite>,
    /// List the cases, and run none
    #[arg(long)]
    pub list: bool,
    /// Run only these: a case's id, the start of one (link.crc), or a rule (AM-CRC-4)
    #[arg(long, visible_alias = "case", value_name = "ID", value_delimiter = ',')]
    only: Vec<String>,
    /// Leave these out
    #[arg(long, visible_alias = "skip", value_name = "ID", value_delimiter = ',')]
    exclude: Vec<String>,
    /// For how long a device may be silent before it counts as dead, in seconds up to 600
    #[arg(long, value_name = "S", default_value = "3", value_parser = numbers::timeout)]
    timeout: Duration,
    /// Also run the cases that can corrupt a mote's memory
    #[arg(long)]
    risky: bool,
    /// Also run the cases that take up to a minute each
    #[arg(long)]
    slow: bool,
    /// The mote is on a radio, and the source is a bridge
    #[arg(long)]
    bridge: bool,
    /// The mote's address, or that of one in range of the receiver [default: asked for, or 1]
    #[arg(long, value_name = "ID", value_parser = address)]
    mote: Option<MoteId>,
    /// The AM group [default: 0x7d in 1.x, 0x22 in 2.x]
    #[arg(long, value_parser = report::byte)]
    group: Option<u8>,
    #[command(flatten)]
    pub report: report::Options,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Print only failures, warnings and the counts
    #[arg(long, short)]
    pub quiet: bool,
    /// Do not judge the FCS of radio frames, which some sniffers replace
    #[arg(long, requires = "capture")]
    pub ignore_fcs: bool,
}

impl Args {
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.suites = if self.capture.is_some() {
            vec![Suite::Capture]
        } else {
            self.suite.clone()
        };
        (settings.only, settings.exclude) = (self.only.clone(), self.exclude.clone());
        (settings.timeout, settings.risky, settings.slow) = (self.timeout, self.risky, self.slow);
        (settings.bridge, settings.mote, settings.group) =
            (self.bridge, self.mote, self.group.map(Group));
        (settings.layout, settings.am_type) = (self.report.layout.forced(), self.report.cdtp_type);
        settings
    }
}

fn suite() -> impl TypedValueParser<Value = Suite> {
    let named = |name: String| {
        Suite::ALL
            .iter()
            .copied()
            .find(|suite| suite.name().eq_ignore_ascii_case(&name))
            .ok_or("no such suite")
    };
    PossibleValuesParser::new(Suite::ALL.iter().map(|suite| suite.name())).try_map(named)
}

fn number(text: &str) -> Option<u16> {
    match text.to_ascii_lowercase().strip_prefix("0x") {
        Some(digits) => u16::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

fn address(text: &str) -> Result<MoteId, &'static str> {
    number(text)
        .map(MoteId)
        .filter(|&id| id != MoteId::BROADCAST)
        .ok_or("give 0 to 65534, or 0x0000 to 0xfffe")
}
