use am_framing::Generation::{T1, T2};
use am_framing::messages::Printf;

use super::*;

/// Plays `bytes` into a pty that `listen` has open.
async fn play(bytes: &[u8], flags: &[&str]) -> (Program, Pty) {
    let mut pty = Pty::new().unwrap();
    let mut listen = Program::start(&[&["listen", &serial(&pty)], flags].concat());
    listen.says("connected to").await;
    soon(pty.write_all(bytes)).await.unwrap();
    (listen, pty)
}

#[tokio::test]
#[ignore = "needs ../shared/data"]
async fn captures_come_out_complete_in_order_and_as_decode_prints_them() {
    for (path, expected) in captures() {
        let count = expected.len().to_string();
        let (listen, _pty) = play(
            &std::fs::read(&path).unwrap(),
            &["--json", "--count", &count],
        )
        .await;
        let stdout = listen.end(0).await.stdout;
        assert_eq!(packets(&stdout), expected, "{path:?}");
        let decoded = Program::start(&["decode", "--json", path.to_str().unwrap()])
            .end(0)
            .await;
        assert!(decoded.stdout.starts_with(&stdout), "{path:?}");
    }
}

#[tokio::test]
async fn raw_lines_are_those_of_java_listen_and_come_at_once() {
    let mut pty = Pty::new().unwrap();
    let mut listen = Program::start(&["listen", "-comm", &serial(&pty), "--raw"]);
    listen.says("at 115200 baud").await;
    let bytes = [
        hex("7E 43 01 BE 48 7E 01 02 03 04"),
        data(T2, None, &hex(PACKET)),
    ];
    pty.write_all(&bytes.concat()).await.unwrap();
    expect(
        listen.child.stdout.as_mut().unwrap(),
        format!("{PACKET} \n").as_bytes(),
    )
    .await;
    let end = listen.interrupt(0).await;
    assert_eq!(end.stdout, "");
    assert!(end.stderr.contains("bad CRC") && end.stderr.ends_with("1 packet, 1 error\n"));
}

#[tokio::test]
async fn printf_text_runs_across_packets_and_cannot_drive_the_terminal() {
    let text = "a character across the cut:°C\t\x1b[2J\r\n";
    let frame = |payload: [u8; 28]| {
        data(
            T2,
            None,
            &[&hex("00 FFFF 0000 1C 00 64")[..], &payload].concat(),
        )
    };
    let mut bytes = data(T2, None, &hex(PACKET));
    bytes.extend(Printf::payloads(text.as_bytes()).flat_map(frame));
    let (listen, _pty) = play(&bytes, &["--printf", "--count", "3"]).await;
    assert_eq!(
        listen.end(0).await.stdout,
        "a character across the cut:°C\t\\u{1b}[2J\n"
    );
}

#[tokio::test]
async fn a_forced_layout_that_does_not_fit_names_the_one_that_does() {
    let packet = [hex("1A 01 08 00 FF FF FF FF 0A 7D"), vec![0; 26]].concat();
    let (listen, _pty) = play(
        &data(T1, None, &packet),
        &["--layout", "avrmote", "--count", "1"],
    )
    .await;
    assert!(listen.end(0).await.stderr.contains("telos"));
}

#[tokio::test]
async fn garbage_brings_a_hint_about_the_other_speed() {
    let (mut listen, _pty) = play(&hex("FF EF F7 6F").repeat(1000), &[]).await;
    assert!(
        listen
            .says("bytes arrive but no frames")
            .await
            .contains("try 57600")
    );
}

#[tokio::test]
async fn an_unplugged_adapter_is_waited_for_and_opened_again() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("mote");
    let source = format!("serial@{}:262144", link.display());
    assert!(
        Program::start(&["listen", &source])
            .end(2)
            .await
            .stderr
            .contains("cannot open")
    );

    let mut listen = Program::with_motecom(&source, &["listen", "--wait", "--raw"]);
    for _ in 0..2 {
        listen.says("trying to reconnect").await;
        let mut pty = Pty::with_link(&link).unwrap();
        listen.says("connected to").await;
        pty.write_all(&data(T2, None, &[1])).await.unwrap();
        expect(listen.child.stdout.as_mut().unwrap(), b"01 \n").await;
    }
    assert!(
        listen
            .interrupt(0)
            .await
            .stderr
            .ends_with("2 packets, 0 errors\n")
    );
}

#[tokio::test]
async fn a_source_that_ends_with_no_packet_is_a_failure() {
    let (listen, pty) = play(&[], &["--no-reconnect"]).await;
    drop(pty);
    listen.end(1).await;
}

#[tokio::test]
async fn a_closed_pipe_ends_it_quietly() {
    let (mut listen, mut pty) = play(&[], &[]).await;
    drop(listen.child.stdout.take());
    // Another test's child may hold the pipe for a moment, between its fork and its exec.
    while listen.child.try_wait().unwrap().is_none() {
        soon(pty.write_all(&data(T2, None, &hex(PACKET))))
            .await
            .unwrap();
        tokio::time::sleep(std::time::Duration::from_millis(20)).await;
    }
    assert_eq!(listen.end(0).await.stderr, "");
}

#[tokio::test]
async fn a_bad_source_is_named() {
    let end = Program::start(&["listen", "serial@COM1:telosc"])
        .end(2)
        .await;
    assert!(end.stderr.contains("\"telosc\" is neither a speed"));
    assert!(
        Program::start(&["listen"])
            .end(2)
            .await
            .stderr
            .contains("MOTECOM")
    );
}

#[tokio::test]
async fn an_oximeter_is_told_from_a_wrong_speed() {
    let frame = hex("55 02 06 21 04 61 55 00 00 CF 03");
    let (mut listen, _pty) = play(&frame.repeat(100)[4..], &[]).await;
    let hint = listen.says("hint: ").await;
    assert!(hint.contains("SHIP") && hint.contains("decode"), "{hint}");
    assert!(listen.interrupt(0).await.stderr.contains("SHIP"));

    let (mut listen, _pty) = play(&[frame, vec![0xF8; 1100]].concat(), &[]).await;
    assert!(listen.says("hint: ").await.contains("speed"));
}
