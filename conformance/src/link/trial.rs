//! Sending a stimulus, and learning all that it caused.
//!
//! Each stimulus is followed by a good frame, the *fence*. A mote works in order, so what has not
//! come by the fence's ack will not come, however slow the mote or the host.

use std::time::Duration;

use tokio::time::Instant;

use super::probe::{Probe, SEQUENCES};
use super::{Echo, Link};
use crate::case::{Check, Stop, broken, hex, hex_list, suspect};
use crate::line::{Arrival, framed, millis};
use crate::watch::wire::Content;

/// What came after a stimulus.
#[derive(Debug, Default)]
pub struct Trial {
    sent: Vec<u8>,
    came: Vec<Arrival>,
    fences: Vec<Probe>,
}

impl Trial {
    pub fn acks(&self, probe: &Probe) -> usize {
        let acked =
            |one: &&Arrival| matches!(one.content, Content::Ack { seq, .. } if seq == probe.seq);
        self.came.iter().filter(acked).count()
    }

    pub fn deliveries(&self, probe: &Probe) -> usize {
        self.echoes(probe).count()
    }

    pub fn echoes(&self, probe: &Probe) -> impl Iterator<Item = &[u8]> {
        self.came.iter().filter_map(|one| match &one.content {
            Content::Packet { bytes, .. }
                if !probe.echo.is_empty() && bytes.ends_with(&probe.echo) =>
            {
                Some(&bytes[..])
            }
            _ => None,
        })
    }

    /// Acks and frames of unknown kinds that answer neither a fence nor one of `allowed`.
    fn strays(&self, allowed: &[&Probe]) -> usize {
        let is_stray = |one: &&Arrival| match one.content {
            Content::Ack { seq, .. } => !self
                .fences
                .iter()
                .chain(allowed.iter().copied())
                .any(|probe| probe.seq == seq),
            Content::Other(_) => true,
            Content::Packet { .. } => false,
        };
        self.came.iter().filter(is_stray).count()
    }

    fn describe(&self) -> (String, String) {
        let fenced = |one: &&Arrival| match &one.content {
            Content::Ack { seq, .. } => self.fences.iter().any(|fence| fence.seq == *seq),
            Content::Packet { bytes, .. } => self
                .fences
                .iter()
                .any(|fence| !fence.echo.is_empty() && bytes.ends_with(&fence.echo)),
            Content::Other(_) => false,
        };
        let answers = self.came.iter().filter(|one| !fenced(one));
        (hex(&self.sent), acks_first(answers))
    }

    pub fn broken(&self, expected: impl std::fmt::Display) -> Check {
        let (sent, came) = self.describe();
        broken(sent, expected, came)
    }

    pub fn suspect(&self, expected: impl std::fmt::Display) -> Check {
        let (sent, came) = self.describe();
        suspect(sent, expected, came)
    }
}

/// Lists frames so that a chatty application's own packets do not crowd out the acks.
fn acks_first<'a>(came: impl Iterator<Item = &'a Arrival>) -> String {
    let mut shown: Vec<_> = came.collect();
    shown.sort_by_key(|one| matches!(one.content, Content::Packet { .. }));
    hex_list(shown.iter().map(|one| &one.raw[..]))
}

impl Link {
    /// How long to wait for an answer before going on to the fence.
    pub fn patience(&self) -> Duration {
        (millis(50) + self.round_trip * 3) * (1 << self.attempt)
    }

