//! A network with its host.

use std::time::Duration;

use am_framing::stuffing;
use cdtp::{Channel, Csw, Message, Mode, Response, Status};
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;
use tdma_mac::Instant;
use tdma_mac::host::{Command, Event, Ward};

use crate::check::{Checker, Totals};
use crate::clock::Crystal;
use crate::serial::{Dialect, STATION};
use crate::settings::micros;
use crate::{Action, Counts, Error, MoteReport, Network, Observer, Report, Settings};

/// What the host's clock reads at the start.
const HOST_ORIGIN: u64 = 1_000_000_000;

/// A [`Network`], and a host that registers every mote and checks all that it gets.
#[derive(Debug, Clone)]
pub struct Simulation {
    pub(crate) network: Network,
    dialect: Dialect,
    crystal: Crystal,
    ward: Ward,
    decoder: stuffing::Decoder,
    seq: u8,
    checkers: Vec<Checker>,
    /// For each mote, when it was last heard and its longest silence before that.
    silences: Vec<(u64, u64)>,
    totals: Totals,
    status: Option<Status>,
    overloaded: bool,
    refused: u64,
}

impl Simulation {
    /// A ward at time zero.
    pub fn new(settings: &Settings) -> Result<Self, Error> {
        let network = Network::new(settings)?;
        let mut ward = Ward::new(Instant::from_micros(HOST_ORIGIN), network.home());
        let channels = if settings.oximeters {
            Csw::ECG | Csw::SPO2
        } else {
            Csw::ECG
        };
        let slot = (settings.mode == Mode::Classic || settings.classic_motes > 0)
            .then_some(Command::SetSlot(settings.slot_ms));
        for command in slot.into_iter().chain(
            settings
                .ids()
                .map(|mote| Command::Register(mote, channels, settings.mode)),
        ) {
            ward.command(command)
                .expect("the queue holds a command for each mote");
        }
        Ok(Self {
            network,
            dialect: Dialect::of(settings.station),
            crystal: Crystal::new(0, &mut Pcg64Mcg::seed_from_u64(!settings.seed)),
            ward,
            decoder: stuffing::Decoder::new(),
            seq: 0,
            checkers: vec![Checker::default(); settings.motes.into()],
            silences: vec![(0, 0); settings.motes.into()],
            totals: Totals::default(),
            status: None,
            overloaded: false,
            refused: 0,
        })
    }

    /// Runs until `time` after the start. How a run is cut into calls does not change it.
    pub fn run_until(&mut self, time: Duration, observer: &mut impl Observer) {
        let until = micros(time);
        loop {
            let due = self
                .crystal
                .when(self.ward.deadline().as_micros().saturating_sub(HOST_ORIGIN));
            let bytes = self.network.step_until(due.min(until), observer);
            let actions = std::mem::take(&mut self.network.for_host);
            if bytes.is_none() && actions.is_empty() && due > until {
                return;
            }
            self.serve(
                micros(self.network.now()),
                &bytes.unwrap_or_default(),
                &actions,
                observer,
            );
        }
    }

    /// Ends the run. The host still gets what is on its serial line, so that it has every frame that
    /// its receiver took.
    pub fn finish(mut self, observer: &mut impl Observer) -> Report {
        while let Some((arrival, bytes)) = self.network.drain_serial() {
            self.serve(arrival, &bytes, &[], observer);
        }
        self.report()
    }

    /// Does what a host's program does after any event.
    fn serve(
        &mut self,
        now: u64,
        mut bytes: &[u8],
        actions: &[Action],
        observer: &mut impl Observer,
    ) {
        let time = Instant::from_micros(HOST_ORIGIN + self.crystal.reading(now));
        for action in actions {
            match *action {
                Action::Command(command) => {
                    self.refused += u64::from(self.ward.command(command).is_err())
                }
                _ => self.ward.restart_coordinator(time),
            }
        }
        while let Some(arrival) = self.dialect.read(&mut self.decoder, &mut bytes) {
            if let Some((dest, payload)) = arrival.message {
                self.note_sender(now, &payload);
                self.ward.handle_packet(time, dest, &payload);
            }
        }
        while let Some(transmit) = self.ward.poll_transmit(time) {
            self.seq = self.seq.wrapping_add(1);
            let header = self.dialect.header(STATION, transmit.dest());
            self.network.handle_input(&self.dialect.frame(
                Some(self.seq),
                header,
                transmit.payload(),
            ));
        }
        while let Some(event) = self.ward.poll_event() {
            self.check(now, &event, observer);
            observer.event(Duration::from_micros(now), &event);
        }
    }

