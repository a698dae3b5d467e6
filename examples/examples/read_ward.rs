//! Reads the ECG of motes 1 to 10. Try it against `motewire emulate ward --tcp 9100`:
//! `cargo run -p motewire-examples --example read_ward -- network@127.0.0.1:9100`

use std::io::{self, Write};
use std::time::UNIX_EPOCH;

use anyhow::Context;
use cdtp::{Csw, Mode, MoteId};
use motewire_gateway::Connection;
use motewire_gateway::ward::{Client, Command, Event, MoteEvent, WardEvent};

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let source = std::env::args().nth(1).context("name a source")?.parse()?;
    let connection = Connection::open(&source, Default::default()).await?;
    let mut ward = Client::new(connection, Default::default());
    for mote in 1..=10 {
        ward.command(Command::Register(MoteId(mote), Csw::ECG, Mode::Adaptive))?;
    }
    let mut out = io::stdout();
    while let Some(event) = ward.recv().await {
        match event {
            Event::Ward(WardEvent::Mote(mote, MoteEvent::Samples(ecg))) => {
                let time = ecg.time.map(|time| ward.clock().system_time(time));
                let unix = time.and_then(|time| time.duration_since(UNIX_EPOCH).ok());
                let (first, values) = (ecg.first, ecg.values);
                writeln!(out, "mote {mote} #{first} at {unix:.3?}: {values:?}")?;
            }
            Event::Ward(WardEvent::Mote(mote, other)) => eprintln!("mote {mote}: {other:?}"),
            _ => {}
        }
    }
    Ok(())
}
