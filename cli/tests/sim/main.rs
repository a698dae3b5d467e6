//! `motewire sim`, through the real binary.

use std::fs;
use std::path::Path;

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::Value;

fn sim(folder: &Path, args: &str) -> assert_cmd::assert::Assert {
    cargo_bin_cmd!("motewire")
        .current_dir(folder)
        .arg("sim")
        .args(args.split_whitespace())
        .assert()
}

fn json(folder: &Path, args: &str) -> Vec<Value> {
    let output = sim(folder, &format!("--json {args}"))
        .success()
        .get_output()
        .stdout
        .clone();
    String::from_utf8(output)
        .unwrap()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

fn rows(path: &Path) -> Vec<(usize, i16)> {
    let text = fs::read_to_string(path).unwrap();
    let row = |line: &str| {
        line.split_once(',')
            .map(|(index, value)| (index.parse().unwrap(), value.parse().unwrap()))
    };
    text.strip_prefix("index,value\n")
        .unwrap()
        .lines()
        .map(|line| row(line).unwrap())
        .collect()
}

#[test]
fn with_no_options_it_prints_a_table_that_says_simulated_and_synthetic() {
    let folder = tempfile::tempdir().unwrap();
    let output = sim(folder.path(), "").success().get_output().clone();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(
        text.starts_with("Simulated ward: 10 adaptive motes, synthetic ECG"),
        "{text}"
    );
    assert!(
        text.lines()
            .any(|line| line.split_whitespace().eq(["wrong", "0"]))
            && output.stderr.is_empty()
    );
}

#[test]
fn the_files_hold_what_was_delivered_and_the_counts_add_up() {
    let folder = tempfile::tempdir().unwrap();
    let lines = json(
        folder.path(),
        "--mode classic --motes 3 --seconds 20 --loss 0.2 --per-mote --out out --plot plot.svg",
    );
    let count = |line: &Value, key: &str| line[key].as_u64().unwrap();
    assert_eq!(lines.len(), 4);
    for line in &lines {
        assert_eq!(
            count(line, "sampled"),
            count(line, "delivered") + count(line, "lost") + count(line, "pending")
        );
        assert!(count(line, "lost") > 0 && line["radio_duty"] == 1.0);
    }
    for (mote, line) in (1..=3).zip(&lines) {
        let rows = rows(&folder.path().join(format!("out/mote-{mote}.csv")));
        assert_eq!(rows.len() as u64, count(line, "delivered"));
        assert_eq!(
            rows.last().unwrap().0 as u64 + 1,
            count(line, "delivered") + count(line, "lost")
        );
    }
    assert!(lines[3]["latency_p99_ms"].as_f64().unwrap() > 500.0 && lines[3]["collisions"] == 0);
    assert!(
        fs::read_to_string(folder.path().join("plot.svg"))
            .unwrap()
            .matches("<rect")
            .count()
            > 50
    );
}

#[test]
fn records_at_the_motes_rate_are_played_as_stored_in_name_order_and_in_a_loop() {
    let folder = tempfile::tempdir().unwrap();
    let wide: Vec<i16> = (0..301i32).map(|n| (n * n * 977) as i16).collect();
    fs::write(folder.path().join("b.hea"), "b 1 200 301\nb.dat 16\n").unwrap();
    fs::write(
        folder.path().join("b.dat"),
        Vec::from_iter(wide.iter().flat_map(|sample| sample.to_le_bytes())),
    )
    .unwrap();
    fs::write(folder.path().join("a.hea"), "a 1 200 4\r\na.dat 212\r\n").unwrap();
    fs::write(
        folder.path().join("a.dat"),
        [0xFF, 0x87, 0x01, 0x00, 0xF0, 0xFF],
    )
    .unwrap();
    let narrow = vec![2047, -2047, 0, -1];
    for mode in ["adaptive", "classic"] {
        json(
            folder.path(),
            &format!("--mode {mode} --motes 3 --seconds 10 --ecg . --out {mode}"),
        );
        for (mote, record) in (1..).zip([&narrow, &wide, &narrow]) {
            let rows = rows(&folder.path().join(format!("{mode}/mote-{mote}.csv")));
            assert!(
                rows.len() > 1500
                    && rows.iter().copied().eq(record
                        .iter()
                        .copied()
                        .cycle()
                        .enumerate()
                        .take(rows.len()))
            );
        }
    }
}

#[test]
fn each_life_and_the_oximeter_get_files_of_their_own() {
    let folder = tempfile::tempdir().unwrap();
    let ward = json(
        folder.path(),
        "--motes 1 --seconds 20 --spo2 --reboot 1@10 --restart 15 --outage all@2+3 --out .",
    )
    .remove(0);
    assert!(
        ward["lost"] == ward["lost_in_reboots"] && ward["spo2"]["delivered"].as_u64().unwrap() > 14
    );
    assert_eq!(
        ["mote-1.csv", "mote-1-life-2.csv"].map(|name| rows(&folder.path().join(name))[0].0),
        [0, 0]
    );
    assert!(
        fs::read_to_string(folder.path().join("mote-1-spo2.csv"))
            .unwrap()
            .starts_with("index,state,spo2,pulse_rate\n0,valid,9")
    );
}

#[test]
fn bad_options_and_files_exit_with_2_and_say_why() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("cut.hea"), "cut 1 200 100\ncut.dat 16\n").unwrap();
    fs::write(folder.path().join("cut.dat"), [0; 20]).unwrap();
    for (args, reason) in [
        ("--motes 0", "from 1 to 2048"),
        ("--loss 1.5", "the loss must be from 0 to 1"),
        ("--loss NaN", "the loss must be from 0 to 1"),
        ("--seconds 1e9", "from 0 to 2592000"),
        ("--slot 64", "from 65 to 200"),
        ("--outage 11@1+1", "the mote of a fault"),
        ("--outage 1@1", "a length"),
        ("--mode classic --send summary", "adaptive"),
        ("--ecg missing", "missing"),
        ("--ecg cut", "cut.dat"),
        ("--ecg cut.hea --plot ./cut.hea", "would overwrite"),
        ("--pcap -", "needs a file"),
        ("--pcap no/such/folder.pcapng", "cannot write no/such"),
    ] {
        let output = sim(folder.path(), args).code(2).get_output().clone();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            message.contains(reason) && output.stdout.is_empty(),
            "{args}: {message}"
        );
    }
}

#[test]
#[ignore = "needs tshark"]
fn tshark_finds_every_frame_with_a_good_fcs_and_none_overlapping() {
    let folder = tempfile::tempdir().unwrap();
    for options in ["--mode classic", "--station basestation"] {
        let ward = json(
            folder.path(),
            &format!("--seconds 10 --loss 0.2 --pcap air.pcapng {options}"),
        )
        .remove(0);
        let fields =
            "-r air.pcapng -T fields -e wpan.fcs_ok -e frame.time_epoch -e frame.len".split(' ');
        let output = std::process::Command::new("tshark")
            .current_dir(folder.path())
            .args(fields)
            .output()
            .unwrap();
        let (text, mut free_from) = (String::from_utf8(output.stdout).unwrap(), 0.0);
        assert_eq!(ward["frames"], text.lines().count());
        for line in text.lines() {
            let [ok, start, len] = line.split('\t').collect::<Vec<_>>()[..] else {
                panic!("{line}")
            };
            let start: f64 = start.parse().unwrap();
            assert!(matches!(ok, "1" | "True") && start >= free_from, "{line}");
            free_from = start + (6.0 + len.parse::<f64>().unwrap()) * 32e-6 + 192e-6;
        }
    }
}
