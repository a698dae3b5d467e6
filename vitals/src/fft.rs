//! A 128-point Fourier transform in integers (after Zhao 2008, section 7.4.2).

/// The number of points.
pub const POINTS: usize = 128;

/// The transform's values are the true ones times this.
pub const SCALE: i32 = 256;

/// A quarter turn of the sine, times 2^15.
const SINE: [u16; 33] = [
    0, 1608, 3212, 4808, 6393, 7962, 9512, 11039, 12540, 14010, 15447, 16846, 18205, 19520, 20788,
    22006, 23170, 24279, 25330, 26320, 27246, 28106, 28899, 29622, 30274, 30853, 31357, 31786,
    32138, 32413, 32610, 32729, 32768,
];

/// One value of a transform, times [`SCALE`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Bin {
    /// The real part.
    pub re: i32,
    /// The imaginary part.
    pub im: i32,
}

impl Bin {
    /// The squared magnitude.
    pub fn power(self) -> u64 {
        u64::from(self.re.unsigned_abs()).pow(2) + u64::from(self.im.unsigned_abs()).pow(2)
    }
}

/// The discrete Fourier transform of a real series. No input can overflow it.
///
/// ```
/// use motewire_vitals::fft::{SCALE, transform};
///
/// let bins = transform(&core::array::from_fn(|n| [10, 0, -10, 0][n % 4]));
/// assert_eq!(bins[32].re, 640 * SCALE);
/// assert_eq!(bins[31].power(), 0);
/// ```
pub fn transform(series: &[i16; POINTS]) -> [Bin; POINTS] {
    let mut bins: [Bin; POINTS] = core::array::from_fn(|n| {
        let reversed = usize::from((n as u8).reverse_bits() >> 1);
        Bin {
            re: i32::from(series[reversed % POINTS]) * SCALE,
            im: 0,
        }
    });
    for stage in 0..7 {
        let half = 1 << stage;
        for top in (0..POINTS).filter(|top| top & half == 0) {
            let bottom = (top + half) % POINTS;
            let angle = (top & (half - 1)) << (6 - stage);
            let (cos, sin) = (i64::from(cosine(angle)), i64::from(sine(angle)));
            let (a, b) = (bins[top % POINTS], bins[bottom]);
            let re = ((i64::from(b.re) * cos + i64::from(b.im) * sin + (1 << 14)) >> 15) as i32;
            let im = ((i64::from(b.im) * cos - i64::from(b.re) * sin + (1 << 14)) >> 15) as i32;
            bins[top % POINTS] = Bin {
                re: a.re + re,
                im: a.im + im,
            };
            bins[bottom] = Bin {
                re: a.re - re,
                im: a.im - im,
            };
        }
    }
    bins
}

/// The sine of `angle` 128ths of a turn, times 2^15.
fn sine(angle: usize) -> i32 {
    let within = angle % 64;
    let size = i32::from(*SINE.get(within.min(64 - within)).unwrap_or(&0));
    if angle % POINTS < 64 { size } else { -size }
}

pub(crate) fn cosine(angle: usize) -> i32 {
    sine(angle + 32)
}
