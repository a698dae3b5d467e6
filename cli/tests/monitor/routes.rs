use std::net::TcpListener;

use cdtp::Rate;
use motewire_sim::{Signal, Station};
use serde_json::{Value, json};

use crate::program::{Monitor, Ward, next_message, until};
use crate::refusal;

/// Sends a command, and gives the state in which it ends.
fn outcome(monitor: &Monitor, command: Value) -> String {
    let (status, order) = monitor.post(command);
    assert_eq!((status, &order["state"]), (202, &json!("sent")));
    until("an answer", || {
        let ward = monitor.get("/api/ward");
        let state = ward["commands"].as_array()?.last()?["state"].as_str()?;
        (!["sent", "accepted"].contains(&state)).then(|| state.to_owned())
    })
}

#[test]
fn a_browser_that_joins_late_gets_each_sample_once_and_as_it_was_taken() {
    let signal = Signal::synthetic_ecg(5, Rate::hz::<200>());
    let ward = Ward::start(|ward| (ward.motes, ward.signals) = (1, vec![signal.clone()]));
    let monitor = Monitor::start(&[&ward.source, "--motes", "1"]);
    monitor.once("samples", |ward| {
        ward["motes"][0]["rates_hz"]["ecg"] == 200.0
    });
    let mut socket = monitor.watch();
    assert_eq!(next_message(&mut socket)["source"]["simulated"], false);
    let (mut samples, mut beats) = (Vec::new(), 0);
    while beats < 3 {
        let message = next_message(&mut socket);
        for block in message["blocks"].as_array().into_iter().flatten() {
            assert_eq!(block["first"], samples.len());
            samples.extend(serde_json::from_value::<Vec<i16>>(block["values"].clone()).unwrap());
        }
        beats += message["beats"].as_array().map_or(0, Vec::len);
    }
    assert_eq!(samples, signal.samples()[..samples.len()]);
    assert!(monitor.get("/api/motes/1")["history"]["beats"][2]["rr_ms"].is_u64());
}

#[test]
fn every_command_reaches_the_ward_and_is_answered() {
    let monitor = Monitor::start(&["--simulate", "2", "--motes", "1"]);
    let run = |command| outcome(&monitor, command);
    let mote =
        |what, holds: fn(&Value) -> bool| monitor.once(what, |ward| holds(&ward["motes"][1]));
    assert_eq!(
        run(json!({ "command": "rate", "mote": 9, "hz": 100 })),
        "refused"
    );
    assert_eq!(run(json!({ "command": "add", "mote": 2 })), "done");
    mote("SpO2", |mote| mote["oximetry"]["spo2"].is_u64());
    assert_eq!(
        run(json!({ "command": "rate", "mote": 2, "hz": 204.8 })),
        "done"
    );
    mote("the rate", |mote| mote["rates_hz"]["ecg"] == 204.8);
    assert_eq!(
        run(json!({ "command": "rate", "mote": 2, "hz": 60_000 })),
        "refused"
    );
    assert_eq!(
        run(json!({ "command": "channels", "mote": 2, "channels": ["ecg"] })),
        "done"
    );
    mote("one channel", |mote| mote["channels"] == json!(["ecg"]));
    assert_eq!(
        run(json!({ "command": "sending", "mote": 2, "form": "summary" })),
        "done"
    );
    mote("a summary", |mote| {
        mote["sending"] == "summary" && mote["heart"]["by"] == "mote"
    });
    assert_eq!(run(json!({ "command": "slot", "ms": 10 })), "refused");
    assert_eq!(run(json!({ "command": "slot", "ms": 100 })), "done");
    assert_eq!(run(json!({ "command": "remove", "mote": 2 })), "done");
    monitor.once("one mote", |ward| {
        ward["receiver"]["motes"] == 1 && ward["motes"][1].is_null()
    });
}

