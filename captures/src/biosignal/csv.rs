//! Delimited text with a row for each sample and a column for each signal.

mod columns;
mod time;

use std::collections::VecDeque;
use std::io::Read;

use columns::Columns;

use super::{Error, Signal};
use crate::text::{Dialect, NumberError, Table};

/// The layout and the rate are judged from this many rows, or this many bytes.
const PREVIEW_ROWS: usize = 4096;
const PREVIEW_BYTES: usize = 4 << 20;
/// The most samples that gaps in an index column may stand for.
const MAX_MISSING: f64 = 1e8;

#[derive(Debug, Default)]
pub(super) struct Row {
    line: u64,
    fields: Vec<String>,
}

impl Row {
    fn field(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", String::as_str)
    }

    fn fault(&self, reason: String) -> Error {
        Error::Line {
            line: self.line,
            reason,
        }
    }
}

#[derive(Debug)]
pub(super) struct Reader<R> {
    table: Table<R>,
    preview: VecDeque<Row>,
    columns: Columns,
    signals: Vec<Signal>,
    row: Row,
    /// The longest step of the time column, unless that is ignored.
    longest_step: Option<f64>,
    time: Option<f64>,
    index: Option<f64>,
    /// Missing samples that come before `row`, and all so far.
    gap: u64,
    missing: f64,
}

impl<R: Read> Reader<R> {
    pub fn new(source: R, rate_hz: Option<f64>) -> Result<Self, Error> {
        let mut table = Table::new(source)?;
        let (mut rows, mut bytes) = (Vec::new(), 0);
        while rows.len() < PREVIEW_ROWS
            && bytes < PREVIEW_BYTES
            && let Some(row) = table.next_row()?
        {
            bytes += row.text.len();
            rows.push(Row {
                line: row.line,
                fields: row.fields.to_vec(),
            });
        }
        let (columns, start) = Columns::find(&rows, table.dialect())?;
        let mut preview = VecDeque::from(rows.split_off(start));
        preview.retain(|row| !is_comment(row));
        let rate = match (rate_hz, columns.time) {
            (Some(rate), _) => rate,
            (None, Some(time)) => time.rate_hz(preview.make_contiguous(), table.dialect())?,
            (None, None) => return Err(Error::NoRate),
        };
        let signals = (columns.signals.iter())
            .map(|column| Signal {
                name: column.name.clone(),
                rate_hz: rate,
                adc_bits: 0,
                adc_zero: 0,
                gain: 1.0,
                baseline: 0.0,
                units: column.units.clone(),
                len: None,
                missing: None,
            })
            .collect();
        Ok(Self {
            table,
            preview,
            columns,
            signals,
            row: Row::default(),
            longest_step: rate_hz.is_none().then(|| time::longest_step(rate)),
            time: None,
            index: None,
            gap: 0,
            missing: 0.0,
        })
    }

    pub fn signals(&self) -> &[Signal] {
        &self.signals
    }

    /// Moves to the next sample, and says whether there was one.
    pub fn advance(&mut self) -> Result<bool, Error> {
        if self.gap > 0 {
            self.gap -= 1;
            return Ok(true);
        }
        if let Some(row) = self.preview.pop_front() {
            self.row = row;
        } else {
            loop {
                let Some(row) = self.table.next_row()? else {
                    return Ok(false);
                };
                self.row.line = row.line;
                row.fields.clone_into(&mut self.row.fields);
                if !is_comment(&self.row) {
                    break;
                }
            }
        }
        self.follow_index()?;
        if self.index.is_none() {
            self.follow_time()?;
        }
        Ok(true)
    }

    /// A signal's value at the current sample; NaN if it is missing.
    pub fn value(&self, signal: usize) -> Result<f64, Error> {
        let column = &self.columns.signals[signal];
        let field = self.row.field(column.index);
        match self.table.dialect().number(field) {
            _ if self.gap > 0 => Ok(f64::NAN),
            Ok(value) => Ok(value),
            Err(_) if is_missing(field) => Ok(f64::NAN),
            Err(error) => Err(self
                .row
                .fault(format!("`{field:.40}` in {}: {error}", column.name))),
        }
    }

    fn follow_index(&mut self) -> Result<(), Error> {
        let number = |column| self.table.dialect().number(self.row.field(column)).ok();
        let index = self.columns.counter.and_then(number);
        if let Some((before, index)) = std::mem::replace(&mut self.index, index).zip(index) {
            self.missing += index - before - 1.0;
            if index < before + 1.0 || self.missing > MAX_MISSING {
                return Err(self
                    .row
                    .fault(format!("the index jumps from {before} to {index}")));
            }
            self.gap = (index - before - 1.0) as u64;
        }
        Ok(())
    }

    fn follow_time(&mut self) -> Result<(), Error> {
        let Some((column, longest)) = self.columns.time.zip(self.longest_step) else {
            return Ok(());
        };
        let time = column.seconds(&self.row, self.table.dialect());
        if let Some((before, time)) = std::mem::replace(&mut self.time, time).zip(time) {
            time::check_step(&self.row, before, time, longest)?;
        }
        Ok(())
    }
}

fn is_comment(row: &Row) -> bool {
    let first = row.field(0);
    // A spreadsheet's errors start the same way: `#N/A`, `#DIV/0!`, `#NAME?`.
    let is_error = is_missing(first) || (first.ends_with(['!', '?']) && !first.contains(' '));
    first.starts_with('#') && !is_error
}

/// Whether a field is one of the ways in which programs write "no value".
pub(super) fn is_missing(field: &str) -> bool {
    ["", "-", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"]
        .iter()
        .any(|word| field.eq_ignore_ascii_case(word))
}

fn is_number(field: &str, dialect: Dialect) -> bool {
    matches!(dialect.number(field), Ok(_) | Err(NumberError::Ambiguous))
}
