//! A simulated mote: the real state machine with a clock, sensors and an oximeter.

use std::collections::VecDeque;

use cdtp::{BlockWriter, BootId, Channel, Mode, MoteId, Oximetry, Rate, Sending};
use rand::{Rng, RngExt};
use tdma_mac::{ChannelSettings, Instant, Mote, MoteSettings, RadioTiming, Triage, TriageSettings};

use crate::clock::{Crystal, MoteClock};
use crate::sensor::{Life, Sensor};
use crate::{Reduction, Settings, Signal, oximeter};

/// How many earlier lives are remembered. A host may hold a life's samples until it hears a later
/// one, so only those that sent something count.
const LIVES: usize = 256;

/// What a mote keeps through a reboot.
#[derive(Debug, Clone)]
struct Flash {
    settings: MoteSettings,
    ecg: ChannelSettings,
    oximeter: bool,
    triage: Option<TriageSettings>,
    buffer: usize,
    signal: Signal,
}

#[derive(Debug, Clone)]

enum Firmware {
    Ecg(Mote<Vec<u8>, 1>),
    EcgAndSpo2(Mote<Vec<u8>, 2>),
}

/// Runs `$body` on the mote, whichever its number of channels.
macro_rules! with_mote {
    ($firmware:expr, $mote:ident => $body:expr) => {
        match $firmware {
            Firmware::Ecg($mote) => $body,
            Firmware::EcgAndSpo2($mote) => $body,
        }
    };
}

#[derive(Debug, Clone)]
pub(crate) struct Node {
    flash: Flash,
    firmware: Firmware,
    triage: Option<Box<Triage>>,
    ship: mp506_ship::Decoder,
    clock: MoteClock,
    /// The present life comes last.
    pub(crate) lives: VecDeque<Life>,
    pub(crate) reboots: u64,
    /// Of the earlier lives: the samples of each sensor, and the alarms.
    pub(crate) earlier_samples: [u64; 2],
    earlier_alarms: u64,
    sampling: bool,
    /// Whether it has sent anything in this life.
    spoke: bool,
}

impl Flash {
    fn load(&self) -> (Firmware, Option<Box<Triage>>) {
        let channels = 1 + usize::from(self.oximeter);
        let buffer = vec![0; self.buffer - channels * size_of::<BlockWriter>()];
        let firmware = if self.oximeter {
            let spo2 = ChannelSettings::fixed(Channel::SPO2, Rate::hz::<1>());
            Mote::new(self.settings, [self.ecg, spo2], buffer).map(Firmware::EcgAndSpo2)
        } else {
            Mote::new(self.settings, [self.ecg], buffer).map(Firmware::Ecg)
        };
        let mut firmware = firmware.expect("the settings have been checked");
        let triage = self
            .triage
            .map(|settings| with_mote!(&mut firmware, mote => Triage::new(mote, settings)));
        (
            firmware,
            triage.map(|triage| Box::new(triage.expect("the default limits are valid"))),
        )
    }
}

impl Node {
    pub(super) fn new(
        id: MoteId,
        ward: &Settings,
        radio: RadioTiming,
        max_payload: u8,
        rng: &mut impl Rng,
    ) -> Self {
        let signal = match ward.signals.len() {
            0 => Signal::synthetic_ecg(
                ward.seed.wrapping_mul(0x1_0000).wrapping_add(id.0.into()),
                ward.rate,
            ),
            count => ward.signals[usize::from(id.0 - 1) % count].clone(),
        };
        let mut settings = MoteSettings::new(id, BootId(rng.random()));
        (settings.radio, settings.max_payload) = (radio, max_payload);
        settings.mode = if id.0 > ward.motes - ward.classic_motes {
            Mode::Classic
        } else {
            ward.mode
        };
        let triage = ward
            .reduction
            .filter(|_| settings.mode != Mode::Classic)
            .map(|reduction| {
                let mut triage = TriageSettings::default();
                triage.sending = match reduction {
                    Reduction::Raw => Sending::Raw,
                    Reduction::Summary => Sending::Summary,
                    Reduction::Threshold(level) => Sending::Threshold {
                        level: level.unwrap_or_else(|| signal.quiet_level()),
                    },
                    Reduction::Lines(max_error) => Sending::Lines { max_error },
                };
                triage
            });
        let ecg = ChannelSettings::new(Channel::ECG, ward.rate);
        let flash = Flash {
            settings,
            ecg,
            oximeter: ward.oximeters,
            triage,
            buffer: ward.buffer,
            signal,
        };
        let (firmware, triage) = flash.load();
        let mut node = Self {
            flash,
            firmware,
            triage,
            ship: mp506_ship::Decoder::new(),
            clock: MoteClock::new(Crystal::new(0, rng), rng),
            lives: VecDeque::new(),
            reboots: 0,
            earlier_samples: [0; 2],
            earlier_alarms: 0,
            sampling: true,
            spoke: false,
        };
        node.begin_life();
        node
    }

    pub(crate) fn id(&self) -> MoteId {
        self.flash.settings.id
    }

