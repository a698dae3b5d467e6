//! The emulated forwarder, sound and with each of its faults.

use std::net::SocketAddr;
use std::time::Duration;

use motewire_gateway::emulate::{Build, Emulator, Fault, Forwarder, Target};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;

use crate::hex;

/// A packet with its length byte, which the device behind the forwarder echoes.
const PACKET: &str = "09 00 FF FF 00 00 01 22 10 AA";

/// The next so many bytes, unless the forwarder closes or says nothing.
async fn read(client: &mut TcpStream, len: usize) -> Option<Vec<u8>> {
    let mut bytes = vec![0; len];
    let reading = timeout(Duration::from_secs(3), client.read_exact(&mut bytes));
    reading.await.ok()?.ok().map(|_| bytes)
}

async fn join(address: SocketAddr, hello: &str) -> Option<TcpStream> {
    let mut client = TcpStream::connect(address).await.unwrap();
    client.write_all(&hex(hello)).await.unwrap();
    read(&mut client, 2).await.map(|_| client)
}

/// Sends so many packets in one write, and finds whether just their echoes come, in order.
async fn echoes(mut client: TcpStream, count: u8) -> Option<()> {
    client
        .write_all(&hex(&PACKET.repeat(count.into())))
        .await
        .ok()?;
    for number in 1..=count {
        read(&mut client, 10)
            .await
            .filter(|echo| echo[5] == number)?;
    }
    Some(())
}

/// Whether a forwarder with `fault` keeps `rule`.
async fn keeps(rule: &str, fault: Option<Fault>) -> bool {
    let mut forwarder = Forwarder::new(Emulator::build(Build::T2));
    if let Some(fault) = fault {
        forwarder = forwarder.with_fault(fault).unwrap();
    }
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(async move { forwarder.listen(listener).await });
    let check = async {
        let _other = match rule {
            "SF-CLIENT-1" => join(address, "55 20").await,
            "SF-CLIENT-2" => Some(join(address, "").await?),
            _ => None,
        };
        match rule {
            "SF-HELLO-1" => join(address, "").await.map(drop),
            "SF-HELLO-3" => match echoes(join(address, "54 20").await?, 1).await {
                Some(()) => None,
                None => Some(()),
            },
            "SF-HELLO-4" => echoes(join(address, "55 21").await?, 1).await,
            _ => echoes(join(address, "55 20").await?, 3).await,
        }
    };
    check.await.is_some()
}

#[tokio::test]
async fn each_faulty_forwarder_breaks_a_rule_that_the_sound_one_keeps() {
    let faults = Fault::ALL
        .iter()
        .filter(|fault| fault.target() == Target::Forwarder);
    let checks = faults.map(async |&fault| {
        assert!(keeps(fault.rule(), None).await, "{fault:?}");
        assert!(!keeps(fault.rule(), Some(fault)).await, "{fault:?}");
    });
    assert!(futures_util::future::join_all(checks).await.len() >= 8);
}
