//! `forward`: a SerialForwarder server.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::mpsc;

use anyhow::{Context, bail};
use motewire_gateway::forwarder::{self, Counts, Event, Server};
use motewire_gateway::{Event as SourceEvent, Source};
use tokio::net::{TcpListener, TcpSocket};

use super::session::{self, SourceArgs, Stop};
use crate::outcome::{Outcome, note};
use crate::report::{LayoutChoice, counted};

/// Lines that may wait for standard error. Later ones are dropped, so that forwarding goes on.
const LOG_QUEUE: usize = 1024;
/// Clients that may wait to be accepted, as when hundreds come back at once after a restart.
const BACKLOG: u32 = 1024;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,
    /// The TCP port; 0 picks a free one [default: 9002, or 9001 with a 1.x layout]
    #[arg(long)]
    port: Option<u16>,
    /// The address to listen on. Whoever can reach it can send to the mote
    #[arg(long, value_name = "IP", default_value_t = Ipv4Addr::LOCALHOST.into())]
    bind: IpAddr,
    /// The mote's layout, which settles the handshake before the mote has spoken
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    layout: LayoutChoice,
    /// Accepted, for scripts that started the Java forwarder
    #[arg(long, hide = true)]
    no_gui: bool,
}

pub async fn run(args: Args, mut stop: Stop) -> anyhow::Result<Outcome> {
    let layout = args.layout.forced();
    let source = args.source.named()?;
    let source =
        source.context("name a source, such as serial@/dev/ttyUSB0:telosb, or set MOTECOM")?;
    let customary = forwarder::default_port(session::assumed_generation(layout));
    let address = SocketAddr::new(args.bind, args.port.unwrap_or(customary));
    let listener = listen(address).with_context(|| format!("cannot listen on {address}"))?;
    let address = listener.local_addr()?;
    let open = async {
        if is_itself(&source, address).await {
            bail!("{source} is this forwarder itself: name the mote, or another --port");
        }
        args.source.open(&source, layout).await
    };
    let Some(connection) = stop.or(open).await.transpose()? else {
        summarise(Counts::default(), 0);
        return Ok(Outcome::Done);
    };
    note(format_args!("listening on {address}"));

    let (log, lines) = mpsc::sync_channel::<String>(LOG_QUEUE);
    let logger = std::thread::spawn(move || lines.iter().for_each(note));
    let mut server = Server::new(listener, connection);
    let (mut errors, mut unlogged) = (0, 0);
    while let Some(Some(event)) = stop.or(server.recv()).await {
        let line = match event {
            Event::Source(SourceEvent::Dropped(_) | SourceEvent::Unknown { .. }) => {
                errors += 1;
                None
            }
            Event::Source(event) => args.source.describe(&source, layout, &event),
            event => describe(&event),
        };
        unlogged += u64::from(line.is_some_and(|line| log.try_send(line).is_err()));
    }
    drop(log);
    // The thread only writes notes, which cannot fail.
    let _ = logger.join();
    if unlogged > 0 {
        note(format_args!(
            "{} of this log came too fast to print",
            counted(unlogged, "line")
        ));
    }
    summarise(server.counts(), errors);
    Ok(Outcome::Done)
}

fn listen(address: SocketAddr) -> std::io::Result<TcpListener> {
    let socket = if address.is_ipv4() {
        TcpSocket::new_v4()?
    } else {
        TcpSocket::new_v6()?
    };
    // On Windows this would let a second server take the same port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

/// A forwarder that is its own source would pass each client's packet round for ever.
async fn is_itself(source: &Source, own: SocketAddr) -> bool {
    let Some(target) = source.address().filter(|&(_, port)| port == own.port()) else {
        return false;
    };
    let reaches = |ip: IpAddr| ip == own.ip() || own.ip().is_unspecified() && ip.is_loopback();
    let found = tokio::net::lookup_host(target).await;
    found.is_ok_and(|mut found| found.any(|address| reaches(address.ip())))
}

fn describe(event: &Event) -> Option<String> {
    Some(match event {
        Event::Joined(client) => format!("client {client} joined"),
        Event::Left(client) => format!("client {client} left"),
        Event::Refused(client, error) => format!("client {client} refused: {error}"),
        Event::Lagging(client) => format!("client {client} reads too slowly, and loses packets"),
        Event::SendFailed(client, error) => {
            format!("a packet from client {client} failed: {error}")
        }
        Event::OtherGeneration(client, mote) => format!(
            "hint: the mote runs {mote}, but client {client} was greeted in the other generation \
             before that was known; give --layout"
        ),
        Event::AcceptFailed(error) => format!("cannot accept a client: {error}"),
        _ => return None,
    })
}

fn summarise(counts: Counts, errors: u64) {
    note(format_args!(
        "{}, {}; {} sent to the mote, {} failed; {}, {} dropped for slow ones",
        counted(counts.received, "packet"),
        counted(errors, "error"),
        counts.sent,
        counts.failed,
        counted(counts.joined, "client"),
        counts.dropped,
    ));
}
