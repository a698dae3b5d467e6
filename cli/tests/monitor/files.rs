use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use crate::program::{Monitor, until};
use crate::refusal;

fn replayed(args: &[&str]) -> (Monitor, Value) {
    let monitor = Monitor::start(args);
    let ward = monitor.once("the end", |ward| ward["source"]["state"] == "ended");
    (monitor, ward)
}

#[test]
fn a_recording_that_was_killed_is_replayed_with_its_names() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("ward.pcapng");
    let file = file.to_str().unwrap();
    let live = Monitor::start(&["--simulate", "2", "--record", file, "--name", "1=Ås"]);
    assert_eq!(
        live.post(json!({ "command": "name", "mote": 2, "name": "Bed 2" }))
            .0,
        200
    );
    let samples = |ward: &Value| ward["motes"][0]["counts"]["samples"].as_u64();
    let seen = live.once("a heart rate", |ward| {
        ward["motes"][0]["heart"]["per_minute"].is_f64()
    });
    live.once("more samples", |ward| {
        samples(ward) > samples(&seen).map(|n| n + 400)
    });
    drop(live);

    let (monitor, ward) = replayed(&[file, "--speed", "20"]);
    assert!(samples(&ward) >= samples(&seen));
    assert_eq!([0, 1].map(|n| &ward["motes"][n]["name"]), ["Ås", "Bed 2"]);
    assert_eq!(ward["source"]["simulated"], true);
    assert!(ward["source"]["message"].as_str().unwrap().contains("cut"));
    assert_eq!(monitor.post(json!({ "command": "slot", "ms": 100 })).0, 409);

    let before = fs::read(file).unwrap();
    assert!(refusal(&["--http", "0", "--record", file]).contains("--overwrite"));
    assert_eq!(fs::read(file).unwrap(), before);
}

#[test]
fn an_air_capture_is_replayed_in_full() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("air.pcapng");
    let file = file.to_str().unwrap();
    let mut sim = Command::new(env!("CARGO_BIN_EXE_motewire"));
    sim.args([
        "sim",
        "--motes",
        "2",
        "--seconds",
        "150",
        "--json",
        "--pcap",
        file,
    ]);
    let report: Value = serde_json::from_slice(&sim.output().unwrap().stdout).unwrap();

    let (_monitor, ward) = replayed(&["--replay", file, "--from", "149"]);
    let samples = [0, 1].map(|n| ward["motes"][n]["counts"]["samples"].as_u64().unwrap());
    assert_eq!(report["delivered"], samples[0] + samples[1]);
    assert!(ward["motes"][0]["heart"]["lf_hf"].is_f64());
    assert_eq!(
        (&ward["epoch"], &ward["source"]["message"]),
        (&Value::Null, &Value::Null)
    );
}

#[test]
fn a_file_that_is_no_capture_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in [("empty", ""), ("notes.txt", "These are no packets at all.")] {
        let file = folder.path().join(name);
        fs::write(&file, content).unwrap();
        let said = refusal(&["--http", "0", file.to_str().unwrap()]);
        assert!(
            said.contains("cannot replay") && said.contains(name),
            "{said}"
        );
        assert_eq!(said.contains("the file is empty"), content.is_empty());
    }
}

#[test]
fn a_replayed_file_is_not_recorded_over() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "kept").unwrap();
    let path = file.path().to_str().unwrap();
    for input in [&[path][..], &["--replay", path], &["-"]] {
        let said = refusal(&[input, &["--http", "0", "--record", path, "--overwrite"]].concat());
        assert!(said.contains("a replay cannot be recorded"), "{said}");
        assert_eq!(fs::read(path).unwrap(), b"kept");
    }
}

#[cfg(unix)]
#[test]
fn a_recording_that_fails_is_reported_and_the_display_goes_on() {
    use std::io::Read;

    let folder = tempfile::tempdir().unwrap();
    let pipe = folder.path().join("pipe");
    assert!(
        Command::new("mkfifo")
            .arg(&pipe)
            .status()
            .unwrap()
            .success()
    );
    let path = pipe.clone();
    let reader = std::thread::spawn(move || fs::File::open(path)?.read_exact(&mut [0; 1000]));
    let monitor = Monitor::start(&["--simulate", "1", "--record", pipe.to_str().unwrap()]);
    reader.join().unwrap().unwrap();
    let samples = |ward: &Value| ward["motes"][0]["counts"]["samples"].as_u64();
    let failed = monitor.once("the report", |ward| ward["recording"]["error"].is_string());
    until("more samples", || {
        (samples(&monitor.get("/api/ward")) > samples(&failed)).then_some(())
    });
}
