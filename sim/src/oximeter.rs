//! A synthetic oximeter on a mote's second serial line.

use cdtp::{MoteId, Oximetry};
use mp506_ship::{self as ship, Reading, Sensor};

/// What the oximeter of `mote` shows in its `second`-th second. Now and then the probe slips off.
pub(crate) fn truth(mote: MoteId, second: u64) -> Oximetry {
    let phase = second + u64::from(mote.0) * 17;
    let triangle = |period: u64| (phase % period).abs_diff(period / 2);
    match phase % 300 {
        290..296 => Oximetry::Detached,
        296.. => Oximetry::Disconnected,
        _ => Oximetry::Valid {
            spo2: 99 - (triangle(80) / 10) as u8,
            pulse_rate: 60 + mote.0 % 25 + (triangle(48) / 3) as u16,
        },
    }
}

/// Sends `shown` as a SHIP frame and reads it as a mote does.
pub(crate) fn through_ship(shown: Oximetry, decoder: &mut ship::Decoder) -> Oximetry {
    // A board goes on sending its last numbers while it flags the sensor.
    let stale = |sensor| ship::Oximetry::new(97, 70).map(|reading| reading.with_sensor(sensor));
    let reading = match shown {
        Oximetry::Valid { spo2, pulse_rate } => ship::Oximetry::new(spo2, pulse_rate),
        Oximetry::Detached => stale(Sensor::Detached),
        _ => stale(Sensor::Disconnected),
    };
    let mut wire = [0; ship::MAX_FRAME];
    let len = reading
        .and_then(|reading| ship::encode([reading.message()], &mut wire))
        .unwrap_or(0);

    let mut read = Oximetry::NoReading;
    for &byte in &wire[..len] {
        for reading in decoder
            .push(byte)
            .flatten()
            .flat_map(|frame| frame.readings())
        {
            let Reading::Oximetry(now) = reading else {
                continue;
            };
            read = match (now.sensor(), now.spo2().zip(now.pulse_rate())) {
                (Sensor::Detached, _) => Oximetry::Detached,
                (Sensor::Disconnected, _) => Oximetry::Disconnected,
                (_, Some((spo2, pulse_rate))) => Oximetry::Valid { spo2, pulse_rate },
                (_, None) => Oximetry::NoReading,
            };
        }
    }
    read
}
