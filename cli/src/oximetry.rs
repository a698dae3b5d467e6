//! An oximeter's states, as every command names them.

use std::io::{self, Write};

use cdtp::Oximetry;
use mp506_ship::Sensor;

const ATTACHED: &str = "attached";
const DETACHED: &str = "detached";
const DISCONNECTED: &str = "disconnected";

/// The states of a SHIP sensor, by name.
pub const SHIP_SENSORS: [(&str, Sensor); 3] = [
    (ATTACHED, Sensor::Attached),
    (DETACHED, Sensor::Detached),
    (DISCONNECTED, Sensor::Disconnected),
];

/// The saturation and the pulse rate, or the name of the state in which there are none.
pub fn numbers(reading: Oximetry) -> Result<(u8, u16), &'static str> {
    match reading {
        Oximetry::Valid { spo2, pulse_rate } => Ok((spo2, pulse_rate)),
        Oximetry::Detached => Err(DETACHED),
        Oximetry::Disconnected => Err(DISCONNECTED),
        _ => Err("no_reading"),
    }
}

/// The value of the key `sensor` for a reading from a mote.
pub fn sensor(reading: Oximetry) -> &'static str {
    numbers(reading).err().unwrap_or(ATTACHED)
}

/// The same for one from an oximeter board.
pub fn ship_sensor(sensor: Sensor) -> &'static str {
    let known = SHIP_SENSORS.iter().find(|(_, known)| *known == sensor);
    known.map_or("fault", |(name, _)| name)
}

/// The header of the CSV file of the SpO2 channel.
pub const CSV_HEADER: &str = "index,state,spo2,pulse_rate";

/// Writes a row under [`CSV_HEADER`].
pub fn write_row(csv: &mut impl Write, index: u64, sample: i16) -> io::Result<()> {
    match numbers(Oximetry::from_sample(sample)) {
        Ok((spo2, pulse_rate)) => writeln!(csv, "{index},valid,{spo2},{pulse_rate}"),
        Err(state) => writeln!(csv, "{index},{state},,"),
    }
}
