//! `motewire conform`, against emulated devices on loopback and against files.

use std::process::{Output, Stdio};

use motewire_gateway::emulate::{Build, Emulator};
use serde_json::Value;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpListener;
use tokio::process::Command;

async fn motewire(args: &[&str], input: &[u8]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_motewire"));
    command.args(args).env_remove("MOTECOM").kill_on_drop(true);
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input).await.unwrap();
    child.wait_with_output().await.unwrap()
}

async fn conform(mut device: Emulator, args: &[&str]) -> Output {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let source = format!("network@{}", listener.local_addr().unwrap());
    let args = [&["conform", &source], args].concat();
    tokio::select! {
        output = motewire(&args, &[]) => output,
        never = device.listen(&listener) => match never {},
    }
}

#[track_caller]
fn ended(output: &Output, code: i32) -> (String, String) {
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    assert_eq!(output.status.code(), Some(code), "{stdout}{stderr}");
    (stdout, stderr)
}

fn lines(stdout: &str) -> Vec<Value> {
    stdout
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[tokio::test]
async fn a_micaz_that_takes_a_made_up_crc_fails_with_the_evidence() {
    let folder = tempfile::tempdir().unwrap();
    let junit = folder.path().join("results.xml");
    let args = [
        "--suite",
        "link",
        "--json",
        "--junit",
        junit.to_str().unwrap(),
    ];
    let cases = lines(&ended(&conform(Emulator::build(Build::T1Micaz), &args).await, 1).0);
    assert!(cases.len() > 30 && cases.iter().all(|case| case["kind"] == "case"));
    let failed: Vec<_> = cases
        .iter()
        .filter(|case| case["verdict"] == "fail")
        .collect();
    let [case] = failed[..] else {
        panic!("{failed:?}")
    };
    assert_eq!(
        [&case["id"], &case["rules"][0], &case["level"]],
        ["link.crc.wrong", "AM-CRC-4", "MUST"]
    );
    assert!(
        case["sent"].as_str().unwrap().starts_with("7E 41")
            && case["actual"].as_str().unwrap().starts_with("7E 40")
    );

    let xml = std::fs::read_to_string(junit).unwrap();
    assert!(
        xml.contains(&format!(
            r#"<testsuite name="link" tests="{}" failures="1" errors="0""#,
            cases.len()
        )),
        "{xml}"
    );
    assert_eq!(xml.matches("<failure ").count(), 1);
}

#[tokio::test]
async fn cases_are_selected_and_excluded_by_id_or_rule() {
    let args = [
        "--only",
        "link.crc,am-ack-4",
        "--exclude",
        "link.crc.wrong",
        "--json",
    ];
    let cases = lines(&ended(&conform(Emulator::build(Build::T1Micaz), &args).await, 0).0);
    assert_eq!(
        cases.iter().map(|case| &case["id"]).collect::<Vec<_>>(),
        ["link.ack.unwanted", "link.crc.recovery"]
    );

    let listed = lines(
        &ended(
            &motewire(&["conform", "--list", "--suite", "SHIP", "--json"], &[]).await,
            0,
        )
        .0,
    );
    assert!(listed.len() > 5 && listed.iter().all(|case| case["suite"] == "ship"));
}

#[tokio::test]
async fn a_dead_device_or_an_empty_run_is_exit_2() {
    let (folder, deaf) = (
        tempfile::tempdir().unwrap(),
        TcpListener::bind("127.0.0.1:0").await.unwrap(),
    );
    let (source, junit) = (
        format!("network@{}", deaf.local_addr().unwrap()),
        folder.path().join("results.xml"),
    );
    let output = motewire(
        &[
            "conform",
            &source,
            "--timeout",
            "0.2",
            "--junit",
            junit.to_str().unwrap(),
        ],
        &[],
    )
    .await;
    assert!(ended(&output, 2).1.contains("dead"));
    assert!(std::fs::read_to_string(junit).unwrap().contains("<error "));

    for (args, message) in [
        (["--only", "link.frame.too-long"], "no case ran"),
        (["--only", "link.nothing"], "link.nothing"),
        (["--suite", "cdtp"], "nothing answers"),
    ] {
        assert!(
            ended(&conform(Emulator::build(Build::T2), &args).await, 2)
                .1
                .contains(message),
            "{args:?}"
        );
    }
    assert!(
        ended(&motewire(&["conform"], &[]).await, 2)
            .1
            .contains("name a source")
    );
}

#[tokio::test]
async fn captures_are_read_as_bytes_or_hex() {
    let capture = async |input: &[u8], code| {
        ended(&motewire(&["conform", "--capture", "-"], input).await, code)
    };
    capture(b"\x7e\x43\x01\xbe\x48\x7e", 0).await;
    capture(b"From my mote:\r\n7E 43 01 BE 48 7E\r\n", 0).await;
    capture(b"55 02 04 7E 02 89 03 8D 03", 0).await;
    // The frame of a user's report, whose CRC was made up.
    let (stdout, _) = capture(b"7E 42 FF FF 00 81 10 0F 0F 0F 0F 0F 0F A1 21 7E", 1).await;
    assert!(stdout.contains("FAIL  capture.link.crc"), "{stdout}");
    assert!(
        capture(b"7E 43 01 BE 48 7E\n7E 43 0G BE 48 7E\n", 2)
            .await
            .1
            .contains("line 2")
    );
    assert!(capture(b"", 2).await.1.contains("no frame"));
}

#[tokio::test]
async fn a_simulated_air_capture_with_loss_passes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("air.pcapng");
    let path = path.to_str().unwrap();
    ended(
        &motewire(
            &["sim", "--seconds", "10", "--loss", "0.2", "--pcap", path],
            &[],
        )
        .await,
        0,
    );
    let (stdout, _) = ended(&motewire(&["conform", "--capture", path], &[]).await, 0);
    assert!(stdout.contains("pass  capture.air.grant "), "{stdout}");
}

