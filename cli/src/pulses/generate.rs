//! Writes a signal for testing a receiver.

use std::f64::consts::TAU;
use std::fs::File;
use std::io::{self, BufWriter, Read, StdoutLock};

use anyhow::{Context, anyhow, bail, ensure};
use motewire_captures::logic::{self, Writer};
use motewire_captures::text::Lines;
use ppm_pcm::{Edge, Level, Polarity, manchester, pcm, ppm};
use serde::Deserialize;

use super::args::{Form, SignalFile};
use super::code::Code;
use super::{Args, micros};
use crate::outcome::Outcome;

/// The tau of the report's receiver.
const DEFAULT_TAU: u32 = 592_000;
/// Half-bits of rest after a Manchester burst, and before the first burst or word.
const REST: u32 = 16;

/// A line of `--json`. Its time is ignored: items are sent one after another.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Item {
    kind: String,
    channels_us: Option<Vec<f64>>,
    address: Option<u8>,
    data: Option<u8>,
    bits: Option<String>,
    continued: bool,
}

impl Item {
    /// Slow sine waves around the nominal values, or a counter.
    fn pattern(code: Code, channels: u8, index: u32) -> Self {
        let wave = |channel: u8| {
            let (middle, swing) = match (code, channel) {
                (Code::Cppm, _) => (1_500.0, 500.0),
                (Code::Ppm1, _) => (1_900.0, 300.0),
                (Code::Ppm2, 0) => (1_000.0, 200.0),
                _ => (800.0, 200.0),
            };
            (middle + swing * (TAU * f64::from(index) / (50.0 + 25.0 * f64::from(channel))).sin())
                .round()
        };
        Self {
            channels_us: Some((0..channels).map(wave).collect()),
            address: Some((index / 256 % 128) as u8),
            data: Some(index as u8),
            bits: Some(format!("10{:016b}", index as u16)),
            ..Self::default()
        }
    }
}

enum Encoder {
    Ppm(ppm::Encoder, ppm::Limits),
    Pcm(pcm::Encoder),
    Manchester(manchester::Encoder),
}

/// The line, with its imperfections.
struct Wire {
    writer: Writer<BufWriter<StdoutLock<'static>>>,
    /// In edge-pulse form, the level and width of a pulse.
    pulse: Option<(Level, u32)>,
    jitter: u32,
    random: u64,
}

impl Wire {
    fn send(&mut self, edges: impl IntoIterator<Item = Edge>) -> io::Result<()> {
        for Edge { at, level } in edges {
            // Knuth's linear congruential generator: the same jitter on every run.
            self.random = self
                .random
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            let shift = (self.random >> 32) % (2 * u64::from(self.jitter) + 1);
            let at = at + shift - u64::from(self.jitter);
            match self.pulse {
                None => self.write(at, level)?,
                Some((active, width)) => {
                    self.write(at, active)?;
                    self.write(at + u64::from(width), !active)?;
                }
            }
        }
        Ok(())
    }

    fn write(&mut self, at: u64, level: Level) -> io::Result<()> {
        self.writer.write_edge(logic::Edge {
            time_ns: at as i64,
            high: level == Level::High,
        })
    }
}

impl Encoder {
    fn send(&mut self, item: &Item, wire: &mut Wire) -> anyhow::Result<()> {
        match self {
            Self::Ppm(encoder, limits) => {
                let values = item
                    .channels_us
                    .as_deref()
                    .context("a frame needs \"channels_us\"")?;
                let ticks: Vec<_> = values
                    .iter()
                    .map(|micros| (micros * 1e3).round() as u32)
                    .collect();
                let (min, max) = (micros(limits.min), micros(limits.max));
                let edges = encoder.frame(&ticks).map_err(|error| match error {
                    ppm_pcm::Error::ChannelCount => anyhow!(error),
                    ppm_pcm::Error::CycleLength => {
                        anyhow!("the values do not fit in the fixed cycle")
                    }
                    _ => anyhow!("{error}: values run from {min} to {max} us"),
                })?;
                wire.send(edges)?;
            }
            Self::Pcm(encoder) => {
                let (address, data) = item
                    .address
                    .zip(item.data)
                    .context("a word needs \"address\" and \"data\"")?;
                wire.send(
                    encoder
                        .word(pcm::Word::new(address, data).context("the address is above 127")?),
                )?;
            }
            Self::Manchester(encoder) => {
                let bits = item.bits.as_deref().context("a burst needs \"bits\"")?;
                ensure!(
                    bits.bytes().all(|bit| matches!(bit, b'0' | b'1')),
                    "bits are 0 or 1"
                );
                if !item.continued {
                    wire.send(encoder.idle(REST))?;
                }
                wire.send(bits.bytes().flat_map(|bit| encoder.bit(bit == b'1')))?;
            }
        }
        Ok(())
    }
}

