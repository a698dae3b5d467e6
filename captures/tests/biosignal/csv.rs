use std::io::Cursor;

use motewire_captures::biosignal::{Error, Recording};
use proptest::prelude::*;

fn open(text: &str, rate: Option<f64>) -> Result<Recording, Error> {
    Recording::from_reader(Cursor::new(text.to_owned()), rate)
}

fn first_signal(text: &str, rate: Option<f64>) -> Result<Vec<Option<f64>>, Error> {
    Ok(crate::frames(open(text, rate)?, &[0])?.concat())
}

#[test]
fn files_as_people_save_them_read_alike() {
    for text in [
        "Time [s], ecg\n0,1.5\n0.004,2\n0.008,-3\n",
        "\u{feff}Ward 3\r\nRate;250\r\n\r\nTIME (ms);ecg (mV)\r\n0;1,5\r\n4;2\r\n\r\n8;-3\r\n",
        "'Elapsed time','ecg'\n'hh:mm:ss.mmm','mV'\n'0:00.000',1.5\n'0:00.004',2\n'0:00.008',-3\n",
        "ecg,label,timestamp\n1.5,a,2024-01-01T23:59:59.996Z\n2,b,2024-01-02T00:00:00.000Z\n\
         -3,c,2024-01-02T00:00:00.004Z\n",
        "# t_us\tecg\n1000\t1.5\n5000\t2\n# a note\n9000\t-3",
        "time,ecg\ns,-\n0,1.5\n0.004,2\n0.008,-3\n",
        ",time,ecg\n0,0,1.5\n1,0.004,2\n2,0.008,-3\n",
    ] {
        let recording = open(text, None).unwrap_or_else(|error| panic!("{text}: {error}"));
        let [signal] = recording.signals() else {
            panic!("{recording:?}")
        };
        assert_eq!((&*signal.name, signal.rate_hz), ("ecg", 250.0), "{text}");
        assert_eq!(
            first_signal(text, None).unwrap(),
            [1.5, 2.0, -3.0].map(Some),
            "{text}"
        );
    }
}

#[test]
fn no_heading_is_needed() {
    assert_eq!(
        first_signal("5\n6\n7\n", Some(100.0)).unwrap(),
        [5.0, 6.0, 7.0].map(Some)
    );
    assert_eq!(
        open("0 5\n0.01 4\n0.02 7\n", None).unwrap().signals()[0].rate_hz,
        100.0
    );
}

#[test]
fn blanks_and_gaps_in_the_index_are_missing_samples() {
    let values = first_signal("index,value\n7,1\n8,NaN\n9,\n12,4\n13,5\n", Some(200.0)).unwrap();
    assert_eq!(
        values,
        [Some(1.0), None, None, None, None, Some(4.0), Some(5.0)]
    );
}

#[test]
fn errors_name_the_cause_and_the_place() {
    for (text, message) in [
        ("", "no column of numbers"),
        ("dear\ndiary\n", "no column of numbers"),
        ("ecg\n1\n2\n", "no time column"),
        ("time,ecg\n0,inf\n0.01,1\n0.02,1\n", "line 2: `inf` in ecg"),
        ("time\n1\n2\n", "no signal"),
        (
            "time,ecg\n0,1\n0.01,oops\n0.02,1\n0.03,1\n",
            "line 3: `oops` in ecg: not a number",
        ),
        (
            "time,ecg\n0,1\n0.01,1\n0.02,1\n9,1\n",
            "line 5: the time jumps from 0.02 s to 9 s",
        ),
    ] {
        let error = first_signal(text, None).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, ..crate::seeded() })]

    #[test]
    fn the_rate_is_recovered_from_times_rounded_to_milliseconds(rate in 25..=1000_u16) {
        let rate = f64::from(rate);
        let rows = (0..4200).map(|n| format!("{:.3},{}\n", f64::from(n) / rate, n % 7));
        let text = "time,ecg\n".to_owned() + &rows.collect::<String>();
        prop_assert_eq!(open(&text, None).unwrap().signals()[0].rate_hz, rate);
        let values = first_signal(&text, None).unwrap();
        prop_assert!(values.into_iter().eq((0..4200).map(|n| Some(f64::from(n % 7)))));
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_bidmc_file_is_at_125_hz_to_its_end() {
    let recording = Recording::open(crate::data("bidmc/bidmc_01_Signals.csv"), None).unwrap();
    assert_eq!(
        (
            &*recording.signals()[1].name,
            recording.signals()[1].rate_hz
        ),
        ("PLETH", 125.0)
    );
    let frames = crate::frames(recording, &[1]).unwrap();
    assert_eq!((frames.len(), frames[0][0]), (60_001, Some(0.43597)));
}
