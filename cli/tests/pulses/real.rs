use crate::{Run, run};

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data/pulses");

fn decode(file: &str, flags: &[&str]) -> Run {
    run(
        [format!("{DATA}/{file}").as_str(), "--json"]
            .iter()
            .chain(flags)
            .copied(),
        "",
    )
}

/// The bursts on a probe, which must be the same from the session and from its VCD.
fn bursts(name: &str, probe: &str) -> Vec<String> {
    let [session, dump] = ["sr", "vcd"].map(|kind| {
        decode(
            &format!("manchester/{name}.{kind}"),
            &["--code", "manchester", "--probe", probe],
        )
    });
    assert_eq!(session.out, dump.out);
    assert_eq!((session.status, session.of_kind("error").len()), (0, 0));
    session.bursts()
}

/// What follows any of `labels` in sigrok's decodes, in order.
fn sigrok(labels: &[&str]) -> Vec<String> {
    let text =
        std::fs::read_to_string(format!("{DATA}/manchester/expected_sigrok_decodes.txt")).unwrap();
    let value = |line: &str| {
        Some(
            labels
                .iter()
                .find_map(|l| line.split_once(l))?
                .1
                .split(' ')
                .next()?
                .into(),
        )
    };
    text.lines().filter_map(value).collect()
}

fn number(bits: &str) -> u32 {
    u32::from_str_radix(bits, 2).unwrap()
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_sweep_gives_209_frames_from_the_sound_and_from_its_edges() {
    let [sound, edges] = ["wav", "edges.csv"]
        .map(|kind| decode(&format!("ppm/ch01_sweep.{kind}"), &["--code", "cppm"]));
    for run in [&sound, &edges] {
        let frames = run.frames();
        assert_eq!((frames.len(), run.out.lines().count()), (209, 209));
        assert!(frames.iter().all(|frame| frame.len() == 8));
        let first = || frames.iter().map(|frame| frame[0]);
        assert!((first().fold(f64::MAX, f64::min) - 1_083.0).abs() < 5.0);
        assert!((first().fold(0.0, f64::max) - 1_958.0).abs() < 5.0);
    }
    for (a, b) in sound.frames().concat().iter().zip(edges.frames().concat()) {
        assert!((a - b).abs() < 10.0, "{a} and {b}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn noise_gives_nothing() {
    for flags in [
        &["--code", "cppm"][..],
        &["--code", "cppm", "--probe", "left"],
        &["--code", "fetal"],
        &[],
    ] {
        let run = decode("ppm/noise_tx_off.wav", flags);
        assert_eq!((run.status, run.out.as_str()), (1, ""));
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_em4100_bits_hold_every_tag_on_the_clean_and_the_glitchy_probe() {
    let tags = sigrok(&["Tag: "]);
    let digits = tags[0].chars().map(|digit| digit.to_digit(16).unwrap());
    let rows: String = digits
        .clone()
        .map(|d| format!("{d:04b}{}", d.count_ones() % 2))
        .collect();
    let frame = format!(
        "111111111{rows}{:04b}0",
        digits.fold(0, |parity, digit| parity ^ digit)
    );
    for probe in ["RFID", "5"] {
        let bursts = bursts("em4100_010784f221_card", probe);
        assert_eq!(bursts.len(), 1);
        // The capture holds one more whole repeat than sigrok reports.
        assert_eq!(bursts[0], frame.repeat(tags.len() + 1));
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_rc5_bits_hold_every_command() {
    let fields = |bits: &String| {
        [0..1, 1..2, 2..3, 3..8, 8..bits.len()].map(|f| number(&bits[f]).to_string())
    };
    let got: Vec<_> = bursts("vcr_philips_0082_button1_hold", "IR Toy IRRX")
        .iter()
        .flat_map(fields)
        .collect();
    assert_eq!(
        got,
        sigrok(&[
            "Startbit1: ",
            "Startbit2: ",
            "Togglebit: ",
            "Address: ",
            "Command: "
        ])
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_dali_bits_hold_every_byte() {
    let mut got = Vec::new();
    for burst in bursts("rako_rsrdali_query_ballast", "D0") {
        let bits = burst.strip_prefix('1').unwrap();
        got.extend(
            (0..bits.len())
                .step_by(8)
                .map(|at| format!("{:02X}", number(&bits[at..at + 8]))),
        );
    }
    assert_eq!(got, sigrok(&["Raw data: ", "Reply: "]));
}
