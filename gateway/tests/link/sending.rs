use am_framing::Generation::{T1, T2};
use am_framing::{Address, EncodeError, Group, Header, link};
use futures_util::SinkExt;
use motewire_gateway::{Delivery, SendError, Sent};
use tokio::io::AsyncWriteExt;

use super::*;

#[tokio::test(start_paused = true)]
async fn packets_ask_for_an_ack_in_the_generation_of_their_header() {
    for (packet, generation) in [(T2_PACKET, T2), (AVRMOTE_PACKET, T1), (TELOS_PACKET, T1)] {
        let (connection, mut mote) = wired(None);
        let packet = hex(packet);
        let (sent, ()) = tokio::join!(connection.sender().send(&packet), async {
            expect(&mut mote, &data(generation, Some(1), &packet)).await;
            mote.write_all(&ack(generation, 1)).await.unwrap();
        });
        assert!(matches!(sent, Ok(Sent::Acked { tries: 1, .. })), "{sent:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_silent_mote_is_tried_in_both_generations() {
    let (connection, mut mote) = wired(None);
    let (sent, ()) = tokio::join!(connection.sender().send(&[9]), async {
        expect(
            &mut mote,
            &[data(T2, Some(1), &[9]), data(T1, Some(1), &[9])].concat(),
        )
        .await;
        mote.write_all(&ack(T1, 1)).await.unwrap();
    });
    assert!(matches!(sent, Ok(Sent::Acked { tries: 2, .. })), "{sent:?}");
    assert_eq!(connection.sender().generation(), Some(T1));
}

#[tokio::test(start_paused = true)]
async fn a_peer_that_never_acks_costs_four_tries_and_an_error() {
    let (connection, mut mote) = wired(None);
    let sent = connection.sender().send(&hex(T2_PACKET)).await;
    assert_eq!(sent, Err(SendError::NotAcked(link::SendError::Timeout)));
    drop(connection);
    let mut written = Vec::new();
    mote.read_to_end(&mut written).await.unwrap();
    assert_eq!(written, data(T2, Some(1), &hex(T2_PACKET)).repeat(4));
}

#[tokio::test(start_paused = true)]
async fn a_wrong_ack_is_reported_apart_from_a_timeout() {
    let (connection, mut mote) = wired(None);
    let packet = hex(AVRMOTE_PACKET);
    let (sent, ()) = tokio::join!(connection.sender().send(&packet), async {
        expect(&mut mote, &data(T1, Some(1), &packet)).await;
        mote.write_all(&hex("7E 40 00 CC 0D 7E")).await.unwrap();
    });
    assert_eq!(
        sent,
        Err(link::SendError::WrongAck { sent: 1, got: 0 }.into())
    );
}

#[tokio::test(start_paused = true)]
async fn sends_without_retries_take_no_time_and_are_never_repeated() {
    let (connection, mut mote) = wired(None);
    let (packet, start) = (hex(T2_PACKET), tokio::time::Instant::now());
    for delivery in [Delivery::Once, Delivery::Once, Delivery::Unacked] {
        assert_eq!(
            connection.sender().send_with(&packet, delivery).await,
            Ok(Sent::Written)
        );
    }
    assert_eq!(start.elapsed(), Duration::ZERO);
    tokio::time::sleep(Duration::from_secs(30)).await;
    drop(connection);
    let mut written = Vec::new();
    mote.read_to_end(&mut written).await.unwrap();
    assert_eq!(
        written,
        [Some(1), Some(2), None]
            .map(|seq| data(T2, seq, &packet))
            .concat()
    );
}

#[tokio::test(start_paused = true)]
async fn a_message_goes_in_the_layout_that_the_mote_has_shown() {
    let (mut connection, mut mote) = wired(None);
    let sender = connection.sender().clone();
    let header = Header {
        dest: Address(1),
        src: None,
        group: Group(2),
        am_type: 3,
    };
    mote.write_all(&data(T1, None, &[0])).await.unwrap();
    next_packet(&mut connection).await;
    let send = || sender.send_message(header, &[4], Delivery::Unacked);
    assert_eq!(send().await, Err(SendError::LayoutUnknown));
    mote.write_all(&data(T1, None, &hex(TELOS_PACKET)))
        .await
        .unwrap();
    next_packet(&mut connection).await;
    send().await.unwrap();
    expect(
        &mut mote,
        &data(T1, None, &hex("01 0000 00 0000 0100 03 02 04")),
    )
    .await;
}

#[tokio::test(start_paused = true)]
async fn the_sink_reports_a_bad_packet_and_goes_on() {
    let (mut connection, mut mote) = wired(Some(Layout::T2));
    assert_eq!(
        connection.send(vec![].into()).await,
        Err(EncodeError::Empty.into())
    );
    let too_long = EncodeError::TooLong { max: 251 };
    assert_eq!(
        connection.send(vec![0; 252].into()).await,
        Err(too_long.into())
    );
    let (sent, ()) = tokio::join!(connection.send(vec![7].into()), async {
        expect(&mut mote, &data(T2, Some(2), &[7])).await;
        mote.write_all(&ack(T2, 2)).await.unwrap();
    });
    assert_eq!(sent, Ok(()));
}

#[tokio::test(start_paused = true)]
async fn a_line_that_takes_no_bytes_fails_the_send() {
    let (host, _mote) = tokio::io::duplex(4);
    let connection = Connection::over(host, Settings::default());
    let sent = soon(connection.sender().send_with(&[1; 20], Delivery::Once)).await;
    assert_eq!(sent, Err(SendError::Disconnected));
}
