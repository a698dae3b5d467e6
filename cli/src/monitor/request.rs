//! What a browser may ask for, checked and turned into a ward's commands.

use cdtp::{Channel, Csw, Mode, MoteId, Rate, Sending};
use serde::Deserialize;
use tdma_mac::host::Command;

const LONGEST_NAME: usize = 60;

/// The body of `POST /api/commands`.
#[derive(Debug, Deserialize)]
#[serde(tag = "command", rename_all = "snake_case", deny_unknown_fields)]
pub enum Request {
    Add {
        mote: u16,
        channels: Option<Vec<String>>,
        mode: Option<Polling>,
    },
    Remove {
        mote: u16,
    },
    Channels {
        mote: u16,
        channels: Vec<String>,
    },
    Rate {
        mote: u16,
        channel: Option<String>,
        hz: f64,
    },
    Sending {
        mote: u16,
        form: Form,
        parameter: Option<i16>,
    },
    Slot {
        ms: u16,
    },
    Name {
        mote: u16,
        name: String,
    },
    Dismiss {
        alarms: Vec<u64>,
    },
    Interval {
        ms: u16,
    },
}

#[derive(Debug, Clone, Copy, Default, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Polling {
    /// Slots sized to need, with acknowledgements; classic for a mote that refuses
    #[default]
    Adaptive,
    /// The published fixed slots
    Classic,
}

impl From<Polling> for Mode {
    fn from(polling: Polling) -> Self {
        match polling {
            Polling::Adaptive => Self::Adaptive,
            Polling::Classic => Self::Classic,
        }
    }
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    Raw,
    Summary,
    Threshold,
    Lines,
}

/// What a request comes to.
#[derive(Debug, PartialEq)]
pub enum Action {
    Send(Command),
    Name(u16, String),
    Dismiss(Vec<u64>),
    /// Have every Oscilloscope mote sample at this interval.
    Interval(u16),
}

impl Request {
    /// The action, or what is wrong with the request.
    pub fn check(self) -> Result<Action, String> {
        Ok(Action::Send(match self {
            Self::Add {
                mote,
                channels,
                mode,
            } => {
                let channels = channels.map_or(Ok(Csw::ECG | Csw::SPO2), |names| csw(&names))?;
                Command::Register(address(mote)?, channels, mode.unwrap_or_default().into())
            }
            Self::Remove { mote } => Command::Deregister(address(mote)?),
            Self::Channels { mote, channels } => Command::Select(address(mote)?, csw(&channels)?),
            Self::Rate { mote, channel, hz } => {
                let channels = channel.map_or(Ok(Csw::ECG), |name| csw(&[name]))?;
                let rate = hz.to_string().parse::<Rate>().map_err(|_| {
                    format!("{hz} Hz is not a ratio of two whole numbers from 1 to 65535")
                })?;
                Command::SetRate(address(mote)?, channels, rate)
            }
            Self::Sending {
                mote,
                form,
                parameter,
            } => Command::SetSending(address(mote)?, Csw::ECG, sending(form, parameter)?),
            Self::Slot { ms } => Command::SetSlot(ms),
            Self::Name { mote, name } => return Ok(Action::Name(address(mote)?.0, tidy(&name)?)),
            Self::Dismiss { alarms } => return Ok(Action::Dismiss(alarms)),
            Self::Interval { ms: 0 } => return Err("the interval must be at least 1 ms".into()),
            Self::Interval { ms } => return Ok(Action::Interval(ms)),
        }))
    }
}

fn sending(form: Form, parameter: Option<i16>) -> Result<Sending, &'static str> {
    Ok(match form {
        Form::Raw => Sending::Raw,
        Form::Summary => Sending::Summary,
        Form::Threshold => Sending::Threshold {
            level: parameter.ok_or("a threshold needs its level as the parameter")?,
        },
        Form::Lines => Sending::Lines {
            max_error: parameter
                .and_then(|bound| bound.try_into().ok())
                .ok_or("lines need an error bound from 0 to 255 as the parameter")?,
        },
    })
}

pub fn address(mote: u16) -> Result<MoteId, &'static str> {
    Some(MoteId(mote))
        .filter(|&mote| mote != MoteId::BROADCAST)
        .ok_or("65535 is the broadcast address, and no mote's own")
}

pub fn channel(name: &str) -> Result<Channel, String> {
    let mut all = Csw::EVERY_CHANNEL.channels();
    all.find(|channel| channel.to_string().eq_ignore_ascii_case(name.trim()))
        .ok_or_else(|| {
            format!(
                "there is no channel {name:?}: give ecg, spo2, blood_pressure, respiration, \
                 glucose, temperature, channel0, or channel7 to channel14"
            )
        })
}

fn csw(names: &[String]) -> Result<Csw, String> {
    names.iter().map(|name| Ok(channel(name)?.csw())).collect()
}

/// A mote's name without the space around it.
pub fn tidy(name: &str) -> Result<String, String> {
    let name = name.trim();
    if name.chars().count() > LONGEST_NAME {
        return Err(format!("a name has at most {LONGEST_NAME} characters"));
    }
    if name.contains(char::is_control) {
        return Err("a name has no control characters".into());
    }
    Ok(name.into())
}
