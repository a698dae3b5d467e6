//! Everything on the far side of the host's serial port, as events in virtual time.

mod air;
mod base;
mod driver;
mod faults;
mod line;
mod link;
mod node;
mod radio;

pub(crate) use node::Node;

use std::collections::BTreeMap;
use std::time::Duration;

use am_framing::Layout;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use tdma_mac::host::Home;
use tdma_mac::{CoordinatorSettings, Micros, RadioTiming};

use crate::clock::Ticks;
use crate::serial::Dialect;
use crate::settings::micros;
use crate::{Action, Error, Observer, Settings, Station, Trigger};
use base::Base;
use line::Line;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Who {
    Base,
    Mote(usize),
}

#[derive(Debug, Clone)]
enum Happening {
    Timer(usize),
    FrameEnds(Who),
    Duplicate(Who, Vec<u8>),
    Action(Action),
}

/// The motes, the air, and the receiver or bridge, seen as the bytes of a serial port.
///
/// Nothing is polled until the host registers it. An emulator calls [`run_until`](Self::run_until)
/// with the real time since its start, and sleeps until [`deadline`](Self::deadline).
#[derive(Debug, Clone)]
pub struct Network {
    now: u64,
    rng: Pcg64Mcg,
    dialect: Dialect,
    home: Home,
    handling: u64,
    loss: f64,
    burst: u64,
    duplicates: f64,
    /// By time, and then in the order of planning.
    agenda: BTreeMap<(u64, u64), Happening>,
    planned: u64,
    /// The latest first.
    by_frame: Vec<(u64, Action)>,
    pub(crate) for_host: Vec<Action>,
    pub(crate) nodes: Vec<Node>,
    radios: Vec<radio::Radio>,
    links: Vec<link::Link>,
    /// For each mote, when its timer is set for, and until when it is booting.
    timers: Vec<(Option<u64>, u64)>,
    base: Base,
    base_radio: radio::Radio,
    base_timer: Option<u64>,
    from_host: Line,
    air: Vec<air::Transmission>,
    listeners: Vec<Who>,
    lose_next: bool,
    pub(crate) frames: u64,
    pub(crate) collisions: u64,
}

impl Network {
    /// A network whose motes have just booted. It ignores the script's commands, which are a host's.
    pub fn new(settings: &Settings) -> Result<Self, Error> {
        settings.check()?;
        let mut rng = Pcg64Mcg::seed_from_u64(settings.seed);
        let dialect = Dialect::of(settings.station);
        let (handling, usb_delay) = (micros(settings.handling), micros(settings.usb_delay));
        let mut timing = RadioTiming::default();
        (timing.handling, timing.tick) = (Micros(handling as u32), Ticks::TICK);
        let mut coordinator = CoordinatorSettings::default();
        (coordinator.mode, coordinator.radio) = (settings.mode, timing);
        coordinator.period = Micros(micros(settings.period) as u32);
        let on_receiver = (settings.station == Station::Receiver).then_some(coordinator);
        // The longest frame with a few escapes in it.
        coordinator.latency = Micros((usb_delay + line::wire_time(140)) as u32);

        let max_payload = settings.max_payload.min(dialect.form.max_payload() as u8);
        let nodes: Vec<_> = settings
            .ids()
            .map(|id| Node::new(id, settings, timing, max_payload, &mut rng))
            .collect();
        let line = Line::new(usb_delay, settings.serial_damage);
        let mut network = Self {
            now: 0,
            dialect,
            home: if on_receiver.is_some() {
                Home::Receiver
            } else {
                Home::Host(coordinator)
            },
            handling,
            loss: settings.loss,
            burst: micros(settings.burst),
            duplicates: settings.duplicates,
            agenda: BTreeMap::new(),
            planned: 0,
            by_frame: Vec::new(),
            for_host: Vec::new(),
            radios: vec![Default::default(); nodes.len()],
            links: vec![Default::default(); nodes.len()],
            timers: vec![(None, 0); nodes.len()],
            nodes,
            base: Base::new(dialect, on_receiver, line.clone(), &mut rng),
            base_radio: Default::default(),
            base_timer: Some(0),
            from_host: line,
            air: Vec::new(),
            listeners: Vec::new(),
            lose_next: false,
            frames: 0,
            collisions: 0,
            rng,
        };
        network.base_radio.switch(0, true);
        (0..network.nodes.len()).for_each(|index| network.drive(Who::Mote(index)));
        for &(trigger, action) in &settings.script {
            match trigger {
                Trigger::At(time) => network.plan(micros(time), Happening::Action(action)),
                Trigger::Frame(frame) => network.by_frame.push((frame, action)),
            }
        }
        network.by_frame.sort_by_key(|&(frame, _)| frame);
        network.by_frame.reverse();
        Ok(network)
    }

