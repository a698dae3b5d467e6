//! Decides which columns of a table are times, and in what unit.

use super::head::Head;
use super::{Time, heading, sample, too_wide};
use crate::logic::units::SampleClock;
use crate::logic::{Error, Settings};

#[derive(Clone, Copy)]
pub(super) enum Column {
    /// The time of the probes that follow it.
    Time {
        unit_ns: f64,
        start_ns: f64,
    },
    Probe(usize),
}

pub(super) struct Layout {
    pub first_line: u64,
    /// Columns to the left of the table, and in it.
    pub skip: usize,
    pub width: usize,
    /// The columns to read, each with its place in the table. The first time column leads.
    pub columns: Vec<(usize, Column)>,
    pub names: Vec<String>,
    /// For a table with no time column.
    pub clock: Option<SampleClock>,
}

impl Layout {
    pub(super) fn new(mut head: Head, settings: Settings) -> Result<Self, Error> {
        let (first_line, least) = (head.samples[0].number, head.samples[0].cells.len());
        if head.names.len() < least {
            if head.names.len() > 1 && heading::is_time(&head.names[0]) {
                return Err(too_wide(first_line, least, head.names.len()));
            }
            // That was a title.
            head.names.clear();
        }
        let named_time = head.names.iter().position(|name| heading::is_time(name));
        let widest = head
            .samples
            .iter()
            .map(|line| line.cells.len())
            .max()
            .unwrap_or(least);
        let width = if named_time.is_some() {
            head.names.len()
        } else {
            least.max(widest.min(head.names.len()))
        };
        let clues = Clues { head, settings };
        let time = named_time.or_else(|| clues.starts_with_time(width).then_some(0));
        let head = &clues.head;
        let name = |at: usize| head.names.get(at).map_or("", String::as_str);

        let (mut columns, mut names) = (Vec::new(), Vec::new());
        for at in time
            .into_iter()
            .chain((0..width).filter(|&at| Some(at) != time))
        {
            // Saleae Logic 1 can give each probe a time column of its own.
            if Some(at) == time || named_time.is_some_and(|time| name(at) == name(time)) {
                columns.push((at, clues.time_column(at, name(at))?));
            } else if !clues.is_remarks(at) {
                columns.push((at, Column::Probe(names.len())));
                names.push(if name(at).is_empty() {
                    (names.len() + 1).to_string()
                } else {
                    name(at).into()
                });
            }
        }
        if names.is_empty() {
            names.push("edges".into());
        } else if names.len() == head.notes.channels.len()
            && !names.iter().all(|n| head.notes.channels.contains(n))
        {
            names.clone_from(&head.notes.channels);
        }
        let clock = time
            .is_none()
            .then(|| SampleClock::new(clues.rate()))
            .transpose()?;
        Ok(Self {
            first_line,
            skip: head.skip,
            width,
            columns,
            names,
            clock,
        })
    }
}

struct Clues {
    head: Head,
    settings: Settings,
}

impl Clues {
    /// Whether a column holds text and no samples.
    fn is_remarks(&self, at: usize) -> bool {
        let cells = || {
            self.head
                .samples
                .iter()
                .filter_map(|line| line.cells.get(at))
        };
        let samples = || cells().map(|cell| sample(cell, self.head.dialect));
        samples().any(|sample| sample.is_err())
            && !samples().any(|sample| matches!(sample, Ok(Some(_))))
    }

    fn rate(&self) -> Option<f64> {
        self.settings.sample_rate_hz.or(self.head.notes.rate)
    }

    fn times(&self, at: usize) -> impl Iterator<Item = Time> {
        self.head
            .samples
            .iter()
            .filter_map(move |line| Time::parse(line.cells.get(at)?, self.head.dialect).ok())
    }

    fn numbers(&self, at: usize) -> Vec<f64> {
        let number = |time| {
            if let Time::Number(number) = time {
                Some(number)
            } else {
                None
            }
        };
        self.times(at).filter_map(number).collect()
    }

    fn starts_with_time(&self, width: usize) -> bool {
        let name = self.head.names.first().map_or("", String::as_str);
        if width == self.head.notes.channels.len() {
            return false;
        }
        let numbers = self.numbers(0);
        let rises = numbers.windows(2).filter(|pair| pair[0] < pair[1]).count();
        let looks_like_time = width > 1 && rises > 1 && rises * 10 >= (numbers.len() - 1) * 9;
        (width > 1 && (heading::is_sample_number(name) || !self.head.units.is_empty()))
            || numbers.is_empty()
            || looks_like_time
    }

    fn time_column(&self, at: usize, name: &str) -> Result<Column, Error> {
        let column = |unit: f64, start: f64| Column::Time {
            unit_ns: unit * 1e9,
            start_ns: start * 1e9,
        };
        if let Some(unit) = self.settings.time_unit_s {
            return Ok(column(unit, 0.0));
        }
        // Rigol numbers its samples, and gives their start and spacing in the row of units.
        let setting = |key: &str| {
            let at = self
                .head
                .names
                .iter()
                .position(|name| name.eq_ignore_ascii_case(key))?;
            self.head.dialect.number(self.head.units.get(at)?).ok()
        };
        if let Some(step) = setting("increment") {
            return Ok(column(step, setting("start").unwrap_or(0.0)));
        }
        if heading::is_sample_number(name) {
            return Ok(column(self.rate().ok_or(Error::NoSampleRate)?.recip(), 0.0));
        }
        let numbers = self.numbers(at);
        let whole = numbers.iter().all(|number| number.fract() == 0.0);
        if let Some(rate) = self
            .rate()
            .filter(|_| self.head.notes.from_sigrok && whole && heading::unit(name) != Some(1.0))
        {
            // sigrok counts in the largest of s, ms, us, ns and ps that is no longer than a sample.
            let per_second = [1.0, 1e3, 1e6, 1e9]
                .into_iter()
                .find(|&n| n >= rate)
                .unwrap_or(1e12);
            // Version 0.5 starts at one step and cuts the step to a whole number: 41 ns at 24 MHz.
            let step = (per_second / rate).floor();
            let cut = numbers.first() == Some(&step) && numbers.iter().all(|n| n % step == 0.0);
            return Ok(column(
                if cut {
                    1.0 / (rate * step)
                } else {
                    1.0 / per_second
                },
                0.0,
            ));
        }
        let stated = self
            .head
            .units
            .get(at)
            .and_then(|unit| heading::unit(unit))
            .or(heading::unit(name));
        match (stated, self.settings.sample_rate_hz) {
            (Some(unit), _) => Ok(column(unit, 0.0)),
            (None, Some(rate)) if whole => Ok(column(rate.recip(), 0.0)),
            // No instrument counts a pulse train in whole seconds.
            (None, _) if whole && numbers.iter().any(|&number| number != 0.0) => {
                Err(Error::NoTimeUnit)
            }
            (None, _) => Ok(column(1.0, 0.0)),
        }
    }
}
