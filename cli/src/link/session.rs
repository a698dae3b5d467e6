//! What live commands share: a runtime, Ctrl-C, the choice of source, and notes.

use std::io;
use std::time::Duration;

use am_framing::{Generation, Layout};
use anyhow::Context;
use motewire_gateway::{Connection, Event, Settings, Source};
use tokio::sync::watch;

use crate::outcome::{Outcome, note};

/// How long a command may take to end after Ctrl-C. It takes longer only if its output is blocked.
const GRACE: Duration = Duration::from_secs(3);
/// The status with which shells report an interrupted program.
const INTERRUPTED: i32 = 130;

/// Tells a command that the user wants it to end.
#[derive(Debug, Clone)]
pub struct Stop(watch::Receiver<bool>);

impl Stop {
    /// The output of `future`, or `None` if Ctrl-C or SIGTERM has come or comes first.
    pub async fn or<T>(&mut self, future: impl Future<Output = T>) -> Option<T> {
        tokio::select! {
            biased;
            _ = self.0.wait_for(|&stop| stop) => None,
            output = future => Some(output),
        }
    }
}

/// Runs a command on this thread and the tasks it starts on another, so that a blocked standard
/// output holds up neither acks nor Ctrl-C.
pub fn run<F>(command: impl FnOnce(Stop) -> F) -> anyhow::Result<Outcome>
where
    F: Future<Output = anyhow::Result<Outcome>>,
{
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    let runtime = builder.worker_threads(1).enable_all().build()?;
    let outcome = runtime.block_on(async {
        let (signal, (tell, stop)) = (signal()?, watch::channel(false));
        tokio::spawn(async move {
            signal.await;
            tell.send_replace(true);
            tokio::time::sleep(GRACE).await;
            std::process::exit(INTERRUPTED);
        });
        command(Stop(stop)).await
    });
    // A name lookup that hangs must not keep the program alive.
    runtime.shutdown_background();
    outcome
}

#[cfg(unix)]
fn signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(windows)]
fn signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
    })
}

/// The arguments that name a source.
#[derive(Debug, clap::Args)]
pub struct SourceName {
    /// serial@DEVICE:RATE, network@HOST:PORT or sf@HOST:PORT [default: $MOTECOM]
    source: Option<Source>,
    /// The same, as a flag; -comm works too
    #[arg(
        long = "source",
        alias = "comm",
        value_name = "SOURCE",
        conflicts_with = "source"
    )]
    flag: Option<Source>,
}

impl SourceName {
    /// The source that the user named, here or in `MOTECOM`.
    pub fn named(&self) -> anyhow::Result<Option<Source>> {
        or_motecom(self.source.clone().or(self.flag.clone()))
    }
}

/// The arguments that name a source and say how to open it.
#[derive(Debug, clap::Args)]
pub struct SourceArgs {
    #[command(flatten)]
    name: SourceName,
    /// If the source is not there yet, wait for it
    #[arg(long)]
    wait: bool,
    /// End when the source is lost, instead of opening it again
    #[arg(long)]
    no_reconnect: bool,
}

impl SourceArgs {
    /// The source that the user named, here or in `MOTECOM`.
    pub fn named(&self) -> anyhow::Result<Option<Source>> {
        self.name.named()
    }

    /// Opens `source` as the flags say.
    pub async fn open(
        &self,
        source: &Source,
        layout: Option<Layout>,
    ) -> anyhow::Result<Connection> {
        let mut settings = Settings::default().with_layout(layout);
        settings.reconnect = !self.no_reconnect;
        Ok(if self.wait {
            Connection::keep_trying(source, settings)
        } else {
            Connection::open(source, settings).await?
        })
    }

    /// What to tell the user about an event that is not the source's data.
    pub fn describe(
        &self,
        source: &Source,
        layout: Option<Layout>,
        event: &Event,
    ) -> Option<String> {
        Some(match event {
            Event::Connected => match source.baud(layout.map(Layout::generation)) {
                Some(baud) => format!("connected to {source} at {baud} baud"),
                None => format!("connected to {source}"),
            },
            Event::Disconnected(error) if self.no_reconnect => format!("disconnected: {error}"),
            Event::Disconnected(error) => format!("disconnected: {error}; trying to reconnect"),
            Event::Hint(hint) => format!("hint: {hint}"),
            Event::Overrun(count) => format!("{count} frames were dropped unread"),
            _ => return None,
        })
    }
}

/// `source`, or else the one in `MOTECOM`.
pub fn or_motecom(source: Option<Source>) -> anyhow::Result<Option<Source>> {
    match source {
        Some(source) => Ok(Some(source)),
        None => Source::from_env().context("MOTECOM does not hold a source"),
    }
}

/// The generation whose customary port applies.
pub fn assumed_generation(layout: Option<Layout>) -> Generation {
    layout.map_or(Generation::T2, Layout::generation)
}

/// Why `--layout` may be the cause of a mote's silence.
pub fn layout_doubt(layout: Layout) -> String {
    let generation = layout.generation();
    format!(
        "--layout {layout} sends frames of {generation}, which a mote of the other generation ignores"
    )
}

/// `source`, or else the local forwarder, as in the stock tools.
pub fn or_local_forwarder(source: Option<Source>, layout: Option<Layout>) -> Source {
    source.unwrap_or_else(|| {
        let source = Source::local_forwarder(assumed_generation(layout));
        note(format_args!(
            "no source is named and MOTECOM is not set: using {source}"
        ));
        source
    })
}
