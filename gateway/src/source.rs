//! TinyOS source strings.

mod open;
mod platform;

use std::fmt;
use std::str::FromStr;

use am_framing::{Generation, Layout};

pub(crate) use open::tune;
pub use open::{ByteStream, OpenError, Port, ports};
use platform::Platform;

/// Where packets come from, as TinyOS's tools name it.
///
/// | Form | Meaning |
/// |---|---|
/// | `serial@DEVICE:RATE` | A serial port. RATE is a speed in baud or a platform, such as `telosb` |
/// | `network@HOST:PORT[,PLATFORM]` | A serial line's bytes over TCP |
/// | `sf@HOST:PORT` | A SerialForwarder. `sf` alone is `sf@localhost:9002` |
///
/// DEVICE may hold colons, and HOST may be an IPv6 address, with or without brackets.
///
/// ```
/// use am_framing::Generation;
/// use motewire_gateway::Source;
///
/// let source: Source = "serial@/dev/ttyUSB0:telos".parse()?;
/// assert_eq!(source.baud(None), Some(115_200));
/// assert_eq!(source.baud(Some(Generation::T1)), Some(57_600));
/// # Ok::<(), motewire_gateway::ParseSourceError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Source(Kind);

#[derive(Debug, Clone, PartialEq, Eq)]
enum Kind {
    Serial(String, Rate),
    Network(Endpoint, Option<&'static Platform>),
    Forwarder(Endpoint),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Rate {
    Baud(u32),
    Of(&'static Platform),
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Endpoint {
    host: String,
    port: u16,
}

/// Why a string is not a [`Source`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseSourceError {
    /// It does not begin with a known kind.
    #[error("a source is serial@DEVICE:RATE, network@HOST:PORT or sf@HOST:PORT")]
    Kind,
    /// It is a kind of the stock tools that this crate does not open.
    #[error("{0} sources are not supported; use serial@, network@ or sf@")]
    Unsupported(String),
    /// The device or its rate is missing.
    #[error("a serial source names a device and a rate, as in serial@/dev/ttyUSB0:115200")]
    Serial,
    /// This is neither a speed nor a platform.
    #[error("{0:?} is neither a speed in baud nor a platform ({names})", names = Platform::names())]
    Rate(String),
    /// This is not a platform.
    #[error("{0:?} is not a platform ({names})", names = Platform::names())]
    Platform(String),
    /// This is not a host and a port.
    #[error("{0:?} is not HOST:PORT with a port from 1 to 65535")]
    Address(String),
}

impl Source {
    /// The source in `MOTECOM`, or `None` if that is unset or empty.
    ///
    /// # Errors
    /// If it holds something else than a source.
    pub fn from_env() -> Result<Option<Self>, ParseSourceError> {
        let text = std::env::var_os("MOTECOM").unwrap_or_default();
        let text = text.to_string_lossy();
        (!text.trim().is_empty()).then(|| text.parse()).transpose()
    }

    /// The forwarder that the stock tools of `generation` use when no source is named.
    pub fn local_forwarder(generation: Generation) -> Self {
        Self(Kind::Forwarder(Endpoint {
            host: "localhost".to_owned(),
            port: crate::forwarder::default_port(generation),
        }))
    }

    /// Whether it is a SerialForwarder, whose bytes are not serial frames.
    pub fn is_forwarder(&self) -> bool {
        matches!(self.0, Kind::Forwarder(_))
    }

    /// The host and port of a `network@` or `sf@` source.
    pub fn address(&self) -> Option<(&str, u16)> {
        match &self.0 {
            Kind::Serial(..) => None,
            Kind::Network(to, _) | Kind::Forwarder(to) => Some((&to.host, to.port)),
        }
    }

    /// The speed of a serial source. A platform's may depend on the generation; 2.x is the default.
    pub fn baud(&self, generation: Option<Generation>) -> Option<u32> {
        match self.0 {
            Kind::Serial(_, Rate::Baud(baud)) => Some(baud),
            Kind::Serial(_, Rate::Of(platform)) if generation == Some(Generation::T1) => {
                Some(platform.t1_baud)
            }
            Kind::Serial(_, Rate::Of(platform)) => Some(platform.t2_baud),
            _ => None,
        }
    }

    /// The speed most worth trying if that of [`baud`](Self::baud) gives no frames.
    pub fn other_baud(&self, generation: Option<Generation>) -> Option<u32> {
        let baud = self.baud(generation)?;
        let of_platform = [Generation::T1, Generation::T2].map(|g| self.baud(Some(g)));
        let candidates = of_platform.into_iter().flatten().chain([115_200, 57_600]);
        candidates.into_iter().find(|&other| other != baud)
    }

    /// The 1.x forwarder id of the platform that the source names.
    pub(crate) fn platform_id(&self) -> Option<am_framing::forwarder::Platform> {
        match self.0 {
            Kind::Serial(_, Rate::Of(platform)) | Kind::Network(_, Some(platform)) => platform.id,
            _ => None,
        }
    }

    /// Opens the source's bytes, with no framing, handshake or reopening.
    ///
    /// A serial port is made raw, at the speed that [`baud`](Self::baud) gives for the generation
    /// of `layout`.
    ///
    /// # Errors
    /// If the device cannot be opened, or the host cannot be reached within 10 seconds.
    pub async fn open_bytes(&self, layout: Option<Layout>) -> Result<ByteStream, OpenError> {
        let opened = match &self.0 {
            Kind::Serial(device, _) => {
                let baud = self.baud(layout.map(Layout::generation));
                open::serial(device, baud.unwrap_or_default())
            }
            Kind::Network(to, _) | Kind::Forwarder(to) => open::tcp(&to.host, to.port).await,
        };
        opened.map_err(|cause| OpenError::new(self, cause))
    }
}

impl FromStr for Source {
    type Err = ParseSourceError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        let (kind, rest) = text.split_once('@').unwrap_or((text, ""));
        let kind = match kind.to_ascii_lowercase().as_str() {
            "serial" => serial(rest)?,
            "network" => match rest.split_once(',') {
                Some((address, name)) => {
                    let unknown = || ParseSourceError::Platform(name.to_owned());
                    let platform = Platform::named(name).ok_or_else(unknown)?;
                    Kind::Network(address.parse()?, Some(platform))
                }
                None => Kind::Network(rest.parse()?, None),
            },
            "sf" if rest.is_empty() => return Ok(Self::local_forwarder(Generation::T2)),
            "sf" => Kind::Forwarder(rest.parse()?),
            kind @ ("old-serial" | "old-network" | "old-sf" | "dummy" | "tossim-serial"
            | "tossim-radio") => return Err(ParseSourceError::Unsupported(kind.to_owned())),
            _ => return Err(ParseSourceError::Kind),
        };
        Ok(Self(kind))
    }
}

fn serial(text: &str) -> Result<Kind, ParseSourceError> {
    let (device, rate) = text
        .rsplit_once(':')
        .filter(|(device, rate)| !device.is_empty() && !rate.is_empty())
        .ok_or(ParseSourceError::Serial)?;
    let rate = match (rate.parse(), Platform::named(rate)) {
        (Ok(baud @ 1..), _) => Rate::Baud(baud),
        (_, Some(platform)) => Rate::Of(platform),
        _ => return Err(ParseSourceError::Rate(rate.to_owned())),
    };
    Ok(Kind::Serial(device.to_owned(), rate))
}

impl FromStr for Endpoint {
    type Err = ParseSourceError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (host, port) = text.rsplit_once(':')?;
            let host = match host.strip_prefix('[') {
                Some(inner) => inner.strip_suffix(']')?,
                None => host,
            };
            // A host with a colon must be a whole IPv6 address, or `::1` would read as port 1.
            let address = host.split('%').next()?;
            let valid = if host.contains(':') {
                address.parse::<std::net::Ipv6Addr>().is_ok()
            } else {
                !host.is_empty() && !host.contains(['[', ']'])
            };
            let port = port.parse().ok().filter(|&port| valid && port != 0)?;
            let host = host.to_owned();
            Some(Self { host, port })
        };
        parse().ok_or_else(|| ParseSourceError::Address(text.to_owned()))
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::Serial(device, Rate::Baud(baud)) => write!(f, "serial@{device}:{baud}"),
            Kind::Serial(device, Rate::Of(of)) => write!(f, "serial@{device}:{}", of.name),
            Kind::Network(to, None) => write!(f, "network@{to}"),
            Kind::Network(to, Some(platform)) => write!(f, "network@{to},{}", platform.name),
            Kind::Forwarder(to) => write!(f, "sf@{to}"),
        }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.host.contains(':') {
            write!(f, "[{}]:{}", self.host, self.port)
        } else {
            write!(f, "{}:{}", self.host, self.port)
        }
    }
}
