use super::{Format, Frame, MAX_CHANNELS, Settings};
use crate::{Edge, Error};

/// Turns values into edges.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Encoder {
    settings: Settings,
    at: u64,
}

impl Encoder {
    /// The most edges in one frame.
    pub const MAX_EDGES: usize = 2 * (MAX_CHANNELS + 1);

    /// An encoder whose first pulse begins at `start`. A CPPM receiver needs a sync gap of idle
    /// line before that.
    pub const fn new(settings: Settings, start: u64) -> Self {
        Self {
            settings,
            at: start,
        }
    }

    /// When the next frame will begin.
    pub const fn next_at(&self) -> u64 {
        self.at
    }

    /// The edges of one cycle that carries `values`, in ticks.
    ///
    /// # Errors
    ///
    /// If there are too many or too few values, one is outside [`Settings::value_limits`], or they
    /// do not fit in the fixed cycle. Nothing is sent then.
    pub fn frame(&mut self, values: &[u32]) -> Result<impl Iterator<Item = Edge> + use<>, Error> {
        let Settings {
            format,
            pulse,
            cycle,
            sync_limits,
            value_limits,
            ..
        } = self.settings;
        let count_fits = match (format, self.settings.channels) {
            (Format::OneChannel, _) => values.len() == 1,
            (Format::TwoChannel | Format::Fetal, _) => values.len() == 2,
            (Format::Cppm, Some(count)) => values.len() == usize::from(count),
            (Format::Cppm, None) => !values.is_empty(),
        };
        if !count_fits {
            return Err(Error::ChannelCount);
        }

        // The time from each pulse's leading edge to the next one's.
        let mut periods = self.sync();
        for &value in values {
            value_limits.check(value)?;
            let period = if format == Format::Cppm {
                value
            } else {
                value.saturating_add(pulse)
            };
            if period <= pulse {
                return Err(Error::TooShort);
            }
            periods.push(period, u8::MAX)?;
        }
        let used = periods
            .channels()
            .iter()
            .fold(0, |sum: u32, &p| sum.saturating_add(p));
        let rest = cycle.saturating_sub(used);
        let last = match format {
            Format::OneChannel | Format::Fetal => None,
            Format::TwoChannel if rest.saturating_sub(pulse) < value_limits.min => {
                return Err(Error::CycleLength);
            }
            Format::TwoChannel => Some(rest),
            // Half as much again as the least, for a receiver whose limit is higher than ours.
            Format::Cppm => Some(rest.max(sync_limits.min.saturating_add(sync_limits.min / 2))),
        };
        let edges = self.edges(periods, last.is_some());
        self.at = self
            .at
            .saturating_add(u64::from(used) + u64::from(last.unwrap_or(0)));
        Ok(edges)
    }

    /// The pulses that close the last frame: the opening of a cycle that never comes. CPPM needs
    /// none.
    pub fn finish(self) -> impl Iterator<Item = Edge> + use<> {
        self.edges(self.sync(), self.settings.format != Format::Cppm)
    }

    fn sync(&self) -> Frame {
        let mut periods = Frame::empty(self.at);
        if let (Format::TwoChannel | Format::Fetal, [first, ..]) =
            (self.settings.format, &mut periods.values)
        {
            *first = self.settings.pulse.saturating_mul(2);
            periods.len = 1;
        }
        periods
    }

    /// A pulse at the start of each period and, if `closed`, one after the last.
    fn edges(&self, periods: Frame, closed: bool) -> impl Iterator<Item = Edge> + use<> {
        let (width, level) = (
            u64::from(self.settings.pulse),
            self.settings.polarity.active(),
        );
        let count = periods.len.saturating_add(closed.into());
        let mut at = periods.at;
        (0..count.saturating_mul(2)).map(move |i| {
            if i % 2 == 0 {
                return Edge { at, level };
            }
            let trailing = Edge {
                at: at.saturating_add(width),
                level: !level,
            };
            let period = periods.values.get(usize::from(i / 2));
            at = at.saturating_add(period.map_or(0, |&p| p.into()));
            trailing
        })
    }
}
