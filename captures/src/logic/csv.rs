//! Tables from logic analysers and oscilloscopes.

mod head;
mod heading;
mod layout;

use std::io::{Read, Seek};

use self::layout::{Column, Layout};
use super::{Error, Settings, Sink, Stop, at_line, quoted, units};
use crate::text::{Dialect, NumberError, Row, Table};

/// What a cell of a time column holds.
#[derive(Clone, Copy)]
enum Time {
    Number(f64),
    Seconds(f64),
    Date(i64),
}

impl Time {
    fn parse(cell: &str, dialect: Dialect) -> Result<Self, NumberError> {
        dialect.number(cell).map(Self::Number).or_else(|error| {
            let date = || units::date_ns(cell).map(Self::Date);
            units::duration(cell)
                .map(Self::Seconds)
                .or_else(date)
                .ok_or(error)
        })
    }
}

/// A sample, or `None` where the instrument had none.
fn sample(cell: &str, dialect: Dialect) -> Result<Option<f64>, NumberError> {
    let is = |words: &[&str]| words.iter().any(|word| cell.eq_ignore_ascii_case(word));
    match cell {
        "0" => Ok(Some(0.0)),
        "1" => Ok(Some(1.0)),
        _ => match dialect.number(cell) {
            // Instruments write 9.9e37 for a reading out of range.
            Ok(value) => Ok((value.abs() < 9e37).then_some(value)),
            Err(_) if is(&["l", "low", "false"]) => Ok(Some(0.0)),
            Err(_) if is(&["h", "high", "true"]) => Ok(Some(1.0)),
            Err(_) if is(&["", "x", "z", "nan", "inf", "-inf", "\u{221e}", "-\u{221e}"]) => {
                Ok(None)
            }
            Err(error) => Err(error),
        },
    }
}

fn is_comment(text: &str) -> bool {
    text.trim_start_matches([' ', '"']).starts_with(['#', ';'])
}

pub(super) fn scan(
    mut source: impl Read + Seek,
    settings: Settings,
    sink: &mut impl Sink,
) -> Result<(), Stop> {
    let layout = Layout::new(head::Head::read(&mut source)?, settings)?;
    sink.probes(layout.names.clone());
    source.rewind()?;
    let mut table = Table::new(source)?;
    let dialect = table.dialect();
    let mut latest = vec![i64::MIN; layout.width];
    let (mut first_date, mut index) = (None, 0);
    while let Some(row) = table.next_row()? {
        // In a file of semicolons, a row of samples whose first cell is empty looks like a comment.
        let is_samples = || row.fields.iter().all(|cell| sample(cell, dialect).is_ok());
        if row.line < layout.first_line
            || (layout.skip == 0 && is_comment(row.text) && !is_samples())
        {
            continue;
        }
        let cells = row.fields.get(layout.skip..).unwrap_or(&[]);
        if cells.len() > layout.width {
            return Err(too_wide(row.line, cells.len(), layout.width).into());
        }
        let mut now = layout.clock.map(|clock| clock.time_ns(index)).transpose()?;
        index += 1;
        for &(at, column) in &layout.columns {
            let cell = cells.get(at).map_or("", String::as_str);
            let bad = |reason: &dyn std::fmt::Display| bad_cell(&row, layout.skip + at, reason);
            match column {
                Column::Time { .. } if cell.is_empty() => now = None,
                Column::Time { unit_ns, start_ns } => {
                    let time_ns = match Time::parse(cell, dialect).map_err(|error| bad(&error))? {
                        Time::Number(count) => units::whole_nanos(start_ns + count * unit_ns),
                        Time::Seconds(seconds) => units::whole_nanos(seconds * 1e9),
                        Time::Date(date) => {
                            units::whole_nanos((date - *first_date.get_or_insert(date)) as f64)
                        }
                    };
                    let time_ns = time_ns.ok_or_else(|| bad(&"the time is out of range"))?;
                    if time_ns < std::mem::replace(&mut latest[at], time_ns) {
                        return Err(bad(&"time runs backwards").into());
                    }
                    now = Some(time_ns);
                    if layout.width == 1 {
                        // A bare list of edge times, taken to start with a rise.
                        if index == 1 {
                            sink.value(0, time_ns - 1, 0.0)?;
                        }
                        sink.value(0, time_ns, (index % 2) as f64)?;
                    }
                }
                Column::Probe(probe) => {
                    if let Some(value) = sample(cell, dialect).map_err(|error| bad(&error))? {
                        sink.value(
                            probe,
                            now.ok_or_else(|| bad(&"the value has no time"))?,
                            value,
                        )?;
                    }
                }
            }
        }
    }
    Ok(())
}

fn bad_cell(row: &Row<'_>, column: usize, reason: &dyn std::fmt::Display) -> Error {
    at_line(
        row.line,
        format!(
            "column {}, {}: {reason}",
            column + 1,
            quoted(&row.fields[column])
        ),
    )
}

fn too_wide(line: u64, cells: usize, columns: usize) -> Error {
    let hint = "if commas mark decimals, separate the columns with semicolons";
    at_line(
        line,
        format!("{cells} values for {columns} columns; {hint}"),
    )
}
