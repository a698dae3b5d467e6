//! `emulate`, on ptys and loopback ports, against our own client and a third party's.
#![cfg(unix)]

#[allow(dead_code, reason = "it is shared with the tests of other commands")]
#[path = "../link/program.rs"]
mod program;
mod ward;

use std::process::Stdio;

use program::{Program, soon};
use serde_json::Value;
use tokio::io::{AsyncBufReadExt, BufReader};

/// Starts `motewire emulate`, and waits for the source that it prints.
async fn emulate(args: &[&str]) -> (Program, String) {
    let mut program = Program::start(&[&["emulate"], args].concat());
    let mut source = String::new();
    let mut stdout = BufReader::new(program.child.stdout.as_mut().unwrap());
    soon(stdout.read_line(&mut source)).await.unwrap();
    assert!(source.contains('@'), "{}", program.end(0).await.stderr);
    (program, source.trim().to_owned())
}

async fn exchange_with_tinyos3(place: &[&str]) {
    let (mote, source) = emulate(&[&["mote", "--layout", "t2"], place].concat()).await;
    let python = std::env::var_os("MOTEWIRE_PYTHON").unwrap_or("python3".into());
    let mut client = tokio::process::Command::new(python);
    client.args(["-c", include_str!("tinyos3_client.py"), &source]);
    let output = soon(client.stdin(Stdio::null()).kill_on_drop(true).output());
    let output = output.await.unwrap();
    let stdout = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success(),
        "{stdout}{}",
        String::from_utf8_lossy(&output.stderr)
    );
    // It only warns of a bad CRC.
    assert!(
        stdout.ends_with("100 answers\n") && !stdout.contains("wrong CRC"),
        "{stdout}"
    );
    let counts = mote.interrupt(0).await.stderr;
    assert!(
        counts.contains("100 packets received, 100 sent, 0 errors"),
        "{counts}"
    );
}

#[tokio::test]
#[ignore = "needs Python with tinyos3"]
async fn tinyos3_exchanges_100_packets_each_way_over_a_pty() {
    let folder = tempfile::tempdir().unwrap();
    exchange_with_tinyos3(&["--pty", folder.path().join("mote").to_str().unwrap()]).await;
}

#[tokio::test]
#[ignore = "needs Python with tinyos3"]
async fn tinyos3_exchanges_100_packets_each_way_over_tcp() {
    exchange_with_tinyos3(&["--tcp", "0"]).await;
}

#[tokio::test]
async fn a_mote_on_a_pty_serves_one_program_after_another_and_takes_its_link_away() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("mote");
    let (mote, source) = emulate(&["mote", "--pty", link.to_str().unwrap()]).await;
    for packet in ["00ffff00000200890011", "00ffff00000322cd02ff7f"] {
        let args = ["send", "--timeout", "20", "--source", &source, packet];
        Program::start(&args).end(0).await;
    }
    let counts = mote.interrupt(0).await.stderr;
    assert!(
        counts.contains("2 packets received, 1 sent, 0 errors"),
        "{counts}"
    );
    assert!(link.symlink_metadata().is_err());
}

#[tokio::test]
async fn a_fault_and_a_build_reach_the_line() {
    let cases = [
        (["--fault", "acks-with-zero"], "wrong_ack", 1),
        (["--build", "t2_v212"], "acked", 0),
    ];
    for (flags, outcome, status) in cases {
        let (_mote, source) = emulate(&[&["mote", "--tcp", "0"], &flags[..]].concat()).await;
        let args = [
            "send",
            "--json",
            "--source",
            &source,
            "00ffff00000200890011",
        ];
        assert!(
            Program::start(&args)
                .end(status)
                .await
                .stdout
                .contains(outcome)
        );
    }
}

#[tokio::test]
async fn a_forwarder_passes_on_the_notices_of_its_ward() {
    let (_forwarder, source) = emulate(&["forwarder", "--tcp", "0", "--motes", "2"]).await;
    let heard = Program::start(&["listen", &source, "--count", "1"])
        .end(0)
        .await;
    assert!(source.starts_with("sf@127.0.0.1:") && heard.stdout.contains("NOTICE"));
}

#[tokio::test]
async fn an_oximeter_sends_frames_that_decode() {
    let (_oximeter, source) = emulate(&["oximeter", "--tcp", "0"]).await;
    let source: motewire_gateway::Source = source.parse().unwrap();
    let (mut line, mut bytes) = (source.open_bytes(None).await.unwrap(), [0; 90]);
    let reading = tokio::io::AsyncReadExt::read_exact(&mut line, &mut bytes);
    soon(reading).await.unwrap();
    let (mut decoder, mut bytes) = (mp506_ship::Decoder::new(), &bytes[..]);
    for _ in 0..9 {
        decoder.decode(&mut bytes).unwrap().unwrap();
    }
}

#[tokio::test]
async fn the_list_of_faults_names_their_devices_and_rules() {
    let list = Program::start(&["emulate", "--list-faults", "--json"])
        .end(0)
        .await;
    let parse = |line| serde_json::from_str(line).unwrap();
    let faults: Vec<Value> = list.stdout.lines().map(parse).collect();
    assert!(faults.len() >= 40);
    let crc = faults
        .iter()
        .find(|fault| fault["name"] == "acks-bad-crc")
        .unwrap();
    assert!(crc["device"] == "mote" && crc["rule"] == "AM-CRC-4");
    let list = Program::start(&["emulate", "ward", "--list-faults"])
        .end(0)
        .await;
    assert!(list.stdout.contains("no-status") && !list.stdout.contains("acks-bad-crc"));
}

#[tokio::test]
async fn what_cannot_be_played_is_refused_with_its_cause() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("notes");
    std::fs::write(&file, "kept").unwrap();
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    for (args, cause) in [
        ("mote", "--pty LINK or --tcp PORT"),
        ("mote --tcp 0 --fault nonsense", "--list-faults"),
        ("mote --tcp 0 --fault no-status", "`emulate ward`"),
        ("mote --tcp 0 --motes 3", "--motes does not apply"),
        ("mote --tcp 0 --address 65535", "broadcast"),
        ("mote --tcp 0 --pause 2@1+1", "this is mote 1"),
        (
            "mote --tcp 0 --build t1_telos --layout t2",
            "has the layout telos",
        ),
        ("ward --tcp 0 --motes 0", "from 1 to 2048"),
        ("ward --tcp 0 --reboot 11@1", "number of motes"),
        ("ward --tcp 0 --outage 1@NaN+1", "number of seconds"),
        (
            "ward --tcp 0 --station tosbase --fault no-status",
            "receiver",
        ),
        (&format!("mote --tcp {port}"), "cannot listen"),
        (
            &format!("mote --pty {}", file.display()),
            "cannot make a pty",
        ),
    ] {
        let args: Vec<_> = ["emulate"].into_iter().chain(args.split(' ')).collect();
        let said = Program::start(&args).end(2).await.stderr;
        assert!(said.contains(cause), "{args:?}: {said}");
    }
    assert_eq!(std::fs::read_to_string(file).unwrap(), "kept");
}
