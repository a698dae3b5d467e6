//! Cuts the top of a table into notes, headings and the first samples.

use std::io::Read;

use super::heading::{self, Notes};
use super::{Time, is_comment};
use crate::logic::{Error, at_line, invalid};
use crate::text::{Dialect, Table};

/// The rows, and the bytes, within which the samples must begin.
const MAX_ROWS: usize = 1_000;
const MAX_BYTES: usize = 1 << 20;
const MAX_COLUMNS: usize = 1_024;

pub(super) struct Line {
    pub number: u64,
    text: String,
    pub cells: Vec<String>,
}

pub(super) struct Head {
    pub dialect: Dialect,
    pub notes: Notes,
    /// Columns to the left of the table.
    pub skip: usize,
    pub names: Vec<String>,
    pub units: Vec<String>,
    /// Never empty.
    pub samples: Vec<Line>,
}

impl Head {
    pub(super) fn read(source: impl Read) -> Result<Self, Error> {
        let mut table = Table::new(source)?;
        let (dialect, mut lines, mut size) = (table.dialect(), Vec::new(), 0);
        while lines.len() < MAX_ROWS && size < MAX_BYTES {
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
        let is_number = |cell: &String| dialect.number(cell).is_ok();
        // Tektronix TDS oscilloscopes put their settings in three columns beside the samples.
        let beside = |line: &Line| match &line.cells[..] {
            [key, _, gap, time, _] => key == "Record Length" && !is_number(gap) && is_number(time),
            _ => false,
        };
        let skip = if lines.iter().any(beside) { 3 } else { 0 };
        for line in &mut lines {
            line.cells.drain(..skip.min(line.cells.len()));
        }

        let cut = below_time_heading(&lines, dialect).or_else(|| at_first_numbers(&lines, dialect));
        let none = || {
            invalid(
                "CSV",
                format!("no row of samples within the first {MAX_ROWS} rows"),
            )
        };
        let Cut {
            names,
            units,
            first,
        } = cut.ok_or_else(none)?;
        let samples = lines.split_off(first);
        let mut notes = Notes::default();
        lines.iter().for_each(|line| notes.read(&line.text));
        let cells = |index: Option<usize>| index.map_or(Vec::new(), |i| lines[i].cells.clone());
        Ok(Self {
            dialect,
            notes,
            skip,
            names: cells(names),
            units: cells(units),
            samples,
        })
    }
}

/// Indices of lines.
struct Cut {
    names: Option<usize>,
    units: Option<usize>,
    first: usize,
}

fn holds_time(line: &Line, column: usize, dialect: Dialect) -> bool {
    line.cells
        .get(column)
        .is_some_and(|cell| Time::parse(cell, dialect).is_ok())
}

fn has_numbers(line: &Line, dialect: Dialect) -> bool {
    (0..line.cells.len()).any(|column| holds_time(line, column, dialect))
}

/// The surest sign is a heading such as `Time [s]` with times under it, in any column. Whatever
/// follows it and its units is a sample, so a damaged first row is an error and not a title.
fn below_time_heading(lines: &[Line], dialect: Dialect) -> Option<Cut> {
    let times_at = |index: usize, column| {
        lines
            .get(index)
            .is_some_and(|l| holds_time(l, column, dialect))
    };
    let (index, column) = lines.iter().enumerate().rev().find_map(|(index, line)| {
        let column = line.cells.iter().position(|cell| heading::is_time(cell))?;
        // `second,Volt` is the lower of two headings, and a title may well begin with "Time".
        let wide_enough = lines.get(index + 1)?.cells.len() <= line.cells.len();
        let above_times = times_at(index + 1, column) || times_at(index + 2, column);
        let is_heading = !is_comment(&line.text) && !heading::is_units(&line.cells);
        (is_heading && wide_enough && above_times).then_some((index, column))
    })?;
    let next = &lines[index + 1];
    let has_units = !has_numbers(next, dialect) && !is_comment(&next.text);
    // Samples above the heading mean that it only repeats an earlier one.
    let repeated = lines[..index]
        .iter()
        .any(|line| line.cells == lines[index].cells);
    let is_title = has_units && column == 0 && lines[index].cells.len() == 1;
    (!repeated && !is_title).then(|| Cut {
        names: Some(index),
        units: has_units.then_some(index + 1),
        first: index + 1 + usize::from(has_units),
    })
}

fn at_first_numbers(lines: &[Line], dialect: Dialect) -> Option<Cut> {
    let is_heading = |line: &Line| !holds_time(line, 0, dialect) && line.cells.len() > 1;
    let mut notes = Notes::default();
    let first = (0..lines.len()).find(|&index| {
        let line = &lines[index];
        notes.read(&line.text);
        // A title may be a number or a date, and sigrok's probes may be named 0, 1 and 2.
        let is_title = line.cells.len() == 1 && lines.get(index + 1).is_some_and(is_heading);
        holds_time(line, 0, dialect) && !is_title && line.cells != notes.channels
    })?;
    let mut above = (0..first)
        .rev()
        .filter(|&index| !is_comment(&lines[index].text));
    let (last, before) = (above.next(), above.next());
    if let (Some(last), Some(before)) = (last, before) {
        let (lower, upper) = (&lines[last], &lines[before]);
        if heading::is_units(&lower.cells) && upper.cells.len() >= lower.cells.len() {
            return Some(Cut {
                names: Some(before),
                units: Some(last),
                first,
            });
        }
        // What stands under sigrok's `logic,logic` is a sample, however damaged.
        if upper.cells.iter().all(|cell| cell == "logic") {
            return Some(Cut {
                names: Some(before),
                units: None,
                first: last,
            });
        }
    }
    Some(Cut {
        names: last,
        units: None,
        first,
    })
}
