//! The checker must notice each way in which a host can be given bad data.

use super::*;
use crate::{Observer, Settings, Simulation};
use tdma_mac::host::Event;

impl Observer for Vec<MoteEvent> {
    fn event(&mut self, _: Duration, event: &Event) {
        if let Event::Mote(_, event) = event {
            self.push(event.clone());
        }
    }
}

/// The wrong samples that are counted after `tamper` has been at the third block of a good run.
fn wrong_after(tamper: impl FnOnce(&mut Vec<MoteEvent>, usize)) -> u64 {
    let mut simulation = Simulation::new(&Settings {
        motes: 1,
        ..Settings::default()
    })
    .unwrap();
    let mut events = Vec::new();
    simulation.run_until(Duration::from_secs(10), &mut events);
    let blocks = events
        .iter()
        .enumerate()
        .filter(|(_, event)| matches!(event, MoteEvent::Samples(_)));
    let third = blocks.map(|(place, _)| place).nth(2).unwrap();
    tamper(&mut events, third);

    let (mut checker, node) = (Checker::default(), &simulation.network.nodes[0]);
    for event in &events {
        checker.take(0.0, event, node, |_| 0.0, &mut Totals::default());
    }
    checker.counts(Channel::ECG, node).wrong
}

#[test]
fn an_untouched_run_has_nothing_wrong() {
    assert_eq!(wrong_after(|_, _| {}), 0);
}

#[test]
fn one_changed_sample_is_counted() {
    let change = |events: &mut Vec<MoteEvent>, place: usize| {
        if let MoteEvent::Samples(samples) = &mut events[place] {
            samples.values[0] ^= 1;
        }
    };
    assert_eq!(wrong_after(change), 1);
}

#[test]
fn a_missing_or_repeated_block_is_counted() {
    assert!(wrong_after(|events, place| _ = events.remove(place)) > 0);
    assert!(wrong_after(|events, place| events.insert(place, events[place].clone())) > 0);
}

#[test]
fn samples_of_another_life_are_counted() {
    assert!(wrong_after(|events, place| events.insert(place, MoteEvent::Rebooted(BootId(0)))) > 0);
}
