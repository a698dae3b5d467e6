//! The fields of stock TinyOS messages and of SHIP messages.

use am_framing::messages::{Oscilloscope, Oscope, Printf};
use am_framing::{Generation, Packet};
use mp506_ship::Reading;
use serde_json::{Value, json};

use super::cdtp_fields;
use crate::oximetry::ship_sensor;

/// The name and fields of a payload, if its AM type, generation and length are those of a known one.
pub(super) fn known(packet: &Packet<'_>, cdtp_type: u8) -> Option<(&'static str, Value)> {
    let payload = packet.payload;
    Some(match (packet.layout.generation(), packet.header.am_type) {
        (_, am_type) if am_type == cdtp_type => ("cdtp", cdtp_fields::message(payload)),
        (Generation::T1, Oscope::AM_TYPE) => {
            let Oscope {
                mote,
                last_sample,
                channel,
                readings,
            } = Oscope::parse(payload).ok()?;
            (
                "oscope",
                json!({ "mote": mote, "last_sample": last_sample, "channel": channel, "readings": readings }),
            )
        }
        (Generation::T1, Oscope::RESET_AM_TYPE) if payload.is_empty() => {
            ("oscope_reset", json!({}))
        }
        (Generation::T2, Oscilloscope::AM_TYPE) => {
            let Oscilloscope {
                version,
                interval,
                mote,
                count,
                readings,
            } = Oscilloscope::parse(payload).ok()?;
            let fields = json!({
                "version": version, "interval": interval, "mote": mote, "count": count, "readings": readings,
            });
            ("oscilloscope", fields)
        }
        (Generation::T2, Printf::AM_TYPE) => {
            let text: Vec<u8> = Printf::new(payload).text().collect();
            ("printf", String::from_utf8_lossy(&text).into())
        }
        _ => return None,
    })
}

/// Each message of a SHIP frame. One from a sensor with a fault has no `spo2` or `pulse_rate`.
pub fn ship_messages(frame: &mp506_ship::Frame<'_>) -> Vec<Value> {
    let describe = |reading: Reading<'_>| {
        let message = reading.message();
        let mut fields = json!({ "key": message.key, "value": hex::encode(message.value) });
        let (spo2, pulse_rate) = match reading {
            Reading::Pleth(pleth) => {
                fields["pleth"] = pleth.sample().into();
                fields["blip"] = pleth.blip().into();
                fields["beat"] = pleth.beat().into();
                (None, None)
            }
            Reading::Oximetry(oximetry) => {
                fields["sensor"] = ship_sensor(oximetry.sensor()).into();
                (oximetry.spo2(), oximetry.pulse_rate())
            }
            Reading::Repeat(repeat) => (repeat.spo2(), repeat.pulse_rate()),
            _ => (None, None),
        };
        for (key, value) in [("spo2", spo2.map(u16::from)), ("pulse_rate", pulse_rate)] {
            if let Some(value) = value {
                fields[key] = value.into();
            }
        }
        fields
    };
    frame.readings().map(describe).collect()
}
