//! Whatever motes report and a browser asks, the monitor's traces can be drawn, its view lists the
//! motes that it has details of, and a name comes back as it was given.
#![no_main]

#[path = "../../cli/src"]
#[allow(dead_code, reason = "the rest of the program is left out")]
mod program {
    pub mod monitor {
        pub mod board;
        pub mod clock;
        pub mod request;
    }
    pub mod oximetry;
}

use am_framing::{Address, Group, Header, Layout, Packet};
use arbitrary::Arbitrary;
use cdtp::{
    BlockWriter, BootId, Channel, Coding, Csw, MoteId, MoteTime, Rate, Record, Records, Report,
    Response, SampleIndex, Timing,
};
use libfuzzer_sys::fuzz_target;
use monitor::board::{Board, Limits, Source, SourceState};
use monitor::clock::{Clock, seconds};
use monitor::request::{Action, Request};
use program::{monitor, oximetry};
use tdma_mac::host::{Event, Home, Ward};
use tdma_mac::{Instant, Micros};

#[derive(Debug, Arbitrary)]
enum Step<'a> {
    Wait(u16),
    Reboot,
    Records(&'a [u8]),
    Message(&'a [u8]),
    /// A run begins on this channel at this rate.
    Run(u8, u16, u8),
    /// Blocks of a synthetic signal with a spike at this interval, after so many lost samples.
    Blocks {
        count: u8,
        interval: u8,
        lost: Option<u32>,
    },
    Stock(bool, [u8; 28]),
    Request(&'a [u8]),
}

struct World {
    now: Instant,
    ward: Ward,
    board: Board,
    boot: u16,
    channel: Channel,
    next: SampleIndex,
}

impl World {
    fn report(&mut self, records: &[u8]) {
        let (mote, boot, records) = (MoteId(1), BootId(self.boot), Records::new(records));
        let report = Response::Data(Report {
            mote,
            boot,
            last: true,
            progress: None,
            records,
        });
        let mut out = [0; cdtp::MAX_PAYLOAD];
        let len = report.encode(Csw::ECG, &mut out).unwrap_or(0);
        self.ward.handle_packet(self.now, mote, &out[..len]);
    }

    fn request(&mut self, body: &[u8]) {
        let now = seconds(self.now);
        match serde_json::from_slice(body).ok().map(Request::check) {
            Some(Ok(Action::Send(command))) => {
                self.board.take(now, Event::Done(command, Ok(Csw::ECG)))
            }
            Some(Ok(Action::Name(mote, name))) => {
                assert!(!name.contains(char::is_control));
                self.board.name(mote, name.clone());
                let shown = self.board.detail(mote);
                assert!(shown.is_none_or(|mote| mote["name"].as_str().unwrap_or("") == name));
            }
            Some(Err(reason)) => assert!(!reason.contains(char::is_control)),
            _ => {}
        }
    }

    fn step(&mut self, step: Step<'_>) {
        match step {
            Step::Wait(millis) => self.now = self.now + Micros::from_millis(millis),
            Step::Reboot => (self.boot, self.next) = (self.boot + 1, SampleIndex(0)),
            Step::Records(records) => self.report(records),
            Step::Message(message) => self.ward.handle_packet(self.now, MoteId(1), message),
            Step::Run(channel, samples, seconds) => {
                self.channel = Channel::new(channel % 4).unwrap();
                let time = MoteTime::from_micros(self.now.as_micros());
                let rate = Rate::new(samples, seconds.into()).unwrap_or(Rate::hz::<100>());
                let timing = Timing {
                    channel: self.channel,
                    index: self.next,
                    time,
                    rate,
                    restart: true,
                };
                let mut out = [0; 2 * Record::MAX_FIXED_LEN];
                let len = Record::Timing(timing).encode(&mut out).unwrap();
                let len = len + Record::Clock(time).encode(&mut out[len..]).unwrap();
                self.report(&out[..len]);
            }
            Step::Blocks {
                count,
                interval,
                lost,
            } => {
                self.next = self.next.plus(lost.unwrap_or(0));
                for _ in 0..count % 8 {
                    let mut block = BlockWriter::new(self.channel, self.next, Coding::Lossless, 60);
                    let spike = |index: u32| {
                        100 * 3u32.saturating_sub((index % (u32::from(interval) + 1)).abs_diff(3))
                    };
                    while block.push(spike(self.next.0) as i16).is_ok() {
                        self.next = self.next.plus(1);
                    }
                    self.report(block.finish());
                }
            }
            Step::Stock(t2, payload) => {
                let (layout, am_type, len) = if t2 {
                    (Layout::T2, 0x93, 28)
                } else {
                    (Layout::Telos, 0x0A, 26)
                };
                let header = Header {
                    dest: Address::UART,
                    src: None,
                    group: Group(0),
                    am_type,
                };
                self.board.take_packet(
                    seconds(self.now),
                    &Packet::new(layout, header, &payload[..len]),
                );
            }
            Step::Request(body) => self.request(body),
        }
        assert_eq!(self.ward.poll_transmit(self.now), None);
        while let Some(event) = self.ward.poll_event() {
            self.board.take(seconds(self.now), event);
        }
    }
}

fuzz_target!(|steps: Vec<Step<'_>>| {
    let source = Source {
        name: String::new(),
        simulated: true,
        replay: false,
        commands: true,
        state: SourceState::Connected,
        message: None,
    };
    let (now, heart) = (Instant::from_micros(1 << 30), Default::default());
    let mut world = World {
        now,
        ward: Ward::new(now, Home::Elsewhere),
        board: Board::new(
            source,
            Limits {
                heart,
                min_spo2: 90,
            },
        ),
        boot: 0,
        channel: Channel::ECG,
        next: SampleIndex(0),
    };
    steps.into_iter().take(32).for_each(|step| world.step(step));

    let mut board = world.board;
    board.clock = Clock::new(None, seconds(world.now), 0.0);
    for traces in board.take_fresh().into_iter().chain(board.recall()) {
        // JSON writes what is not finite as null.
        let text = serde_json::to_string(&traces).unwrap();
        assert!(
            !text.contains("null") && !text.contains("\"rate_hz\":0.0,"),
            "{text}"
        );
    }
    for mote in board.view()["motes"].as_array().unwrap() {
        let id = mote["id"].as_u64().unwrap();
        assert_eq!(board.detail(id as u16).unwrap()["id"], id);
    }
});
