//! The ward client against `emulate ward`, through a kill and a restart.

use std::time::Duration;

use cdtp::{Csw, Mode, MoteId};
use motewire_gateway::Connection;
use motewire_gateway::ward::{Client, Command, Event, MoteEvent, WardEvent};

use crate::emulate;

const MOTES: u16 = 20;
const RATE: u64 = 200;

/// Reads until each mote has given `seconds` of ECG from index 0, with no gap. After a restart,
/// that is counted from its reboot.
async fn read_unbroken(client: &mut Client, seconds: u64, restarted: bool) {
    let mut next = [(!restarted).then_some(0); MOTES as usize];
    let reading = async {
        while next.iter().any(|&next| next < Some(seconds * RATE)) {
            let Event::Ward(WardEvent::Mote(mote, event)) = client.recv().await.unwrap() else {
                continue;
            };
            match (event, &mut next[usize::from(mote.0) - 1]) {
                (MoteEvent::Rebooted(_), next @ None) => *next = Some(0),
                (MoteEvent::Samples(samples), Some(next)) => {
                    assert_eq!(samples.first, *next, "mote {mote}");
                    *next += samples.values.len() as u64;
                }
                (event @ (MoteEvent::Gap(_) | MoteEvent::Rebooted(_)), Some(_)) => {
                    panic!("mote {mote}: {event:?}")
                }
                _ => {}
            }
        }
    };
    let outcome = tokio::time::timeout(Duration::from_secs(seconds + 60), reading).await;
    assert!(outcome.is_ok(), "{next:?}");
}

async fn read_kill_and_read_on(station: &str, over_tcp: bool, seconds: u64) {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("ward");
    let start = async |flag, place: &str, seed| {
        let args = [
            "ward",
            "--motes",
            "20",
            "--station",
            station,
            "--seed",
            seed,
            flag,
            place,
        ];
        emulate(&args).await
    };
    let (flag, place) = match over_tcp {
        true => ("--tcp", "0"),
        false => ("--pty", link.to_str().unwrap()),
    };
    let (mut ward, source) = start(flag, place, "1").await;
    let connection = Connection::open(&source.parse().unwrap(), Default::default()).await;
    let mut client = Client::new(connection.unwrap(), Default::default());
    for mote in 1..=MOTES {
        let command = Command::Register(MoteId(mote), Csw::ECG, Mode::Adaptive);
        client.command(command).unwrap();
    }
    read_unbroken(&mut client, seconds, false).await;

    // The link would lead to a pty whose number the system may give to another test.
    if !over_tcp {
        std::fs::remove_file(&link).unwrap();
    }
    ward.child.kill().await.unwrap();
    let port = source.rsplit(':').next().unwrap();
    let _ward = start(flag, if over_tcp { port } else { place }, "2").await;
    read_unbroken(&mut client, seconds.min(10), true).await;
}

#[tokio::test]
async fn a_receiver_on_a_pty_is_read_on_after_a_restart() {
    read_kill_and_read_on("receiver", false, 2).await;
}

#[tokio::test]
async fn a_bridge_on_tcp_is_read_on_after_a_restart() {
    read_kill_and_read_on("basestation", true, 2).await;
}

#[tokio::test]
#[ignore = "slow: over a minute"]
async fn twenty_motes_are_read_for_a_minute_and_on_after_a_restart() {
    tokio::join!(
        read_kill_and_read_on("receiver", true, 60),
        read_kill_and_read_on("tosbase", false, 60),
    );
}
