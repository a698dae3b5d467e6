//! An oximeter's SHIP bytes go through a mote, and reach the host as the SpO2 channel.
//!
//! The bytes are synthetic, and the radio is a function call.

use cdtp::{BootId, Channel, Csw, Mode, MoteId, Oximetry, Rate};
use mp506_ship::{Reading, Sensor};
use tdma_mac::host::{Command, Event, Home, MoteEvent, Ward};
use tdma_mac::{ChannelSettings, Instant, Micros, Mote, MoteSettings, SampleClock};

/// What the board sends in one second. Its sensor slips off in the fourth, and later it
/// falls silent.
fn uart_bytes(second: u64) -> Result<Vec<u8>, mp506_ship::Error> {
    let mut reading = mp506_ship::Oximetry::new(97, 70 + second as u16)?;
    match second {
        3 => reading = reading.with_sensor(Sensor::Detached),
        6.. => return Ok(Vec::new()),
        _ => {}
    }
    let mut wire = [0; mp506_ship::MAX_FRAME];
    let len = mp506_ship::encode([reading.message()], &mut wire)?;
    Ok(wire[..len].to_vec())
}

/// The firmware's glue between the two protocols.
fn as_sample(reading: mp506_ship::Oximetry) -> Oximetry {
    match (reading.sensor(), reading.spo2(), reading.pulse_rate()) {
        (Sensor::Detached, ..) => Oximetry::Detached,
        (Sensor::Disconnected, ..) => Oximetry::Disconnected,
        (_, Some(spo2), Some(pulse_rate)) => Oximetry::Valid { spo2, pulse_rate },
        _ => Oximetry::NoReading,
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (id, rate) = (MoteId(7), Rate::hz::<1>());
    let channel = ChannelSettings::fixed(Channel::SPO2, rate);
    let mut mote = Mote::new(MoteSettings::new(id, BootId(1)), [channel], [0; 512])?;
    let mut ship = mp506_ship::Decoder::new();

    let mut now = Instant::ZERO;
    let mut timer = SampleClock::new(now, rate);
    let mut ward = Ward::new(now, Home::Host(Default::default()));
    ward.command(Command::Register(id, Csw::SPO2, Mode::Adaptive))?;

    while now.as_micros() < 9_000_000 {
        if let Some(time) = timer.poll(now) {
            // Each second starts with no reading, so that a silent board never repeats an old one.
            let mut latest = Oximetry::NoReading;
            for byte in uart_bytes(time.as_micros() / 1_000_000)? {
                for reading in ship.push(byte).flatten().flat_map(|frame| frame.readings()) {
                    if let Reading::Oximetry(reading) = reading {
                        latest = as_sample(reading);
                    }
                }
            }
            mote.push_sample(time, Channel::SPO2, latest.to_sample());
        }

        if let Some(request) = ward.poll_transmit(now) {
            mote.handle_frame(now, request.dest(), request.payload());
        }
        if let Some(frame) = mote.poll_transmit(now, &mut [0; cdtp::MAX_PAYLOAD]) {
            ward.handle_packet(now, MoteId(0), frame);
        }

        while let Some(event) = ward.poll_event() {
            if let Event::Mote(_, MoteEvent::Samples(samples)) = event {
                for (second, value) in (samples.first..).zip(samples.values) {
                    println!("second {second}: {:?}", Oximetry::from_sample(value));
                }
            }
        }
        now = now + Micros::from_millis(1);
    }
    Ok(())
}
