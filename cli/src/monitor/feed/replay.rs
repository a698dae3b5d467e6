//! A recording or an air capture, played at the pace at which it was made.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::thread;
use std::time::Duration;

use anyhow::Context;
use cdtp::MoteId;
use motewire_captures::recording::{Direction, Entry, Reader, Record};
use tdma_mac::Instant;
use tdma_mac::host::{Home, Ward};

use crate::monitor::args::Args;
use crate::monitor::board::{Board, SourceState};
use crate::monitor::clock::Clock;
use crate::monitor::hub::Hub;
use crate::monitor::request;
use crate::outcome::note;

/// The clock at the first record: a day, so that samples taken before it have a time too.
const START: f64 = 86_400.0;
/// A file whose times are below this, in 1973, counts from its own start and has no date.
const DATED: f64 = 1e8;
/// Of a longer silence, only so many seconds are played.
const LONGEST_SILENCE: f64 = 30.0;
/// A damaged time stamp must not take the clock to where it has no fractions.
const LONGEST_PAUSE: Duration = Duration::from_secs(100 * 86_400);
/// How often samples that wait for a lost frame are looked at in a silence.
const STEP: f64 = 0.5;

pub struct Replay {
    first: Record,
    reader: Reader<Box<dyn Read + Send>>,
    player: Player,
}

struct Player {
    ward: Ward,
    am_type: u8,
    speed: f64,
    /// Up to this time nothing is waited for.
    skip_to: f64,
    time: f64,
    clock: Clock,
}

impl Replay {
    /// Opens a file, and fails unless it holds something to play.
    pub fn open(path: &Path, args: &Args) -> anyhow::Result<Self> {
        let place = || format!("cannot replay {}", path.display());
        let file: Box<dyn Read + Send> = if path == Path::new("-") {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(path).with_context(place)?)
        };
        let mut reader = Reader::new(file).ignoring_fcs(args.ignore_fcs);
        let first = reader.next().transpose().with_context(place)?;
        let why = match reader.skipped().bad_fcs {
            0 => "it holds no Active Message",
            _ => "every frame has a wrong FCS: if the sniffer replaces it, give --ignore-fcs",
        };
        let first = first.context(why).with_context(place)?;
        let unix = Some(first.time.as_secs_f64()).filter(|&unix| unix > DATED);
        let player = Player {
            ward: Ward::new(instant(START), Home::Elsewhere),
            am_type: args.cdtp_type,
            speed: args.speed,
            skip_to: START + args.from,
            time: START,
            clock: Clock::new(unix.map(|unix| unix - START), START, 0.0),
        };
        Ok(Self {
            first,
            reader,
            player,
        })
    }

    pub fn is_simulated(&self) -> bool {
        self.first.simulated
    }

    /// Plays to the end, on this thread. The clock then stops, so the last picture stays.
    pub fn play(mut self, hub: &Hub) {
        hub.board().set_source(SourceState::Connected, None);
        let (mut before, mut message) = (self.first.time, None);
        for record in [Ok(self.first)].into_iter().chain(self.reader) {
            match record {
                Ok(record) => {
                    let pause = record.time.saturating_sub(before).min(LONGEST_PAUSE);
                    before = record.time;
                    self.player.pass(pause.as_secs_f64(), hub);
                    self.player.take(&record, &mut hub.board());
                }
                Err(error) => message = Some(format!("{error}; all before that was played")),
            }
        }
        note(message.as_deref().unwrap_or("the replay has ended"));
        let mut board = hub.board();
        self.player.ward.flush();
        self.player.report(&mut board);
        board.clock = Clock::new(self.player.clock.epoch, self.player.time, 0.0);
        board.set_source(SourceState::Ended, message);
    }
}

impl Player {
    /// Lets `pause` seconds of the file go by.
    fn pass(&mut self, pause: f64, hub: &Hub) {
        let (end, last_played) = (self.time + pause, self.time + LONGEST_SILENCE);
        loop {
            let next = end.min(self.time + STEP);
            let leap = next > last_played;
            self.time = if leap { end } else { next };
            let playing = self.time >= self.skip_to;
            let ahead = self.time - self.clock.now();
            // The clock also gives way to a file that is read more slowly than it should be played.
            if leap || self.clock.speed == 0.0 || ahead < -self.speed {
                let speed = if playing { self.speed } else { 0.0 };
                self.clock = Clock::new(self.clock.epoch, self.time, speed);
            } else if ahead > 0.0 {
                thread::sleep(Duration::from_secs_f64(ahead / self.speed));
            }
            let mut board = hub.board();
            board.clock = self.clock;
            // A ward that only listens sends nothing, but gives up on what it has waited for.
            let _ = self.ward.poll_transmit(instant(self.time));
            self.report(&mut board);
            if !playing {
                board.take_fresh();
            }
            if self.time >= end {
                return;
            }
        }
    }

    fn take(&mut self, record: &Record, board: &mut Board) {
        board.source.simulated |= record.simulated;
        match &record.entry {
            Entry::Name(mote, name) => board.name(mote.0, request::tidy(name).unwrap_or_default()),
            Entry::Packet(packet) if packet.direction != Direction::Sent => {
                let Some(message) = packet.message() else {
                    return;
                };
                board.take_packet(self.time, &message);
                if message.header.am_type == self.am_type {
                    let dest = MoteId(message.header.dest.0);
                    self.ward
                        .handle_packet(instant(self.time), dest, message.payload);
                    self.report(board);
                }
            }
            _ => {}
        }
    }

    fn report(&mut self, board: &mut Board) {
        while let Some(event) = self.ward.poll_event() {
            board.take(self.time, event);
        }
    }
}

fn instant(seconds: f64) -> Instant {
    Instant::from_micros((seconds * 1e6) as u64)
}