    /// Takes arrivals until `done`, and returns whether that came about within `left`.
    async fn gather(
        &mut self,
        trial: &mut Trial,
        mut left: Duration,
        done: impl Fn(&Trial) -> bool,
    ) -> Check<bool> {
        while !done(trial) {
            match self.line.next(&mut left).await? {
                // More is a flood, and the verdict needs none of it.
                Some(arrival)
                    if trial.came.len() > 2000
                        && !matches!(arrival.content, Content::Ack { .. }) => {}
                Some(arrival) if trial.came.len() < 4000 => trial.came.push(arrival),
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Sends `stimulus`, gives the mote time to ack and deliver those probes, and then fences.
    pub async fn trial(
        &mut self,
        stimulus: &[u8],
        acked: &[&Probe],
        delivered: &[&Probe],
    ) -> Check<Trial> {
        // A bridge withholds acks while its radio is behind, so later attempts go more slowly.
        self.line.pause(millis(100) * self.attempt).await?;
        while self.line.next(&mut Duration::default()).await?.is_some() {}
        let mut trial = Trial {
            sent: stimulus.to_vec(),
            ..Trial::default()
        };
        self.line.write(stimulus).await?;
        if acked.is_empty() && delivered.is_empty() {
            // 1.x has room for one pending ack, so the fence's could displace a wrong one.
            self.line.pause(millis(15) + self.round_trip).await?;
        }
        let answered = |trial: &Trial| {
            acked.iter().all(|probe| trial.acks(probe) > 0)
                && delivered
                    .iter()
                    .all(|probe| probe.echo.is_empty() || trial.deliveries(probe) > 0)
        };
        self.gather(&mut trial, self.patience(), answered).await?;
        self.fence(&mut trial).await?;
        Ok(trial)
    }

    /// A probe for whose ack nothing can be taken that has come already.
    fn fresh_probe(&mut self, trial: &Trial) -> Probe {
        let fresh = (0..SEQUENCES)
            .map(|_| self.probe())
            .find(|probe| trial.acks(probe) == 0);
        fresh.unwrap_or_else(|| self.probe())
    }

    async fn fence(&mut self, trial: &mut Trial) -> Check {
        let (mut left, mut wait) = (self.line.timeout + self.round_trip * 8, self.patience());
        while !left.is_zero() {
            let (fence, sent) = (self.fresh_probe(trial), Instant::now());
            trial.fences.push(fence.clone());
            self.line.write(&fence.frame()).await?;
            if self
                .gather(trial, wait, |trial| trial.acks(&fence) > 0)
                .await?
            {
                self.round_trip = self.round_trip.min(sent.elapsed());
                // Acks may overtake packets. An application that is busy may drop this one.
                let echoed = |trial: &Trial| fence.echo.is_empty() || trial.deliveries(&fence) > 0;
                self.gather(trial, self.patience() * 4, echoed).await?;
                return Ok(());
            }
            left = left.saturating_sub(wait);
            wait *= 2;
        }
        self.halted = Some("the mote has stopped acking");
        let last = trial.fences.last().map(Probe::frame).unwrap_or_default();
        let sent = format!(
            "{}, then {} good frames such as {}",
            hex(&trial.sent),
            trial.fences.len(),
            hex(&last)
        );
        broken(
            sent,
            "an ack for each good frame, with its sequence byte",
            acks_first(trial.came.iter()),
        )
    }

    pub fn ack_for(&self, probe: &Probe) -> String {
        format!("the ack {}", hex(&framed(&[self.kinds()[0], probe.seq])))
    }

    /// Checks that `stimulus` gets the acks of `taken`, and that the last of them is delivered.
    pub async fn takes(&mut self, stimulus: &[u8], taken: &[&Probe]) -> Check<Trial> {
        let last = &taken[taken.len() - 1..];
        let trial = self.trial(stimulus, taken, last).await?;
        if let Some(probe) = taken.iter().find(|probe| trial.acks(probe) == 0) {
            trial.suspect(self.ack_for(probe))?;
        }
        Ok(trial)
    }

    /// Checks that a good frame is acked, without a fence unless two tries fail: a bridge
    /// may withhold acks while its radio is behind. If `delivered`, its echo must come too.
    pub async fn takes_soon(&mut self, probe: &Probe, delivered: bool) -> Check {
        let frame = probe.frame();
        let answered = |trial: &Trial| {
            trial.acks(probe) > 0
                && (!delivered || probe.echo.is_empty() || trial.deliveries(probe) > 0)
        };
        for _ in 0..2 {
            self.line.write(&frame).await?;
            if self
                .gather(&mut Trial::default(), self.patience(), answered)
                .await?
            {
                return Ok(());
            }
        }
        let mut trial = Trial::default();
        for _ in 0..2 {
            self.line.pause(self.patience()).await?;
            // What the last try causes must be over, and a fence must not have this sequence byte.
            self.trial(&[], &[], &[]).await?;
            trial = self.trial(&frame, &[probe], &[probe]).await?;
            trial.fences.retain(|fence| fence.seq != probe.seq);
            if answered(&trial) {
                return Ok(());
            }
        }
        match trial.acks(probe) {
            0 => trial.suspect(self.ack_for(probe)),
            _ => trial.suspect(format!(
                "a packet that ends {}, as the mote answers other packets",
                hex(&probe.echo)
            )),
        }
    }

    /// Checks that `stimulus`, which is made from `probe`, is neither answered nor delivered.
    pub async fn ignores(&mut self, stimulus: &[u8], probe: &Probe) -> Check {
        let trial = self.trial(stimulus, &[], &[]).await?;
        self.ignored(&trial, probe, &[])
    }

    pub fn ignored(&self, trial: &Trial, probe: &Probe, allowed: &[&Probe]) -> Check {
        if trial.acks(probe) > 0 {
            trial.broken(format!("no ack with the sequence byte {:02X}", probe.seq))
        } else if trial.deliveries(probe) > 0 {
            trial.suspect("no sign that the packet was delivered")
        } else if trial.strays(allowed) > 0 {
            trial.suspect("no answer")
        } else {
            Ok(())
        }
    }

    pub fn needs_echo(&self) -> Check {
        match self.echo {
            Echo::None => Err(Stop::Skip(
                "the application does not show what is delivered".to_owned(),
            )),
            _ => Ok(()),
        }
    }
}
