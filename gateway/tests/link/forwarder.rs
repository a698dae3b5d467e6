use std::net::SocketAddr;

use am_framing::Generation::{T1, T2};
use motewire_gateway::forwarder::{self, Server};
use motewire_gateway::{Sent, Source};
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpSocket, TcpStream};

use super::*;

async fn listener() -> (TcpListener, SocketAddr) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    (listener, address)
}

fn source(text: String) -> Source {
    text.parse().unwrap()
}

async fn serve(connection: Connection) -> SocketAddr {
    let (listener, address) = listener().await;
    let mut server = Server::new(listener, connection);
    tokio::spawn(async move { while server.recv().await.is_some() {} });
    address
}

async fn client(address: SocketAddr) -> Connection {
    Connection::open(&source(format!("sf@{address}")), Settings::default())
        .await
        .unwrap()
}

/// Gives the bytes that a recorded exchange has under a key.
type Fields = Box<dyn Fn(&str) -> Option<Vec<u8>>>;

/// Each recorded exchange, with the platform and layout of its mote.
fn exchanges() -> Vec<(Fields, String, Layout)> {
    let path = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../shared/data/tinyos/forwarder_exchanges.jsonl"
    );
    let text = std::fs::read_to_string(path).unwrap();
    let read = |line: &str| {
        let record: serde_json::Value = serde_json::from_str(line).unwrap();
        let platform = record["server"]
            .as_str()
            .unwrap()
            .rsplit(' ')
            .next()
            .unwrap()
            .to_owned();
        let layout = match &*platform {
            "" => Layout::T2,
            "telos" | "tmote" => Layout::Telos,
            _ => Layout::Avrmote,
        };
        (
            Box::new(move |key: &str| hex::decode(record[key].as_str()?).ok()) as Fields,
            platform,
            layout,
        )
    };
    let exchanges: Vec<_> = text.lines().map(read).collect();
    assert_eq!(exchanges.len(), 9);
    exchanges
}

#[tokio::test]
#[ignore = "needs ../shared/data"]
async fn the_server_repeats_the_recorded_exchanges() {
    for (field, platform, layout) in exchanges() {
        let (line, at) = listener().await;
        let suffix = if platform.is_empty() {
            String::new()
        } else {
            format!(",{platform}")
        };
        let settings = Settings::default().with_layout(Some(layout));
        let connection = Connection::open(&source(format!("network@{at}{suffix}")), settings).await;
        let (mut mote, _) = line.accept().await.unwrap();
        let mut client = TcpStream::connect(serve(connection.unwrap()).await)
            .await
            .unwrap();

        expect(&mut client, &field("server_first").unwrap()).await;
        client
            .write_all(&field("client_hello").unwrap())
            .await
            .unwrap();
        let Some(then) = field("server_then") else {
            assert_eq!(soon(client.read(&mut [0])).await.unwrap(), 0);
            continue;
        };
        // The C forwarder does not know the name tmote, and so announces the wrong layout.
        let then = if platform == "tmote" {
            hex("02000000")
        } else {
            then
        };
        expect(&mut client, &then).await;
        let (down, up) = (
            field("client_packet").unwrap(),
            field("server_packet").unwrap(),
        );
        client.write_all(&down).await.unwrap();
        expect(&mut mote, &data(layout.generation(), Some(1), &down[1..])).await;
        mote.write_all(&data(layout.generation(), None, &up[1..]))
            .await
            .unwrap();
        expect(&mut client, &up).await;
    }
}

#[tokio::test]
#[ignore = "needs ../shared/data"]
async fn the_client_repeats_the_recorded_exchanges() {
    for (field, _, layout) in exchanges() {
        let hello = field("client_hello").unwrap();
        if hello != hex("5520") && hello.len() != 6 || field("server_then").is_none() {
            continue;
        }
        let (listener, address) = listener().await;
        let (mut connection, mut server) = tokio::join!(client(address), async {
            let (mut server, _) = listener.accept().await.unwrap();
            server
                .write_all(&field("server_first").unwrap())
                .await
                .unwrap();
            expect(&mut server, &hello).await;
            server
                .write_all(&field("server_then").unwrap())
                .await
                .unwrap();
            server
        });
        let (down, up) = (
            field("client_packet").unwrap(),
            field("server_packet").unwrap(),
        );
        assert_eq!(
            connection.sender().send(&down[1..]).await,
            Ok(Sent::Written)
        );
        expect(&mut server, &down).await;
        server.write_all(&up).await.unwrap();
        let received = next_packet(&mut connection).await;
        assert_eq!(
            (&received.bytes[..], received.layout()),
            (&up[1..], Some(layout))
        );
    }
}

