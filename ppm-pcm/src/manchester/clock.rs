use crate::Error;

/// Fractional bits in a [`Clock`]'s times, so that a coarse timer still tracks.
const FRACTION: u32 = 8;

/// Where in a bit an edge lies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) enum Phase {
    Boundary,
    Middle,
}

impl Phase {
    /// The phase of the edge that comes `halves` half-bits (1 or 2) later.
    pub(crate) fn after(self, halves: u8) -> Result<Self, Error> {
        match (self, halves) {
            (Self::Middle, 1) => Ok(Self::Boundary),
            (Self::Middle, _) | (Self::Boundary, 1) => Ok(Self::Middle),
            (Self::Boundary, _) => Err(Error::Violation),
        }
    }
}

/// The sender's timing, as the receiver believes it to be.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Clock {
    half: i64,
    /// How much longer an active level lasts than it should, and an idle one shorter.
    skew: i64,
}

impl Clock {
    pub(crate) const fn new(half: u32) -> Self {
        Self {
            half: (half as i64) << FRACTION,
            skew: 0,
        }
    }

    /// The timing of 16 half-bits, from the total length of the 8 active and the 8 idle ones.
    ///
    /// Jitter can pass for duty distortion over so few edges, so only half of what is measured is
    /// corrected. Edges that each move by 15% of a half-bit can then never be misread.
    pub(crate) fn measured(active: u64, idle: u64) -> Self {
        let (active, idle) = ((active << FRACTION) as i64, (idle << FRACTION) as i64);
        Self {
            half: (active + idle) >> 4,
            skew: (active - idle) >> 5,
        }
    }

    pub(crate) fn half(&self) -> u32 {
        u32::try_from((self.half + (1 << (FRACTION - 1))) >> FRACTION).unwrap_or(u32::MAX)
    }

    /// Whether `ticks` last at least this many tenths of a half-bit.
    pub(crate) fn reaches(&self, ticks: u32, tenths: u8) -> bool {
        (i64::from(ticks) << FRACTION) * 10 >= self.half * i64::from(tenths)
    }

    /// How many half-bits a level lasted, and by how much it was too long.
    pub(crate) fn classify(&self, ticks: u32, active: bool) -> Result<(u8, i64), Error> {
        let length = (i64::from(ticks) << FRACTION) - if active { self.skew } else { -self.skew };
        if length * 5 < self.half * 2 {
            Err(Error::TooShort)
        } else if length * 2 < self.half * 3 {
            Ok((1, length - self.half))
        } else if length * 2 < self.half * 5 {
            Ok((2, length - self.half * 2))
        } else {
            Err(Error::TooLong)
        }
    }

    /// Whether an excess from [`Self::classify`], or a sum of them, is within 0.6 half-bits.
    pub(crate) fn tolerates(&self, excess: i64) -> bool {
        excess.saturating_abs().saturating_mul(5) <= self.half * 3
    }

    /// Moves towards what a level showed, staying within a quarter of the `nominal` half-bit.
    pub(crate) fn track(&mut self, excess: i64, active: bool, nominal: u32) {
        let nominal = Self::new(nominal).half;
        let (slack, most_skew) = (nominal >> 2, nominal >> 1);
        self.half = (self.half + excess / 32)
            .max(nominal - slack)
            .min(nominal + slack);
        let skew = self.skew + if active { excess } else { -excess } / 16;
        self.skew = skew.max(-most_skew).min(most_skew);
    }
}
