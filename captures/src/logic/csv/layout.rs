//! Finds where a table's samples begin, which columns are times, and in what unit.

use std::io::Read;

use super::heading::{self, Notes};
use super::{Time, is_comment, sample, too_wide};
use crate::logic::units::SampleClock;
use crate::logic::{Error, Options, at_line, invalid};
use crate::text::{Dialect, Table};

/// The rows, and the bytes, within which the samples must begin.
const HEAD: (usize, usize) = (1_000, 1 << 20);
const MAX_COLUMNS: usize = 1_024;

#[derive(Clone, Copy)]
pub(super) enum Column {
    /// The time of the probes to its right.
    Time {
        unit_ns: f64,
        start_ns: f64,
    },
    Probe(usize),
}

pub(super) struct Layout {
    pub first_line: u64,
    /// Columns to the left of the table.
    pub skip: usize,
    pub columns: Vec<Column>,
    pub names: Vec<String>,
    /// For a table with no time column.
    pub clock: Option<SampleClock>,
}

struct Line {
    number: u64,
    text: String,
    cells: Vec<String>,
}

/// The top of a file, cut where its samples begin.
struct Head<'a> {
    dialect: Dialect,
    options: Options,
    notes: Notes,
    names: &'a [String],
    units: &'a [String],
    samples: &'a [Line],
}

impl Layout {
    pub(super) fn read(source: impl Read, options: Options) -> Result<Self, Error> {
        let mut table = Table::new(source)?;
        let (dialect, mut lines, mut size) = (table.dialect(), Vec::new(), 0);
        while lines.len() < HEAD.0 && size < HEAD.1 {
            let Some(row) = table.next_row()? else { break };
            if row.fields.len() > MAX_COLUMNS {
                return Err(at_line(
                    row.line,
                    format!("more than {MAX_COLUMNS} columns"),
                ));
            }
            size += row.text.len();
            lines.push(Line {
                number: row.line,
                text: row.text.into(),
                cells: row.fields.into(),
            });
        }
        // Tektronix TDS oscilloscopes put their settings in three columns beside the samples.
        let beside = |line: &Line| match &line.cells[..] {
            [key, _, gap, time, _] => {
                key == "Record Length"
                    && dialect.number(gap).is_err()
                    && dialect.number(time).is_ok()
            }
            _ => false,
        };
        let skip = if lines.iter().any(beside) { 3 } else { 0 };
        for line in &mut lines {
            line.cells.drain(..skip.min(line.cells.len()));
        }
        Head::new(&lines, dialect, options)?.layout(skip)
    }
}

impl<'a> Head<'a> {
    fn new(lines: &'a [Line], dialect: Dialect, options: Options) -> Result<Self, Error> {
        let leads = |line: &Line| {
            line.cells
                .first()
                .is_some_and(|c| Time::parse(c, dialect).is_ok())
        };
        let is_heading = |line: &Line| !leads(line) && line.cells.len() > 1;
        let mut notes = Notes::default();
        let mut first = None;
        for (index, line) in lines.iter().enumerate() {
            let has_samples = line
                .cells
                .iter()
                .skip(1)
                .any(|cell| sample(cell, dialect).is_ok());
            // A title may be a number or a date, and sigrok's probes may be named 0, 1 and 2.
            let title = lines.get(index + 1).is_some_and(is_heading) && !has_samples;
            if leads(line) && !title && line.cells != notes.channels {
                first = Some(index);
                break;
            }
            notes.read(&line.text);
        }
        let none = || {
            invalid(
                "CSV",
                format!("no row of samples within the first {} rows", HEAD.0),
            )
        };
        let (above, samples) = lines.split_at(first.ok_or_else(none)?);
        let mut headings = above.iter().rev().filter(|line| !is_comment(&line.text));
        let (names, units): (&[String], &[String]) = match (headings.next(), headings.next()) {
            (Some(last), Some(names))
                if heading::is_units(&last.cells) && names.cells.len() >= last.cells.len() =>
            {
                (&names.cells, &last.cells)
            }
            (Some(last), _) => (&last.cells, &[]),
            (None, _) => (&[], &[]),
        };
        Ok(Self {
            dialect,
            options,
            notes,
            names,
            units,
            samples,
        })
    }

    fn layout(mut self, skip: usize) -> Result<Layout, Error> {
        let first_line = self.samples[0].number;
        let mut width = self.samples[0].cells.len();
        if self.names.len() < width {
            if self.names.len() > 1 && heading::is_time(&self.names[0]) {
                return Err(too_wide(first_line, width, self.names.len()));
            }
            // That was a title.
            self.names = &[];
        }
        let widest = self
            .samples
            .iter()
            .map(|line| line.cells.len())
            .max()
            .unwrap_or(width);
        width = width.max(widest.min(self.names.len()));

        let (mut columns, mut names) = (Vec::new(), Vec::new());
        for at in 0..width {
            let name = self.names.get(at).map_or("", String::as_str);
            // Saleae Logic 1 can give each probe a time column of its own.
            let is_time = if at == 0 {
                self.starts_with_time(width)
            } else {
                heading::is_time(name) && name == self.names[0]
            };
            if is_time {
                columns.push(self.time_column(at, name)?);
            } else {
                columns.push(Column::Probe(names.len()));
                names.push(if name.is_empty() {
                    (names.len() + 1).to_string()
                } else {
                    name.into()
                });
            }
        }
        if names.is_empty() {
            names.push("edges".into());
        } else if names.len() == self.notes.channels.len() {
            names.clone_from(&self.notes.channels);
        }
        let untimed = matches!(columns[0], Column::Probe(_));
        let clock = untimed.then(|| SampleClock::new(self.rate())).transpose()?;
        Ok(Layout {
            first_line,
            skip,
            columns,
            names,
            clock,
        })
    }

    fn rate(&self) -> Option<f64> {
        self.options.sample_rate.or(self.notes.rate)
    }

    fn times(&self, at: usize) -> impl Iterator<Item = Time> {
        self.samples
            .iter()
            .filter_map(move |line| Time::parse(line.cells.get(at)?, self.dialect).ok())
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
        let name = self.names.first().map_or("", String::as_str);
        if width == self.notes.channels.len() {
            return false;
        }
        let numbers = self.numbers(0);
        let rises = numbers.windows(2).filter(|pair| pair[0] < pair[1]).count();
        let looks_like_time = width > 1 && rises > 1 && rises * 10 >= (numbers.len() - 1) * 9;
        heading::is_time(name)
            || (width > 1 && (heading::is_sample_number(name) || !self.units.is_empty()))
            || numbers.is_empty()
            || looks_like_time
    }

    fn time_column(&self, at: usize, name: &str) -> Result<Column, Error> {
        let column = |unit: f64, start: f64| Column::Time {
            unit_ns: unit * 1e9,
            start_ns: start * 1e9,
        };
        if let Some(unit) = self.options.time_unit {
            return Ok(column(unit, 0.0));
        }
        // Rigol numbers its samples, and gives their start and spacing in the row of units.
        let setting = |key: &str| {
            let at = self
                .names
                .iter()
                .position(|name| name.eq_ignore_ascii_case(key))?;
            self.dialect.number(self.units.get(at)?).ok()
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
            .filter(|_| self.notes.from_sigrok && whole && heading::unit(name) != Some(1.0))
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
            .units
            .get(at)
            .and_then(|unit| heading::unit(unit))
            .or(heading::unit(name));
        match (stated, self.options.sample_rate) {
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
