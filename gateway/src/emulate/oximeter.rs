//! An oximeter board with a synthetic patient.

use std::f64::consts::TAU;
use std::time::Duration;

use mp506_ship::{self as ship, Pleth, Sensor};

use super::{Counts, Device};

const FRAMES_PER_SECOND: u64 = 50;
const FRAME_INTERVAL: Duration = Duration::from_millis(1000 / FRAMES_PER_SECOND);

/// The saturation and pulse rate in the `second`-th second, and whether the sensor is on.
fn patient(second: u64) -> (u8, u16, bool) {
    let swing = |period: u64| (second % period).abs_diff(period / 2);
    let (spo2, pulse_rate) = (95 + swing(60) / 8, 76 + swing(20));
    (spo2 as u8, pulse_rate as u16, second % 120 < 115)
}

/// What a mote makes of this oximeter at `time`.
pub(super) fn reading(time: Duration) -> cdtp::Oximetry {
    match patient(time.as_secs()) {
        (spo2, pulse_rate, true) => cdtp::Oximetry::Valid { spo2, pulse_rate },
        _ => cdtp::Oximetry::Detached,
    }
}

#[derive(Debug, Default)]
pub(super) struct Oximeter {
    frames: u64,
    next: Duration,
    /// How far the pulse is through its beat.
    phase: f64,
    pub flaw: Option<super::fault::ShipFlaw>,
}

impl Oximeter {
    fn frame(&mut self) -> Result<Vec<u8>, ship::Error> {
        let (spo2, pulse_rate, attached) = patient(self.frames / FRAMES_PER_SECOND);
        self.phase += f64::from(pulse_rate) / 60.0 / FRAMES_PER_SECOND as f64;
        let beat = self.phase >= 1.0;
        self.phase = self.phase.fract();
        // A steep rise, and a dicrotic notch on the way down.
        let wave = (TAU * self.phase).sin() + 0.45 * (2.0 * TAU * self.phase).sin();
        let sample = (128.0 + if attached { 70.0 * wave } else { 0.0 }) as u8;
        let pleth = Pleth::new(sample, sample >> 4, beat && attached)?;
        // A board goes on sending its last numbers while it flags the sensor.
        let mut oximetry = ship::Oximetry::new(spo2, pulse_rate)?;
        if !attached {
            oximetry = oximetry.with_sensor(Sensor::Detached);
        }
        let reading = self.frames.is_multiple_of(FRAMES_PER_SECOND);
        let messages = std::iter::once(pleth.message()).chain(reading.then(|| oximetry.message()));
        let mut wire = [0; ship::MAX_FRAME];
        let len = ship::encode(messages, &mut wire)?;
        Ok(wire[..len].to_vec())
    }
}

impl Device for Oximeter {
    fn step(&mut self, now: Duration, _: &[u8], out: &mut Vec<u8>) {
        while self.next <= now {
            let frame = self.frame().expect("the patient's values are in range");
            out.extend(match self.flaw {
                Some(flaw) => flaw.spoil(frame),
                None => frame,
            });
            self.frames += 1;
            self.next += FRAME_INTERVAL;
        }
    }

    fn deadline(&self) -> Option<Duration> {
        Some(self.next)
    }

    fn counts(&self) -> Counts {
        Counts {
            sent: self.frames,
            ..Counts::default()
        }
    }
}
