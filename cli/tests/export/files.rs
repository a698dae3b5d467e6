//! Recordings: eventful, old, cut and foreign.

use std::fs;

use motewire_captures::recording::Reader;
use serde_json::Value;

use super::host::{self, Host};
use super::{Desk, EPOCH};

/// Written by `motewire listen --record` 0.1.0, from a simulated ward. Never replace it.
const VERSION_1: &[u8] = include_bytes!("data/version-1.pcapng");

#[test]
fn an_eventful_recording_gives_the_samples_that_the_host_got() {
    let (file, ecgs) = host::eventful();
    let desk = Desk::with(file);
    let summary: Value =
        serde_json::from_str(&desk.run("export in --to csv --out . --json", 0).out).unwrap();
    assert!(
        summary["cut"] == false && summary["missing"].as_u64() > Some(0),
        "{summary}"
    );
    assert_eq!(ecgs.len(), 5);
    for (name, samples) in &ecgs {
        assert!(&desk.samples(&format!("{name}.csv")) == samples, "{name}");
    }
    assert!(
        desk.text("mote-2-life-2-spo2.csv")
            .starts_with("index,state,spo2,pulse_rate\n0,")
    );

    let mut runs = desk.table("signals.csv", "signal mote life rate_hz simulated time_s");
    runs.retain(|run| run.starts_with("ecg"));
    runs.sort();
    let expected = [
        ("1 1 200", 0.0),
        ("1 1 204.8", 20.0),
        ("2 1 200", 0.0),
        ("2 2 200", 6.0),
        ("2 2 200", 22.0),
        ("3 1 200", 0.0),
        ("4 1 200", 0.0),
    ];
    assert_eq!(runs.len(), expected.len(), "{runs:?}");
    for (run, (start, seconds)) in runs.iter().zip(expected) {
        let time: f64 = run
            .strip_prefix(&format!("ecg {start} true "))
            .expect(run)
            .parse()
            .unwrap();
        // A command reaches its mote within a round.
        assert!(
            (-0.02..2.0).contains(&(time - EPOCH.as_secs_f64() - seconds)),
            "{run}"
        );
    }

    let events = desk.table("events.csv", "mote event detail");
    for event in [
        "1 name '=Zoë \"<b>\", # 5 ",
        "1 alarm skipped_beat",
        "2 reboot ",
        "3 gap lost",
        "4 lossy within 8",
    ] {
        assert!(events.contains(&event.into()), "{event} in {events:?}");
    }
    let got = &ecgs["mote-3"];
    let absent: Vec<_> = (0..*got.keys().last().unwrap())
        .filter(|index| !got.contains_key(index))
        .collect();
    let gap = format!("3 ecg gap {} {}", absent[0], absent.len());
    assert!(
        desk.table("events.csv", "mote signal event index count")
            .contains(&gap),
        "{gap}"
    );
}

#[test]
fn a_recording_of_version_1_is_still_read() {
    let desk = Desk::with(VERSION_1);
    assert_eq!(desk.run("export in --to csv --out .", 0).err, "");
    assert_eq!(
        desk.text("mote-1.csv"),
        include_str!("data/version-1-mote-1.csv")
    );
    assert_eq!(
        desk.table("signals.csv", "file rate_hz"),
        ["mote-1 200", "mote-2 200"]
    );
}

#[test]
fn a_file_cut_at_any_byte_gives_all_before_the_cut_and_says_so() {
    let mut host = Host::new(&host::settings(1));
    host.run_until(2.0);
    let (file, ecgs) = host.finish();
    let starts: Vec<_> = Reader::new(&file[..])
        .map(|record| record.unwrap().offset as usize)
        .collect();
    let (desk, mut before) = (Desk::new(), 0);
    for len in 1..file.len() {
        fs::write(desk.path("in"), &file[..len]).unwrap();
        let output = desk.command("export in --to csv --out .").output().unwrap();
        assert!(
            String::from_utf8(output.stderr)
                .unwrap()
                .contains("cut short"),
            "{len}"
        );
        let samples = if output.status.success() {
            desk.samples("mote-1.csv")
        } else {
            Default::default()
        };
        assert!(
            samples.iter().eq(ecgs["mote-1"].iter().take(samples.len())),
            "{len}"
        );
        assert!(
            samples.len() == before || samples.len() > before && starts.contains(&len),
            "{len}"
        );
        before = samples.len();
    }
    assert!(before > 200 && before == ecgs["mote-1"].len());
    assert_eq!(desk.table("events.csv", "event").last().unwrap(), "cut");
}

#[test]
fn decode_shows_a_recording_and_encode_takes_that() {
    let mut host = Host::new(&host::settings(1));
    host.writer
        .write_name(EPOCH, am_framing::Address(1), host::NAME)
        .unwrap();
    host.run_until(1.0);
    let (file, _) = host.finish();
    let desk = Desk::with(&file);
    let json = desk.run("decode in --json", 0).out;
    let lines: Vec<Value> = json
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert!(
        lines[0]["kind"] == "start"
            && lines[0]["simulated"] == true
            && lines[0]["time_us"] == EPOCH.as_micros() as u64
    );
    assert!(lines[1]["name"] == host::NAME, "{}", lines[1]);
    let went = |direction: &str| {
        lines
            .iter()
            .find(|line| line["direction"] == direction)
            .unwrap()
    };
    assert_eq!(went("sent")["cdtp"]["name"], "REQUEST_REG_WIDATA");
    assert_eq!(went("received")["layout"], "telos");
    assert_eq!(lines.last().unwrap()["kind"], "end");
    let text = desk.run("decode in", 0).out;
    assert!(text.contains(r"\n# 5\u{14}"), "{text}");

    fs::write(desk.path("json"), json).unwrap();
    assert_eq!(
        desk.run("encode json --hex", 0).out.lines().count(),
        lines.len() - 3
    );
    // Without its End, of 40 bytes.
    assert!(
        Desk::with(&file[..file.len() - 40])
            .run("decode in", 0)
            .err
            .contains("cut short")
    );
}

#[test]
fn what_cannot_be_exported_gets_a_reason_and_leaves_nothing() {
    let mut newer = VERSION_1.to_vec();
    let at = newer
        .windows(4)
        .position(|bytes| bytes == b"MW\x01\x00")
        .unwrap();
    newer[at + 2] = 2;
    for (file, code, reason) in [
        (Vec::new(), 2, "in: the file is empty"),
        (newer, 2, "format version 2"),
        (b"7e 45 00".to_vec(), 2, "not a pcap or pcapng file"),
        (super::recording_of([]), 1, "no samples"),
    ] {
        let desk = Desk::with(file);
        assert!(
            desk.run("export in --to wfdb --out out", code)
                .err
                .contains(reason)
        );
        assert!(!desk.path("out").exists());
    }
    assert!(
        Desk::with(VERSION_1)
            .run("export in --to csv --out in", 2)
            .err
            .contains("cannot write in in")
    );
}

#[test]
fn zeros_left_by_a_power_cut_lose_nothing_before_them() {
    let desk = Desk::with([&VERSION_1[..VERSION_1.len() - 40], &[0; 4096]].concat());
    assert!(
        desk.run("export in --to csv --out .", 2)
            .err
            .contains("all before the fault was exported")
    );
    assert_eq!(
        desk.text("mote-1.csv"),
        include_str!("data/version-1-mote-1.csv")
    );
}
