//! A live source without `--motes`.

use std::fs;

use am_framing::Layout;
use cdtp::{Mode, MoteId};
use motewire_gateway::emulate::{Build, Emulator, MoteSettings};
use serde_json::json;

use crate::program::{Monitor, Ward, command, until};

#[test]
fn a_lone_mote_is_registered_under_its_own_address() {
    for (layout, mode) in [
        (Layout::T2, Mode::Adaptive),
        (Layout::Telos, Mode::Classic),
        (Layout::Avrmote, Mode::Adaptive),
    ] {
        let mut settings = MoteSettings::default();
        (settings.id, settings.layout, settings.mode) = (MoteId(517), layout, mode);
        let mote = Ward::of(Emulator::mote(&settings).unwrap());
        let ward = Monitor::start(&[&mote.source]).once("steady samples", |ward| {
            ward["motes"][0]["counts"]["samples"].as_u64() > Some(600)
        });
        assert_eq!(ward["motes"].as_array().unwrap().len(), 1);
        assert_eq!(ward["motes"][0]["id"], 517, "{ward}");
        assert!(ward["source"]["message"].is_null(), "{ward}");
    }
}

#[test]
fn a_ward_that_would_stay_empty_says_to_give_motes() {
    for device in [
        Ward::start(|_| {}),
        Ward::of(Emulator::build(Build::T1Micaz)),
    ] {
        let (log, mut command) = (
            tempfile::NamedTempFile::new().unwrap(),
            command(&[&device.source]),
        );
        command.stderr(log.reopen().unwrap());
        let monitor = Monitor::of(command);
        monitor.once("the advice", |ward| {
            ward["source"]["message"].to_string().contains("--motes")
        });
        until("the hint", || {
            fs::read_to_string(&log).unwrap().find("--motes")
        });
        let add = json!({ "command": "add", "mote": 1, "channels": ["ecg"] });
        assert_eq!(monitor.post(add).0, 202);
        monitor.once("no advice", |ward| ward["source"]["message"].is_null());
    }
}
