//! Learning a mote's settings, and putting them back.

use std::time::Duration;

use cdtp::{Channel, Csw, Encoding, Rate, Record, Turn};

use super::{Form, Found, Mote};
use crate::Settings;
use crate::case::Check;
use crate::line::millis;
use crate::messaging::ALL;
use crate::port::{BROADCAST, Port, message};

pub fn rate_request(rate: Rate, csw: u16) -> Vec<u8> {
    let [samples, seconds] = [rate.samples(), rate.seconds()].map(|part| part.get().to_le_bytes());
    message(0x0B, &[&[0x10][..], &samples, &seconds].concat(), csw)
}

pub fn slot_request(millis: u16, csw: u16) -> Vec<u8> {
    let [low, high] = millis.to_le_bytes();
    message(0x1B, &[0x10, low, high], csw)
}

pub fn sending_request(form: u8, parameter: u16, csw: u16) -> Vec<u8> {
    let [low, high] = parameter.to_le_bytes();
    message(0x1F, &[0x10, form, low, high], csw)
}

impl Mote {
    pub fn new(port: Port, settings: &Settings) -> Self {
        Self {
            port,
            radio: settings.bridge,
            named: settings.mote.map(|mote| mote.0),
            offered: 0,
            channel: Channel::ECG,
            found: Found::default(),
            dry: None,
            lag: Duration::ZERO,
            adaptive: false,
            turn: Turn::new(0),
            taken: None,
        }
    }

    pub fn description(&self) -> String {
        let kind = if self.adaptive { "adaptive" } else { "classic" };
        let address = match self.port.dest {
            BROADCAST => String::new(),
            address => format!(" {address}"),
        };
        format!(
            "{kind} mote{address} with {}",
            Csw::from_bits_retain(self.offered)
        )
    }

    /// Sends a command, and returns the CSW of its response.
    pub async fn order(&mut self, request: &[u8]) -> Check<u16> {
        let answer = self.port.command(self.port.dest, request).await?;
        answer.messages.first().map_or_else(
            || answer.suspect("a response"),
            |response| Ok(response.csw()),
        )
    }

    pub async fn select(&mut self, csw: u16) -> Check {
        self.port
            .expect(&message(0x0E, &[], csw), &message(0x0C, &[], csw))
            .await
    }

    pub async fn survey(&mut self) -> Check {
        self.port.settle().await?;
        self.offered = self.order(&message(0x02, &[], ALL)).await.unwrap_or(0) & ALL;
        self.adaptive = true;
        for _ in 0..4 {
            let answer = self.poll(self.plain_poll(), ALL).await?;
            self.adaptive = answer.reports().any(|report| report.progress.is_some());
            if self.adaptive || answer.is(&[0, 0, 0]) {
                break;
            }
        }
        let selected = self.visit(ALL).await?.selected;
        if self.offered == 0 {
            self.offered = selected & ALL;
        }
        self.found.selected = Some(selected & self.offered);
        let choices = [
            self.offered & self.csw(),
            selected & self.offered,
            self.offered,
        ];
        let choice = choices
            .into_iter()
            .find_map(|csw| Csw::from_bits_retain(csw).channels().next());
        self.channel = choice.unwrap_or(Channel::ECG);
        if selected & self.csw() == 0 {
            self.order(&message(0x0E, &[], self.selection()?)).await?;
        }
        self.find_rate_and_form().await?;
        self.find_address().await?;
        self.reset().await?;
        self.lag = self.measure_lag().await?;
        Ok(())
    }

    /// Polls often, and returns the longest wait for samples if some polls bring none.
    pub async fn measure_lag(&mut self) -> Check<Duration> {
        const STEP: Duration = millis(110);
        let (mut empty, mut longest, mut blocks) = (0, 0, 0);
        self.visit(ALL).await?;
        while self.dry.is_none() && blocks < 3 && empty < 30 {
            self.pause(STEP).await?;
            if self.visit(ALL).await?.end().is_some() {
                (longest, empty, blocks) = (empty.max(longest), 0, blocks + 1);
            } else {
                empty += 1;
            }
        }
        // A quiet stretch of signal makes a block last half as long again.
        Ok(if longest == 0 {
            Duration::ZERO
        } else {
            STEP * (longest + 2) * 3 / 2
        })
    }

