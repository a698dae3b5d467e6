//! The settings that the host wants a mote to have, and which of them it has yet to confirm.

use cdtp::{Csw, Rate, Refusal, Request, Sending};

/// How many different rates and forms of sending one mote can have been given.
const SETTINGS: usize = 6;

/// Something that can differ from channel to channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Value {
    Rate(Rate),
    Sending(Sending),
}

#[derive(Debug, Clone, Copy)]
struct Setting {
    value: Value,
    channels: Csw,
    confirmed: bool,
}

/// One request to be passed on to a mote.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Select(Csw),
    Slot(u16),
    Set(Value, Csw),
}

impl Order {
    pub(super) fn request(self) -> (Request<'static>, Csw) {
        match self {
            Self::Select(channels) => (Request::Select, channels),
            Self::Slot(millis) => (Request::SetSlot { millis }, Csw::EVERY_CHANNEL),
            Self::Set(Value::Rate(rate), channels) => (Request::SetRate(rate), channels),
            Self::Set(Value::Sending(sending), channels) => {
                (Request::SetSending(sending), channels)
            }
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Selection {
    /// The mote's next answer will show whether it needs telling.
    Unchecked,
    Unconfirmed,
    Confirmed,
}

#[derive(Debug, Clone)]
pub(super) struct Orders {
    channels: Csw,
    selection: Selection,
    /// The slot length that the mote has answered to.
    slot: Option<u16>,
    settings: [Option<Setting>; SETTINGS],
}

impl Orders {
    pub(super) fn new(channels: Csw) -> Self {
        Self {
            channels,
            selection: Selection::Unchecked,
            slot: None,
            settings: [None; SETTINGS],
        }
    }

    pub(super) fn channels(&self) -> Csw {
        self.channels
    }

    pub(super) fn select(&mut self, channels: Csw) {
        (self.channels, self.selection) = (channels, Selection::Unconfirmed);
    }

    /// Takes the CSW of an answer to a poll, which lists the channels that the mote has selected.
    pub(super) fn compare_selection(&mut self, selected: Csw) {
        if self.selection == Selection::Unchecked && selected != self.channels {
            self.selection = Selection::Unconfirmed;
        }
    }

    pub(super) fn set(&mut self, value: Value, channels: Csw) -> Result<(), Refusal> {
        let mut settings = self.settings;
        let mut channels = channels;
        for place in &mut settings {
            let Some(old) = place else { continue };
            if old.value == value {
                channels |= old.channels;
            }
            if core::mem::discriminant(&old.value) == core::mem::discriminant(&value) {
                old.channels -= channels;
            }
            place.take_if(|old| old.channels.is_empty());
        }
        let free = settings
            .iter_mut()
            .find(|place| place.is_none())
            .ok_or(Refusal::Full)?;
        *free = Some(Setting {
            value,
            channels,
            confirmed: false,
        });
        self.settings = settings;
        Ok(())
    }

    /// The mote may have lost its settings.
    pub(super) fn doubt(&mut self) {
        self.slot = None;
        if self.selection == Selection::Confirmed {
            self.selection = Selection::Unchecked;
        }
        self.settings
            .iter_mut()
            .flatten()
            .for_each(|setting| setting.confirmed = false);
    }

    /// The next order to pass on. `slot` is given for a classic mote.
    pub(super) fn next(&mut self, slot: Option<u16>) -> Option<Order> {
        if let Some(millis) = slot.filter(|_| slot != self.slot) {
            // From now on the mote may hold either length.
            self.slot = None;
            return Some(Order::Slot(millis));
        }
        if self.selection == Selection::Unconfirmed {
            return Some(Order::Select(self.channels));
        }
        let setting = self
            .settings
            .iter()
            .flatten()
            .find(|setting| !setting.confirmed)?;
        Some(Order::Set(setting.value, setting.channels))
    }

    /// The mote has answered `order`, which settles it unless the host has changed its mind since.
    pub(super) fn confirm(&mut self, order: Order) {
        match order {
            Order::Slot(millis) => self.slot = Some(millis),
            Order::Select(channels) if channels == self.channels => {
                self.selection = Selection::Confirmed
            }
            Order::Select(_) => {}
            Order::Set(value, channels) => {
                for setting in self.settings.iter_mut().flatten() {
                    setting.confirmed |=
                        setting.value == value && channels.contains(setting.channels);
                }
            }
        }
    }
}
