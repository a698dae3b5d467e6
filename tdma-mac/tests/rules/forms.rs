//! The forms of sending and the alarms, from a mote's samples to a ward's events.

use cdtp::*;
use tdma_mac::host::*;
use tdma_mac::*;

use crate::bench::*;

/// A synthetic ECG at 200 Hz: a spike every 0.8 s, but none from 20 to 23 s.
fn ecg(index: u32) -> i16 {
    let spike = 100 * 5u32.saturating_sub((index % 160).abs_diff(80));
    1000 + if (4000..4600).contains(&index) {
        0
    } else {
        spike as i16
    }
}

struct Patient {
    bench: Bench,
    triage: Triage,
}

impl Patient {
    fn new(sending: Sending) -> Self {
        let (mut bench, mut settings) = (Bench::new(|_| {}), TriageSettings::default());
        settings.sending = sending;
        let triage = Triage::new(&mut bench.mote, settings).unwrap();
        Self { bench, triage }
    }

    fn live(&mut self, seconds: u32) {
        let bench = &mut self.bench;
        for index in bench.taken..bench.taken + 200 * seconds {
            bench.now = ms(u64::from(index) * 5);
            self.triage
                .push_sample(&mut bench.mote, bench.now, ecg(index));
        }
        bench.taken += 200 * seconds;
    }

    /// What a ward makes of so many seconds, with a poll after each `period` of them.
    fn events(mut self, seconds: u32, period: u32) -> Vec<MoteEvent> {
        let (mut ward, mut next) = (Ward::new(ms(0), Home::Elsewhere), 0);
        for _ in 0..seconds / period {
            self.live(period);
            for frame in self.bench.poll(200, Some((next, 0))) {
                next += u8::from(report(&frame).progress.unwrap().numbered);
                ward.handle_packet(self.bench.now, ID, &frame);
            }
        }
        let of_mote = |event| {
            if let Event::Mote(ID, event) = event {
                Some(event)
            } else {
                None
            }
        };
        std::iter::from_fn(|| ward.poll_event())
            .filter_map(of_mote)
            .collect()
    }
}

fn samples(events: &[MoteEvent]) -> impl Iterator<Item = &Samples> {
    events.iter().filter_map(|event| {
        if let MoteEvent::Samples(samples) = event {
            Some(samples)
        } else {
            None
        }
    })
}

fn worst_error(samples: &Samples) -> u16 {
    let errors = (samples.first as u32..).zip(&samples.values);
    errors
        .map(|(index, value)| value.abs_diff(ecg(index)))
        .max()
        .unwrap()
}

#[test]
fn means_are_told_from_exact_samples_in_runs() {
    let events = Patient::new(Sending::Threshold { level: 1100 }).events(1, 1);
    let runs =
        samples(&events).map(|run| (run.first, run.values.len(), run.fidelity, worst_error(run)));
    assert_eq!(
        Vec::from_iter(runs),
        [
            (0, 70, Fidelity::Mean, 0),
            (70, 20, Fidelity::Exact, 0),
            (90, 110, Fidelity::Mean, 0)
        ]
    );
}

#[test]
fn lines_come_with_their_bound_and_keep_it() {
    for (max_error, fidelity) in [(0, Fidelity::Exact), (120, Fidelity::Within(120))] {
        let events = Patient::new(Sending::Lines { max_error }).events(3, 1);
        assert!(samples(&events).map(|run| run.values.len()).sum::<usize>() > 500);
        assert!(
            samples(&events)
                .all(|run| run.fidelity == fidelity && worst_error(run) <= max_error.into())
        );
    }
}

#[test]
fn a_summary_withholds_all_but_the_signal_around_an_alarm() {
    for period in [1, 6] {
        let events = Patient::new(Sending::Summary).events(66, period);
        let (mut alarms, mut rate) = (Vec::new(), None);
        for event in &events {
            match event {
                MoteEvent::Alarm(alarm, _) => alarms.push((alarm.kind, alarm.index.0 / 200)),
                MoteEvent::Gap(gap) => assert_eq!(gap.cause, GapCause::Withheld),
                MoteEvent::Heart(heart) => rate = heart.rate,
                _ => {}
            }
        }
        assert_eq!(
            (alarms[0], rate),
            ((AlarmKind::SKIPPED_BEAT, 21), Some(750))
        );
        let first = samples(&events).next().unwrap().first;
        let count: usize = samples(&events).map(|run| run.values.len()).sum();
        assert!(
            (1800..=2800).contains(&first) && (7600..9500).contains(&count),
            "{first} {count}"
        );
        assert!(samples(&events).all(|run| worst_error(run) == 0));
    }
}

fn is_alarm(record: &Record<'_>) -> bool {
    matches!(record, Record::Alarm(alarm) if alarm.number == 0)
}

#[test]
fn an_alarm_outlasts_an_overflow_and_goes_ahead_of_samples() {
    let mut patient = Patient::new(Sending::Raw);
    patient.live(200);
    assert!(patient.bench.mote.dropped_records() > 0);
    let frames = patient.bench.poll(100, None);
    let first =
        records(&frames).find(|record| matches!(record, Record::Alarm(_) | Record::Samples(_)));
    assert!(is_alarm(&first.unwrap()));
}

#[test]
fn an_alarm_is_repeated_in_eight_classic_slots_but_not_once_acknowledged() {
    let mut patient = Patient::new(Sending::Raw);
    patient.live(23);
    let mut acknowledged = Bench {
        mote: patient.bench.mote.clone(),
        ..patient.bench
    };
    let slots = |bench: &mut Bench| {
        let has_alarm = |frames: Vec<Vec<u8>>| {
            frames != [unhex("00 02 00")] && records(&frames).any(|record| is_alarm(&record))
        };
        (0..12)
            .filter(|_| has_alarm(bench.ask(&unhex("0a 02 00"))))
            .count()
    };
    assert_eq!(slots(&mut patient.bench), 8);
    acknowledged.poll(100, None);
    acknowledged.poll(100, Some((1, 0)));
    assert_eq!(slots(&mut acknowledged), 0);
}

#[test]
fn a_rhythm_with_no_variability_is_summarised_and_raises_its_alarm() {
    let events = Patient::new(Sending::Summary).events(170, 2);
    let hearts = events.iter().filter_map(|event| {
        if let MoteEvent::Heart(heart) = event {
            Some(heart)
        } else {
            None
        }
    });
    assert_eq!(
        hearts.clone().count(),
        85,
        "one for each poll, since a newer one replaces it"
    );
    assert_eq!(hearts.clone().nth(8).unwrap().sdnn, Some(0));
    let low = |event: &MoteEvent| matches!(event, MoteEvent::Alarm(alarm, _) if alarm.kind == AlarmKind::LOW_VARIABILITY);
    assert!(events.iter().any(low));
    assert!(
        events
            .iter()
            .any(|event| matches!(event, MoteEvent::Bands(_)))
    );
}
