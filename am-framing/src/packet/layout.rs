//! The header layouts, and telling them apart.

use core::fmt;

use crate::{Generation, Packet};

/// How the header of a serial packet is laid out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Layout {
    /// 1.x on mica, mica2, mica2dot and micaz.
    Avrmote,
    /// 1.x on telos, telosb and tmote, and Boomerang.
    Telos,
    /// 2.x on every platform.
    T2,
}

const LAYOUTS: [Layout; 3] = [Layout::Avrmote, Layout::Telos, Layout::T2];

impl Layout {
    /// The generation that uses this layout.
    pub const fn generation(self) -> Generation {
        match self {
            Self::Avrmote | Self::Telos => Generation::T1,
            Self::T2 => Generation::T2,
        }
    }

    /// The bytes before the payload, 2.x's dispatch byte included.
    pub const fn header_len(self) -> usize {
        match self {
            Self::Avrmote => 5,
            Self::Telos => 10,
            Self::T2 => 8,
        }
    }

    /// `avrmote`, `telos` or `t2`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Avrmote => "avrmote",
            Self::Telos => "telos",
            Self::T2 => "t2",
        }
    }

    /// The layout with this [`name`](Self::name), in either case.
    pub fn from_name(name: &str) -> Option<Self> {
        let named = |layout: &Self| layout.name().eq_ignore_ascii_case(name);
        LAYOUTS.into_iter().find(named)
    }

    const fn bit(self) -> u8 {
        1 << self as u8
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A set of layouts. It displays as `avrmote or telos`.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Layouts(u8);

impl Layouts {
    /// The layouts in which `packet` parses. Give the `generation` of its frame, if it had one.
    ///
    /// One reading is left out. Every 2.x packet with two payload bytes parses as an empty telos
    /// packet too, but with a PAN id of `02xx`, where TinyOS 1.x writes FFFF or nothing.
    #[inline]
    pub fn fitting(generation: Option<Generation>, packet: &[u8]) -> Self {
        let bit = |layout: Layout| {
            let fits = generation.is_none_or(|generation| generation == layout.generation())
                && Packet::parse(layout, packet).is_ok();
            if fits { layout.bit() } else { 0 }
        };
        let t2_or_telos = match bit(Layout::T2) {
            0 => bit(Layout::Telos),
            t2 => t2,
        };
        Self(bit(Layout::Avrmote) | t2_or_telos)
    }

    /// Whether `layout` is in the set.
    pub const fn contains(self, layout: Layout) -> bool {
        self.0 & layout.bit() != 0
    }

    /// Whether the set has no layout.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The layouts in the set.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Layout> + Clone {
        LAYOUTS.into_iter().filter(move |&l| self.contains(l))
    }
}

impl fmt::Debug for Layouts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

impl fmt::Display for Layouts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return f.write_str("no layout");
        }
        let mut separator = "";
        for layout in self.iter() {
            write!(f, "{separator}{layout}")?;
            separator = " or ";
        }
        Ok(())
    }
}

/// What a [`Detector`] makes of one packet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Detection {
    /// Only this layout fits; or it is among those that fit, and earlier packets showed it.
    Found(Layout),
    /// These layouts fit, and nothing so far tells them apart.
    Ambiguous(Layouts),
    /// No layout fits: the packet is just bytes.
    NoFit,
}

/// Finds the layout of a stream of packets, by which header's length field is right.
///
/// ```
/// use am_framing::{Detection, Detector, Generation, Layout};
///
/// let both = [0, 0, 4, 0x7D, 5, 1, 2, 3, 4, 5];
/// let avrmote = [0xFF, 0xFF, 4, 0x7D, 1, 9];
/// let mut detector = Detector::new();
/// let t1 = Some(Generation::T1);
/// assert!(matches!(detector.observe(t1, &both), Detection::Ambiguous(_)));
/// assert_eq!(detector.observe(t1, &avrmote), Detection::Found(Layout::Avrmote));
/// assert_eq!(detector.observe(t1, &both), Detection::Found(Layout::Avrmote));
/// ```
#[derive(Debug, Clone, Default)]
pub struct Detector {
    /// A majority vote among the packets that fit one layout only, so that a stray one does not
    /// change the reading of those after it.
    leader: Option<Layout>,
    lead: u8,
}

/// Bounds how many packets it takes to follow a real change of mote.
const MAX_LEAD: u8 = 4;

impl Detector {
    /// A detector that has seen nothing.
    pub const fn new() -> Self {
        Self {
            leader: None,
            lead: 0,
        }
    }

    /// Judges the next packet. Give the `generation` of its frame, if it had one.
    #[inline]
    pub fn observe(&mut self, generation: Option<Generation>, packet: &[u8]) -> Detection {
        let fits = Layouts::fitting(generation, packet);
        match LAYOUTS.into_iter().find(|layout| layout.bit() == fits.0) {
            Some(only) => {
                self.vote(only);
                Detection::Found(only)
            }
            None if fits.is_empty() => Detection::NoFit,
            None => match self.leader {
                Some(leader) if fits.contains(leader) => Detection::Found(leader),
                _ => Detection::Ambiguous(fits),
            },
        }
    }

    /// The layout that the stream has shown so far.
    pub const fn layout(&self) -> Option<Layout> {
        self.leader
    }

    #[inline]
    fn vote(&mut self, layout: Layout) {
        if self.leader.is_none_or(|leader| leader == layout) {
            self.leader = Some(layout);
            self.lead = MAX_LEAD.min(self.lead + 1);
        } else {
            self.lead -= 1;
            self.leader = self.leader.filter(|_| self.lead > 0);
        }
    }
}
