//! Integer arithmetic that cannot panic.

/// Steps of [`log2`] in one doubling.
pub const OCTAVE: i32 = 64;

/// The base-2 logarithm in 64ths, within 0.03 of the truth. Zero counts as one.
pub fn log2(value: u64) -> i32 {
    let value = value.max(1);
    let zeros = value.leading_zeros();
    let fraction = ((value << zeros) >> 57) as i32 - OCTAVE;
    (63 - zeros as i32) * OCTAVE + fraction + fraction * (OCTAVE - fraction) / 186
}

/// The nearest whole quotient, or 0 when dividing by 0.
pub fn div_round(dividend: u64, divisor: u64) -> u64 {
    dividend
        .saturating_add(divisor / 2)
        .checked_div(divisor)
        .unwrap_or(0)
}

/// As [`div_round`], with halves rounded away from zero.
pub fn div_round_signed(dividend: i64, divisor: u64) -> i64 {
    let size = div_round(dividend.unsigned_abs(), divisor) as i64;
    if dividend < 0 {
        size.wrapping_neg()
    } else {
        size
    }
}

/// The square root, rounded down. The one in `core` keeps a panic that the optimiser may not drop.
pub fn sqrt(value: u64) -> u32 {
    (0..32).rev().fold(0, |root: u32, bit| {
        let trial = u64::from(root | 1 << bit);
        if trial * trial <= value {
            trial as u32
        } else {
            root
        }
    })
}

pub fn to_u32(value: u64) -> u32 {
    u32::try_from(value).unwrap_or(u32::MAX)
}

pub fn to_i32(value: i64) -> i32 {
    value.clamp(i32::MIN.into(), i32::MAX.into()) as i32
}

/// Limits a sample to what a signed or an unsigned 24-bit converter can give.
pub fn clamp_sample(sample: i32) -> i32 {
    sample.clamp(-(1 << 24), 1 << 24)
}
