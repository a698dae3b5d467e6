//! A mote's latest SpO2 reading.

use cdtp::Oximetry;
use serde_json::{Value, json};

use crate::monitor::clock::rounded;
use crate::oximetry;

/// An episode ends so many points above the limit, so a reading that hovers raises one alarm.
const HYSTERESIS: u8 = 2;

#[derive(Debug)]
pub struct Oximeter {
    latest: Option<(f64, Oximetry)>,
    limit: u8,
    is_low: bool,
}

impl Oximeter {
    pub fn new(limit: u8) -> Self {
        Self {
            latest: None,
            limit,
            is_low: false,
        }
    }

    /// Takes a reading. Returns whether an episode of low saturation begins with it.
    pub fn take(&mut self, time: f64, reading: Oximetry) -> bool {
        self.latest = Some((time, reading));
        let was_low = self.is_low;
        if let Oximetry::Valid { spo2, .. } = reading {
            self.is_low = spo2 < self.limit + if was_low { HYSTERESIS } else { 0 };
        }
        self.is_low && !was_low
    }

    /// The reading as the routes give it.
    pub fn view(&self, is_stale: impl Fn(f64) -> bool) -> Option<Value> {
        let (time, reading) = self.latest?;
        let (spo2, pulse_rate) = oximetry::numbers(reading).ok().unzip();
        let sensor = oximetry::sensor(reading);
        Some(json!({
            "time": rounded(time, 3), "sensor": sensor, "spo2": spo2,
            "pulse_rate": pulse_rate, "stale": is_stale(time),
        }))
    }
}

#[test]
fn a_reading_that_hovers_at_the_limit_raises_one_alarm() {
    let mut oximeter = Oximeter::new(90);
    let raised = [90, 89, 91, 89, 92, 89].map(|spo2| {
        let pulse_rate = 70;
        oximeter.take(0.0, Oximetry::Valid { spo2, pulse_rate })
    });
    assert_eq!(raised, [false, true, false, false, false, true]);
    oximeter.take(1.0, Oximetry::Detached);
    assert_eq!(oximeter.view(|_| false).unwrap()["spo2"], Value::Null);
}
