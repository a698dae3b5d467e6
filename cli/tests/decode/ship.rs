//! The oximeter's protocol.

use mp506_ship::{LONGEST_FRAME, Message};
use serde_json::json;

use super::*;

fn frame(key: u8, value: &[u8]) -> Vec<u8> {
    let mut wire = [0; LONGEST_FRAME];
    let len = mp506_ship::encode([Message { key, value }], &mut wire).unwrap();
    wire[..len].to_vec()
}

#[test]
fn ship_is_told_from_am_whichever_carries_the_other() {
    let ship = frame(b'~', &[7, 156]);
    assert_eq!(
        decode(framed(
            Generation::T2,
            &[&bytes("00ffff0000092201")[..], &ship].concat()
        ))
        .kinds(),
        "packet"
    );
    assert_eq!(decode(frame(1, &bytes(GOOD))).kinds(), "ship");
    let late = decode([vec![0xFF; 300_000], ship.clone()].concat());
    assert_eq!(
        (late.kinds().as_str(), late.column("offset")),
        ("noise ship", json!([0, 300_000]))
    );
    let astride = decode([vec![0xFF; 128 * 1024 - 4], ship.clone()].concat());
    assert_eq!(astride.kinds(), "noise ship");
    let forced = run("decode --protocol am", &ship);
    assert!(forced.code == 1 && forced.stderr.contains("--protocol ship"));
    assert_eq!(decode(bytes("5502047e02079c0003")).kinds(), "bad_crc");
}

#[test]
fn a_sensor_with_a_fault_shows_no_spo2() {
    let repeat = frame(b'j', &[0, 97, 0, 60, 0, 0]);
    for (status, sensor) in [([1, 0], "disconnected"), ([0, 8], "detached")] {
        let input = [frame(b'!', &[97, 60, status[0], status[1]]), repeat.clone()].concat();
        for words in ["decode", "decode --json"] {
            let run = run(words, &input);
            assert!(
                run.text().contains(sensor) && !run.text().contains("spo2"),
                "{}",
                run.text()
            );
        }
    }
    let good = decode(frame(b'!', &[97, 60, 0, 0])).column("messages");
    assert_eq!(
        good,
        json!([[{"key": 33, "value": "613c0000", "sensor": "attached", "spo2": 97, "pulse_rate": 60}]])
    );
}

#[test]
fn a_false_start_at_the_end_hides_nothing() {
    assert_eq!(
        decode([bytes("55021f"), frame(b'~', &[0x55, 3])].concat()).kinds(),
        "truncated ship"
    );
}

#[test]
fn a_frame_in_a_value_is_data_but_one_under_a_false_start_is_not() {
    let inner = frame(1, &[2]);
    let nested = decode(frame(9, &inner));
    assert_eq!(
        (nested.kinds().as_str(), nested.column("offset")),
        ("ship", json!([0]))
    );

    // A cut frame whose CRC and end byte are supplied, by chance, by the value of a later frame.
    let mut stream = frame(9, &[&inner[..], &[0x55, 2, 4, 7, 2]].concat());
    let last = frame(7, &stream[stream.len() - 2..]);
    stream.extend(&last[7..]);
    let run = decode(stream);
    assert_eq!(
        (run.kinds().as_str(), run.column("offset")),
        ("truncated ship ship", json!([0, 5, 13]))
    );
}

#[test]
fn the_size_limit_is_a_setting() {
    let long = frame(1, &[0; 40]);
    assert!(decode(&long).text().contains("--ship-max-size"));
    assert_eq!(
        run("decode --json --ship-max-size 42", &long).kinds(),
        "ship"
    );
}
