//! Exact sampling rates.

use core::fmt;
use core::num::NonZeroU16;
use core::str::FromStr;

use crate::Error;
use crate::wire::{Writer, fields, word};

/// A sampling rate: so many samples in so many seconds. 204.8 Hz is 1024 in 5.
///
/// Rates compare by value, so 400 in 2 equals 200 in 1.
#[derive(Debug, Clone, Copy, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Rate {
    samples: NonZeroU16,
    seconds: NonZeroU16,
}

impl Rate {
    /// `samples` in `seconds`, unless either is zero.
    pub const fn new(samples: u16, seconds: u16) -> Option<Self> {
        match (NonZeroU16::new(samples), NonZeroU16::new(seconds)) {
            (Some(samples), Some(seconds)) => Some(Self { samples, seconds }),
            _ => None,
        }
    }

    /// A whole number of hertz. Zero does not compile.
    pub const fn hz<const HZ: u16>() -> Self {
        const { Self::new(HZ, 1).expect("a rate is not zero") }
    }

    /// The numerator.
    pub const fn samples(self) -> NonZeroU16 {
        self.samples
    }

    /// The denominator.
    pub const fn seconds(self) -> NonZeroU16 {
        self.seconds
    }

    /// The rate in hertz.
    pub fn as_f64(self) -> f64 {
        f64::from(self.samples.get()) / f64::from(self.seconds.get())
    }

    /// This rate's numerator over the product of both denominators.
    fn scaled_by(self, other: Self) -> u32 {
        u32::from(self.samples.get()) * u32::from(other.seconds.get())
    }

    pub(crate) fn parse(input: &[u8]) -> Result<(Self, &[u8]), Error> {
        let ((samples, seconds), rest) = fields((word, word), input)?;
        Ok((Self::new(samples, seconds).ok_or(Error::BadRate)?, rest))
    }

    pub(crate) fn write(self, out: &mut Writer<'_>) {
        out.word(self.samples.get()).word(self.seconds.get());
    }
}

impl PartialEq for Rate {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Ord for Rate {
    fn cmp(&self, other: &Self) -> core::cmp::Ordering {
        self.scaled_by(*other).cmp(&other.scaled_by(*self))
    }
}

impl PartialOrd for Rate {
    fn partial_cmp(&self, other: &Self) -> Option<core::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

/// Reads hertz as `200`, `204.8` or `1024/5`.
impl FromStr for Rate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let number = |digits: &str| {
            digits.bytes().try_fold(0u64, |value, digit| {
                let digit = digit.is_ascii_digit().then(|| u64::from(digit - b'0'))?;
                value.checked_mul(10)?.checked_add(digit)
            })
        };
        let ratio = || {
            let (samples, seconds) = if let Some((samples, seconds)) = text.split_once('/') {
                (number(samples)?, number(seconds)?)
            } else {
                let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
                let scale = 10u64.checked_pow(fraction.len().try_into().ok()?)?;
                let whole = number(whole)?.checked_mul(scale)?;
                (whole.checked_add(number(fraction)?)?, scale)
            };
            let (mut common, mut rest) = (samples, seconds);
            while let Some(remainder) = common.checked_rem(rest) {
                (common, rest) = (rest, remainder);
            }
            let reduce = |n: u64| u16::try_from(n.checked_div(common)?).ok();
            Self::new(reduce(samples)?, reduce(seconds)?)
        };
        ratio().ok_or(Error::BadRate)
    }
}

/// Hertz as a decimal where three places hold it exactly, and otherwise as a ratio.
impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = core::num::NonZeroU32::from(self.seconds);
        let scaled = u32::from(self.samples.get()) * 1000;
        if scaled % seconds != 0 {
            return write!(f, "{}/{}", self.samples, self.seconds);
        }
        let millihertz = scaled / seconds;
        match (millihertz / 1000, millihertz % 1000) {
            (whole, 0) => write!(f, "{whole}"),
            (whole, part) if part % 100 == 0 => write!(f, "{whole}.{}", part / 100),
            (whole, part) if part % 10 == 0 => write!(f, "{whole}.{:02}", part / 10),
            (whole, part) => write!(f, "{whole}.{part:03}"),
        }
    }
}