pub fn run(args: &Args, format: SignalFile) -> anyhow::Result<Outcome> {
    let code = args.code.context("--generate needs --code")?;
    let source: Option<Box<dyn Read>> = match args.file.as_deref() {
        None => None,
        Some(path) if path == "-" => Some(Box::new(io::stdin().lock())),
        Some(path) => Some(Box::new(
            File::open(path).with_context(|| path.display().to_string())?,
        )),
    };
    let (polarity, tau) = (
        args.polarity().unwrap_or_default(),
        args.tau.unwrap_or(DEFAULT_TAU),
    );
    let pulse = (args.form == Some(Form::EdgePulses)).then(|| (polarity.active(), tau / 10));
    // Edge pulses do not show which way a transition went, so the code behind them stays upright.
    let upright = if pulse.is_some() {
        Polarity::Normal
    } else {
        polarity
    };
    let (mut encoder, shortest, rest) = match code.ppm(polarity, args.shape) {
        Some(mut settings) => {
            settings.channels = args.channels;
            let encoder = ppm::Encoder::new(settings, settings.cycle.into());
            (
                Encoder::Ppm(encoder, settings.value_limits),
                settings.pulse,
                u64::from(settings.cycle),
            )
        }
        None => {
            let rest = u64::from(REST) * u64::from(tau);
            let encoder = match code {
                Code::Pcm => Encoder::Pcm(pcm::Encoder::new(tau, upright, rest)),
                _ => Encoder::Manchester(manchester::Encoder::new(tau, upright, tau.into())),
            };
            (encoder, tau - pulse.map_or(0, |(_, width)| width), rest)
        }
    };
    let jitter = args.jitter.unwrap_or(0);
    ensure!(
        jitter < shortest / 2,
        "--jitter must be below {} us, or edges would swap",
        micros(shortest / 2)
    );

    let out = BufWriter::new(io::stdout().lock());
    let (name, idle_high) = (code.to_string(), polarity == Polarity::Inverted);
    let writer = match format {
        SignalFile::Vcd => Writer::vcd(out, &name, idle_high)?,
        SignalFile::Csv => Writer::csv(out, &name, idle_high)?,
    };
    let mut wire = Wire {
        writer,
        pulse,
        jitter,
        random: 1,
    };
    match source {
        Some(source) => send_lines(source, &mut encoder, &mut wire)?,
        None => {
            let channels = code.channels().or(args.channels).unwrap_or(8);
            for index in 0..args.count.unwrap_or(100) {
                encoder.send(&Item::pattern(code, channels, index), &mut wire)?;
            }
        }
    }
    let end = match encoder {
        Encoder::Ppm(encoder, _) => {
            let end = encoder.next_at();
            wire.send(encoder.finish())?;
            end
        }
        Encoder::Pcm(encoder) => encoder.next_at(),
        Encoder::Manchester(mut encoder) => {
            wire.send(encoder.idle(1))?;
            encoder.next_at()
        }
    };
    wire.writer.finish((end + rest) as i64)?;
    Ok(Outcome::Done)
}

fn send_lines(source: impl Read, encoder: &mut Encoder, wire: &mut Wire) -> anyhow::Result<()> {
    let (mut lines, mut sent) = (Lines::new(source), false);
    while let Some(line) = lines.next_line()? {
        if line.text.trim().is_empty() {
            continue;
        }
        let place = || format!("line {}", line.number);
        let item: Item = serde_json::from_str(line.text)
            .context("expected a JSON object, as --json prints")
            .with_context(place)?;
        if item.kind != "error" {
            encoder.send(&item, wire).with_context(place)?;
            sent = true;
        }
    }
    if !sent {
        bail!("the input has nothing to send");
    }
    Ok(())
}
