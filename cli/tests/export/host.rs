//! A simulated ward with a host that records it, and remembers what it got.

use std::collections::BTreeMap;
use std::time::Duration;

use am_framing::{Address, Packet, link, stuffing};
use cdtp::{Channel, Csw, MoteId, Sending};
use motewire_captures::recording::{self, Direction, Writer};
use motewire_sim::{Action, Network, Reduction, Settings, Trigger};
use tdma_mac::Instant;
use tdma_mac::host::{Command, Event, MoteEvent, Ward};

use super::{EPOCH, Samples, packet};

pub const NAME: &str = "=Zoë \"<b>\",\n# 5\x14";

pub struct Host {
    network: Network,
    pub ward: Ward,
    decoder: stuffing::Decoder,
    pub writer: Writer<Vec<u8>>,
    /// The ECG, by the name of its file.
    pub ecgs: BTreeMap<String, Samples>,
    lives: BTreeMap<MoteId, u32>,
    seq: u8,
}

impl Host {
    pub fn new(settings: &Settings) -> Self {
        let network = Network::new(settings).unwrap();
        let mut ward = Ward::new(Instant::ZERO, network.home());
        for mote in 1..=settings.motes {
            ward.command(Command::Register(
                MoteId(mote),
                Csw::ECG | Csw::SPO2,
                settings.mode,
            ))
            .unwrap();
        }
        let writer = Writer::new(Vec::new(), EPOCH, "simulator", true).unwrap();
        Self {
            network,
            ward,
            decoder: stuffing::Decoder::new(),
            writer,
            ecgs: BTreeMap::new(),
            lives: BTreeMap::new(),
            seq: 0,
        }
    }

    /// Runs until this many seconds, and returns what came over the serial line.
    pub fn run_until(&mut self, seconds: f64) -> Vec<u8> {
        let (end, layout, mut line) = (
            Duration::from_secs_f64(seconds),
            self.network.layout(),
            Vec::new(),
        );
        let end = Duration::from_millis(end.as_millis() as u64);
        while self.network.now() < end {
            let step = end.min(self.network.now() + Duration::from_millis(20));
            let bytes = self.network.run_until(step, &mut ()).unwrap_or_default();
            let (time, now) = (
                EPOCH + self.network.now(),
                Instant::from_micros(self.network.now().as_micros() as u64),
            );
            let mut input = &bytes[..];
            while let Some(raw) = self.decoder.decode(&mut input) {
                if let link::Frame::Data {
                    packet, generation, ..
                } = link::Frame::parse(raw.unwrap().body).unwrap()
                {
                    self.writer
                        .write_packet(
                            time,
                            &recording::Packet::new(
                                Direction::Received,
                                generation,
                                Some(layout),
                                packet,
                            ),
                        )
                        .unwrap();
                    let Packet {
                        header, payload, ..
                    } = Packet::parse(layout, packet).unwrap();
                    self.ward.handle_packet(now, MoteId(header.dest.0), payload);
                }
            }
            while let Some(transmit) = self.ward.poll_transmit(now) {
                let sent = packet(
                    Direction::Sent,
                    layout,
                    (transmit.dest().0, 0x7D, cdtp::AM_TYPE),
                    transmit.payload(),
                );
                self.seq = self.seq.wrapping_add(1);
                let frame = link::Frame::Data {
                    generation: sent.generation,
                    seq: Some(self.seq),
                    packet: &sent.bytes,
                };
                let mut wire = [0; link::MAX_ENCODED];
                let len = frame.encode(&mut wire).unwrap();
                self.network.handle_input(&wire[..len]);
                self.writer.write_packet(time, &sent).unwrap();
            }
            self.take_events();
            line.extend(bytes);
        }
        line
    }

    /// The recording, and the ECGs in it.
    pub fn finish(mut self) -> (Vec<u8>, BTreeMap<String, Samples>) {
        self.ward.flush();
        self.take_events();
        (
            self.writer.finish(EPOCH + self.network.now()).unwrap(),
            self.ecgs,
        )
    }

    fn take_events(&mut self) {
        while let Some(event) = self.ward.poll_event() {
            match event {
                Event::Mote(mote, MoteEvent::Rebooted(_)) => {
                    *self.lives.entry(mote).or_insert(1) += 1
                }
                Event::Mote(mote, MoteEvent::Samples(samples))
                    if samples.channel == Channel::ECG =>
                {
                    let life = self
                        .lives
                        .get(&mote)
                        .map_or(String::new(), |life| format!("-life-{life}"));
                    let rows = (samples.first..).zip(samples.values.into_iter().map(i32::from));
                    self.ecgs
                        .entry(format!("mote-{mote}{life}"))
                        .or_default()
                        .extend(rows);
                }
                _ => {}
            }
        }
    }
}

pub fn settings(motes: u16) -> Settings {
    let mut settings = Settings::default();
    settings.motes = motes;
    settings
}

/// Half a minute in which mote 1 skips a beat and then changes its rate, 2 reboots and then pauses,
/// 3 overflows its buffer, and 4 turns to lossy lines.
pub fn eventful() -> (Vec<u8>, BTreeMap<String, Samples>) {
    let (mut settings, s) = (settings(4), Duration::from_secs);
    (settings.oximeters, settings.buffer, settings.reduction) = (true, 1024, Some(Reduction::Raw));
    settings.script = vec![
        (Trigger::At(s(12)), Action::Pause(MoteId(1), s(3))),
        (Trigger::At(s(6)), Action::Reboot(MoteId(2))),
        (Trigger::At(s(4)), Action::Outage(MoteId(3), s(12))),
    ];
    let mut host = Host::new(&settings);
    host.writer.write_name(EPOCH, Address(1), NAME).unwrap();
    for (seconds, command) in [
        (
            10.0,
            Command::SetSending(MoteId(4), Csw::ECG, Sending::Lines { max_error: 8 }),
        ),
        (14.0, Command::Select(MoteId(2), Csw::SPO2)),
        (
            20.0,
            Command::SetRate(MoteId(1), Csw::ECG, "204.8".parse().unwrap()),
        ),
        (22.0, Command::Select(MoteId(2), Csw::ECG | Csw::SPO2)),
    ] {
        host.run_until(seconds);
        host.ward.command(command).unwrap();
    }
    host.run_until(30.0);
    host.finish()
}