#[tokio::test]
async fn before_the_mote_speaks_clients_of_both_generations_are_served() {
    let (connection, mut mote) = wired(None);
    let address = serve(connection).await;
    let stock = std::net::TcpStream::connect(address).unwrap();
    std::io::Write::write_all(&mut &stock, b"T!\0\0\0\0").unwrap();
    stock.set_nonblocking(true).unwrap();
    let mut stock = TcpStream::from_std(stock).unwrap();
    expect(&mut stock, b"T!\x01\0\0\0").await;
    let mut ours = client(address).await;

    mote.write_all(&data(T1, None, &hex(TELOS_PACKET)))
        .await
        .unwrap();
    expect(&mut stock, &[vec![14], hex(TELOS_PACKET)].concat()).await;
    assert_eq!(next_packet(&mut ours).await.layout(), Some(Layout::Telos));
    assert_eq!(ours.sender().layout(), Some(Layout::Telos));
    expect(&mut TcpStream::connect(address).await.unwrap(), b"T!").await;
}

#[tokio::test]
async fn a_client_that_sends_and_closes_reaches_the_mote_and_no_other_client() {
    let (connection, mut mote) = wired(Some(Layout::T2));
    let address = serve(connection).await;
    let mut other = client(address).await;
    let mut sender = TcpStream::connect(address).await.unwrap();
    expect(&mut sender, b"U ").await;
    sender.write_all(b"U \x01a\x00\x01b").await.unwrap();
    drop(sender);
    for (seq, packet) in [(1, b"a"), (2, b"b")] {
        expect(&mut mote, &data(T2, Some(seq), packet)).await;
        mote.write_all(&[data(T2, None, &[seq]), ack(T2, seq)].concat())
            .await
            .unwrap();
        assert_eq!(next_packet(&mut other).await.bytes[..], [seq]);
    }
}

#[tokio::test]
async fn silent_and_stalled_clients_delay_no_other_and_their_losses_are_counted() {
    let (connection, mut mote) = wired(Some(Layout::T2));
    // Accepted sockets inherit this small buffer, so that a stalled one is soon full.
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_send_buffer_size(16_384).unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let address = socket.local_addr().unwrap();
    let mut server = Server::new(socket.listen(8).unwrap(), connection);
    let server = tokio::spawn(async move {
        let mut lagging = Vec::new();
        while let Some(event) = server.recv().await {
            if let forwarder::Event::Lagging(client) = event {
                lagging.push(client);
            }
        }
        (server.counts(), lagging)
    });
    let silent = TcpStream::connect(address).await.unwrap();
    let mut stalled = TcpStream::connect(address).await.unwrap();
    stalled.write_all(b"U ").await.unwrap();
    let mut good = client(address).await;

    let packet = |n: u32| n.to_be_bytes().repeat(12);
    let total = 30_000;
    for first in (0..total).step_by(1000) {
        let frames: Vec<u8> = (first..first + 1000)
            .flat_map(|n| data(T2, None, &packet(n)))
            .collect();
        mote.write_all(&frames).await.unwrap();
        for n in first..first + 1000 {
            assert_eq!(next_packet(&mut good).await.bytes, packet(n));
        }
    }

    // The stalled client wakes up, and reads through to the newest packet.
    expect(&mut stalled, b"U ").await;
    let (mut kept, mut record) = (0, [0; 49]);
    while record[1..] != packet(total - 1) {
        soon(stalled.read_exact(&mut record)).await.unwrap();
        kept += 1;
    }
    let stalled_address = stalled.local_addr().unwrap();
    drop((mote, silent, stalled, good));
    let (counts, lagging) = soon(server).await.unwrap();
    assert_eq!(
        (counts.received, kept + counts.dropped),
        (total.into(), total.into())
    );
    assert_eq!(lagging, [stalled_address]);
}

#[tokio::test]
async fn a_serial_line_opened_as_a_forwarder_says_what_to_use() {
    let (listener, address) = listener().await;
    let source = source(format!("sf@{address}"));
    let (opened, _line) = tokio::join!(Connection::open(&source, Settings::default()), async {
        let (mut line, _) = listener.accept().await.unwrap();
        line.write_all(&data(T2, None, &hex(T2_PACKET)))
            .await
            .unwrap();
        line
    });
    let error = opened.unwrap_err();
    let cause = std::error::Error::source(&error).unwrap().to_string();
    assert!(cause.contains("network@HOST:PORT"), "{cause}");
    assert!(std::io::Error::from(error).to_string().ends_with(&cause));
}

#[tokio::test]
async fn a_lost_tcp_source_is_opened_again() {
    let (listener, address) = listener().await;
    let source = source(format!("network@{address}"));
    let mut connection = Connection::open(&source, Settings::default())
        .await
        .unwrap();
    for (generation, packet, layout) in [
        (T2, T2_PACKET, Layout::T2),
        (T1, TELOS_PACKET, Layout::Telos),
    ] {
        let (mut line, _) = soon(listener.accept()).await.unwrap();
        line.write_all(&data(generation, None, &hex(packet)))
            .await
            .unwrap();
        assert_eq!(next_packet(&mut connection).await.layout(), Some(layout));
    }
}