    fn note_sender(&mut self, now: u64, payload: &[u8]) {
        if let Ok(Some(Response::Data(report))) =
            Message::parse(payload).and_then(|message| message.response())
            && let Some((last, longest)) = self
                .silences
                .get_mut(usize::from(report.mote.0).wrapping_sub(1))
        {
            (*last, *longest) = (now, (now - *last).max(*longest));
        }
    }

    fn check(&mut self, now: u64, event: &Event, observer: &mut impl Observer) {
        match event {
            Event::Mote(mote, event) => {
                let index = usize::from(mote.0).wrapping_sub(1);
                let Some((checker, node)) = self
                    .checkers
                    .get_mut(index)
                    .zip(self.network.nodes.get(index))
                else {
                    return;
                };
                let true_time = |time: Instant| {
                    self.crystal
                        .true_time(time.as_micros() as f64 - HOST_ORIGIN as f64)
                };
                if let Some(delay) =
                    checker.take(now as f64, event, node, true_time, &mut self.totals)
                {
                    observer.delivery(Duration::from_micros(now), *mote, delay);
                }
            }
            Event::Status(status) => {
                (self.status, self.overloaded) =
                    (Some(*status), self.overloaded | status.overloaded)
            }
            Event::Done(Command::Register(..), Err(_)) => self.refused += 1,
            _ => {}
        }
    }

    /// How the ward has fared so far.
    pub fn report(&mut self) -> Report {
        let (elapsed, duration) = (self.network.now(), |micros: f64| {
            Duration::from_micros(micros.ceil() as u64)
        });
        let now = micros(elapsed);
        self.network
            .nodes
            .iter_mut()
            .for_each(|node| node.sample_until(now));
        let (mut samples, mut readings, mut motes) =
            (Counts::default(), Counts::default(), Vec::new());
        for (index, (node, checker)) in self.network.nodes.iter().zip(&self.checkers).enumerate() {
            let ((on, sending), (last_heard, longest)) =
                (self.network.radio_times(index), self.silences[index]);
            let mote = MoteReport {
                mote: node.id(),
                mode: node.mode(),
                samples: checker.counts(Channel::ECG, node),
                readings: checker.counts(Channel::SPO2, node),
                gaps: checker.gaps,
                reboots: node.reboots,
                longest_delay: duration(checker.longest_delay),
                longest_silence: Duration::from_micros(longest.max(now.saturating_sub(last_heard))),
                radio_duty: on as f64 / now.max(1) as f64,
                sending_duty: sending as f64 / now.max(1) as f64,
            };
            samples += mote.samples;
            readings += mote.readings;
            motes.push(mote);
        }
        Report {
            elapsed,
            samples,
            readings,
            frames: self.network.frames,
            collisions: self.network.collisions,
            queue_drops: self.network.queue_drops(),
            latency_median: self.totals.delays.quantile(0.5),
            latency_p99: self.totals.delays.quantile(0.99),
            time_error: duration(self.totals.time_error),
            untimed: self.totals.untimed,
            alarms_raised: self.network.nodes.iter().map(|node| node.alarms()).sum(),
            alarms_delivered: self.totals.alarms,
            alarm_delay: self.totals.alarm_delay.map(duration),
            alarm_history: self.totals.alarm_history.map(duration),
            summaries: self.totals.summaries,
            status: self.status,
            overloaded: self.overloaded,
            refused: self.refused,
            motes,
        }
    }
}
