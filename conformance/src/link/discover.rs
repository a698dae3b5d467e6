//! Finding a mote's generation and layout, and whether it shows what it has been delivered.

use std::time::Duration;

use am_framing::{Generation, Group, Layout};
use tokio::time::Instant;

use super::probe::{BROADCAST, Probe, framed_with_crc};
use super::{Echo, Link};
use crate::case::{Check, Stop};
use crate::line::{Dialect, Line, millis};
use crate::watch::wire::Content;
use crate::{Error, Settings};

/// After so many probes that got a wrong ack, one that fits would do so by chance.
const WRONG_ACKS: u32 = 8;

impl Link {
    pub async fn discover(line: Line, settings: &Settings) -> Result<Self, Error> {
        let dialect = Dialect::candidates(&line, settings)[0];
        let mut link = Self {
            line,
            dialect,
            layout_guessed: false,
            echo: Echo::None,
            halted: None,
            round_trip: Duration::ZERO,
            attempt: 0,
            probes: 0,
        };
        link.line.wire.end_stale();
        if !link.find_dialect(settings).await? {
            link.halted = Some("the mote does not ack");
            let open = Dialect::candidates(&link.line, settings);
            (link.dialect, link.layout_guessed) = (open[0], open.len() > 1);
        } else if let Err(Stop::Fatal(error)) = link.refine(settings).await {
            return Err(error);
        }
        Ok(link)
    }

    /// Tries each dialect in turn until a frame gets its ack.
    async fn find_dialect(&mut self, settings: &Settings) -> Result<bool, Error> {
        let (mut left, mut sent) = (settings.timeout, Vec::new());
        let mut wrongly_acked = 0;
        for round in 0_u32.. {
            for mut dialect in Dialect::candidates(&self.line, settings) {
                // The default group of 1.x needs an escape, which may be just what is broken.
                if round % 4 == 3 && settings.group.is_none() {
                    dialect.group = Group::T2_DEFAULT;
                }
                self.dialect = dialect;
                let probe = self.probe();
                if round % 8 == 5 {
                    // A mote that only takes this is faulty, and not dead.
                    let body = self.probe().body();
                    self.line
                        .write(&framed_with_crc(&body, u16::swap_bytes))
                        .await?;
                }
                sent.push((probe.seq, dialect, Instant::now()));
                self.line.write(&probe.frame()).await?;
                let mut wait = millis(60).min(left);
                left -= wait;
                let mut wrong = false;
                while let Some(arrival) = self.line.next(&mut wait).await? {
                    let Content::Ack { generation, seq } = arrival.content else {
                        continue;
                    };
                    let acked = sent.iter().rfind(|(ours, dialect, _)| {
                        *ours == seq && dialect.layout.generation() == generation
                    });
                    if let Some(&(_, dialect, at)) = acked {
                        (self.dialect, self.round_trip) =
                            (dialect, arrival.at.saturating_duration_since(at));
                        return Ok(true);
                    }
                    wrong = true;
                }
                wrongly_acked += u32::from(wrong);
            }
            if left.is_zero() || wrongly_acked >= WRONG_ACKS {
                break;
            }
        }
        Ok(false)
    }

    async fn refine(&mut self, settings: &Settings) -> Check {
        let working = self.dialect;
        let result = self.find_layout_and_echo(settings).await;
        // If the mote has stopped answering, the first case will say so.
        if self.halted.take().is_some() {
            self.dialect = working;
            let open = Dialect::candidates(&self.line, settings);
            self.layout_guessed = working.layout != Layout::T2
                && open.iter().any(|other| other.layout != working.layout);
        }
        result
    }

    async fn find_layout_and_echo(&mut self, settings: &Settings) -> Check {
        for _ in 0..3 {
            self.trial(&[], &[], &[]).await?;
        }
        let generation = self.dialect.layout.generation();
        let mut layouts: Vec<_> = Dialect::candidates(&self.line, settings)
            .iter()
            .map(|dialect| dialect.layout)
            .collect();
        layouts.retain(|layout| layout.generation() == generation);
        if layouts.len() > 1 {
            // 1.x does not ack a packet that is shorter than its header, and only `telos` has a
            // header of more than 5 bytes.
            self.dialect.layout = Layout::Telos;
            let short = Dialect {
                layout: Layout::Avrmote,
                ..self.dialect
            }
            .packet(BROADCAST, super::probe::AM_TYPE, &[]);
            let mut takes_short = false;
            for _ in 0..3 {
                let probe = Probe {
                    packet: short.clone(),
                    ..self.probe()
                };
                takes_short = takes_short
                    || self
                        .trial(&probe.frame(), &[&probe], &[])
                        .await?
                        .acks(&probe)
                        > 0;
            }
            layouts = if takes_short {
                vec![Layout::Avrmote, Layout::Telos]
            } else {
                vec![Layout::Telos]
            };
            self.layout_guessed = true;
        }
        for echo in [Echo::Payload, Echo::Refusal(settings.am_type)] {
            for &layout in &layouts {
                self.dialect.layout = layout;
                if self.echoes(echo).await? {
                    self.layout_guessed = false;
                    // A mote that reads a packet under another layout may repeat it all the same.
                    self.dialect.layout = settings
                        .layout
                        .or(self.line.wire.layout())
                        .unwrap_or(layout);
                    return Ok(());
                }
            }
        }
        let shown = self
            .line
            .wire
            .layout()
            .filter(|layout| generation == Generation::T1 && layouts.contains(layout));
        self.layout_guessed &= shown.is_none();
        self.dialect.layout = shown
            .or(layouts.first().copied())
            .unwrap_or(self.dialect.layout);
        Ok(())
    }

    /// Whether three probes in a row are shown in this way. If so, it is used from now on.
    async fn echoes(&mut self, echo: Echo) -> Check<bool> {
        for _ in 0..3 {
            self.echo = echo;
            let probe = self.probe();
            self.echo = Echo::None;
            if self
                .trial(&probe.frame(), &[&probe], &[&probe])
                .await?
                .deliveries(&probe)
                == 0
            {
                return Ok(false);
            }
        }
        self.echo = echo;
        Ok(true)
    }
}
