//! The fields of C/D TP messages.

use cdtp::{Csw, List, Mode, MoteId, Registration, Request};
use serde_json::json;

use super::*;

fn carried(am_type: u8, payload: &[u8]) -> Vec<u8> {
    framed(
        Generation::T2,
        &[
            &[0, 0xFF, 0xFF, 0, 7, payload.len() as u8, 0x22, am_type],
            payload,
        ]
        .concat(),
    )
}

fn fields(payload: &[u8]) -> Value {
    decode(carried(cdtp::AM_TYPE, payload)).json().remove(0)["cdtp"].take()
}

#[test]
fn samples_are_decoded_in_json_and_in_text() {
    let payload = bytes("01 11 0700 0100 11 08 c8000000 0004 0204 0200");
    let record = json!({
        "record": "samples", "channel": "ecg", "index": 200, "encoding": "words", "count": 2, "samples": [1024, 1026],
    });
    let expected = json!({
        "id": 1, "name": "RESPONSE_GET_WIDATA", "csw": 2, "channels": ["ecg"],
        "mote": 7, "boot": 1, "last": true, "progress": null, "records": [record],
    });
    assert_eq!(fields(&payload), expected);
    let text = run("decode --cdtp-type 0x10", carried(0x10, &payload));
    assert!(text.text().ends_with(
        "cdtp id=1 RESPONSE_GET_WIDATA channels=[ecg] mote=7 boot=1 last\n             \
         samples channel=ecg index=200 encoding=words count=2 samples=[1024 1026]\n"
    ));
}

#[test]
fn requests_show_their_typed_fields() {
    let motes = [Registration {
        mote: MoteId(3),
        channels: Csw::ECG | Csw::SPO2,
        mode: Mode::Classic,
    }];
    for (request, key, expected) in [
        (
            Request::SetRate("204.8".parse().unwrap()),
            "rate_hz",
            json!(204.8),
        ),
        (Request::SetSlot { millis: 65 }, "slot_ms", json!(65)),
        (
            Request::Poll(cdtp::Poll {
                grant: 10,
                ..Default::default()
            }),
            "grant_us",
            json!(320),
        ),
        (
            Request::RegisterMotes(List::new(&motes)),
            "motes",
            json!([{"mote": 3, "channels": ["ecg", "spo2"], "mode": "classic"}]),
        ),
    ] {
        let mut payload = [0; cdtp::MAX_PAYLOAD];
        let len = request.encode(Csw::ECG, &mut payload).unwrap();
        assert_eq!(fields(&payload[..len])[key], expected);
    }
}

#[test]
fn unknown_and_malformed_messages_keep_their_bytes() {
    let unknown = json!({"id": 0xC1, "name": null, "csw": 0x8080, "channels": ["channel7", "extension"], "data": "aa"});
    assert_eq!(fields(&bytes("c1 aa 8080")), unknown);
    for (payload, data) in [("01", "01"), ("01 11 07 0200", "1107")] {
        let got = fields(&bytes(payload));
        assert!(got["error"].is_string() && got["data"] == data, "{got}");
    }
}

#[test]
fn text_does_not_list_all_fifteen_channels() {
    let text = run("decode", carried(cdtp::AM_TYPE, &bytes("14 ff7f")));
    assert!(text.text().ends_with("RESPONSE_CHG_TIMEINT channels=all\n"));
}
