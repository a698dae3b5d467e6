//! Prediction and adaptive Rice codes, in 16-bit additions and shifts.

use super::bits::{self, BitReader};

/// Quotients from this one on are written in Exp-Golomb code, which keeps an R wave short.
const UNARY_LIMIT: u8 = 4;

/// One number's code: `zeros` zero bits, then the low `width` bits of `tail`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Code {
    zeros: u8,
    width: u8,
    tail: u32,
}

impl Code {
    /// Nothing at all.
    pub(super) const EMPTY: Self = Self::plain(0, 0);

    pub(super) const fn plain(value: u16, width: u8) -> Self {
        Self {
            zeros: 0,
            width,
            tail: value as u32,
        }
    }

    #[inline]
    pub(super) fn len(self) -> u16 {
        u16::from(self.zeros) + u16::from(self.width)
    }

    #[inline]
    pub(super) fn write(self, bytes: &mut [u8], position: u16) {
        bits::put(
            bytes,
            position + u16::from(self.zeros),
            self.tail,
            self.width,
        );
    }
}

/// Four times the running mean of the numbers coded so far, which sets the Rice parameter.
#[derive(Debug, Clone, Copy)]
pub(super) struct Level(u16);

impl Level {
    pub(super) const START: Self = Self(16);

    #[inline]
    fn parameter(self) -> u8 {
        (15 - (self.0 / 4 + 1).leading_zeros()) as u8
    }

    #[inline]
    fn learn(&mut self, number: u16) {
        self.0 = self.0 - self.0 / 4 + number.min(0x3FFF);
    }

    #[inline]
    pub(super) fn encode(&mut self, number: u16) -> Code {
        let k = self.parameter();
        self.learn(number);
        let (quotient, remainder) = (number >> k, u32::from(number) & ((1 << k) - 1));
        if quotient < u16::from(UNARY_LIMIT) {
            return Code {
                zeros: quotient as u8,
                width: k + 1,
                tail: 1 << k | remainder,
            };
        }
        let excess = quotient - u16::from(UNARY_LIMIT) + 1;
        let extra = (15 - excess.leading_zeros()) as u8;
        Code {
            zeros: UNARY_LIMIT + extra,
            width: extra + 1 + k,
            tail: u32::from(excess) << k | remainder,
        }
    }

    // Out of line, the level and the position would go through memory for every sample. Firmware is
    // smaller if the choice is left to the compiler.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline)]
    pub(super) fn decode(&mut self, bits: &mut BitReader<'_>) -> Option<u16> {
        let k = self.parameter();
        let window = bits.peek();
        let zeros = window.leading_zeros() as u8;
        let number = if zeros < UNARY_LIMIT {
            bits.skip(zeros + 1 + k)?;
            let remainder = (window << (zeros + 1) >> 16) << k >> 16;
            u32::from(zeros) << k | remainder
        } else if zeros < UNARY_LIMIT + 16 {
            bits.skip(zeros)?;
            let excess = bits.take(zeros - UNARY_LIMIT + 1)?;
            (u32::from(excess) + u32::from(UNARY_LIMIT) - 1) << k | u32::from(bits.take(k)?)
        } else {
            return None;
        };
        let number = u16::try_from(number).ok()?;
        self.learn(number);
        Some(number)
    }
}

/// Codes each value by how far it lies from a guess. All arithmetic wraps at 16 bits.
#[derive(Debug, Clone, Copy)]
pub(super) struct Predictor {
    value: i16,
    step: i16,
    step_before: i16,
    level: Level,
    /// Lines end at corners, where carrying the slope on would be the worst guess.
    follow_slope: bool,
}

impl Predictor {
    pub(super) const fn new(value: i16, follow_slope: bool) -> Self {
        Self {
            value,
            step: 0,
            step_before: 0,
            level: Level::START,
            follow_slope,
        }
    }

    pub(super) const fn value(&self) -> i16 {
        self.value
    }

    /// Small steps are mostly noise and predict nothing; large ones belong to a wave that goes on.
    #[inline]
    fn guess(&self) -> i16 {
        if self.follow_slope && self.step.unsigned_abs() > 8 {
            self.value
                .wrapping_add(self.step)
                .wrapping_sub(self.step_before >> 1)
        } else {
            self.value
        }
    }

    #[inline]
    fn advance(&mut self, value: i16) {
        self.step_before = self.step;
        self.step = value.wrapping_sub(self.value);
        self.value = value;
    }

    #[inline]
    pub(super) fn encode(&mut self, value: i16) -> Code {
        let miss = value.wrapping_sub(self.guess());
        self.advance(value);
        self.level.encode(((miss << 1) ^ (miss >> 15)) as u16)
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline)]
    pub(super) fn decode(&mut self, bits: &mut BitReader<'_>) -> Option<i16> {
        let number = self.level.decode(bits)?;
        let miss = (number >> 1) as i16 ^ -((number & 1) as i16);
        let value = self.guess().wrapping_add(miss);
        self.advance(value);
        Some(value)
    }
}
