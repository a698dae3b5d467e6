//! Stock TinyOS builds, as recordings of them on an emulated processor show them.

mod echo;
mod framer;

use am_framing::Layout;

pub(super) use echo::Echo;

/// A stock TinyOS serial stack, with all its habits, under an application that echoes packets.
///
/// An echo has the packet's type and payload, cut to the build's buffer. A count of the echoes is
/// its source in 2.x, and its destination in 1.x.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Build {
    /// The last 2.x of tinyos-main.
    T2,
    /// Release 2.1.2, which drops frames that ask for no ack.
    T2V212,
    /// 2.x of 2010, which does so too, and takes frames that share a flag.
    T2V2010,
    /// 1.x for mica2.
    T1Mica2,
    /// 1.x for MicaZ, which does not check the CRC.
    T1Micaz,
    /// 1.x for telos.
    T1Telos,
    /// Boomerang, which closes each frame with two flags.
    T1Boomerang,
}

impl Build {
    /// Every build.
    pub const ALL: &[Self] = &[
        Self::T2,
        Self::T2V212,
        Self::T2V2010,
        Self::T1Mica2,
        Self::T1Micaz,
        Self::T1Telos,
        Self::T1Boomerang,
    ];

    /// A name such as `t1_micaz`. It never changes.
    pub const fn name(self) -> &'static str {
        match self {
            Self::T2 => "t2",
            Self::T2V212 => "t2_v212",
            Self::T2V2010 => "t2_v2010",
            Self::T1Mica2 => "t1_mica2",
            Self::T1Micaz => "t1_micaz",
            Self::T1Telos => "t1_telos",
            Self::T1Boomerang => "t1_boomerang",
        }
    }

    /// The build with this [`name`](Self::name), in either case, with `-` or `_`, and with or
    /// without `_echo` after it.
    pub fn from_name(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase().replace('-', "_");
        let name = name.strip_suffix("_echo").unwrap_or(&name);
        Self::ALL.iter().copied().find(|build| build.name() == name)
    }

    /// The layout of its packets.
    pub const fn layout(self) -> Layout {
        match self {
            Self::T2 | Self::T2V212 | Self::T2V2010 => Layout::T2,
            Self::T1Mica2 | Self::T1Micaz => Layout::Avrmote,
            Self::T1Telos | Self::T1Boomerang => Layout::Telos,
        }
    }

    /// The payload that its application's buffer holds, and the longest that its framer takes.
    const fn payloads(self) -> (usize, usize) {
        match self {
            Self::T2 | Self::T2V212 | Self::T2V2010 => (28, 244),
            Self::T1Mica2 => (29, 36),
            Self::T1Micaz => (29, 33),
            Self::T1Telos => (28, 32),
            Self::T1Boomerang => (28, 34),
        }
    }
}
