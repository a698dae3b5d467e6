//! `motewire emulate`: play a device in real time, on a pty or a TCP port.

mod args;

mod device;

pub use args::Args;

use std::io::{self, Write};
use std::net::{Ipv4Addr, SocketAddr};
use std::path::Path;

use anyhow::{Context, bail};
use motewire_gateway::emulate::{Counts, Emulator, Fault};
use serde_json::json;
use tokio::net::TcpListener;

use crate::link::session::{self, Stop};
use crate::outcome::{Outcome, note, printable};
use crate::report::counted;
use args::Kind;
use device::Device;

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    match args.device {
        Some(kind) if !args.list_faults => session::run(|stop| play(kind, args, stop)),
        _ => list_faults(&args),
    }
}

async fn play(kind: Kind, args: Args, mut stop: Stop) -> anyhow::Result<Outcome> {
    let counts = match (Device::new(kind, &args)?, &args.pty, args.tcp) {
        (Device::Serial(mut emulator), Some(link), _) => {
            on_pty(&mut emulator, link, &args, &mut stop).await?;
            emulator.counts()
        }
        (Device::Serial(mut emulator), _, Some(port)) => {
            let listener = listen("network", port, &args).await?;
            stop.or(emulator.listen(&listener)).await;
            emulator.counts()
        }
        (Device::Forwarder(mut forwarder), _, Some(port)) => {
            let listener = listen("sf", port, &args).await?;
            stop.or(forwarder.listen(listener)).await.transpose()?;
            forwarder.counts()
        }
        (Device::Serial(_), ..) => bail!("say where the device is to be: --pty LINK or --tcp PORT"),
        (Device::Forwarder(_), ..) => bail!("a forwarder needs --tcp PORT"),
    };
    summarise(counts);
    Ok(Outcome::Done)
}

#[cfg(unix)]
async fn on_pty(
    emulator: &mut Emulator,
    link: &Path,
    args: &Args,
    stop: &mut Stop,
) -> anyhow::Result<()> {
    let shown = link.display();
    let pty = motewire_gateway::Pty::with_link(link)
        .with_context(|| format!("cannot make a pty at {shown}"))?;
    // A pty has no speed. These are the ones that programs expect.
    let baud = emulator.layout().map_or(19_200, |_| 115_200);
    announce(&shown.to_string(), &format!("serial@{shown}:{baud}"), args)?;
    let served = stop.or(emulator.serve(pty)).await.transpose();
    served.map(drop).context("the pty has failed")
}

#[cfg(not(unix))]
async fn on_pty(_: &mut Emulator, _: &Path, _: &Args, _: &mut Stop) -> anyhow::Result<()> {
    bail!("this system has no ptys: use --tcp PORT")
}

async fn listen(scheme: &str, port: u16, args: &Args) -> anyhow::Result<TcpListener> {
    let address = SocketAddr::from((Ipv4Addr::LOCALHOST, port));
    let listener = TcpListener::bind(address).await;
    let listener = listener.with_context(|| format!("cannot listen on {address}"))?;
    let address = listener.local_addr()?.to_string();
    announce(&address, &format!("{scheme}@{address}"), args)?;
    Ok(listener)
}

/// Tells scripts, on standard output, that the device is there and how to reach it.
fn announce(place: &str, source: &str, args: &Args) -> io::Result<()> {
    note(format_args!("listening on {place}"));
    if let Some(fault) = args.fault {
        note(format_args!(
            "breaking {}: {}",
            fault.rule(),
            fault.summary()
        ));
    }
    if args.json {
        writeln!(
            io::stdout(),
            "{}",
            json!({"kind": "ready", "source": source})
        )
    } else {
        writeln!(io::stdout(), "{}", printable(source))
    }
}

fn summarise(counts: Counts) {
    note(format_args!(
        "{} received, {} sent, {}; {} that nobody read",
        counted(counts.received, "packet"),
        counts.sent,
        counted(counts.errors, "error"),
        counted(counts.unread, "byte"),
    ));
}

fn list_faults(args: &Args) -> anyhow::Result<Outcome> {
    let mut out = io::stdout().lock();
    for &fault in Fault::ALL {
        let kind = Kind::with(fault);
        if args.device.is_some_and(|wanted| wanted != kind) {
            continue;
        }
        let (name, rule, summary) = (fault.name(), fault.rule(), fault.summary());
        if args.json {
            let line = json!({
                "kind": "fault", "name": name, "device": kind.name(), "rule": rule, "summary": summary,
            });
            writeln!(out, "{line}")?;
        } else {
            writeln!(out, "{name:23} {:9} {rule:12} {summary}", kind.name())?;
        }
    }
    Ok(Outcome::Done)
}
