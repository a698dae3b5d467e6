//! A SHIP frame from a line's messages.

use anyhow::{Context, bail};
use mp506_ship::{Frame, LONGEST_FRAME, Message, Oximetry, Pleth, Sensor};
use serde_json::Value;

use super::fields::Fields;
use crate::oximetry::SHIP_SENSORS;
use crate::report::ship_messages;

/// The keys that `decode` works out from a message's value.
const READINGS: [&str; 6] = ["spo2", "pulse_rate", "sensor", "pleth", "blip", "beat"];

pub fn build(fields: &Fields) -> anyhow::Result<Vec<u8>> {
    let listed = fields
        .get("messages")
        .and_then(Value::as_array)
        .filter(|list| !list.is_empty());
    let listed = listed.context("\"messages\" must be a list of at least one message")?;
    let mut parts = Vec::new();
    for (i, item) in listed.iter().enumerate() {
        let part = Fields::new(item.clone()).and_then(|fields| message(&fields));
        parts.push(part.with_context(|| format!("message {}", i + 1))?);
    }
    frame(
        parts
            .iter()
            .map(|(key, value)| Message { key: *key, value }),
    )
}

fn frame<'a>(messages: impl IntoIterator<Item = Message<'a>>) -> anyhow::Result<Vec<u8>> {
    let mut wire = vec![0; LONGEST_FRAME];
    let len = mp506_ship::encode(messages, &mut wire)
        .context("the messages are too long: a frame holds 255 bytes")?;
    wire.truncate(len);
    Ok(wire)
}

fn message(fields: &Fields) -> anyhow::Result<(u8, Vec<u8>)> {
    let key = match fields.get("key").and_then(Value::as_str).map(str::as_bytes) {
        Some(&[character]) => Some(character),
        Some(digits @ [_, _]) => Some(hex::decode(digits).context("\"key\" is not hex")?[0]),
        _ => fields.number("key")?,
    };
    let Some(value) = fields.bytes("value")? else {
        return from_readings(fields, key);
    };
    let key = key.context("\"key\" is missing")?;
    // Taking the value alone would silently undo an edit of a reading. A repeated rate depends on
    // earlier frames, and cannot be checked here.
    if [Pleth::KEY, Oximetry::KEY].contains(&key) {
        let read = ship_messages(&Frame::parse(&frame([Message { key, value: &value }])?)?);
        let differs = |name: &&str| {
            fields
                .get(name)
                .is_some_and(|given| given != &read[0][name])
        };
        if let Some(name) = READINGS.into_iter().find(differs) {
            bail!("{name:?} disagrees with \"value\": remove the one that is not meant");
        }
    }
    Ok((key, value))
}

fn from_readings(fields: &Fields, key: Option<u8>) -> anyhow::Result<(u8, Vec<u8>)> {
    let owned = |message: Message<'_>| (message.key, message.value.to_vec());
    if let (Some(sample), None | Some(Pleth::KEY)) = (fields.number("pleth")?, key) {
        let pleth = Pleth::new(
            sample,
            fields.number("blip")?.unwrap_or(0),
            fields.flag("beat")?,
        );
        return Ok(owned(pleth.context("\"blip\" must be 0 to 15")?.message()));
    }
    let (spo2, pulse_rate, sensor) = (
        fields.number("spo2")?,
        fields.number("pulse_rate")?,
        fields.text("sensor")?,
    );
    if (spo2, pulse_rate, sensor) == (None, None, None)
        || key.is_some_and(|key| key != Oximetry::KEY)
    {
        bail!("\"value\" is missing");
    }
    let sensor = match sensor {
        None => Sensor::Attached,
        Some(given) => match SHIP_SENSORS.iter().find(|(name, _)| *name == given) {
            Some(&(_, sensor)) => sensor,
            None => bail!("\"sensor\" must be attached, detached or disconnected"),
        },
    };
    let oximetry = Oximetry::new(spo2.unwrap_or(0), pulse_rate.unwrap_or(0));
    let oximetry = oximetry.context("\"spo2\" must be 0 to 100, and \"pulse_rate\" 0 to 511")?;
    Ok(owned(oximetry.with_sensor(sensor).message()))
}
