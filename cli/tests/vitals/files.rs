//! Several recordings at once, and the files that a plot must not replace.

use std::fs;

use crate::synthetic::{column, ecg, seconds};
use crate::{motewire, vitals};

#[test]
fn a_plot_replaces_no_file_of_the_recording() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    motewire(&folder, "sim --motes 1 --seconds 5 --pcap s.pcapng");
    motewire(&folder, "export s.pcapng --to edf --out e");
    fs::write(path("v.csv"), column("ecg", &ecg(&seconds(3), 200.0), 1.0)).unwrap();
    fs::write(path("r.hea"), "r 2 200 2\nr.dat 16\nother.bin 16").unwrap();
    for name in ["r.dat", "other.bin", "r.atr", "marks.txt"] {
        fs::write(path(name), [0; 4]).unwrap();
    }
    fs::hard_link(path("r.dat"), path("hard.svg")).unwrap();
    let mut cases = vec![
        ("e/mote-1.edf", "e/../e/mote-1.edf"),
        ("v.csv", "v.csv"),
        (".", "r.dat"),
    ];
    cases.extend(["r.hea", "other.bin", "r.atr", "marks.txt", "hard.svg"].map(|plot| ("r", plot)));
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("v.csv", path("soft.svg")).unwrap();
        cases.push(("v.csv", "soft.svg"));
    }
    for (input, plot) in cases {
        let before = fs::read(path(plot)).unwrap();
        let args = [
            path(input),
            "--plot".into(),
            path(plot),
            "--annotations".into(),
            path("marks.txt"),
        ];
        let run = vitals(&args, "--rate 200", "");
        assert!(
            run.code == 2 && run.stderr.contains("would overwrite"),
            "{plot} {run:?}"
        );
        assert_eq!(fs::read(path(plot)).unwrap(), before);
    }

    let run = vitals(&[path("v.csv")], "--rate 200 --plot -", "");
    assert!(
        run.code == 2 && run.stderr.contains("--plot needs a file's name"),
        "{run:?}"
    );
}

#[test]
fn one_recording_does_not_stop_the_rest() {
    let folder = tempfile::tempdir().unwrap();
    motewire(&folder, "sim --motes 3 --seconds 10 --spo2 --pcap s.pcapng");
    motewire(&folder, "export s.pcapng --to wfdb --out w");
    let records = [folder.path().join("w")];
    let run = vitals(&records, "--summary", "");
    assert_eq!((run.code, run.numbers("beats").len()), (0, 3), "{run:?}");
    assert!(run.stderr.starts_with("skipped ") && run.stderr.contains("mote-1-spo2"));

    // An ECG is not taken for a PPG.
    let run = vitals(&records, "--summary --find pulse", "");
    assert!(
        run.code == 2 && run.lines.is_empty() && run.stderr.contains("none of the"),
        "{run:?}"
    );

    fs::remove_file(records[0].join("mote-1.dat")).unwrap();
    let run = vitals(&records, "--summary", "");
    assert_eq!((run.code, run.numbers("beats").len()), (2, 2), "{run:?}");
    assert!(run.stderr.contains("mote-1.dat"));
}
