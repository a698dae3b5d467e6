//! `motewire monitor`: a ward, live in a browser.
//!
//! A [`feed`] fills the [`board`], the [`hub`] publishes it, and the [`server`] hands that to the
//! page, whose files are in `cli/page`.

mod args;
mod board;
mod clock;
mod feed;
mod hub;
mod request;
mod server;

use std::io::{self, Write};
use std::net::SocketAddr;
use std::sync::Arc;

use anyhow::Context;
use axum::serve::ListenerExt;
use cdtp::MoteId;
use motewire_gateway::{Connection, Settings};
use tdma_mac::host::Command;
use tokio::net::TcpListener;

use crate::link::session::{self, Stop};
use crate::outcome::{Outcome, note};
pub use args::Args;
use args::Input;
use board::{Board, Recording, Source, SourceState};
use feed::live::Live;
use feed::replay::Replay;
use hub::Hub;
use server::Guard;

/// An input that is known to work.
enum Opened {
    Live(Connection),
    Replay(Box<Replay>),
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    session::run(|stop| monitor(args, stop))
}

async fn monitor(args: Args, mut stop: Stop) -> anyhow::Result<Outcome> {
    let guard = Guard::new(args.http, args.token.clone())?;
    let (input, limits) = (args.input()?, args.limits()?);
    args.record.check()?;
    let listener = TcpListener::bind(args.http).await.with_context(|| {
        format!(
            "cannot serve at {} (--http chooses another address)",
            args.http
        )
    })?;
    let Some(opened) = stop.or(open(&input, &args)).await else {
        return Ok(Outcome::Done);
    };
    let (opened, source) = opened?;
    let recorder = args.record.start(&source.name, source.simulated)?;
    let mut board = Board::new(source, limits);
    board.recording = args.record.record.as_ref().map(|path| Recording {
        file: path.display().to_string(),
        error: None,
    });
    for (mote, name) in &args.names {
        board.name(*mote, name.clone());
        recorder.iter().for_each(|r| r.name(*mote, name));
    }
    let (hub, outgoing) = Hub::new(board);
    let hub = Arc::new(hub);

    match opened {
        Opened::Live(connection) => {
            let mut live = Live::new(&hub, connection, recorder.as_ref(), &args);
            let mut motes = args.motes();
            if let (Input::Simulated(count), true) = (input, motes.is_empty()) {
                motes.extend(1..=count);
            }
            let channels = args.csw();
            for mote in motes {
                live.command(Command::Register(MoteId(mote), channels, args.mode.into()));
            }
            serve(listener, &hub, guard, &args)?;
            live.run(outgoing, stop).await;
        }
        Opened::Replay(replay) => {
            drop(outgoing);
            serve(listener, &hub, guard, &args)?;
            std::thread::spawn(move || replay.play(&hub));
            stop.or(std::future::pending::<()>()).await;
        }
    }
    recorder.map_or(Ok(()), |recorder| recorder.finish())?;
    Ok(Outcome::Done)
}

async fn open(input: &Input, args: &Args) -> anyhow::Result<(Opened, Source)> {
    let (opened, name, simulated) = match input {
        Input::Live(source) => {
            let settings = Settings::default().with_layout(args.layout.forced());
            let connection = if args.wait {
                Connection::keep_trying(source, settings)
            } else {
                Connection::open(source, settings).await?
            };
            (Opened::Live(connection), source.to_string(), false)
        }
        Input::Replay(path) => {
            let replay = Box::new(Replay::open(path, args)?);
            let simulated = replay.is_simulated();
            (
                Opened::Replay(replay),
                path.display().to_string(),
                simulated,
            )
        }
        &Input::Simulated(motes) => {
            let connection = feed::simulated::connect(motes)?;
            (Opened::Live(connection), "a simulated ward".into(), true)
        }
    };
    let replay = matches!(opened, Opened::Replay(_));
    let source = Source {
        name,
        simulated,
        replay,
        commands: !replay && !args.passive,
        state: SourceState::Connecting,
        message: None,
    };
    Ok((opened, source))
}

/// Starts the server, and prints the page's address.
fn serve(listener: TcpListener, hub: &Arc<Hub>, guard: Guard, args: &Args) -> io::Result<()> {
    let url = url(listener.local_addr()?);
    // Without it, small messages would reach the page in clumps. A socket that refuses is closing.
    let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
    tokio::spawn(axum::serve(listener, server::router(hub.clone(), guard)).into_future());
    let publisher = hub.clone();
    tokio::spawn(async move { publisher.publish().await });

    let name = hub.board().source.name.clone();
    note(format_args!(
        "showing {name} until Ctrl-C. Motewire is not a medical device."
    ));
    if args.token.is_some() {
        note("the page asks for the token, unless its address ends in #token=TOKEN");
    }
    // A monitor is of use even if nobody reads this.
    let _ = writeln!(io::stdout(), "{url}");
    Ok(())
}

fn url(address: SocketAddr) -> String {
    if address.ip().is_unspecified() {
        format!("http://localhost:{}/", address.port())
    } else {
        format!("http://{address}/")
    }
}
