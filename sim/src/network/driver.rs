//! What firmware does around a state machine: sending, switching the radio, and setting the timer.

use super::{Happening, Network, Who};
use crate::serial::STATION;

/// A mote takes its samples in batches when it is looked at. This bounds a batch.
const LONGEST_NAP: u64 = 10_000_000;

impl Network {
    /// Does what a node's driver does after any event.
    pub(super) fn drive(&mut self, who: Who) {
        let now = self.now;
        let sending = self.air.iter().any(|frame| frame.is_from(who));
        let Who::Mote(index) = who else {
            self.base_timer = None;
            match (!sending).then(|| self.base.poll_transmit(now, &mut self.rng)) {
                Some(Some((dest, payload))) => self.send(who, dest, &payload),
                Some(None) => self.base_timer = self.base.deadline().map(|time| time.max(now + 1)),
                None => {}
            }
            return;
        };
        if sending || now < self.timers[index].1 {
            return;
        }
        let mut buffer = [0; cdtp::MAX_PAYLOAD];
        if let Some(payload) = self.nodes[index].poll_transmit(now, &mut buffer) {
            return self.send(who, STATION, payload);
        }
        let (on, deadline) = self.nodes[index].radio_plan(now);
        self.radios[index].switch(now, on);
        self.set_timer(
            index,
            deadline
                .unwrap_or(u64::MAX)
                .clamp(now + 1, now + LONGEST_NAP),
        );
    }

    /// A timer that is set for sooner is left: the mote is then asked again, which does no harm.
    pub(super) fn set_timer(&mut self, index: usize, time: u64) {
        let running = self.timers[index].0.filter(|&set| set > self.now);
        if running.is_none_or(|set| time < set) {
            self.timers[index].0 = Some(time);
            self.plan(time, Happening::Timer(index));
        }
    }
}
