//! `listen`: print what a source sends.

use std::io::{self, BufWriter, Write};
use std::mem;
use std::sync::Arc;
use std::time::Duration;

use am_framing::link::Frame;
use am_framing::messages::Printf;
use am_framing::{Layout, Packet, stuffing};
use motewire_gateway::{Connection, Event, Hint, Received, Source};
use tokio::sync::mpsc;
use tokio::time::timeout;

use super::session::{self, SourceArgs, Stop};
use crate::outcome::{Outcome, note, printable};
use crate::record::{self, Recorder};
use crate::report::{self, Place, Printer, counted};

/// The events that may wait to be printed.
const AHEAD: usize = 4096;
/// How long a recording waits for room among them.
const PATIENCE: Duration = Duration::from_millis(100);

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,
    /// End after this many packets
    #[arg(long, value_name = "N")]
    count: Option<u64>,
    /// Print each packet's bytes, exactly as TinyOS's Java Listen does
    #[arg(long, conflicts_with_all = ["json", "printf"])]
    raw: bool,
    /// Print only the text of printf messages, as TinyOS's PrintfClient does
    #[arg(long, conflicts_with = "json")]
    printf: bool,
    #[command(flatten)]
    report: report::Options,
    #[command(flatten)]
    record: record::Options,
}

pub async fn run(args: Args, mut stop: Stop) -> anyhow::Result<Outcome> {
    let layout = args.report.layout.forced();
    let source = session::or_local_forwarder(args.source.named()?, layout);
    let mut output = Output::new(&args, source.is_forwarder());
    let (mut lost, mut recorded) = (false, Ok(()));
    args.record.check()?;
    if let Some(opened) = stop.or(args.source.open(&source, layout)).await {
        let connection = opened?;
        let recorder = args.record.start(&source.to_string(), false)?.map(Arc::new);
        let (display, events) = mpsc::channel(AHEAD);
        let relay = tokio::spawn(relay(connection, recorder.clone(), args.count, display));
        let shown = stop.or(show(&args, &source, events, &mut output)).await;
        relay.abort();
        recorded = recorder.map_or(Ok(()), |recorder| recorder.finish());
        lost = shown.transpose()?.is_some();
    }
    output.flush()?;
    let report::Counts {
        packets, errors, ..
    } = output.printer.counts();
    if output.oximeter && packets == 0 {
        // SHIP is full of flag bytes, and the errors that they cause have buried the first telling.
        note(format_args!("hint: {}", Hint::Oximeter));
    }
    note(format_args!(
        "{}, {}",
        counted(packets, "packet"),
        counted(errors, "error")
    ));
    recorded?;
    Ok(
        if lost && packets + output.unshown < args.count.unwrap_or(1) {
            Outcome::Failed
        } else {
            Outcome::Done
        },
    )
}

/// Passes on events until `count` packets have come, each with the number of packets before it that
/// were only recorded: a recording does not wait for a display that has stalled.
async fn relay(
    mut connection: Connection,
    recorder: Option<Arc<Recorder>>,
    mut count: Option<u64>,
    display: mpsc::Sender<(u64, Option<Event>)>,
) {
    let (mut unshown, mut stalled) = (0, false);
    while count != Some(0)
        && let Some(event) = connection.recv().await
    {
        let packets = u64::from(matches!(event, Event::Packet(_)));
        count = count.map(|left| left - packets);
        let permit = match recorder.as_ref().inspect(|recorder| recorder.event(&event)) {
            None => display.reserve().await.ok(),
            Some(_) if stalled => display.try_reserve().ok(),
            Some(_) => timeout(PATIENCE, display.reserve())
                .await
                .ok()
                .and_then(Result::ok),
        };
        stalled = permit.is_none();
        match permit {
            Some(permit) => permit.send((mem::take(&mut unshown), Some(event))),
            None => unshown += packets,
        }
    }
    // If the display has gone, so has the need to tell it.
    let _ = display.send((unshown, None)).await;
}

