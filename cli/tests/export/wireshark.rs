//! The Lua dissector, held against `decode`.

use std::collections::BTreeSet;
use std::process::Command;

use am_framing::Layout;
use motewire_captures::recording::Direction;
use serde_json::Value;

use super::stock::{oscilloscope, oscope};
use super::{Desk, finish, host, packet, recording_of};

/// The dissector's fields, and the keys of `decode --json` that hold the same numbers.
const NUMBERS: &str = "id csw mote boot turn seq oldest grant_us linger_ms quiet_ms next arrived rate_hz \
    slot_ms level max_error index count sample=samples spo2 pulse_rate time_us alarm_number=number \
    per_minute sdnn_ms rmssd_ms pnn50_percent vlf_ms2 lf_ms2 hf_ms2 registered cycle_ms load_percent";

/// For each packet that passes the filter, its value of each field.
fn tshark(desk: &Desk, filter: &str, fields: &[impl AsRef<str>]) -> Vec<Vec<String>> {
    let script = concat!(
        "lua_script:",
        env!("CARGO_MANIFEST_DIR"),
        "/../wireshark/motewire.lua"
    );
    let mut command = Command::new("tshark");
    command.args(["-n", "-X", script, "-r", "in", "-Y", filter, "-T", "fields"]);
    command.args(fields.iter().flat_map(|field| ["-e", field.as_ref()]));
    // Away from the user's own plugins and settings.
    let said = finish(
        command
            .current_dir(desk.path(""))
            .env("HOME", desk.path("")),
        0,
    );
    assert!(!said.err.contains("Lua"), "{}", said.err);
    said.out
        .lines()
        .map(|line| line.split('\t').map(str::to_owned).collect())
        .collect()
}

/// Every number under this key, in order.
fn numbers(value: &Value, key: &str, wanted: bool, out: &mut Vec<f64>) {
    match value {
        Value::Object(fields) => fields
            .iter()
            .for_each(|(name, value)| numbers(value, key, name == key, out)),
        Value::Array(items) => items
            .iter()
            .for_each(|item| numbers(item, key, wanted, out)),
        _ => out.extend(value.as_f64().filter(|_| wanted)),
    }
}

/// Returns the fields that had a value.
fn agrees_with_decode(desk: &Desk) -> BTreeSet<&'static str> {
    let pairs: Vec<_> = NUMBERS
        .split_whitespace()
        .map(|pair| pair.split_once('=').unwrap_or((pair, pair)))
        .collect();
    let fields: Vec<_> = pairs
        .iter()
        .map(|(field, _)| format!("cdtp.{field}"))
        .collect();
    let shown = tshark(desk, "cdtp && !cdtp.malformed && !_ws.lua.error", &fields);
    let json = desk.run("decode in --json", 0).out;
    let decoded = json
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap()["cdtp"].take());
    let decoded: Vec<_> = decoded.filter(|message| !message.is_null()).collect();
    assert_eq!(shown.len(), decoded.len());
    let mut seen = BTreeSet::new();
    for (row, message) in shown.iter().zip(&decoded) {
        for (cell, &(field, key)) in row.iter().zip(&pairs) {
            let parse = |text: &str| match text.strip_prefix("0x") {
                Some(digits) => u32::from_str_radix(digits, 16).unwrap().into(),
                None => text.parse::<f64>().unwrap(),
            };
            let (mut expected, shown): (_, Vec<_>) =
                (Vec::new(), cell.split_terminator(',').map(parse).collect());
            numbers(message, key, false, &mut expected);
            // A poll leaves out a bitmap of zeros.
            assert!(
                shown == expected || field == "arrived" && expected == [0.0] && shown.is_empty(),
                "{field} is {cell} in {message}"
            );
            seen.extend(shown.first().map(|_| field));
        }
    }
    seen
}

fn messages(payloads: impl IntoIterator<Item = String>) -> Desk {
    let layouts = [Layout::Avrmote, Layout::Telos, Layout::T2]
        .into_iter()
        .cycle();
    Desk::with(recording_of(payloads.into_iter().zip(layouts).map(
        |(payload, layout)| {
            packet(
                Direction::Received,
                layout,
                (1, 0x7D, cdtp::AM_TYPE),
                &hex::decode(payload.replace(' ', "")).unwrap(),
            )
        },
    )))
}

#[test]
#[ignore = "needs tshark"]
fn every_number_in_the_specification_a_recording_and_the_air_is_shown() {
    let examples = include_str!("../../../docs/spec/cdtp.md")
        .lines()
        .filter_map(|line| line.strip_suffix("` |")?.rsplit_once("| `"));
    let examples = examples.map(|(title, bytes)| {
        let is_record = ["| Packed", "| Rice", "| Means", "| Lines"]
            .iter()
            .any(|start| title.starts_with(start));
        if is_record {
            format!("01 11 07 00 34 12 {bytes} 02 00")
        } else {
            bytes.to_owned()
        }
    });
    let vitals = "01 11 0700 3412 c10c a00f0000 d502 f401 2c01 6400 d110 a00f0000 39300000 e8030000 01000000 0200";
    let mut seen = agrees_with_decode(&messages(examples.chain([vitals.to_owned()])));
    seen.extend(agrees_with_decode(&Desk::with(host::eventful().0)));
    assert_eq!(seen.len(), NUMBERS.split_whitespace().count(), "{seen:?}");

    for flags in [
        "--spo2",
        "--send threshold --station basestation",
        "--mode classic",
    ] {
        let desk = Desk::new();
        desk.run(&format!("sim --motes 2 --seconds 8 --pcap in {flags}"), 0);
        assert!(agrees_with_decode(&desk).contains("sample"));
    }
}

#[test]
#[ignore = "needs tshark"]
fn flags_names_and_stock_messages_are_shown() {
    let desk = Desk::with(host::eventful().0);
    assert_eq!(
        tshark(
            &desk,
            "motewire.name contains \"Zoë\"",
            &["motewire.mote", "motewire.kind"]
        ),
        [["1", "2"]]
    );
    let filter = "motewire.simulated == 1 && motewire.direction == 0 && cdtp.alarm == 1 && cdtp.csw.ecg == 1";
    assert_eq!(
        tshark(&desk, filter, &["cdtp.mote", "tinyos.type"])[0],
        ["1", "0xcd"]
    );

    let desk = Desk::with(recording_of([oscope(1, 10), oscilloscope(256, 1)]));
    assert_eq!(
        tshark(
            &desk,
            "tinyos",
            &[
                "tinyos.dest",
                "tinyos.mote",
                "tinyos.interval",
                "tinyos.reading"
            ]
        ),
        [
            ["0x007e", "7", "", "0,1,2,3,4,5,6,7,8,9"],
            ["0xffff", "5", "256", "10,11,12,13,14,15,16,17,18,19"]
        ]
    );
}

#[test]
#[ignore = "needs tshark"]
fn a_message_cut_anywhere_is_malformed_and_no_lua_error() {
    let report = "0124070034120641410c00000000e803d18046289a60";
    let desk = messages((1..report.len() / 2).map(|len| format!("{}0200", &report[..2 * len])));
    // Only the report's header with no record after it is whole.
    assert_eq!(
        tshark(
            &desk,
            "cdtp && !cdtp.malformed || _ws.lua.error",
            &["tinyos.length"]
        ),
        [["10"]]
    );
}