    async fn find_rate_and_form(&mut self) -> Check {
        // A mote in summary form owes a heart record only after this long.
        self.pause(millis(2100)).await?;
        let (mut flowing, channel) = (false, self.channel);
        for _ in 0..4 {
            self.taken = None;
            let take = self.visit(ALL).await?;
            self.found.rate = take
                .timings()
                .last()
                .map(|timing| timing.rate)
                .or(self.found.rate);
            flowing |= take.blocks().next().is_some();
            let shown = take.records().filter_map(|record| match record {
                Record::Heart(heart) if heart.channel == channel => Some(Form::Summary),
                Record::Samples(block) if block.channel() != channel => None,
                Record::Samples(block) if block.encoding() == Encoding::Means => {
                    Some(Form::Threshold)
                }
                Record::Samples(block) if block.encoding() == Encoding::Lines => {
                    block.max_error().map(Form::Lines)
                }
                _ => None,
            });
            self.found.form = shown.last().unwrap_or(self.found.form);
            if self.found.rate.is_some() {
                break;
            }
            self.pause(millis(300)).await?;
        }
        let slow = match self.found.rate {
            Some(rate) => rate < Rate::hz::<20>(),
            None => !flowing && channel != Channel::ECG,
        };
        if slow {
            self.dry = Some("the mote samples too slowly for this case");
        } else if self.found.form == Form::Summary
            && self.order(&sending_request(0, 0, self.csw())).await? == 0
        {
            self.dry = Some("the mote sends only summaries");
        }
        Ok(())
    }

    /// Goes over to the mote's own address, if it answers there.
    async fn find_address(&mut self) -> Check {
        if let Some(address) = self.named.or(self.port.watch.only_mote())
            && !self
                .port
                .command(address, &message(0x02, &[], ALL))
                .await?
                .messages
                .is_empty()
        {
            self.port.dest = address;
        }
        Ok(())
    }

    /// Brings about the settings that every case starts from.
    pub async fn reset(&mut self) -> Check {
        let form = (self.found.form != Form::Threshold).then_some((0, 0));
        // A command that gets no answer is for its own case to report.
        self.set(self.selection().ok(), form).await?;
        self.port.commanded = false;
        Ok(())
    }

    pub async fn restore(&mut self) -> Check {
        self.port.settle().await?;
        let form = match self.found.form {
            Form::Raw => (0, 0),
            Form::Summary => (1, 0),
            Form::Lines(bound) => (3, bound.into()),
            Form::Threshold => return self.confirm(None).await,
        };
        // Until the selection is known, nothing has been changed.
        if self.found.selected.is_none() {
            Ok(())
        } else {
            self.confirm(Some(form)).await
        }
    }

    async fn confirm(&mut self, form: Option<(u8, u16)>) -> Check {
        if self.found.rate.is_some() && self.found.form == Form::Raw {
            // What was sampled in another form or at another rate would mislead the next host.
            self.set(None, form).await?;
            self.visit(ALL).await.ok();
        }
        match self.set(self.found.selected, form).await? {
            true => Ok(()),
            false => crate::case::suspect("the first settings", "responses", "nothing"),
        }
    }

    /// Returns whether every command was answered.
    async fn set(&mut self, selected: Option<u16>, form: Option<(u8, u16)>) -> Check<bool> {
        let csw = self.csw();
        let requests = [
            self.found.rate.map(|rate| rate_request(rate, csw)),
            form.map(|(form, parameter)| sending_request(form, parameter, csw)),
            selected.map(|selected| message(0x0E, &[], selected)),
            // No request reads the slot back. This is its length at boot, and fits any coordinator.
            Some(slot_request(65, ALL)),
        ];
        let mut answered = true;
        for request in requests.into_iter().flatten() {
            answered &= !self
                .port
                .command(self.port.dest, &request)
                .await?
                .messages
                .is_empty();
        }
        Ok(answered)
    }
}