/// Prints events until they end.
async fn show(
    args: &Args,
    source: &Source,
    mut events: mpsc::Receiver<(u64, Option<Event>)>,
    output: &mut Output,
) -> io::Result<()> {
    loop {
        if events.is_empty() {
            output.flush()?;
        }
        let (unshown, event) = events.recv().await.unwrap_or_default();
        if unshown > 0 {
            output.unshown += unshown;
            output.flush()?;
            note(format_args!(
                "{} recorded but not shown",
                counted(unshown, "packet")
            ));
        }
        let Some(event) = event else {
            return Ok(());
        };
        output.oximeter |= matches!(event, Event::Hint(Hint::Oximeter));
        match args
            .source
            .describe(source, args.report.layout.forced(), &event)
        {
            // The printer has its own words for these.
            _ if matches!(
                event,
                Event::Hint(Hint::WrongLayout { .. } | Hint::Ambiguous(_))
            ) => {}
            Some(text) => output.flush().map(|()| note(text))?,
            None => output.event(event)?,
        }
    }
}

enum Style {
    Report,
    Raw,
    /// With the start of a character that the next message will complete.
    Printf(Vec<u8>),
}

struct Output {
    /// It counts in every style, and prints in the first.
    printer: Printer<BufWriter<io::Stdout>>,
    plain: BufWriter<io::Stdout>,
    style: Style,
    unframed: bool,
    unshown: u64,
    /// The source has been found to be an oximeter.
    oximeter: bool,
}

impl Output {
    fn new(args: &Args, unframed: bool) -> Self {
        let out = || BufWriter::new(io::stdout());
        let (style, printer) = match (args.raw, args.printf) {
            (true, _) => (Style::Raw, Printer::counting(out(), args.report)),
            (_, true) => (
                Style::Printf(Vec::new()),
                Printer::counting(out(), args.report),
            ),
            _ => (Style::Report, Printer::new(out(), args.report)),
        };
        Self {
            printer,
            plain: out(),
            style,
            unframed,
            unshown: 0,
            oximeter: false,
        }
    }

    fn event(&mut self, event: Event) -> io::Result<()> {
        match event {
            Event::Packet(received) => self.packet(&received),
            Event::Ack {
                offset,
                generation,
                seq,
                ..
            } => self
                .printer
                .frame(Place::at(offset), Frame::Ack { generation, seq }),
            Event::Dropped(dropped) => {
                // Joining in the middle of a frame is no news.
                if self.printer.is_counting() && dropped.error != stuffing::Error::Noise {
                    note(dropped);
                }
                self.printer.dropped(Place::at(dropped.offset), dropped)
            }
            Event::Unknown {
                offset,
                body,
                error,
                ..
            } => {
                if self.printer.is_counting() {
                    note(format_args!("at byte {offset}: {error}"));
                }
                self.printer.body(Place::at(offset), &body)
            }
            _ => Ok(()),
        }
    }

    fn packet(&mut self, received: &Received) -> io::Result<()> {
        let (place, packet) = (Place::at(received.offset), &received.bytes[..]);
        // The connection knows the platform too, which can settle what the packets leave open.
        self.printer.foresee(received.layout());
        if self.unframed {
            self.printer.packet(place, packet)?;
        } else {
            let Received {
                generation, seq, ..
            } = *received;
            self.printer.frame(
                place,
                Frame::Data {
                    generation,
                    seq,
                    packet,
                },
            )?;
        }
        match (&mut self.style, received.packet()) {
            (Style::Raw, _) => {
                packet
                    .iter()
                    .try_for_each(|byte| write!(self.plain, "{byte:02X} "))?;
                writeln!(self.plain)
            }
            (
                Style::Printf(pending),
                Some(Packet {
                    layout: Layout::T2,
                    header,
                    payload,
                    ..
                }),
            ) if header.am_type == Printf::AM_TYPE => {
                pending.extend(Printf::new(payload).text().filter(|&byte| byte != b'\r'));
                let text = take_text(pending);
                let columns: Vec<_> = text.split('\t').map(printable).collect();
                self.plain.write_all(columns.join("\t").as_bytes())
            }
            _ => Ok(()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.printer.flush()?;
        self.plain.flush()
    }
}

/// Takes all of `bytes` as text, but for an unfinished character at their end.
fn take_text(bytes: &mut Vec<u8>) -> String {
    let tail = bytes.utf8_chunks().last().map_or(&[][..], |c| c.invalid());
    let unfinished = str::from_utf8(tail).is_err_and(|error| error.error_len().is_none());
    let end = bytes.len() - if unfinished { tail.len() } else { 0 };
    String::from_utf8_lossy(bytes.drain(..end).as_slice()).into_owned()
}
