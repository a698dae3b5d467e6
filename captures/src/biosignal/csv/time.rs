//! The time column, and the sample rate that it implies.

use super::Row;
use crate::biosignal::Error;
use crate::text::Dialect;

const DAY: f64 = 86_400.0;

#[derive(Debug, Clone, Copy)]
pub struct TimeColumn {
    pub index: usize,
    /// Seconds in one unit.
    pub scale: f64,
}

impl TimeColumn {
    pub fn seconds(self, row: &Row, dialect: Dialect) -> Option<f64> {
        let field = row.field(self.index);
        dialect
            .number(field)
            .ok()
            .map(|time| time * self.scale)
            .or_else(|| clock(field))
    }

    /// The roundest rate that the times allow. They are often rounded to fewer digits than a
    /// sample period needs, so single steps say little.
    pub fn rate_hz(self, rows: &[Row], dialect: Dialect) -> Result<f64, Error> {
        let times: Vec<(&Row, f64)> = rows
            .iter()
            .filter_map(|row| Some((row, self.seconds(row, dialect)?)))
            .collect();
        let mut steps: Vec<f64> = times
            .windows(2)
            .map(|pair| step(pair[0].1, pair[1].1))
            .collect();
        let span: f64 = steps.iter().sum();
        let rate = steps.len() as f64 / span;
        steps.sort_by(f64::total_cmp);
        let typical = *steps.get(steps.len() / 2).ok_or(Error::NoRate)?;
        let longest = longest_step(if typical > 0.0 { 1.0 / typical } else { rate });
        for pair in times.windows(2) {
            check_step(pair[1].0, pair[0].1, pair[1].1, longest)?;
        }
        if !rate.is_normal() || times.len() < rows.len() / 2 {
            return Err(Error::NoRate);
        }
        let jitter = steps[steps.len() - 1] - steps[0];
        let doubt = rate * (jitter / span).clamp(1e-6, 1e-3);
        let mut rounded = [1.0, 10.0, 1000.0]
            .map(|scale| (rate * scale).round() / scale)
            .into_iter();
        Ok(rounded
            .find(|&round| round > 0.0 && (round - rate).abs() <= doubt)
            .unwrap_or(rate))
    }
}

/// Steps up to this are put down to rounding, or to samples stamped in batches.
pub fn longest_step(rate_hz: f64) -> f64 {
    (4.0 / rate_hz).max(0.25)
}

pub fn check_step(row: &Row, before: f64, time: f64, longest: f64) -> Result<(), Error> {
    if (0.0..=longest).contains(&step(before, time)) {
        return Ok(());
    }
    Err(row.fault(format!(
        "the time jumps from {before} s to {time} s; give the sample rate to ignore the time column"
    )))
}

/// A time of day may pass midnight.
fn step(before: f64, time: f64) -> f64 {
    if before > DAY - 1.0 && before <= DAY && time < 1.0 {
        time + DAY - before
    } else {
        time - before
    }
}

/// The seconds in a unit of the column with this lower-case heading, if it holds times.
pub fn unit(name: &str, units: &str) -> Option<f64> {
    let heading = format!("{name} {}", units.to_lowercase());
    let words: Vec<&str> = heading.split(|c: char| !c.is_alphabetic()).collect();
    let scale = words.iter().find_map(|&word| match word {
        "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
        "ms" | "msec" | "millis" | "milliseconds" => Some(1e-3),
        "us" | "µs" | "μs" | "micros" | "microseconds" => Some(1e-6),
        "ns" | "nanoseconds" => Some(1e-9),
        _ => None,
    });
    let named = words
        .iter()
        .any(|word| ["time", "timestamp", "elapsed", "datetime"].contains(word));
    let only_a_unit = name.chars().all(char::is_alphabetic) && units.is_empty();
    let is_time = named || name == "t" || (scale.is_some() && (only_a_unit || words[0] == "t"));
    is_time.then(|| scale.unwrap_or(1.0))
}

/// The seconds of `m:ss.f`, `h:mm:ss.f`, or the time of day in a date and time.
pub fn clock(field: &str) -> Option<f64> {
    let time = field
        .split([' ', 'T', '\'', '[', ']'])
        .find(|part| part.contains(':'))?;
    let time = time.split(['Z', '+', '-']).next()?.replace(',', ".");
    let seconds = time.split(':').try_fold(0.0, |sum, part| {
        Some(60.0 * sum + part.parse::<f64>().ok()?)
    });
    seconds.filter(|seconds| seconds.is_finite())
}