    pub(crate) fn mode(&self) -> Mode {
        self.flash.settings.mode
    }

    pub(crate) fn life(&self) -> &Life {
        self.lives.back().expect("a node is made with a life")
    }

    pub(crate) fn alarms(&self) -> u64 {
        self.earlier_alarms
            + self
                .triage
                .as_ref()
                .map_or(0, |triage| triage.alarms().into())
    }

    /// Loses its memory at `now`, and starts again at `back`.
    pub(super) fn reboot(&mut self, now: u64, back: u64, rng: &mut impl Rng) {
        self.sample_until(now);
        for (total, sensor) in self
            .earlier_samples
            .iter_mut()
            .zip(self.lives.back().into_iter().flat_map(|life| &life.sensors))
        {
            *total += sensor.taken;
        }
        if !std::mem::take(&mut self.spoke) {
            self.lives.pop_back();
        }
        self.earlier_alarms = self.alarms();
        self.reboots += 1;
        self.flash.settings.boot.0 = self.flash.settings.boot.0.wrapping_add(1);
        (self.firmware, self.triage) = self.flash.load();
        self.clock = MoteClock::new(self.clock.crystal.restarted(back), rng);
        self.begin_life();
    }

    fn begin_life(&mut self) {
        let channels = [Channel::ECG, Channel::SPO2]
            .into_iter()
            .take(1 + usize::from(self.flash.oximeter));
        let sensor = |channel| {
            Sensor::new(
                self.id(),
                channel,
                self.flash.signal.clone(),
                self.reboots,
                self.clock.crystal,
            )
        };
        let life = Life {
            boot: self.flash.settings.boot,
            sensors: channels.map(sensor).collect(),
        };
        if self.lives.len() > LIVES {
            self.lives.pop_front();
        }
        self.lives.push_back(life);
        self.apply_changes(0);
    }

    /// Takes the samples that are due. Nothing else can tell that this is done in batches.
    pub(crate) fn sample_until(&mut self, now: u64) {
        let (Some(life), true) = (self.lives.back_mut(), self.sampling) else {
            return;
        };
        let reading = self.clock.crystal.reading(now);
        loop {
            let due = life
                .sensors
                .iter_mut()
                .filter_map(|sensor| Some((sensor.due()?, sensor)));
            let Some((due, sensor)) = due
                .filter(|(due, _)| *due < reading)
                .min_by_key(|(due, _)| *due)
            else {
                return;
            };
            let (time, mut sample) = (self.clock.at_reading(due), sensor.take());
            if sensor.channel == Channel::SPO2 {
                sample = oximeter::through_ship(Oximetry::from_sample(sample), &mut self.ship)
                    .to_sample();
            }
            with_mote!(&mut self.firmware, mote => match &mut self.triage {
                Some(triage) if sensor.channel == Channel::ECG => triage.push_sample(mote, time, sample),
                _ => mote.push_sample(time, sensor.channel, sample),
            });
        }
    }

    pub(super) fn stop_sampling(&mut self, now: u64) {
        self.sample_until(now);
        self.sampling = false;
    }

    pub(super) fn pause(&mut self, now: u64, length: u64) {
        self.sample_until(now);
        let reading = self.clock.crystal.reading(now);
        self.lives
            .back_mut()
            .into_iter()
            .for_each(|life| life.sensors[0].pause(reading, length));
    }

    pub(super) fn hear(&mut self, now: u64, dest: MoteId, payload: &[u8]) {
        let time = self.time(now);
        with_mote!(&mut self.firmware, mote => mote.handle_frame(time, dest, payload));
        self.apply_changes(self.clock.crystal.reading(now));
    }

    pub(super) fn poll_transmit<'a>(
        &mut self,
        now: u64,
        out: &'a mut [u8; cdtp::MAX_PAYLOAD],
    ) -> Option<&'a [u8]> {
        let time = self.time(now);
        let payload = with_mote!(&mut self.firmware, mote => mote.poll_transmit(time, out));
        self.spoke |= payload.is_some();
        payload
    }

    /// Whether the radio is to be on, and the true time at which to ask again.
    pub(super) fn radio_plan(&mut self, now: u64) -> (bool, Option<u64>) {
        let time = self.time(now);
        let (on, deadline) =
            with_mote!(&self.firmware, mote => (mote.radio_on(time), mote.deadline(time)));
        (on, deadline.map(|deadline| self.clock.when(deadline)))
    }

    fn time(&mut self, now: u64) -> Instant {
        self.sample_until(now);
        self.clock.now(now)
    }

    fn apply_changes(&mut self, reading: u64) {
        while let Some(change) = with_mote!(&mut self.firmware, mote => mote.poll_change()) {
            let sensors = self
                .lives
                .back_mut()
                .into_iter()
                .flat_map(|life| &mut life.sensors);
            sensors
                .filter(|sensor| sensor.channel == change.channel)
                .for_each(|sensor| sensor.set_rate(reading, change.rate));
        }
    }
}
