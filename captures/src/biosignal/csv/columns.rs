//! Where the data starts, and what each column holds.

use super::time::{self, TimeColumn};
use super::{Row, is_comment, is_missing, is_number};
use crate::biosignal::Error;
use crate::text::Dialect;

const MAX_COLUMNS: usize = 4096;
/// What a second heading row may hold.
const UNITS: [&str; 17] = [
    "seconds",
    "sec",
    "s",
    "ms",
    "hh:mm:ss.mmm",
    "sample interval",
    "v",
    "mv",
    "uv",
    "µv",
    "g",
    "m/s^2",
    "nu",
    "adu",
    "mmhg",
    "pm",
    "%",
];

#[derive(Debug)]
pub struct Column {
    pub index: usize,
    pub name: String,
    pub units: String,
}

#[derive(Debug, Default)]
pub struct Columns {
    pub signals: Vec<Column>,
    pub time: Option<TimeColumn>,
    /// A column of sample numbers.
    pub counter: Option<usize>,
}

impl Columns {
    /// The columns, and the number of rows above the data.
    pub fn find(rows: &[Row], dialect: Dialect) -> Result<(Self, usize), Error> {
        let is_value = |field: &str| is_number(field, dialect) || time::clock(field).is_some();
        // Titles and headings are at the top, so the lower half shows which columns hold values.
        let lower = &rows[rows.len() / 2..];
        let width = lower.iter().map(|row| row.fields.len()).max().unwrap_or(0);
        if width > MAX_COLUMNS {
            return Err(Error::Format(format!(
                "{width} columns are over the limit of {MAX_COLUMNS}; put each sample in a row"
            )));
        }
        let valued: Vec<usize> = (0..width)
            .filter(|&column| {
                let fields = lower
                    .iter()
                    .map(|row| row.field(column))
                    .filter(|f| !is_missing(f));
                let (values, others): (Vec<_>, Vec<_>) = fields.partition(|field| is_value(field));
                values.len() >= others.len().max(1)
            })
            .collect();
        let is_data = |row: &Row| {
            let mut fields = valued.iter().map(|&column| row.field(column));
            !is_comment(row) && fields.all(|field| is_missing(field) || is_value(field))
        };
        let is_full = |row: &Row| valued.last().is_some_and(|&last| last < row.fields.len());
        let start = (0..rows.len())
            .find(|&i| {
                is_data(&rows[i]) && (is_full(&rows[i]) || rows.get(i + 1).is_some_and(is_data))
            })
            .filter(|_| !valued.is_empty())
            .ok_or_else(|| Error::Format("the file holds no column of numbers".into()))?;

        // Below a heading, a row that holds some value is data with a bad cell, not a heading.
        let has_value = |row: &Row| valued.iter().any(|&column| is_value(row.field(column)));
        let start = match rows[..start].iter().rposition(|row| !has_value(row)) {
            Some(heading) if is_full(&rows[heading]) && valued.len() > 1 => heading + 1,
            _ => start,
        };

        let mut above = rows[..start].iter().rev().filter(|row| is_full(row));
        let (heading, units) = match (above.next(), above.next()) {
            (Some(units), Some(heading)) if is_units(units) => (Some(heading), Some(units)),
            (heading, _) => (heading, None),
        };
        let mut columns = Self::default();
        for index in 0..width.max(heading.map_or(0, |row| row.fields.len())) {
            let mut column = label(index, heading.map_or("", |row| row.field(index)));
            if let Some(units) = units {
                column.units = bare(units.field(index))
                    .trim_matches(['(', ')', '[', ']'])
                    .into();
            }
            // A named column may be empty at first.
            let empty = heading.is_some() && lower.iter().all(|row| is_missing(row.field(index)));
            if valued.contains(&index) || (empty && !column.name.is_empty()) {
                columns.place(column, &rows[start..], dialect, width > 1);
            }
        }
        if columns.signals.is_empty() {
            return Err(Error::Format(
                "the file holds times or indices but no signal".into(),
            ));
        }
        Ok((columns, start))
    }

    fn place(&mut self, mut column: Column, data: &[Row], dialect: Dialect, has_others: bool) {
        let numbers = data
            .iter()
            .filter_map(|row| dialect.number(row.field(column.index)).ok());
        let numbers: Vec<f64> = numbers.collect();
        let steps = || numbers.windows(2).map(|pair| pair[1] - pair[0]);
        let rises = has_others && numbers.len() > 2 && steps().all(|step| step >= 0.0);
        let rises = rises && numbers.first() < numbers.last();
        let counts = rises && steps().all(|step| step >= 1.0 && step.fract() == 0.0);
        let counts = counts && 2 * steps().filter(|&step| step == 1.0).count() >= steps().count();

        let name = column.name.to_lowercase();
        let unnamed_first = column.index == 0 && name.is_empty();
        let is_clock = data
            .iter()
            .take(8)
            .any(|row| time::clock(row.field(column.index)).is_some());
        if let Some(scale) = time::unit(&name, &column.units).or(is_clock.then_some(1.0)) {
            self.time.get_or_insert(TimeColumn {
                index: column.index,
                scale,
            });
        } else if counts && (column.index == 0 || name.contains("index") || name.contains("sample"))
        {
            self.counter.get_or_insert(column.index);
        } else if rises && column.index == 0 {
            // Whole steps under an unknown heading may be of any unit, so they give no rate.
            let seconds = unnamed_first || column.units == "s";
            if seconds && steps().any(|step| step.fract() != 0.0) {
                self.time = Some(TimeColumn {
                    index: 0,
                    scale: 1.0,
                });
            }
        } else {
            if name.is_empty() {
                column.name = format!("column {}", column.index + 1);
            }
            self.signals.push(column);
        }
    }
}

/// Without the quotes of PhysioNet's exports and the comment mark of NumPy's.
fn bare(field: &str) -> &str {
    field.trim_start_matches('#').trim_matches(['\'', ' '])
}

fn is_units(row: &Row) -> bool {
    row.fields
        .iter()
        .map(|field| bare(field).to_lowercase())
        .all(|field| {
            is_missing(&field) || field.starts_with(['(', '[']) || UNITS.contains(&&*field)
        })
}

/// Splits `ECG [mV]` or `ECG (mV)` into a name and a unit.
fn label(index: usize, field: &str) -> Column {
    let field = bare(field);
    let split = field
        .strip_suffix([')', ']'])
        .and_then(|rest| rest.rsplit_once(['(', '[']));
    let (name, units) = split.unwrap_or((field, ""));
    Column {
        index,
        name: name.trim().to_owned(),
        units: units.trim().to_owned(),
    }
}
