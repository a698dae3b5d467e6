//! The flags of every command that prints packets.

use am_framing::Layout;

/// How packets are read and shown.
#[derive(Debug, Clone, Copy, clap::Args)]
pub struct Options {
    /// Print one JSON object a line
    #[arg(long)]
    pub json: bool,
    /// The layout of AM headers
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    pub layout: LayoutChoice,
    /// The AM type that carries C/D TP
    #[arg(long, value_name = "TYPE", default_value = "0xcd", value_parser = byte)]
    pub cdtp_type: u8,
}

/// The values of `--layout`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum LayoutChoice {
    /// Tell it from the packets
    #[default]
    Auto,
    /// TinyOS 1.x on mica, mica2, mica2dot and micaz
    #[value(aliases = ["mica", "mica2", "mica2dot", "micaz"])]
    Avrmote,
    /// TinyOS 1.x on telos and tmote, and Boomerang
    #[value(aliases = ["telosb", "tmote"])]
    Telos,
    /// TinyOS 2.x on any platform
    T2,
}

impl LayoutChoice {
    /// The layout, unless it is to be detected.
    pub fn forced(self) -> Option<Layout> {
        match self {
            Self::Auto => None,
            Self::Avrmote => Some(Layout::Avrmote),
            Self::Telos => Some(Layout::Telos),
            Self::T2 => Some(Layout::T2),
        }
    }
}

/// Reads a byte in decimal, or in hex after `0x`.
pub fn byte(text: &str) -> Result<u8, &'static str> {
    let value = match text.to_ascii_lowercase().strip_prefix("0x") {
        Some(digits) => u8::from_str_radix(digits, 16),
        None => text.parse(),
    };
    value.map_err(|_| "give 0 to 255, or 0x00 to 0xff")
}
