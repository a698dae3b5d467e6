//! The device on the host's serial line: a receiver that runs the coordinator, or a plain bridge.

use std::collections::VecDeque;

use am_framing::{Header, stuffing};
use cdtp::{Csw, MoteId, Response};
use rand::Rng;
use tdma_mac::host::Ward;
use tdma_mac::{Coordinator, CoordinatorSettings};

use super::line::Line;
use crate::clock::{Crystal, MoteClock};
use crate::serial::{Dialect, STATION};

/// As many frames as a stock bridge queues for its radio.
const RADIO_QUEUE: usize = 12;
/// The places in the serial queue that a receiver keeps for responses and notices.
const RESERVED: usize = 3;

#[derive(Debug, Clone)]
pub(super) struct Base {
    dialect: Dialect,
    clock: MoteClock,
    coordinator: Option<(Box<Coordinator<{ Ward::MAX_MOTES }>>, CoordinatorSettings)>,
    decoder: stuffing::Decoder,
    for_radio: VecDeque<(MoteId, Vec<u8>)>,
    pub(super) to_host: Line,
}

impl Base {
    /// A receiver if there are `settings` for its coordinator, and otherwise a bridge.
    pub(super) fn new(
        dialect: Dialect,
        settings: Option<CoordinatorSettings>,
        to_host: Line,
        rng: &mut impl Rng,
    ) -> Self {
        let mut clock = MoteClock::new(Crystal::new(0, rng), rng);
        let coordinator =
            settings.map(|settings| (Box::new(Coordinator::new(clock.now(0), settings)), settings));
        Self {
            dialect,
            clock,
            coordinator,
            decoder: stuffing::Decoder::new(),
            for_radio: VecDeque::new(),
            to_host,
        }
    }

    pub(super) fn restart(&mut self, now: u64, rng: &mut impl Rng) {
        if let Some((coordinator, settings)) = &mut self.coordinator {
            self.clock = MoteClock::new(self.clock.crystal.restarted(now), rng);
            **coordinator = Coordinator::new(self.clock.now(now), *settings);
            self.decoder = stuffing::Decoder::new();
            self.to_host.cut(now);
        }
    }

    pub(super) fn hear(&mut self, now: u64, header: Header, payload: &[u8], rng: &mut impl Rng) {
        if let Some((coordinator, _)) = &mut self.coordinator {
            if self.to_host.room(now) <= RESERVED {
                self.to_host.dropped += 1;
                return;
            }
            if !coordinator.handle_frame(self.clock.now(now), payload) {
                return;
            }
        }
        self.to_host
            .write(now, self.dialect.frame(None, header, payload), rng);
    }

    pub(super) fn read(&mut self, now: u64, mut bytes: &[u8], rng: &mut impl Rng) {
        while let Some(arrival) = self.dialect.read(&mut self.decoder, &mut bytes) {
            if let Some(ack) = arrival.ack {
                self.to_host.write(now, ack, rng);
            }
            let Some((dest, payload)) = arrival.message else {
                continue;
            };
            let mut buffer = [0; cdtp::MAX_PAYLOAD];
            match &mut self.coordinator {
                Some((coordinator, _)) => {
                    if let Some(response) = coordinator.handle_host(dest, &payload, &mut buffer) {
                        self.tell_host(now, dest, response, rng);
                    }
                }
                None if self.for_radio.len() < RADIO_QUEUE => {
                    self.for_radio.push_back((dest, payload))
                }
                None => self.to_host.dropped += 1,
            }
        }
    }

    /// The next message for the air. Call it only while the radio is idle.
    pub(super) fn poll_transmit(
        &mut self,
        now: u64,
        rng: &mut impl Rng,
    ) -> Option<(MoteId, Vec<u8>)> {
        let time = self.clock.now(now);
        let Some((coordinator, _)) = &mut self.coordinator else {
            return self.for_radio.pop_front();
        };
        let transmit = coordinator.poll_transmit(time);
        while let Some(notice) = self
            .coordinator
            .as_mut()
            .and_then(|(inner, _)| inner.poll_notice(time))
        {
            let mut buffer = [0; cdtp::Notice::MAX_LEN];
            let len = Response::Notice(notice)
                .encode(Csw::empty(), &mut buffer)
                .expect("the buffer holds any notice");
            self.tell_host(now, MoteId::BROADCAST, &buffer[..len], rng);
        }
        transmit.map(|transmit| (transmit.dest(), transmit.payload().to_vec()))
    }

    pub(super) fn deadline(&self) -> Option<u64> {
        self.coordinator
            .as_ref()
            .map(|(coordinator, _)| self.clock.when(coordinator.deadline()))
    }

    fn tell_host(&mut self, now: u64, about: MoteId, payload: &[u8], rng: &mut impl Rng) {
        let frame = self
            .dialect
            .frame(None, self.dialect.header(STATION, about), payload);
        self.to_host.write(now, frame, rng);
    }
}
