//! Carrying out a script's actions.

use cdtp::MoteId;
use tdma_mac::host::Home;

use super::{Network, Who};
use crate::Action;
use crate::settings::micros;

const BOOT_TIME: u64 = 20_000;

impl Network {
    pub(super) fn act(&mut self, action: Action) {
        let now = self.now;
        let all = 0..self.nodes.len();
        let chosen = |mote: MoteId| {
            if mote == MoteId::BROADCAST {
                all.clone()
            } else {
                usize::from(mote.0) - 1..mote.0.into()
            }
        };
        match action {
            Action::LoseFrame => self.lose_next = true,
            Action::Outage(mote, length) => self.links[chosen(mote)].iter_mut().for_each(|link| {
                link.out_of_range_until = link.out_of_range_until.max(now + micros(length));
            }),
            Action::Pause(mote, length) => self.nodes[chosen(mote)]
                .iter_mut()
                .for_each(|node| node.pause(now, micros(length))),
            Action::Reboot(mote) => {
                for index in chosen(mote) {
                    self.cut_frame_of(Who::Mote(index));
                    self.radios[index].switch(now, false);
                    self.nodes[index].reboot(now, now + BOOT_TIME, &mut self.rng);
                    self.timers[index] = (None, now + BOOT_TIME);
                    self.set_timer(index, now + BOOT_TIME);
                }
            }
            Action::RestartCoordinator if self.home == Home::Receiver => {
                self.cut_frame_of(Who::Base);
                self.base.restart(now, &mut self.rng);
                self.base_timer = Some(now);
            }
            Action::Calm => {
                (self.loss, self.duplicates) = (0.0, 0.0);
                (self.base.to_host.damage, self.from_host.damage) = (0.0, 0.0);
            }
            Action::StopSampling => self
                .nodes
                .iter_mut()
                .for_each(|node| node.stop_sampling(now)),
            Action::RestartCoordinator | Action::Command(_) => self.for_host.push(action),
        }
    }
}