#[test]
fn a_bad_command_is_refused_with_the_reason() {
    let monitor = Monitor::start(&["--simulate", "1"]);
    for (command, reason) in [
        (json!({ "command": "explode" }), "unknown variant"),
        (json!({ "command": "remove", "mote": 65_535 }), "broadcast"),
        (json!({ "command": "rate", "mote": 1, "hz": -1 }), "-1 Hz"),
        (
            json!({ "command": "add", "mote": 1, "channels": ["eeg"] }),
            "eeg",
        ),
        (
            json!({ "command": "sending", "mote": 1, "form": "lines" }),
            "bound",
        ),
        (
            json!({ "command": "name", "mote": 1, "name": "x".repeat(61) }),
            "60",
        ),
    ] {
        let (status, body) = monitor.post(command);
        assert_eq!(status, 422);
        assert!(body["error"].as_str().unwrap().contains(reason), "{body}");
    }
    assert_eq!(monitor.get("/api/ward")["commands"], json!([]));
    assert_eq!(monitor.request("GET /api/motes/2", "", "").0, 404);
}

#[test]
fn motes_that_the_receiver_polls_already_are_shown_and_its_loss_is_too() {
    let ward = Ward::start(|ward| (ward.motes, ward.classic_motes) = (2, 1));
    let drawn = |ward: &Value| [0, 1].map(|n| &ward["motes"][n]["rates_hz"]["ecg"]) == [200.0; 2];
    Monitor::start(&[&ward.source, "--motes", "1-2"]).once("traces", drawn);
    let monitor = Monitor::start(&[&ward.source]);
    let shown = monitor.once("traces again", drawn);
    assert_eq!(
        [0, 1].map(|n| &shown["motes"][n]["mode"]),
        ["adaptive", "classic"]
    );
    drop(ward);
    monitor.once("the loss", |ward| {
        ward["source"]["state"] == "lost" && ward["motes"][0]["heart"]["stale"] == true
    });
}

#[test]
fn a_ward_behind_a_plain_bridge_is_polled_from_here() {
    let ward = Ward::start(|ward| {
        (ward.motes, ward.station, ward.max_payload) = (1, Station::BaseStation, 114);
    });
    let monitor = Monitor::start(&[&ward.source, "--motes", "1", "--min-spo2", "100"]);
    monitor.once("an alarm", |ward| ward["alarms"][0]["kind"] == "spo2_low");
}

#[test]
fn another_site_can_neither_read_nor_command() {
    let monitor = Monitor::start(&["--simulate", "1"]);
    let name = r#"{"command":"name","mote":1,"name":"x"}"#;
    let upgrade = "Connection: upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n\
                   Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n";
    for foreign in [
        "Origin: http://other.example\r\n",
        "Host: other.example\r\n",
    ] {
        assert_eq!(monitor.request("GET /api/ward", foreign, "").0, 403);
        assert_eq!(
            monitor
                .request("GET /api/live", &format!("{foreign}{upgrade}"), "")
                .0,
            403
        );
        let headers = format!("{foreign}Content-Type: application/json\r\n");
        assert_eq!(monitor.request("POST /api/commands", &headers, name).0, 403);
    }
    let form = "Content-Type: text/plain\r\n";
    assert_eq!(monitor.request("POST /api/commands", form, name).0, 415);
    let ward = monitor.once("a mote", |ward| ward["motes"][0]["id"] == 1);
    assert_eq!(ward["motes"][0]["name"], Value::Null);
}

#[test]
fn a_token_guards_the_data_and_is_required_beyond_loopback() {
    // Its file is missing too, so not even a monitor without the check would get to serve.
    assert!(refusal(&["--http", "0.0.0.0:0", "--replay", "missing"]).contains("needs a token"));
    let monitor = Monitor::start(&["--simulate", "1", "--token", "0123456789abcdef"]);
    let status = |line, headers| monitor.request(line, headers, "").0;
    assert_eq!(status("GET /", ""), 200);
    for line in [
        "GET /api/ward",
        "GET /api/live",
        "GET /api/motes/1",
        "POST /api/commands",
    ] {
        assert_eq!(status(line, "Authorization: Bearer wrong\r\n"), 401);
    }
    assert_eq!(
        status(
            "GET /api/ward",
            "Authorization: Bearer 0123456789abcdef\r\n"
        ),
        200
    );
}

#[test]
fn bad_arguments_are_refused_with_the_reason() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = taken.local_addr().unwrap().to_string();
    assert!(refusal(&["--http", &taken]).contains("--http"));
    assert!(refusal(&["--motes", "9-3"]).contains("lower address"));
    assert!(refusal(&["--speed", "2"]).contains("for a replay"));
    assert!(refusal(&["--min-rate", "200"]).contains("--max-rate"));
    assert!(refusal(&["nonsense"]).contains("neither a file nor a source"));
}
