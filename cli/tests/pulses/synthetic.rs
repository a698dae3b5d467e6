use std::fmt::Write;
use std::io::Read;
use std::process::{Command, Stdio};

use crate::{pulses, run};

fn generate(flags: &str, input: &str) -> String {
    let made = pulses(&format!("--generate {flags}"), input);
    assert_eq!(made.status, 0, "{}", made.notes);
    made.out
}

fn without_times(out: &str) -> Vec<serde_json::Value> {
    let mut objects: Vec<serde_json::Value> = out
        .lines()
        .map(|l| serde_json::from_str(l).unwrap())
        .collect();
    objects
        .iter_mut()
        .for_each(|object| drop(object.as_object_mut().unwrap().remove("time_us")));
    objects
}

#[test]
fn every_code_is_generated_recognised_and_decoded_either_way_up() {
    let word = r#"{"kind":"word","address":127,"data":0} {"kind":"word","address":18,"data":201}"#;
    let bits = r#"{"kind":"bits","bits":"11001001"} {"kind":"bits","bits":"1011100010"}"#;
    for (code, items) in [
        ("ppm1", r#"{"kind":"frame","channels_us":[1900.5]}"#),
        ("ppm2", r#"{"kind":"frame","channels_us":[1000,800]}"#),
        ("fetal", r#"{"kind":"frame","channels_us":[760,845.125]}"#),
        (
            "cppm",
            r#"{"kind":"frame","channels_us":[1000,2000,1500,1234,1500]}"#,
        ),
        ("pcm", word),
        ("pcm --form edge-pulses --tau 40", word),
        ("manchester --tau 0.05", bits),
        ("manchester --form edge-pulses --tau 20000", bits),
    ] {
        let items = format!("{}\n", items.replace(' ', "\n")).repeat(4);
        for how in ["vcd", "csv --polarity inverted"] {
            let decoded = pulses(
                "- --json",
                &generate(&format!("{how} --code {code} -"), &items),
            );
            assert_eq!(
                without_times(&decoded.out),
                without_times(&items),
                "{code} {how}: {}",
                decoded.notes
            );
        }
    }
}

#[test]
fn the_reports_worked_example_decodes_from_levels_and_from_edge_pulses() {
    let (mut levels, mut marks) = (
        String::from("time_us,a\n0,0\n"),
        String::from("time_us,a\n0,0\n"),
    );
    let mut at = 0;
    for (index, halves) in [3, 1, 1, 1, 2, 1, 1, 2, 2, 1, 1, 2].into_iter().enumerate() {
        at += halves * 592;
        writeln!(levels, "{at},{}", 1 - index % 2).unwrap();
        writeln!(marks, "{at},1\n{},0", at + 20).unwrap();
    }
    for file in [levels, marks] {
        let decoded = pulses("- --code manchester --json", &file);
        assert_eq!(
            decoded.out,
            "{\"kind\":\"bits\",\"time_us\":1776,\"bits\":\"11001001\"}\n"
        );
    }
}

#[test]
fn jittered_words_come_back_with_tau_unknown() {
    for form in ["levels", "edge-pulses"] {
        let file = generate(
            &format!("vcd --code pcm --count 300 --tau 533 --jitter 79.9 --form {form}"),
            "",
        );
        let decoded = pulses("- --code pcm --csv", &file);
        let words: Vec<_> = decoded
            .out
            .lines()
            .map(|line| line.split_once(',').unwrap().1)
            .collect();
        let sent: Vec<_> = (0..300)
            .map(|n| format!("{},{},", n / 256, n % 256))
            .collect();
        assert_eq!(
            (words[0], &words[1..]),
            (
                "address,data,error",
                &sent.iter().map(String::as_str).collect::<Vec<_>>()[..]
            )
        );
    }
}

#[test]
fn a_lost_pulse_costs_its_frame_and_is_reported_with_its_time() {
    let file = generate("csv --code cppm --count 6", "");
    let mut rows: Vec<_> = file.lines().collect();
    rows.drain(2 + 6..2 + 8);
    let (mut whole, damaged) = (
        pulses("- --json", &file).frames(),
        pulses("- --json", &rows.join("\n")),
    );
    whole.remove(0);
    assert_eq!((damaged.status, damaged.frames()), (0, whole));
    let error = &damaged.of_kind("error")[0];
    assert_eq!(
        (error["time_us"].as_f64(), error["error"].as_str()),
        (Some(25_500.0), Some("channel_count"))
    );
}

#[test]
fn a_sender_outside_the_nominal_timing_is_read_with_flags() {
    let flags = "--code ppm1 --pulse 10 --range 100:300";
    let file = generate(
        &format!("vcd {flags} -"),
        &"{\"channels_us\":[190]}\n".repeat(3),
    );
    assert_eq!(pulses("- --code ppm1", &file).status, 1);
    assert_eq!(
        pulses(&format!("- --json {flags}"), &file).frames(),
        [[190.0]; 3]
    );
}

#[test]
fn a_signal_that_drifts_fades_or_rides_on_hum_is_followed() {
    let logic = generate("csv --code cppm --count 20", "");
    let time = |row: &str| row.split_once(',').unwrap().0.parse::<f64>().unwrap();
    let edges: Vec<_> = logic.lines().skip(2).map(time).collect();
    let spoilers: [fn(f64, f64) -> f64; 3] = [
        |level, t| level + 3.0 * (-8.0 * t).exp(),
        |level, t| level * (1.0 - 1.8 * t),
        |level, t| level + 0.8 * (314.0 * t).sin(),
    ];
    for spoil in spoilers {
        let mut file = String::from("Time [s],volts\n");
        for t in (0..12_000).map(|sample| f64::from(sample) * 40e-6) {
            let level = edges.partition_point(|&edge| edge <= t) % 2;
            writeln!(file, "{t:.6},{:.4}", spoil(level as f64, t)).unwrap();
        }
        let decoded = pulses("- --code cppm --json", &file);
        assert_eq!(decoded.frames().len(), 20, "{}", decoded.notes);
    }
}

#[test]
fn frames_are_resampled_and_calibrated() {
    let file = generate("vcd --code fetal", "");
    let frames = pulses(
        "- --json --resample 500 --calibrate ch1:600=0,1000=100",
        &file,
    )
    .of_kind("frame");
    assert!(frames.len() > 90);
    for (index, frame) in (1..).zip(frames) {
        assert_eq!(frame["time_us"], index * 2_000);
        let pressure = (frame["channels_us"][0].as_f64().unwrap() - 600.0) / 4.0;
        assert!((frame["ch1"].as_f64().unwrap() - pressure).abs() < 1e-6);
    }
}

#[test]
fn temperature_is_separated_from_the_ecg() {
    let spike = |cycle: i32| f64::from((150 - 15 * (cycle % 200 - 100).abs()).max(0));
    let items: String = (0..2_000)
        .map(|n| format!("{{\"channels_us\":[700,{}]}}\n", 800.0 + spike(n)))
        .collect();
    let file = generate("vcd --code fetal -", &items);
    let frames = pulses(
        "- --json --separate --calibrate temperature:700=35,900=39",
        &file,
    )
    .of_kind("frame");
    assert_eq!(frames.len(), 2_000);
    for (cycle, frame) in (0..).zip(frames) {
        let near =
            |key: &str, value: f64, by: f64| (frame[key].as_f64().unwrap() - value).abs() < by;
        assert!(
            near("ecg_us", spike(cycle), 1.0) && near("temperature_us", 800.0, 1.0),
            "{frame}"
        );
        assert!(near("temperature", 37.0, 0.02), "{frame}");
    }
}

#[test]
fn the_bit_time_is_found_whatever_the_bits_are() {
    let lopsided = [
        "10".repeat(200) + "1101",
        "1".repeat(400) + "01",
        "100".repeat(9),
    ];
    for (bits, tau) in lopsided
        .iter()
        .flat_map(|bits| [3.1, 64.0, 417.0, 9_000.0].map(|tau| (bits, tau)))
    {
        for jitter in [0.0, 0.14 * tau] {
            let flags = format!("vcd --code manchester --tau {tau} --jitter {jitter} -");
            let decoded = pulses(
                "- --json --code manchester",
                &generate(&flags, &format!("{{\"bits\":\"{bits}\"}}")),
            );
            assert_eq!(
                decoded.bursts(),
                std::slice::from_ref(bits),
                "{flags}: {}",
                decoded.notes
            );
        }
    }
}

#[test]
fn an_endless_burst_comes_in_parts_that_join_up() {
    let bits = "1101000".repeat(10_000);
    let decoded = pulses(
        "- --json --code manchester",
        &generate(
            "vcd --code manchester -",
            &format!("{{\"bits\":\"{bits}\"}}"),
        ),
    );
    assert!(decoded.bursts().concat() == bits);
    assert_eq!(decoded.of_kind("bits")[1]["continued"], true);
}

#[test]
fn several_active_probes_are_listed_and_their_names_stay_text() {
    let file = "Time [s],A\u{1b}[2J,idle,B\n0.0,0,0,0\n0.1,1,0,1\n";
    let asked = pulses("- --code cppm", file);
    assert_eq!(asked.status, 2);
    assert!(
        asked.notes.contains("--probe")
            && asked.notes.contains("B ")
            && !asked.notes.contains("idle")
    );
    assert!(!(asked.notes + &pulses("- --list", file).out).contains('\u{1b}'));
    assert_eq!(
        pulses("- --list --json", file).of_kind("probe")[1]["active"],
        false
    );
    assert_eq!(pulses("- --probe C", file).status, 2);
    assert_eq!(pulses("- --probe b --code cppm", file).status, 1);
    assert_eq!(pulses("- --probe #2 --code pcm", file).status, 1);
}

#[test]
fn frames_before_damage_in_the_file_are_printed() {
    let decoded = pulses(
        "- --json",
        &(generate("csv --code ppm2 --count 5", "") + "9,?\n"),
    );
    assert_eq!((decoded.status, decoded.frames().len()), (2, 5));
    assert!(decoded.notes.contains("line 48"), "{}", decoded.notes);
}

#[test]
fn bad_requests_say_what_to_change() {
    for (flags, input, hint) in [
        ("-", "A,B\n0,0\n1,0\n", "--rate"),
        ("-", "Time,A\n0,0\n250,1\n", "--time-unit"),
        ("- --code cppm --separate", "", "does not apply"),
        ("- --tau 0", "", "expected a number"),
        ("- --calibrate ch1:5=1,5=2", "", "different times"),
        ("--generate vcd --code fetal --jitter 50", "", "below 40 us"),
        (
            "--generate vcd --code cppm -",
            "\n{\"channels_us\":[9000]}",
            "line 2: an interval is too long",
        ),
        (
            "--generate vcd --code pcm -",
            "{\"address\":128,\"data\":1}",
            "above 127",
        ),
    ] {
        let refused = pulses(flags, input);
        assert!(
            refused.status == 2 && refused.notes.contains(hint),
            "{flags}: {}",
            refused.notes
        );
    }
}

#[test]
fn a_plot_does_not_grow_with_the_capture_or_overwrite_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plot.svg");
    let path = path.to_str().unwrap();
    let sizes = [3_000, 12_000].map(|count| {
        let file =
            generate(&format!("csv --code ppm1 --count {count}"), "").replace("ppm1", "<b>&");
        assert_eq!(
            run(["-", "--code", "ppm1", "--plot", path], &file).status,
            0
        );
        let svg = std::fs::read_to_string(path).unwrap();
        assert!(svg.contains("<polyline") && svg.contains("&lt;b&gt;&amp;"));
        svg.len()
    });
    assert!(sizes[1] < sizes[0] * 5 / 4, "{sizes:?}");

    let capture = generate("vcd --code ppm1", "");
    std::fs::write(path, &capture).unwrap();
    assert_eq!(run([path, "--plot", path], "").status, 2);
    let link = folder.path().join("link.svg");
    std::fs::hard_link(path, &link).unwrap();
    assert_eq!(run([path, "--plot", link.to_str().unwrap()], "").status, 2);
    assert_eq!(std::fs::read_to_string(path).unwrap(), capture);

    let dash = run([path, "--plot", "-"], "");
    assert!(dash.status == 2 && dash.notes.contains("--plot needs a file's name"));
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_motewire"));
    command.args("pulses --generate vcd --code cppm --count 4000000000".split(' '));
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 100])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}