#[tokio::test]
async fn a_recording_is_judged_even_if_it_is_cut() {
    use am_framing::{Generation, Layout};
    use motewire_captures::recording::{Direction, Packet, Writer};
    for (id, code) in [(0x04, 0), (0x05, 1)] {
        let now = std::time::Duration::from_secs(1);
        let mut writer = Writer::new(Vec::new(), now, "test", true).unwrap();
        let bytes = [0, 0, 0, 0, 1, 3, 0x22, 0xCD, id, 2, 0];
        writer
            .write_packet(
                now,
                &Packet::new(Direction::Received, Generation::T2, Some(Layout::T2), bytes),
            )
            .unwrap();
        let file = writer.finish(now).unwrap();
        ended(&motewire(&["conform", "--capture", "-"], &file).await, code);
        assert!(
            ended(
                &motewire(&["conform", "--capture", "-"], &file[..file.len() - 3]).await,
                code
            )
            .1
            .contains("was read")
        );
    }
}

#[tokio::test]
async fn silence_under_a_given_layout_names_the_flag() {
    let args = ["--suite", "link", "--layout", "t2", "--timeout", "0.3"];
    let said = ended(&conform(Emulator::build(Build::T1Micaz), &args).await, 2).1;
    assert!(said.contains("--layout t2 sends"), "{said}");
}

#[tokio::test]
async fn junit_replaces_no_capture_and_is_no_dash() {
    let folder = tempfile::tempdir().unwrap();
    let content = "7E 45 00 FF FF 00 00 02 00 89 00 01 C0 24 7E\n";
    let capture = folder.path().join("capture");
    std::fs::write(&capture, content).unwrap();
    for junit in ["capture", "./capture", capture.to_str().unwrap(), "-"] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_motewire"));
        command.args(["conform", "--capture", "capture", "--junit", junit]);
        ended(&command.current_dir(&folder).output().await.unwrap(), 2);
        assert_eq!(std::fs::read_to_string(&capture).unwrap(), content);
        assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1);
    }
}

#[tokio::test]
async fn an_empty_capture_is_called_empty() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let args = ["conform", "--capture", file.path().to_str().unwrap()];
    assert!(
        ended(&motewire(&args, &[]).await, 2)
            .1
            .contains("the file is empty")
    );
}
