use am_framing::Generation::T2;

use super::*;

/// A forwarder on a free port, its mote's line, and its source string.
async fn forward(flags: &[&str]) -> (Program, Pty, String) {
    let pty = Pty::new().unwrap();
    let stock = ["forward", "-no-gui", "-port", "0", "-comm", &serial(&pty)];
    let mut forward = Program::start(&[&stock, flags].concat());
    let port = forward.says("listening on 127.0.0.1:").await;
    (forward, pty, format!("sf@127.0.0.1:{port}"))
}

#[tokio::test]
#[ignore = "needs ../shared/data"]
async fn captures_come_through_complete_and_in_order() {
    let check = async |(path, expected): (PathBuf, Vec<[Value; 6]>)| {
        let (mut forward, mut pty, source) = forward(&[]).await;
        let count = expected.len().to_string();
        let listen = Program::start(&["listen", &source, "--json", "--count", &count]);
        forward.says("joined").await;
        soon(pty.write_all(&std::fs::read(&path).unwrap()))
            .await
            .unwrap();
        assert_eq!(packets(&listen.end(0).await.stdout), expected, "{path:?}");
        let summary = forward.interrupt(0).await.stderr;
        assert!(
            summary.contains(&format!("{count} packets, 0 errors")),
            "{summary}"
        );
    };
    futures_util::future::join_all(captures().into_iter().map(check)).await;
}

#[tokio::test]
async fn a_packet_sent_through_it_reaches_the_mote_and_is_counted() {
    let (mut forward, mut pty, source) = forward(&["--layout", "t2"]).await;
    let send = Program::start(&["send", "-comm", &source, PACKET]);
    assert!(send.end(0).await.stdout.starts_with("written"));
    expect(&mut pty, &data(T2, Some(1), &hex(PACKET))).await;
    pty.write_all(&hex("7E 43 01 BE 48 7E")).await.unwrap();
    forward.says("left").await;
    assert!(
        forward
            .interrupt(0)
            .await
            .stderr
            .contains("1 sent to the mote, 0 failed; 1 client")
    );
}

#[tokio::test]
async fn a_port_in_use_and_a_missing_source_end_it_with_2() {
    let (_forward, pty, source) = forward(&[]).await;
    let (_, port) = source.rsplit_once(':').unwrap();
    let end = Program::start(&["forward", &serial(&pty), "--port", port])
        .end(2)
        .await;
    assert!(end.stderr.contains("cannot listen on"));
    let end = Program::with_motecom("", &["forward", "--port", "0"])
        .end(2)
        .await;
    assert!(end.stderr.contains("name a source"));
}

#[tokio::test]
async fn it_refuses_to_be_its_own_source() {
    // Bound and not listening: the port stays ours, and the program can still take it.
    let held = tokio::net::TcpSocket::new_v4().unwrap();
    held.set_reuseaddr(true).unwrap();
    held.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let port = held.local_addr().unwrap().port().to_string();
    let end = Program::start(&["forward", &format!("sf@127.0.0.1:{port}"), "--port", &port])
        .end(2)
        .await;
    assert!(
        end.stderr.contains("itself") || !cfg!(target_os = "linux"),
        "{}",
        end.stderr
    );
}
