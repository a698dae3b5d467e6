//! Captures of the air.

use std::fs;

use super::Desk;

/// Runs the simulator, exports its capture, and compares every file that the simulator wrote.
fn export_equals_simulator(flags: &str) -> Desk {
    let desk = Desk::new();
    desk.run(&format!("sim --out sim --pcap air {flags}"), 0);
    desk.run("export air --to csv --out out", 0);
    let names: Vec<_> = fs::read_dir(desk.path("sim"))
        .unwrap()
        .map(|file| file.unwrap().file_name().into_string().unwrap())
        .collect();
    assert!(names.len() >= 2);
    for name in names {
        assert!(
            desk.text(&format!("out/{name}")) == desk.text(&format!("sim/{name}")),
            "{name} of {flags}"
        );
    }
    desk
}

#[test]
fn csv_equals_what_the_simulator_wrote() {
    for flags in [
        "--motes 10 --seconds 20",
        // It ends with frames on their way.
        "--motes 100 --seconds 3.1",
        "--motes 3 --seconds 20 --mode classic",
        "--motes 3 --seconds 30 --rate 204.8 --spo2 --reboot 2@15",
        "--motes 4 --seconds 10 --station basestation",
        "--motes 2 --seconds 20 --send threshold",
    ] {
        export_equals_simulator(flags);
    }
}

#[test]
fn a_mote_that_sends_only_summaries_has_its_rate_start_and_alarms() {
    let desk = export_equals_simulator("--motes 2 --seconds 60 --send summary --pause 1@30+4");
    assert_eq!(
        desk.table("out/signals.csv", "mote rate_hz rate_source"),
        ["1 200 stated", "2 200 stated"]
    );
    assert_eq!(desk.table("out/signals.csv", "simulated"), ["true"; 2]);
    for start in desk.table("out/signals.csv", "time_s") {
        assert!(start.parse::<f64>().unwrap().abs() < 0.02, "{start}");
    }
    let events = desk.table("out/events.csv", "mote event detail");
    assert!(
        events.contains(&"1 alarm skipped_beat".into())
            && events.contains(&"2 gap withheld".into()),
        "{events:?}"
    );
    assert!(
        desk.table("out/heart.csv", "per_minute")
            .iter()
            .any(|rate| rate.parse().is_ok_and(|rate: f64| rate > 40.0))
    );
}

#[cfg(unix)]
#[test]
fn more_signals_are_written_than_files_may_be_open() {
    let desk = Desk::new();
    desk.run("sim --motes 60 --seconds 4 --pcap air", 0);
    let mut shell = std::process::Command::new("sh");
    shell.args([
        "-c",
        "ulimit -n 24 && exec \"$0\" export air --to edf --out out",
        env!("CARGO_BIN_EXE_motewire"),
    ]);
    super::finish(shell.current_dir(desk.path("")), 0);
    // The two tables, and no temporary file.
    assert_eq!(fs::read_dir(desk.path("out")).unwrap().count(), 62);
}
