//! Exports, as other people's readers see them.

use std::collections::BTreeMap;
use std::env;
use std::process::Command;

use am_framing::Layout;
use motewire_captures::recording::Direction;
use serde_json::{Value, json};

use super::stock::{oscilloscope, oscope};
use super::{Desk, finish, host, packet, recording_of};

/// Exports in all three formats, and holds the samples, rates and marks that Python reads from
/// WFDB and EDF against the CSV files. Returns what it read.
fn read_back(file: Vec<u8>) -> Value {
    let desk = Desk::with(file);
    desk.run("export in --to csv --out csv", 0);
    desk.run("export in --to wfdb --out .", 0);
    desk.run("export in --to edf --out .", 0);
    let mut python = Command::new(env::var_os("MOTEWIRE_PYTHON").unwrap_or("python3".into()));
    python
        .args(["-c", include_str!("read_back.py")])
        .args(desk.table("signals.csv", "file"));
    let read: Value =
        serde_json::from_str(&finish(python.current_dir(desk.path("")), 0).out).unwrap();

    for run in desk.table("signals.csv", "file index count rate_hz mote life signal") {
        let [name, first, count, rate, track] = run.splitn(5, ' ').collect::<Vec<_>>()[..] else {
            panic!("{run}")
        };
        let [first, count] = [first, count].map(|number| number.parse::<u64>().unwrap());
        let table = format!("csv/{}.csv", name.split("-part").next().unwrap());
        let columns: &[_] = if track.ends_with("spo2") {
            &["spo2", "pulse_rate"]
        } else {
            &["value"]
        };
        for format in ["wfdb", "edf"] {
            let read = &read[name][format];
            assert!(
                (read["rate"].as_f64().unwrap() / rate.parse::<f64>().unwrap() - 1.0).abs() < 1e-12,
                "{run}"
            );
            for (signal, column) in columns.iter().enumerate() {
                let rows: BTreeMap<_, _> = desk
                    .table(&table, "index")
                    .into_iter()
                    .zip(desk.table(&table, column))
                    .collect();
                let expected = (first..first + count).map(|index| {
                    json!(
                        rows.get(&index.to_string())
                            .and_then(|value| value.parse::<i64>().ok())
                    )
                });
                let (samples, padding) = read["signals"][signal]
                    .as_array()
                    .unwrap()
                    .split_at(count as usize);
                assert!(samples.iter().cloned().eq(expected), "{format} {run}");
                assert!(
                    padding.iter().all(Value::is_null) && (format == "edf" || padding.is_empty())
                );
            }
            for event in desk.table("events.csv", "mote life signal index event detail") {
                let Some(event) = event.strip_prefix(&format!("{track} ")) else {
                    continue;
                };
                let (index, text) = event.split_once(' ').unwrap();
                if let Some(at) = index
                    .parse::<u64>()
                    .unwrap()
                    .checked_sub(first)
                    .filter(|&at| at < count)
                {
                    let is_it = |mark: &Value| {
                        mark[0] == at
                            && mark[1]
                                .as_str()
                                .unwrap()
                                .starts_with(&text.replacen(' ', ": ", 1))
                    };
                    assert!(
                        read["marks"].as_array().unwrap().iter().any(is_it),
                        "{event} in {format} {run}: {}",
                        read["marks"]
                    );
                }
            }
        }
    }
    read
}

#[test]
#[ignore = "needs Python with wfdb and pyedflib"]
fn wfdb_and_pyedflib_read_an_eventful_ward() {
    let read = read_back(host::eventful().0);
    for format in ["wfdb", "edf"] {
        assert_eq!(read["mote-1-part-2"][format]["rate"], 204.8);
        assert_eq!(
            read["mote-2-life-2"][format]["start"],
            "2027-01-15 08:00:06"
        );
        for (name, mark) in [
            ("mote-1", "alarm: skipped_beat"),
            ("mote-3", "gap: lost"),
            ("mote-4", "lossy: within 8"),
        ] {
            assert!(
                read[name][format]["marks"].to_string().contains(mark),
                "{format} {mark}"
            );
        }
    }
    assert_eq!(
        read["mote-1"]["edf"]["marks"][0][1],
        "name: =Zoë \"<b>\", # 5 "
    );
}

#[test]
#[ignore = "needs Python with wfdb and pyedflib"]
fn wfdb_and_pyedflib_read_unsigned_readings_odd_rates_and_bursts_of_alarms() {
    let mut packets = vec![oscope(1, 60_000), oscope(1, 60_020)];
    packets.extend(
        [1, 7, 100, 1001, 65_535]
            .into_iter()
            .zip(1..)
            .map(|(interval, count)| oscilloscope(interval, count)),
    );
    // Classic reports of mote 9: a run at 1000/3 Hz, two samples, 100 alarms at the second, and two
    // samples after a gap.
    let alarms = (0..100).map(|number| format!("b10701000000{number:02x}0001"));
    let records = ["810f00000000000000000000e8030300011108000000000180ff7f".into()]
        .into_iter()
        .chain(alarms)
        .chain(["11088813000001000200".into()]);
    packets.extend(records.map(|records| {
        let payload = hex::decode(format!("011109003412{records}0200")).unwrap();
        packet(
            Direction::Received,
            Layout::Telos,
            (0, 0x7D, cdtp::AM_TYPE),
            &payload,
        )
    }));
    let read = read_back(recording_of(packets));
    assert_eq!(read.as_object().unwrap().len(), 7);
    for format in ["wfdb", "edf"] {
        assert_eq!(read["mote-7-oscope-3"][format]["signals"][0][0], 59_990);
        assert_eq!(
            read["mote-9"][format]["marks"]
                .to_string()
                .matches("alarm")
                .count(),
            100
        );
    }
}
