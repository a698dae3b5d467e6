//! Checking recorded traffic.

use std::time::Duration;

use am_framing::radio::{self, Frame};
use am_framing::{Generation, Layouts, Packet};

use crate::run::Run;
use crate::watch::air::{self, Air, air_time};
use crate::watch::messages::Messages;
use crate::watch::ship::{Ship, resembles};
use crate::watch::wire::{Content, Wire};
use crate::watch::{Place, Seen, Tally};
use crate::{Case, Error, Report, Settings, Suite};

static WIRE: &[Case] = wire_cases!(Capture, "capture.link");
static MESSAGES: &[Case] = message_cases!(Capture, "capture.cdtp");
static REPORTS: &[Case] = report_cases!(Capture, "capture.cdtp");
static SHIP: &[Case] = ship_cases!(Capture, "capture.ship");
pub static TABLES: [&[Case]; 5] = [WIRE, MESSAGES, REPORTS, air::CASES, SHIP];

/// How many of a serial line's first bytes decide whether it is an oximeter's.
const SAMPLE: usize = 4096;

/// Judges recorded traffic by every rule that watching can judge, in bounded memory.
///
/// ```
/// use motewire_conformance::{Capture, Settings};
///
/// let mut capture = Capture::new(&Settings::default());
/// capture.handle_serial(b"\x7e\x43\x01\x48\xbe\x7e");
/// let report = capture.finish()?;
/// assert!(report.to_string().contains("high byte first"));
/// # Ok::<(), motewire_conformance::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "the verdicts come from `finish`"]
pub struct Capture {
    settings: Settings,
    wire: Wire,
    ship: Ship,
    start: Vec<u8>,
    messages: Messages,
    /// Frame bodies without a protocol byte, in case they are C/D TP messages.
    bare: Messages,
    air: Air,
    air_tally: Tally,
    frames: u64,
    first_time: Option<Duration>,
}

impl Capture {
    /// An empty capture. Of the settings, the selection, `layout` and `am_type` apply.
    pub fn new(settings: &Settings) -> Self {
        Self {
            settings: settings.clone(),
            wire: Wire::new(settings.layout),
            ship: Ship::default(),
            start: Vec::new(),
            messages: Messages::default(),
            bare: Messages::default(),
            air: Air::default(),
            air_tally: Tally::default(),
            frames: 0,
            first_time: None,
        }
    }

    /// Takes the next bytes of a mote's or an oximeter's serial line, cut anywhere.
    pub fn handle_serial(&mut self, bytes: &[u8]) {
        self.start
            .extend(bytes.iter().take(SAMPLE - self.start.len()));
        if self.start.len() < SAMPLE || resembles(&self.start) {
            self.ship.feed(bytes);
        }
        let (messages, bare, settings) = (&mut self.messages, &mut self.bare, &self.settings);
        self.wire.feed(bytes, |content, _, offset| match content {
            Content::Packet {
                generation, bytes, ..
            } => see_packet(
                messages,
                settings,
                generation,
                Seen {
                    place: Place::Byte(offset),
                    bytes: &bytes,
                },
            ),
            Content::Other(bytes) => {
                _ = bare.see(Seen {
                    place: Place::Byte(offset),
                    bytes: &bytes,
                })
            }
            Content::Ack { .. } => {}
        });
    }

    fn place(&mut self, time: Duration) -> Place {
        self.frames += 1;
        Place::Frame(
            self.frames,
            time.saturating_sub(*self.first_time.get_or_insert(time)),
        )
    }

    /// Takes a packet that passed between a host and its source: an AM header and its payload.
    pub fn handle_packet(&mut self, time: Duration, generation: Generation, bytes: &[u8]) {
        let seen = Seen {
            place: self.place(time),
            bytes,
        };
        self.wire.judge_packet(generation, seen);
        see_packet(&mut self.messages, &self.settings, generation, seen);
    }