    /// The layout of the packets on the serial port.
    pub fn layout(&self) -> Layout {
        self.dialect.layout
    }

    /// Where the coordinator is, or must be: what a host's ward is to be made with.
    pub fn home(&self) -> Home {
        self.home
    }

    /// The time since the start.
    pub fn now(&self) -> Duration {
        Duration::from_micros(self.now)
    }

    /// When something next happens by itself.
    pub fn deadline(&self) -> Option<Duration> {
        self.next_time().map(Duration::from_micros)
    }

    /// Takes bytes that the host writes to the serial port now. The port queues 12 writes.
    pub fn handle_input(&mut self, bytes: &[u8]) {
        // Behind a bridge a second copy would be a second poll on the air, and so no longer a
        // duplicate of anything: the host sends those without retries.
        let twice = self.home == Home::Receiver
            && self.duplicates > 0.0
            && self.rng.random_bool(self.duplicates);
        for _ in 0..=u8::from(twice) {
            self.from_host
                .write(self.now, bytes.to_vec(), &mut self.rng);
        }
    }

    /// Runs until `time`, or until bytes reach the host before that, which it then returns.
    pub fn run_until(&mut self, time: Duration, observer: &mut impl Observer) -> Option<Vec<u8>> {
        loop {
            let bytes = self.step_until(micros(time), observer);
            if bytes.is_some() || std::mem::take(&mut self.for_host).is_empty() {
                return bytes;
            }
        }
    }

    /// As `run_until`, but it also stops when there is an action for the host.
    pub(crate) fn step_until(
        &mut self,
        until: u64,
        observer: &mut impl Observer,
    ) -> Option<Vec<u8>> {
        while let Some(time) = self.next_time().filter(|&time| time <= until) {
            self.now = self.now.max(time);
            if let Some(entry) = self
                .agenda
                .first_entry()
                .filter(|entry| entry.key().0 == time)
            {
                let happening = entry.remove();
                self.happen(happening, observer);
            } else if let Some(bytes) = self.base.to_host.read(time) {
                return Some(bytes);
            } else {
                if let Some(bytes) = self.from_host.read(time) {
                    self.base.read(time, &bytes, &mut self.rng);
                }
                self.drive(Who::Base);
            }
            if !self.for_host.is_empty() {
                return None;
            }
        }
        self.now = self.now.max(until);
        None
    }

    /// The next bytes on their way to the host and when they arrive, with the rest of time stopped.
    pub(crate) fn drain_serial(&mut self) -> Option<(u64, Vec<u8>)> {
        let arrival = self.base.to_host.next_arrival()?;
        Some((arrival, self.base.to_host.read(arrival)?))
    }

    /// For how long a mote's radio has been on, and for how much of that sending.
    pub(crate) fn radio_times(&self, index: usize) -> (u64, u64) {
        self.radios[index].times(self.now)
    }

    pub(crate) fn queue_drops(&self) -> u64 {
        self.base.to_host.dropped + self.from_host.dropped
    }

    fn next_time(&self) -> Option<u64> {
        let planned = self.agenda.first_key_value().map(|(key, _)| key.0);
        [
            planned,
            self.base_timer,
            self.base.to_host.next_arrival(),
            self.from_host.next_arrival(),
        ]
        .into_iter()
        .flatten()
        .min()
    }

    fn plan(&mut self, time: u64, happening: Happening) {
        self.planned += 1;
        self.agenda.insert((time, self.planned), happening);
    }

    fn happen(&mut self, happening: Happening, observer: &mut impl Observer) {
        match happening {
            Happening::Timer(index) if self.timers[index].0 == Some(self.now) => {
                self.drive(Who::Mote(index))
            }
            Happening::Timer(_) => {}
            Happening::FrameEnds(sender) => self.end_frame(sender, observer),
            Happening::Duplicate(Who::Mote(index), _) if self.now < self.timers[index].1 => {}
            Happening::Duplicate(listener, bytes) => {
                am_framing::radio::Frame::parse(&bytes)
                    .into_iter()
                    .for_each(|frame| self.deliver(listener, &frame));
            }
            Happening::Action(action) => self.act(action),
        }
    }
}
