use am_framing::Generation::{T1, T2};
use am_framing::{Detection, Layout};
use futures_util::StreamExt;
use tokio::io::AsyncWriteExt;

use super::*;

#[tokio::test]
async fn generation_and_layout_are_detected() {
    for (packet, layout) in [
        (T2_PACKET, Layout::T2),
        (AVRMOTE_PACKET, Layout::Avrmote),
        (TELOS_PACKET, Layout::Telos),
    ] {
        let (mut connection, mut mote) = wired(None);
        let before = std::time::Instant::now();
        mote.write_all(&data(layout.generation(), None, &hex(packet)))
            .await
            .unwrap();
        let received = next_packet(&mut connection).await;
        assert_eq!(received.packet().unwrap().layout, layout);
        assert!(before <= received.at && received.at <= std::time::Instant::now());
        assert_eq!(connection.sender().layout(), Some(layout));
    }
}

#[tokio::test]
async fn a_tmote_packet_read_as_avrmote_says_that_telos_fits() {
    let (mut connection, mut mote) = wired(Some(Layout::Avrmote));
    let packet = [hex("1A 01 08 00 FF FF FF FF 0A 7D"), vec![0; 26]].concat();
    mote.write_all(&data(T1, None, &packet)).await.unwrap();
    assert!(
        next_hint(&mut connection)
            .await
            .to_string()
            .ends_with("telos fits")
    );
    let received = next_packet(&mut connection).await;
    assert_eq!(
        (received.detection, &received.bytes[..]),
        (Detection::NoFit, &packet[..])
    );
}

#[tokio::test]
async fn a_packet_that_fits_two_layouts_is_not_guessed_at() {
    let (mut connection, mut mote) = wired(None);
    mote.write_all(&data(T1, None, &hex("00 00 04 7D 05 01 02 03 04 05")))
        .await
        .unwrap();
    assert!(
        next_hint(&mut connection)
            .await
            .to_string()
            .contains("avrmote or telos")
    );
    assert_eq!(next_packet(&mut connection).await.packet(), None);
}

#[tokio::test]
async fn a_mote_that_asks_for_an_ack_gets_one() {
    let (mut connection, mut mote) = wired(None);
    mote.write_all(&data(T2, Some(0x7E), &hex(T2_PACKET)))
        .await
        .unwrap();
    expect(&mut mote, &ack(T2, 0x7E)).await;
    assert_eq!(next_packet(&mut connection).await.seq, Some(0x7E));
}

#[tokio::test(start_paused = true)]
async fn each_kind_of_frameless_line_gets_its_hint() {
    for (bytes, advice) in [
        (vec![], "nothing has arrived"),
        (hex("FF EF F7 6F"), "bytes arrive but no frames: the speed"),
        (
            hex("FF EF F7 6F").repeat(100_000),
            "bytes arrive but no frames: the speed",
        ),
        (b"Hello from the mote\r\n".to_vec(), "plain text"),
        (b"U ".to_vec(), "sf@HOST:PORT"),
    ] {
        let (mut connection, mut mote) = wired(None);
        mote.write_all(&bytes).await.unwrap();
        let hint = next_hint(&mut connection).await.to_string();
        assert!(hint.contains(advice), "{hint}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_line_with_frames_gets_no_hint_and_ends_with_its_transport() {
    let (connection, mut mote) = wired(None);
    let bytes = [hex("01 C0 24"), data(T2, None, &hex(T2_PACKET)), hex("45")].concat();
    mote.write_all(&bytes).await.unwrap();
    tokio::time::sleep(Duration::from_secs(30)).await;
    drop(mote);
    let events: Vec<_> = soon(connection.collect()).await;
    use Event::*;
    assert!(
        matches!(
            events[..],
            [
                Connected,
                Dropped(_),
                Packet(_),
                Dropped(_),
                Disconnected(_)
            ]
        ),
        "{events:?}"
    );
}

fn numbered(count: u16) -> Vec<u8> {
    (0..count)
        .flat_map(|n| data(T2, None, &n.to_be_bytes()))
        .collect()
}

#[tokio::test(start_paused = true)]
async fn a_slow_reader_loses_nothing() {
    let (mut connection, mut mote) = wired(None);
    tokio::spawn(async move { mote.write_all(&numbered(8000)).await });
    tokio::time::sleep(Duration::from_secs(5)).await;
    for n in 0..8000u16 {
        assert_eq!(
            next_packet(&mut connection).await.bytes[..],
            n.to_be_bytes()
        );
    }
}

#[tokio::test(start_paused = true)]
async fn unread_events_do_not_hide_an_ack_and_their_loss_is_counted() {
    let (mut connection, mut mote) = wired(None);
    let packet = hex(T2_PACKET);
    let (sent, ()) = tokio::join!(connection.sender().send(&packet), async {
        expect(&mut mote, &data(T2, Some(1), &packet)).await;
        mote.write_all(&[numbered(8000), ack(T2, 1)].concat())
            .await
            .unwrap();
    });
    sent.unwrap();
    drop(mote);
    let (mut kept, mut lost) = (0, 0);
    while let Some(event) = connection.recv().await {
        match event {
            Event::Packet(_) | Event::Ack { .. } => kept += 1,
            Event::Overrun(count) => lost += count,
            _ => {}
        }
    }
    assert!(lost > 0);
    assert_eq!(kept + lost, 8001);
}

#[tokio::test]
async fn dropping_the_connection_closes_the_line() {
    let (connection, mut mote) = wired(None);
    drop(connection);
    assert_eq!(soon(mote.read(&mut [0])).await.unwrap(), 0);
}
