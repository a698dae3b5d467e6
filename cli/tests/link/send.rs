use am_framing::Generation::{T1, T2};

use super::*;

fn send(pty: &Pty, args: &str) -> Program {
    let args: Vec<_> = ["send"].into_iter().chain(args.split(' ')).collect();
    Program::with_motecom(&serial(pty), &args)
}

#[tokio::test]
async fn any_spelling_of_the_bytes_goes_in_a_frame_that_asks_for_an_ack() {
    for bytes in [
        PACKET,
        "0 ff ff 0 0 2 0 89 0 11",
        "0x00,0XFF,ff 00000200890011",
    ] {
        let mut pty = Pty::new().unwrap();
        let send = send(&pty, &format!("--timeout 50 {bytes}"));
        expect(&mut pty, &data(T2, Some(1), &hex(PACKET))).await;
        pty.write_all(&hex("7E 43 01 BE 48 7E")).await.unwrap();
        assert_eq!(send.end(0).await.stdout, "acked\n");
    }
}

#[tokio::test]
async fn a_peer_that_never_acks_ends_it_with_1_and_a_hint() {
    let mut pty = Pty::new().unwrap();
    let end = send(&pty, &format!("--json --tries 3 --timeout 0.2 {PACKET}"))
        .end(1)
        .await;
    assert_eq!(objects(&end.stdout)[0]["outcome"], "timeout");
    assert!(end.stderr.contains("try 57600"));
    expect(&mut pty, &data(T2, Some(1), &hex(PACKET)).repeat(3)).await;
}

#[tokio::test]
async fn a_wrong_ack_is_told_from_a_timeout() {
    let mut pty = Pty::new().unwrap();
    let send = send(&pty, "--json --tries 1 --timeout 2 ff ff 08 7d 00");
    expect(&mut pty, &data(T1, Some(1), &hex("ff ff 08 7d 00"))).await;
    pty.write_all(&hex("7E 40 00 CC 0D 7E")).await.unwrap();
    let end = send.end(1).await;
    assert_eq!(objects(&end.stdout)[0]["outcome"], "wrong_ack");
    assert!(end.stderr.contains("0x00, not 0x01"));
}

#[tokio::test]
async fn no_ack_sends_the_other_kind_and_waits_for_nothing() {
    let mut pty = Pty::new().unwrap();
    send(&pty, &format!("--no-ack {PACKET}")).end(0).await;
    expect(&mut pty, &data(T2, None, &hex(PACKET))).await;
}

#[tokio::test]
async fn bytes_that_cannot_be_sent_end_it_with_2() {
    let pty = Pty::new().unwrap();
    for (bytes, reason) in [
        ("00 255", "\"255\" is not bytes in hex"),
        ("0x", "is not bytes in hex"),
        ("é", "is not bytes in hex"),
        (",", "no bytes"),
        (&"00".repeat(252), "at most 251"),
    ] {
        assert!(
            send(&pty, bytes).end(2).await.stderr.contains(reason),
            "{bytes}"
        );
    }
}

#[tokio::test]
async fn silence_casts_doubt_on_the_layout_before_the_speed() {
    let pty = Pty::new().unwrap();
    let args = "--layout avrmote --tries 1 --timeout 0.05 ff ff 08 7d 00";
    let said = send(&pty, args).end(1).await.stderr;
    let hint = said.lines().find(|line| line.starts_with("hint")).unwrap();
    assert!(
        hint.contains("--layout avrmote sends frames of TinyOS 1.x"),
        "{said}"
    );
}
