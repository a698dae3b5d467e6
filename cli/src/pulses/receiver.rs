//! One way of reading a line: the glitch filter and a decoder.

use std::fmt;

use ppm_pcm::manchester::{self, Event};
use ppm_pcm::{Deglitch, Edge, Fault, Level, Polarity, pcm, ppm};

use super::args::Shape;
use super::code::Code;
use super::micros;

/// A longer burst is printed in parts, so that memory stays bounded.
const MAX_BITS: usize = 1 << 16;
/// Noise often makes a few valid bits between two faults.
const SHORTEST_FRAGMENT: usize = 8;

#[derive(Debug, Clone, Copy)]
pub struct Plan {
    pub code: Code,
    pub polarity: Polarity,
    pub channels: Option<u8>,
    pub tau: Option<u32>,
    /// In edge-pulse form, the level that a pulse goes to.
    pub pulses: Option<Level>,
    pub glitch: u32,
    pub back_to_back: bool,
    pub shape: Shape,
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.code)?;
        if let (Code::Cppm, Some(channels)) = (self.code, self.channels) {
            write!(f, ", {channels} channels")?;
        }
        f.write_str(match (self.code, self.polarity) {
            (Code::Pcm, _) => "",
            (Code::Manchester, Polarity::Normal) => ", a one is high then low",
            (Code::Manchester, Polarity::Inverted) => ", a one is low then high",
            (_, Polarity::Normal) => ", pulses high",
            (_, Polarity::Inverted) => ", pulses low",
        })?;
        if let Some(tau) = self.tau {
            write!(f, ", tau {} us", micros(tau))?;
        }
        if self.pulses.is_some() {
            f.write_str(", edge pulses")?;
        }
        if self.back_to_back {
            f.write_str(", no rest between words, so their ends go unchecked")?;
        }
        if self.glitch > 0 {
            write!(f, ", ignoring levels under {} us", micros(self.glitch))?;
        }
        Ok(())
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Record<'a> {
    Frame(ppm::Frame),
    Word(pcm::Received),
    Bits(&'a Burst),
    Fault(Fault),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Follows {
    #[default]
    Quiet,
    Fault,
    /// The earlier part of the same burst.
    Bits,
}

#[derive(Debug, Default)]
pub struct Burst {
    /// When the first and the last bit began.
    pub at: u64,
    pub last_at: u64,
    pub bits: String,
    pub follows: Follows,
}

impl Burst {
    fn take(&mut self, event: Event, each: &mut impl FnMut(Record<'_>)) {
        match event {
            Event::Bit { at, value } => {
                if self.bits.len() == MAX_BITS {
                    self.flush(Follows::Bits, each);
                }
                if self.bits.is_empty() {
                    self.at = at;
                }
                self.last_at = at;
                self.bits.push(if value { '1' } else { '0' });
            }
            Event::Fault(_)
                if self.follows == Follows::Fault && self.bits.len() < SHORTEST_FRAGMENT =>
            {
                self.bits.clear();
            }
            Event::Fault(fault) => {
                self.flush(Follows::Fault, each);
                each(Record::Fault(fault));
            }
            _ => self.flush(Follows::Quiet, each),
        }
    }

    fn flush(&mut self, next: Follows, each: &mut impl FnMut(Record<'_>)) {
        if !self.bits.is_empty() {
            each(Record::Bits(self));
        }
        self.bits.clear();
        self.follows = next;
    }
}

enum Decoder {
    Ppm(Box<ppm::Decoder>),
    Pcm(Box<pcm::Decoder>),
    Manchester(manchester::Decoder, Burst),
}

pub struct Receiver {
    filter: Deglitch,
    pulses: Option<Level>,
    decoder: Decoder,
}

impl Receiver {
    pub fn new(plan: &Plan) -> Self {
        let decoder = if let Some(mut settings) = plan.code.ppm(plan.polarity, plan.shape) {
            settings.channels = plan.channels;
            let mut decoder = ppm::Decoder::new(settings);
            // Quiet at the start of the capture may be a sync gap.
            decoder.poll(0);
            Decoder::Ppm(decoder.into())
        } else if let (Code::Manchester, Some(tau)) = (plan.code, plan.tau) {
            Decoder::Manchester(
                manchester::Decoder::new(tau, plan.polarity),
                Burst::default(),
            )
        } else {
            let mut settings = pcm::Settings::DEFAULT;
            settings.tau = plan.tau;
            settings.back_to_back = plan.back_to_back;
            Decoder::Pcm(pcm::Decoder::new(settings).into())
        };
        Self {
            filter: Deglitch::new(plan.glitch),
            pulses: plan.pulses,
            decoder,
        }
    }

    pub fn edge(&mut self, edge: Edge, each: &mut impl FnMut(Record<'_>)) {
        if let Some(edge) = self.filter.edge(edge) {
            self.decode(edge, each);
        }
    }

    pub fn finish(&mut self, end: u64, each: &mut impl FnMut(Record<'_>)) {
        if let Some(edge) = self.filter.poll(u64::MAX) {
            self.decode(edge, each);
        }
        match &mut self.decoder {
            Decoder::Ppm(decoder) => pass(decoder.finish(end), Record::Frame, each),
            Decoder::Pcm(decoder) => pass(decoder.finish(end), Record::Word, each),
            Decoder::Manchester(decoder, burst) => {
                decoder.finish().for_each(|event| burst.take(event, each))
            }
        }
    }

    fn decode(&mut self, edge: Edge, each: &mut impl FnMut(Record<'_>)) {
        if self.pulses == Some(!edge.level) {
            return;
        }
        let pulses = self.pulses.is_some();
        match &mut self.decoder {
            Decoder::Ppm(decoder) => pass(decoder.edge(edge), Record::Frame, each),
            Decoder::Pcm(decoder) if pulses => pass(decoder.pulse(edge.at), Record::Word, each),
            Decoder::Pcm(decoder) => pass(decoder.edge(edge), Record::Word, each),
            Decoder::Manchester(decoder, burst) => {
                let events = if pulses {
                    decoder.pulse(edge.at)
                } else {
                    decoder.edge(edge)
                };
                events.for_each(|event| burst.take(event, each));
            }
        }
    }
}

fn pass<T>(
    result: Option<Result<T, Fault>>,
    record: fn(T) -> Record<'static>,
    each: &mut impl FnMut(Record<'_>),
) {
    if let Some(result) = result {
        each(result.map_or_else(Record::Fault, record));
    }
}
