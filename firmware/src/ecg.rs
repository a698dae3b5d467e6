//! A synthetic ECG in place of an ADC: 12 bits, 200 counts a millivolt, 72 beats a minute.

use tdma_mac::{Instant, Micros};

const BASELINE: i32 = 1024;
/// The P, Q, R, S and T waves: centre and half width in milliseconds, and height in counts.
const WAVES: [(i16, i16, i16); 5] = [
    (100, 55, 28),
    (232, 16, -24),
    (260, 28, 240),
    (292, 20, -52),
    (520, 110, 62),
];
/// The milliseconds from beat to beat, which rise and fall as they do with breathing.
const INTERVALS: [u16; 9] = [833, 872, 884, 826, 781, 815, 869, 838, 779];

/// The signal, as a function of time that does not depend on the sampling rate.
pub struct SyntheticEcg {
    /// When the present beat began.
    began: Instant,
    beat: usize,
}

impl SyntheticEcg {
    pub const fn new() -> Self {
        Self {
            began: Instant::ZERO,
            beat: 0,
        }
    }

    /// The value at `time`, which must not go back.
    pub fn sample(&mut self, time: Instant) -> i16 {
        loop {
            self.beat %= INTERVALS.len();
            let next = self.began + Micros::from_millis(INTERVALS[self.beat]);
            if time < next {
                break;
            }
            (self.began, self.beat) = (next, self.beat + 1);
        }
        let millis = (time.since(self.began).0 / 1000) as i32;
        let waves = WAVES.iter().map(|&(centre, half_width, height)| {
            let distance = millis.abs_diff(centre.into()) * 256;
            let x = distance
                .checked_div(half_width as u32)
                .unwrap_or(256)
                .min(256);
            // (1 - x²)², with 256 for 1: a bell that reaches zero.
            let bell = (256 - x * x / 256).pow(2) as i32;
            (bell * i32::from(height)) >> 16
        });
        (BASELINE + waves.sum::<i32>()) as i16
    }
}
