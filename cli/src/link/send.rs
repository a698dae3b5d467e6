//! `send`: one packet to a mote.

use std::io::{self, Write};
use std::time::Duration;

use am_framing::link::{self, Retry};
use am_framing::{Layout, Layouts, Packet};
use anyhow::{Context, bail};
use motewire_gateway::{Connection, Delivery, Event, Hint, SendError, Sent, Settings, Source};
use serde_json::json;

use super::session::{self, Stop};
use crate::numbers;
use crate::outcome::{Outcome, note};
use crate::report::LayoutChoice;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The whole packet in hex, in 2.x from its dispatch byte: 00 FF FF 00 00 02 00 89 00 01
    #[arg(required = true, value_name = "BYTE")]
    bytes: Vec<String>,
    /// serial@DEVICE:RATE, network@HOST:PORT or sf@HOST:PORT; -comm works too [default: $MOTECOM]
    #[arg(long, alias = "comm")]
    source: Option<Source>,
    /// The mote's layout, which settles the kind of frame
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    layout: LayoutChoice,
    /// How many times to transmit before giving up
    #[arg(long, value_name = "N", default_value_t = Retry::default().tries, value_parser = clap::value_parser!(u8).range(1..))]
    tries: u8,
    /// How long to wait for the ack each time, in seconds up to 600
    #[arg(long, value_name = "S", default_value = "0.5", value_parser = numbers::timeout)]
    timeout: Duration,
    /// Ask for no ack. TinyOS 2.x through 2.1.2 drops such frames
    #[arg(long, conflicts_with_all = ["tries", "timeout"])]
    no_ack: bool,
    /// Print the outcome as a JSON object
    #[arg(long)]
    json: bool,
}

pub async fn run(args: Args, mut stop: Stop) -> anyhow::Result<Outcome> {
    let packet = parse_bytes(&args.bytes)?;
    let layout = args.layout.forced();
    let source = session::or_local_forwarder(session::or_motecom(args.source)?, layout);
    let fits = Layouts::fitting(None, &packet);
    match layout.map(|layout| (layout, Packet::parse(layout, &packet))) {
        Some((layout, Err(error))) => note(format_args!("note: as {layout}, {error}; {fits} fits")),
        None if fits.is_empty() => note("note: no layout's length field fits these bytes"),
        _ => {}
    }
    let delivery = if args.no_ack {
        Delivery::Unacked
    } else {
        Delivery::Acked(Retry::new(args.tries, args.timeout.as_micros() as u32))
    };
    let exchange = async {
        let mut connection =
            Connection::open(&source, Settings::default().with_layout(layout)).await?;
        let sent = connection.sender().send_with(&packet, delivery).await;
        if sent.is_err() {
            explain(&mut connection, &source, layout);
        }
        anyhow::Ok(sent)
    };
    let Some(sent) = stop.or(exchange).await.transpose()? else {
        note("interrupted: 0 packets acknowledged, 0 errors");
        return Ok(Outcome::Failed);
    };
    let (outcome, tries, text) = match sent {
        Ok(Sent::Acked { tries: 1, .. }) => ("acked", 1, "acked".to_owned()),
        Ok(Sent::Acked { tries, .. }) => ("acked", tries, format!("acked after {tries} tries")),
        Ok(_) => ("written", 1, "written; no ack is expected".to_owned()),
        Err(SendError::NotAcked(error)) => {
            let name = match error {
                link::SendError::WrongAck { .. } => "wrong_ack",
                _ => "timeout",
            };
            note(format_args!("error: {error}"));
            (name, args.tries, "not acked".to_owned())
        }
        Err(error) => return Err(error).context("cannot send the packet"),
    };
    if args.json {
        let packet = hex::encode(packet);
        let report =
            json!({ "kind": "send", "packet": packet, "outcome": outcome, "tries": tries });
        writeln!(io::stdout(), "{report}")?;
    } else {
        writeln!(io::stdout(), "{text}")?;
    }
    Ok(if sent.is_ok() {
        Outcome::Done
    } else {
        Outcome::Failed
    })
}

/// Says what the line showed while the ack did not come.
fn explain(connection: &mut Connection, source: &Source, layout: Option<Layout>) {
    let mut heard = None;
    while let Some(event) = connection.try_recv() {
        match event {
            Event::Packet(received) => heard = Some(received.generation),
            Event::Ack { generation, .. } => heard = Some(generation),
            Event::Disconnected(error) => return note(format_args!("disconnected: {error}")),
            Event::Hint(hint @ (Hint::Oximeter | Hint::Text | Hint::Forwarder)) => {
                return note(format_args!("hint: {hint}"));
            }
            _ => {}
        }
    }
    if heard.is_none() {
        let doubt = layout.map_or_else(
            || "a mote ignores frames of the other TinyOS generation".into(),
            session::layout_doubt,
        );
        note(format_args!(
            "hint: {doubt}: check that --layout and the bytes have the mote's layout"
        ));
    }
    let given = layout.map(Layout::generation);
    match (heard, source.baud(given).zip(source.other_baud(given))) {
        (Some(heard), _) if given.is_some_and(|given| given != heard) => {
            note(format_args!(
                "hint: the mote runs {heard}: change --layout, or leave it out"
            ));
        }
        (None, Some((baud, other))) => {
            note(format_args!(
                "hint: no frame came at {baud} baud; if the layout is right and the mote is powered, try {other}"
            ));
        }
        _ => {}
    }
}

/// Reads hex bytes, with or without `0x`, apart or run together.
fn parse_bytes(args: &[String]) -> anyhow::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let apart = |c: char| c.is_whitespace() || c == ',' || c == ':';
    for word in args
        .iter()
        .flat_map(|arg| arg.split(apart))
        .filter(|word| !word.is_empty())
    {
        let digits = word
            .strip_prefix("0x")
            .or(word.strip_prefix("0X"))
            .unwrap_or(word);
        let padding = if digits.len() == 1 { "0" } else { "" };
        match hex::decode(format!("{padding}{digits}")) {
            Ok(more) if !more.is_empty() => bytes.extend(more),
            _ => bail!("{word:?} is not bytes in hex, such as 7E, 0x7e or 00ffff"),
        }
    }
    if bytes.is_empty() {
        bail!("there are no bytes to send");
    }
    Ok(bytes)
}
