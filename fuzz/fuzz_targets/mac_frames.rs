//! A mote, a coordinator and a ward, fed each other's frames, arbitrary ones, and arbitrary times.
//!
//! Forged frames can make a host believe anything, so these are the rules that hold even then: a
//! mote speaks only when asked and within its time, what it says is true, a coordinator keeps
//! quiet for as long as it has granted, and a ward's streams have no holes and no repeats.

#![no_main]

use std::collections::HashMap;

use arbitrary::Arbitrary;
use cdtp::{
    BootId, Channel, Csw, MAX_PAYLOAD, Message, Mode, MoteId, Rate, Record, Request, Response,
    Sending,
};
use libfuzzer_sys::fuzz_target;
use motewire_fuzz::reads_well;
use tdma_mac::host::{Event, Home, MoteEvent, Ward};
use tdma_mac::{
    ChannelSettings, Coordinator, Instant, Micros, Mote, MoteSettings, Triage, TriageSettings,
};

const ID: MoteId = MoteId(1);
/// The time for a response to a command: a tick and the handling time, and then its frame.
const REPLY: Micros = Micros(977 + 1000 + 1640 + 32 * 22);

#[derive(Debug, Arbitrary)]
enum Step<'a> {
    Wait(u16),
    Leap(u32),
    Sample(u8),
    ToMote(u8, &'a [u8]),
    ToCoordinator(&'a [u8]),
    FromHost(u16, &'a [u8]),
    MoteSends {
        heard: bool,
        flip: Option<(u8, u8)>,
    },
    CoordinatorSends {
        heard: bool,
    },
    /// Four turns of a real exchange, in which the frames are lost whose bits are set.
    Exchange(u8),
}

struct World {
    now: Instant,
    mote: Mote<Vec<u8>, 1>,
    triage: Option<Triage>,
    payload: usize,
    /// Until when the mote may send.
    allowed: Instant,
    coordinator: Coordinator<3>,
    /// Until when the coordinator may not, unless it hears something.
    granted: Instant,
    ward: Ward,
    next: HashMap<(MoteId, Channel), u64>,
    taken: u32,
    /// Whether a selection may have made the mote skip samples.
    reselected: bool,
}

fn value(index: u32) -> i16 {
    if index % 160 < 4 {
        3000
    } else {
        2000 + (index.wrapping_mul(0x9E37_79B9) >> 28) as i16
    }
}

/// How long a request lets a mote send.
fn grant(payload: &[u8]) -> Micros {
    match Message::parse(payload).map(|message| message.request()) {
        Ok(Ok(Some(Request::Poll(poll)))) => Micros(32 * u32::from(poll.grant)),
        Ok(Ok(Some(Request::Get))) => Micros::from_millis(195),
        _ => Micros::ZERO,
    }
}

impl World {
    fn tell_mote(&mut self, dest: MoteId, payload: &[u8]) {
        self.mote.handle_frame(self.now, dest, payload);
        self.reselected |= payload.first() == Some(&0x0E);
        if dest == ID && payload.len() >= 3 && payload[0] & 2 != 0 {
            self.allowed = self.allowed.max(self.now + grant(payload).max(REPLY));
        }
        while self.mote.poll_change().is_some() {}
    }

    fn tell_coordinator(&mut self, payload: &[u8]) {
        self.granted = self.now;
        self.coordinator.handle_frame(self.now, payload);
        self.ward.handle_packet(self.now, ID, payload);
    }

    fn mote_sends(&mut self) -> Option<Vec<u8>> {
        let frame = self
            .mote
            .poll_transmit(self.now, &mut [0; MAX_PAYLOAD])?
            .to_vec();
        self.now = self.now + Micros(1640 + 32 * (19 + frame.len() as u32));
        assert!(self.now <= self.allowed && frame.len() <= self.payload);
        if let Some(Response::Data(report)) = Message::parse(&frame).unwrap().response().unwrap() {
            for record in report.records {
                if let Record::Samples(block) = record.unwrap()
                    && let Some(bound) = block.max_error().filter(|_| !self.reselected)
                {
                    let mut samples = (block.first().0..).zip(block.samples());
                    assert!(samples.all(|(index, sample)| index < self.taken
                        && sample.abs_diff(value(index)) <= bound.into()));
                }
            }
        }
        Some(frame)
    }

    fn step(&mut self, step: Step<'_>) {
        match step {
            Step::Wait(micros) => self.now = self.now + Micros(micros.into()),
            Step::Leap(micros) => self.now = self.now + Micros(micros),
            Step::Sample(count) => (0..count).for_each(|_| {
                self.now = self.now + Micros(5000);
                match &mut self.triage {
                    Some(triage) => triage.push_sample(&mut self.mote, self.now, value(self.taken)),
                    None => self
                        .mote
                        .push_sample(self.now, Channel::ECG, value(self.taken)),
                }
                self.taken += 1;
            }),
            Step::ToMote(dest, payload) => {
                self.tell_mote(if dest < 200 { ID } else { MoteId(2) }, payload)
            }
            Step::ToCoordinator(payload) => self.tell_coordinator(payload),
            Step::FromHost(dest, payload) => {
                let dest = if dest == 0xFFFF {
                    MoteId::BROADCAST
                } else {
                    MoteId(dest % 5)
                };
                if let Some(response) = self.coordinator.handle_host(dest, payload, &mut [0; 28]) {
                    let response = Message::parse(response).unwrap();
                    assert!(response.id.answers(cdtp::Id(payload[0])) && response.body().is_ok());
                }
            }
            Step::MoteSends { heard, flip } => {
                if let Some(mut frame) = self.mote_sends().filter(|_| heard) {
                    if let Some((byte, bits)) =
                        flip.and_then(|(at, bits)| Some((frame.get_mut(usize::from(at))?, bits)))
                    {
                        *byte ^= bits;
                    }
                    self.tell_coordinator(&frame);
                }
            }
            Step::Exchange(lost) => {
                for turn in 0..4 {
                    let heard = |side: u8| lost >> (2 * turn + side) & 1 == 0;
                    self.now = self.now.max(self.coordinator.deadline());
                    self.step(Step::CoordinatorSends { heard: heard(0) });
                    self.step(Step::MoteSends {
                        heard: heard(1),
                        flip: None,
                    });
                    self.check_outputs();
                }
            }
            Step::CoordinatorSends { heard } => {
                if let Some(request) = self.coordinator.poll_transmit(self.now) {
                    assert!(
                        self.now >= self.granted
                            && grant(request.payload()) <= Micros::from_millis(200)
                    );
                    self.granted = self.now + grant(request.payload()).min(Micros::from_millis(65));
                    if heard {
                        self.tell_mote(request.dest(), request.payload());
                    }
                }
            }
        }
    }

    fn check_outputs(&mut self) {
        assert!(
            self.mote
                .deadline(self.now)
                .is_none_or(|deadline| deadline > self.now)
        );
        assert!(self.mote.radio_on(self.now) || self.mote.deadline(self.now).is_some());
        while self.coordinator.poll_notice(self.now).is_some() {}
        assert_eq!(
            (
                self.coordinator.dropped_notices(),
                self.ward.poll_transmit(self.now)
            ),
            (0, None)
        );
        while let Some(event) = self.ward.poll_event() {
            let Event::Mote(mote, event) = event else {
                continue;
            };
            let (channel, first, count) = match event {
                MoteEvent::Samples(samples) => {
                    assert_eq!(samples.time_of(0), samples.time);
                    assert!(samples.time_of(samples.values.len() - 1) >= samples.time);
                    (samples.channel, samples.first, samples.values.len() as u64)
                }
                MoteEvent::Gap(gap) => (gap.channel, gap.first, gap.count),
                MoteEvent::Rebooted(_) => {
                    self.next.retain(|(owner, _), _| *owner != mote);
                    continue;
                }
                _ => continue,
            };
            assert!(count > 0);
            assert_eq!(
                self.next
                    .insert((mote, channel), first + count)
                    .unwrap_or(0),
                first
            );
        }
    }
}

fuzz_target!(|input: (u8, u8, u64, Vec<Step<'_>>)| {
    let (flags, payload, start, steps) = input;
    let mut settings = MoteSettings::new(ID, BootId(1));
    settings.max_payload = 28 + payload % 90;
    settings.mode = if flags & 1 == 0 {
        Mode::Adaptive
    } else {
        Mode::Classic
    };
    let ecg = ChannelSettings::new(Channel::ECG, Rate::hz::<200>());
    let mut mote = match Mote::new(settings, [ecg], vec![0; 512 << (flags >> 6)]) {
        Ok(mote) => mote,
        Err(error) => {
            assert!(settings.max_payload > 116);
            return reads_well(error);
        }
    };
    let mut forms = TriageSettings::default();
    forms.sending = [
        Sending::Raw,
        Sending::Summary,
        Sending::Threshold { level: 2100 },
        Sending::Lines { max_error: 9 },
    ][usize::from(flags >> 2 & 3)];
    let triage = (flags & 2 != 0).then(|| Triage::new(&mut mote, forms).unwrap());
    let now = Instant::from_micros(start >> 1);
    let mut coordinator = Coordinator::new(now, Default::default());
    coordinator.register(ID, Csw::ECG, Mode::Adaptive).unwrap();
    let mut world = World {
        now,
        mote,
        triage,
        payload: settings.max_payload.into(),
        allowed: now,
        coordinator,
        granted: now,
        ward: Ward::new(now, Home::Elsewhere),
        next: HashMap::new(),
        taken: 0,
        reselected: false,
    };
    for step in steps.into_iter().take(200) {
        world.step(step);
        world.check_outputs();
    }
    world.ward.flush();
    world.check_outputs();
});
