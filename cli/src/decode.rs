//! `motewire decode`.

mod air;
pub mod input;
mod pasted;
mod probe;
mod ship;
mod wire;

use std::io::{self, BufWriter, Read, Write};
use std::path::PathBuf;

use anyhow::Context;

use crate::outcome::Outcome;
use crate::report::{self, counted};
use input::{Input, Kind};
use wire::Wire;

/// Bytes read at a time, and the most that are held back to see what they are.
const CHUNK: usize = 128 * 1024;

type Printer<'a> = report::Printer<BufWriter<&'a mut dyn Write>>;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Serial bytes, hex in any usual form, a recording, or a pcap or pcapng file; `-` for standard input
    file: PathBuf,
    #[command(flatten)]
    report: report::Options,
    /// The protocol on the serial line
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    protocol: Protocol,
    /// Print only the numbers of packets and errors
    #[arg(long)]
    summary: bool,
    /// What the file holds
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    format: Format,
    /// The largest SIZE of a SHIP frame
    #[arg(long, value_name = "BYTES", default_value_t = mp506_ship::MAX_SIZE)]
    ship_max_size: u8,
    /// Take radio frames whatever their FCS, which some sniffers replace with signal strength
    #[arg(long)]
    ignore_fcs: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Protocol {
    /// Whichever has valid frames
    #[default]
    Auto,
    /// TinyOS Active Messages
    Am,
    /// The oximeter's protocol
    Ship,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Tell it from the content
    #[default]
    Auto,
    /// The bytes of a serial line
    Binary,
    /// The same in hex
    Hex,
    /// In hex, a frame a line, from protocol byte to CRC
    Unescaped,
    /// In hex, a packet a line, as TinyOS Listen prints them
    Packets,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    convert(&args, Input::open(&args.file)?, &mut io::stdout().lock())
}

/// Does the command's work on any input and output.
pub fn convert(args: &Args, mut input: Input, out: &mut dyn Write) -> anyhow::Result<Outcome> {
    let out = BufWriter::with_capacity(CHUNK, out);
    let mut printer = if args.summary {
        Printer::counting(out, args.report)
    } else {
        Printer::new(out, args.report)
    };
    let result = decode(args, &mut input, &mut printer);
    let counts = printer.counts();
    if args.summary && (result.is_ok() || counts.packets > 0) {
        printer.summary()?;
    }
    printer.flush()?;
    result.with_context(|| input.name().to_owned())?;
    Ok(if counts.packets + counts.others > 0 {
        Outcome::Done
    } else {
        Outcome::Failed
    })
}

fn decode(args: &Args, input: &mut Input, printer: &mut Printer) -> anyhow::Result<()> {
    let kind = match args.format {
        Format::Auto => input.sniff()?,
        Format::Binary => Kind::Binary,
        _ => Kind::Text,
    };
    match kind {
        Kind::Capture => air::decode(args, input, printer),
        Kind::Text => pasted::decode(args, input, printer),
        Kind::Binary => {
            let (mut wire, mut chunk) = (Wire::new(args), vec![0; CHUNK]);
            while let len @ 1.. = input.read(&mut chunk)? {
                wire.feed(&chunk[..len], printer)?;
                input.keep_up(printer)?;
            }
            wire.finish(printer)?;
            Ok(explain_silence(&wire, "", printer)?)
        }
    }
}

/// Says why there may have been no frame, if there was none.
fn explain_silence(wire: &Wire, more: &str, printer: &mut Printer) -> io::Result<()> {
    let counts = printer.counts();
    if counts.packets + counts.others > 0 {
        return Ok(());
    }
    let read = counted(wire.position(), "byte");
    let text = match wire.other_protocol() {
        _ if wire.position() == 0 => "the input is empty".to_owned(),
        Some(name) => format!("no valid frame in {read}, but --protocol {name} finds some"),
        None => format!(
            "no valid frame in {read}. Check the baud rate (telos motes use 57600 with TinyOS 1.x and 115200 \
             with 2.x, the oximeter 19200), and that the port was raw, with no flow control{more}"
        ),
    };
    printer.hint("silence", text)
}
