//! `motewire encode`.

mod fields;
mod packet;
mod ship;

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;

use am_framing::{Generation, Layout, link};
use anyhow::{Context, bail, ensure};
use motewire_captures::text::{Lines, MAX_LINE};
use serde_json::Value;

use crate::decode::input::Input;
use crate::outcome::{Outcome, note};
use crate::report::{LayoutChoice, counted};
use fields::Fields;

/// The most acks that wait for a later line to show their generation.
const MAX_WAITING: usize = 4096;
const NO_GENERATION: &str = "nothing says whether it is for TinyOS 1.x or 2.x: give --layout";

#[derive(Debug, clap::Args)]
pub struct Args {
    /// JSON lines, as `decode --json` prints them; `-` for standard input
    file: PathBuf,
    /// The layout of AM headers; by default, each line's own
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    layout: LayoutChoice,
    /// Write hex, a frame a line. On a terminal this is always so
    #[arg(long)]
    hex: bool,
}

pub fn run(mut args: Args) -> anyhow::Result<Outcome> {
    args.hex |= io::stdout().is_terminal();
    convert(&args, Input::open(&args.file)?, &mut io::stdout().lock())
}

/// Does the command's work on any input and output.
pub fn convert(args: &Args, mut input: Input, out: &mut dyn Write) -> anyhow::Result<Outcome> {
    let mut encoder = Encoder {
        hex: args.hex,
        out: BufWriter::new(out),
        forced: args.layout.forced(),
        generation: None,
        waiting: Vec::new(),
        written: 0,
        skipped: 0,
    };
    let result = encoder.encode(&mut input);
    encoder.out.flush()?;
    result.with_context(|| input.name().to_owned())?;
    if encoder.skipped > 0 {
        let lines = counted(encoder.skipped, "line");
        note(format_args!("note: skipped {lines} with no serial bytes"));
    }
    if encoder.written == 0 {
        note("note: the input has no packet, ack or SHIP frame");
        return Ok(Outcome::Failed);
    }
    Ok(Outcome::Done)
}

/// The next JSON value and the line that it starts on. It may be spread over lines, as by `jq`.
fn next_value(lines: &mut Lines<&mut Input>) -> anyhow::Result<Option<(u64, Value)>> {
    let (mut text, mut first) = (String::new(), 0);
    while let Some(line) = lines.next_line()? {
        let trimmed = line.text.trim();
        let complete = if !text.is_empty() {
            line.text.starts_with(['}', ']'])
        } else if trimmed.is_empty()
            || ["#", "//", "```"]
                .iter()
                .any(|mark| trimmed.starts_with(mark))
        {
            continue;
        } else {
            first = line.number;
            !matches!(trimmed, "{" | "[")
        };
        text.extend([line.text, "\n"]);
        if complete {
            break;
        }
        ensure!(
            text.len() <= MAX_LINE,
            "line {first}: the value is over {MAX_LINE} bytes: give one object a line"
        );
    }
    if text.is_empty() {
        return Ok(None);
    }
    match serde_json::from_str(text.trim_end().trim_end_matches(',')) {
        Ok(value) => Ok(Some((first, value))),
        Err(error) => bail!(
            "line {}: not JSON at column {}: give one object a line, as `decode --json` prints{}",
            first + error.line().saturating_sub(1) as u64,
            error.column(),
            if text.is_ascii() {
                ""
            } else {
                ", and in UTF-8"
            }
        ),
    }
}

struct Encoder<W> {
    out: W,
    hex: bool,
    forced: Option<Layout>,
    /// That of the last frame.
    generation: Option<Generation>,
    /// The line and sequence byte of each ack that has no generation yet.
    waiting: Vec<(u64, u8)>,
    written: u64,
    skipped: u64,
}

impl<W: Write> Encoder<W> {
    fn encode(&mut self, input: &mut Input) -> anyhow::Result<()> {
        let live = input.is_live();
        let mut lines = Lines::new(input);
        while let Some((number, value)) = next_value(&mut lines)? {
            let items = if let Value::Array(items) = value {
                items
            } else {
                vec![value]
            };
            for item in items {
                self.line(number, item)
                    .with_context(|| format!("line {number}"))?;
            }
            if live {
                self.out.flush()?;
            }
        }
        if let Some((line, _)) = self.waiting.first() {
            bail!("line {line}: {NO_GENERATION}");
        }
        Ok(())
    }

    fn line(&mut self, number: u64, value: Value) -> anyhow::Result<()> {
        let fields = Fields::new(value)?;
        match fields.kind()?.to_ascii_lowercase().as_str() {
            "packet" => {
                let (generation, packet) = packet::build(&fields, self.forced)?;
                let generation = generation.or(self.generation).context(NO_GENERATION)?;
                self.frame(link::Frame::Data {
                    generation,
                    seq: fields.number("seq")?,
                    packet: &packet,
                })
            }
            "ack" => {
                let seq = fields.number("seq")?.context("an ack needs \"seq\"")?;
                match packet::generation(&fields, self.forced)?.or(self.generation) {
                    Some(generation) => return self.frame(link::Frame::Ack { generation, seq }),
                    None => self.waiting.push((number, seq)),
                }
                ensure!(self.waiting.len() <= MAX_WAITING, NO_GENERATION);
                Ok(())
            }
            "ship" => self.write(&ship::build(&fields)?),
            "error" | "summary" | "air_ack" | "air_frame" | "start" | "name" | "end" => {
                self.skipped += 1;
                Ok(())
            }
            other => bail!("\"kind\" is {other:?}, and not \"packet\", \"ack\" or \"ship\""),
        }
    }

    fn frame(&mut self, frame: link::Frame<'_>) -> anyhow::Result<()> {
        let generation = *self.generation.insert(frame.generation());
        let acks = std::mem::take(&mut self.waiting)
            .into_iter()
            .map(|(_, seq)| link::Frame::Ack { generation, seq });
        let mut wire = [0; link::MAX_ENCODED];
        for frame in acks.chain([frame]) {
            let len = frame.encode(&mut wire)?;
            self.write(&wire[..len])?;
        }
        Ok(())
    }

    fn write(&mut self, wire: &[u8]) -> anyhow::Result<()> {
        self.written += 1;
        if self.hex {
            writeln!(self.out, "{}", hex::encode(wire))?;
        } else {
            self.out.write_all(wire)?;
        }
        Ok(())
    }
}