    /// Takes an IEEE 802.15.4 frame whose preamble began at `start`, with its FCS if `has_fcs`.
    /// Slots are judged on the assumption that no frame of the network is missing.
    pub fn handle_air(&mut self, start: Duration, bytes: &[u8], has_fcs: bool) {
        let (seen, tally) = (
            Seen {
                place: self.place(start),
                bytes,
            },
            &mut self.air_tally,
        );
        let parsed = if has_fcs {
            Frame::parse(bytes)
        } else {
            Frame::parse_without_fcs(bytes)
        };
        if let Some((body, sum)) = bytes.split_last_chunk().filter(|_| has_fcs) {
            let [low, high] = radio::fcs(body).to_le_bytes();
            if !tally.judge(
                "fcs",
                *sum == [low, high],
                seen,
                format_args!("the FCS {low:02X} {high:02X}"),
            ) {
                return self.air.lose_track();
            }
        }
        // Beacons, acks and commands are the radio's own.
        if bytes.first().is_some_and(|control| control & 7 != 1) {
            return;
        }
        tally.judge(
            "form",
            parsed.is_ok(),
            seen,
            "a 1.x frame, a T-frame or an I-frame",
        );
        let Some(frame) = parsed
            .ok()
            .filter(|frame| frame.header.am_type == self.settings.am_type)
        else {
            return;
        };
        let seen = Seen {
            bytes: frame.payload,
            ..seen
        };
        if let Some(message) = self.messages.see(seen) {
            let start = start.min(Duration::MAX / 2);
            let time = [
                start,
                start + air_time(bytes.len() + if has_fcs { 0 } else { 2 }),
            ];
            self.air.see(
                time,
                frame.header.src.map(|src| src.0),
                frame.header.dest.0,
                &message,
                seen,
                tally,
            );
        }
    }

    /// Says that frames are missing here, so that those around the hole are not held against anyone.
    pub fn handle_gap(&mut self) {
        self.air.lose_track();
        self.messages.reports = Default::default();
    }

    /// The verdicts. Groups of cases that have nothing to judge are left out.
    ///
    /// # Errors
    /// If the capture holds nothing of any protocol, or no case ran.
    pub fn finish(mut self) -> Result<Report, Error> {
        let mut progress = |_: &_| {};
        let mut run = Run::new(&self.settings, &mut progress)?;
        let mut wire = self.wire.tally();
        // Interference damages a few frames on any radio channel.
        self.air_tally.excuse("fcs", 10);
        let is_ship = self.wire.generation().is_none() && resembles(&self.start);
        if self.wire.generation().is_none() && self.bare.tally.all_hold("length") {
            self.messages = self.bare;
            wire.forget("kinds");
        }
        let mut parts = vec![
            (MESSAGES, "C/D TP", self.messages.tally()),
            (REPORTS, "", self.messages.tally()),
            (air::CASES, "the air", self.air_tally),
        ];
        if is_ship {
            parts = vec![(SHIP, "SHIP", self.ship.tally())];
        } else if self.wire.has_frames() {
            parts.insert(0, (WIRE, "the AM link", wire));
        }
        parts.retain(|(_, _, tally)| !tally.is_empty());
        let names: Vec<_> = parts
            .iter()
            .map(|part| part.1)
            .filter(|name| !name.is_empty())
            .collect();
        if names.is_empty() {
            return Err(Error::NotApplicable {
                suite: Suite::Capture,
                reason: "there is no frame of any known protocol",
            });
        }
        run.describe(format!("a capture of {}", names.join(", ")));
        for (cases, _, tally) in &parts {
            run.watched(cases, tally)?;
        }
        run.finish()
    }
}

fn see_packet(
    messages: &mut Messages,
    settings: &Settings,
    generation: Generation,
    seen: Seen<'_>,
) {
    let layouts = Layouts::fitting(Some(generation), seen.bytes)
        .iter()
        .filter(|layout| settings.layout.is_none_or(|forced| forced == *layout));
    let mut packets = layouts.filter_map(|layout| Packet::parse(layout, seen.bytes).ok());
    if let Some(packet) = packets.find(|packet| packet.header.am_type == settings.am_type) {
        messages.see(Seen {
            bytes: packet.payload,
            ..seen
        });
    }
}
