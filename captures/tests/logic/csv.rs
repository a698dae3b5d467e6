use std::io::Cursor;

use motewire_captures::logic::{Capture, Error, Settings};

use crate::{complaint, edges, names, open, read};

/// Each holds a probe that rises at 1 ms and falls at 2 ms.
const EXPORTS: [(&str, &str); 21] = [
    (
        "A",
        "A,Time [s],Remark\n0,0.0,start\n1,0.001,\n0,0.002,end\n",
    ),
    ("A", "Time,A\nms,-\n0,0\n1,1\n2,0\n"),
    (
        "A",
        "Time of the test, second try\nTime [s],A\n0,0\n0.001,1\n0.002,0\n",
    ),
    ("A", "Time trial\nt,A\n0,0\n0.001,1\n0.002,0\n"),
    (
        "Channel 0",
        "Time[s], Channel 0\n0.000000, 0\n0.001000, 1\n0.002000, 0\n",
    ),
    (
        "A",
        "Time[s], A, Time[s], B\n0.0, 0, 0.0, 1\n0.001, 1, 0.5, 0\n0.002, 0, ,\n, , 0.7, 1\n",
    ),
    (
        "A",
        "Time [s],A\n2024-02-29T23:59:59.999+00:00,0\n2024-03-01T00:00:00Z,1\n2024-03-01T01:30:00.001+01:30,0\n",
    ),
    (
        "CH1 A",
        "Times;CH1 A\n0 ns;0\n1.000 000 ms;1\n2 000 \u{b5}s;0\n",
    ),
    ("A", "Time,A\n(ms),(V)\n\n0.0,0\n1.0,3.3\n2.0,0\n"),
    (
        "1",
        "x-axis,1\nsecond,Volt\n-1.0E-03,0\n+1.000E-03,+5.0E+00\n+2.000E-03,0\n",
    ),
    ("level", "time_us\tlevel\n0\t0\n1000\t1\n2000\t0\n"),
    (
        "CH1",
        "X,CH1,Start,Increment,\nSequence,Volt,-1.0e-03,1.0e-03,\n0,0,\n1,0,\n2,5,\n3,0,\n",
    ),
    (
        "1",
        "Record Length,3,,0.000,0,\nSample Interval,1e-3,,0.001,5,\n,,,0.002,0,\n",
    ),
    (
        "D3",
        "; Channels (2/8): D3, D4\n; Samplerate: 1 kHz\nlogic,logic\n0,0\n1,0\n0,0\n",
    ),
    (
        "0",
        "; Channels (2/8): 0, 1\n; Samplerate: 1 kHz\n0,1\n0,0\n1,0\n0,0\n",
    ),
    (
        "D3",
        "; Channels (1/8): D3\n; Samplerate: 1 kHz\nlogic\n0\n1\n0\n",
    ),
    ("A", "#Sample rate: 1000Hz\nSample,A\n0,L\n1,H\n2,L\n"),
    ("1", "0,0\n0.001,1\n0.0015,1\n0.002,0\n"),
    (
        "A",
        "2026\nTime [s];A\n0;0\n\n0,001;1\n;\n# a remark\n0,0015;x\n0,002;0\n",
    ),
    (
        "Ampl",
        "Segment,TrigTime\n#1,01-Jan-2026\nTime,Ampl\n0,0\n1e-3,1\n2e-3,0\n",
    ),
    ("edges", "Time (us)\n1000\n2000\n"),
];

#[test]
fn the_layouts_of_many_instruments_are_read() {
    for (name, file) in EXPORTS {
        let mut capture = open(file).unwrap_or_else(|error| panic!("{error}\n{file}"));
        assert_eq!(names(&capture)[0], name, "{file}");
        assert_eq!(
            edges(&mut capture, 0),
            [(1_000_000, true), (2_000_000, false)],
            "{file}"
        );
    }
}

#[test]
fn sigroks_shortened_time_step_is_corrected() {
    let file = "; Channels (1/8): D0\n; Samplerate: 24 MHz\nnanoseconds,logic\n41,0\n984000,1\n";
    assert_eq!(edges(&mut open(file).unwrap(), 0), [(1_000_000, true)]);
}

#[test]
fn a_missing_rate_or_unit_is_asked_for_and_then_used() {
    let (untimed, unitless) = ("A,B\n0,0\n1,0\n", "Time,A\n0,0\n250,1\n");
    assert!(matches!(open(untimed), Err(Error::NoSampleRate)));
    assert!(matches!(open(unitless), Err(Error::NoTimeUnit)));
    let mut settings = Settings::default();
    (settings.sample_rate_hz, settings.time_unit_s) = (Some(4e3), Some(1e-6));
    for file in [untimed, unitless] {
        let mut capture = Capture::new(Cursor::new(file.into()), settings).unwrap();
        assert_eq!(edges(&mut capture, 0), [(250_000, true)]);
    }
}

#[test]
fn damage_is_named_with_its_line_after_the_edges_before_it() {
    for (row, cause) in [
        ("0.3,oops", "\"oops\""),
        ("0.1,0", "backwards"),
        ("1e300,0", "range"),
        ("0,3,0", "semicolons"),
    ] {
        let mut capture = open(format!("Time [s],A\n0,0\n0.2,1\n{row}\n")).unwrap();
        let (edges, result) = read(&mut capture, 0);
        let message = result.unwrap_err().to_string();
        assert_eq!(edges, [(200_000_000, true)]);
        assert!(
            message.starts_with("line 4") && message.contains(cause),
            "{message}"
        );
    }
    for first in ["n/a,0", ",0", "0.0,n/a"] {
        assert!(complaint(format!("Time [s],A\n{first}\n0.1,1\n0.2,0\n")).starts_with("line 2"));
    }
    assert!(complaint("Time [s],A\n0,000,0\n0,001,1\n").contains("semicolons"));
}
