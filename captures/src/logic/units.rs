//! Times and rates as instruments write them.

/// Seconds in a unit such as `ms` or `microseconds`.
pub(super) fn time_unit(name: &str) -> Option<f64> {
    let name = name.trim().to_lowercase();
    let prefix = ["seconds", "second", "secs", "sec", "s"]
        .iter()
        .find_map(|s| name.strip_suffix(s))?;
    Some(match prefix {
        "" => 1.0,
        "m" | "milli" => 1e-3,
        "u" | "\u{b5}" | "\u{3bc}" | "micro" => 1e-6,
        "n" | "nano" => 1e-9,
        "p" | "pico" => 1e-12,
        "f" | "femto" => 1e-15,
        _ => return None,
    })
}

/// A number, perhaps with a decimal comma or digits in groups, and the letters after it.
fn quantity(text: &str) -> Option<(f64, &str)> {
    let text = text.trim();
    let number = text.trim_end_matches(|c: char| c.is_alphabetic() || c == '/');
    let digits: String = number.split_whitespace().collect();
    let value: f64 = digits.replace(',', ".").parse().ok()?;
    value.is_finite().then(|| (value, &text[number.len()..]))
}

/// The seconds in `4.860 530 ms` or `10us`.
pub(super) fn duration(text: &str) -> Option<f64> {
    let (value, unit) = quantity(text)?;
    Some(value * time_unit(unit)?)
}

/// The samples a second in `25 kHz`, `1.5MS/s` or `48000`.
pub(super) fn rate(text: &str) -> Option<f64> {
    let (value, unit) = quantity(text)?;
    let unit = unit.to_lowercase();
    let prefix = ["hz", "sa/s", "s/s", "sps", ""]
        .iter()
        .find_map(|s| unit.strip_suffix(s))?;
    let power = ["", "k", "m", "g"].iter().position(|&p| p == prefix)?;
    Some(value * 1e3f64.powi(power as i32)).filter(|rate| *rate > 0.0 && rate.is_finite())
}

/// Rounds to whole nanoseconds. Within 126 years of zero, any two times can be subtracted.
pub(super) fn whole_nanos(nanos: f64) -> Option<i64> {
    (nanos.abs() < 4e18).then(|| nanos.round() as i64)
}

/// The times of evenly spaced samples.
#[derive(Clone, Copy)]
pub(super) struct SampleClock(f64);

impl SampleClock {
    pub(super) fn new(rate: Option<f64>) -> Result<Self, super::Error> {
        let rate = rate.filter(|rate| *rate > 0.0 && rate.is_finite());
        rate.map(|rate| Self(1e9 / rate))
            .ok_or(super::Error::NoSampleRate)
    }

    pub(super) fn time_ns(self, sample: u64) -> Result<i64, super::Error> {
        whole_nanos(sample as f64 * self.0).ok_or_else(|| {
            super::invalid(format_args!("sample {sample}"), "its time is out of range")
        })
    }
}

/// The nanoseconds since 1970 in an ISO 8601 time such as `2026-01-30T14:06:09.19+00:00`.
pub(super) fn date_ns(text: &str) -> Option<i64> {
    let (date, rest) = text.split_once(['T', 't', ' '])?;
    let (clock, zone) = rest.split_at(rest.find(['+', '-', 'Z', 'z']).unwrap_or(rest.len()));
    let (clock, fraction) = clock
        .trim()
        .split_once(['.', ','])
        .unwrap_or((clock.trim(), "0"));
    let [year, month, day] = three_numbers(date, '-')?;
    let [hour, minute, second] = three_numbers(clock, ':')?;
    let valid =
        (1900..2090).contains(&year) && (1..=12).contains(&month) && (1..=31).contains(&day);
    if !valid
        || hour > 24
        || minute > 59
        || second > 60
        || !fraction.bytes().all(|b| b.is_ascii_digit())
    {
        return None;
    }
    let offset = match zone.split_at_checked(1) {
        Some((sign @ ("+" | "-"), digits)) => {
            let number = i64::from(digits.replace(':', "").parse::<u16>().ok()?);
            let minutes = if digits.len() <= 2 {
                number * 60
            } else {
                number / 100 * 60 + number % 100
            };
            if sign == "-" { -minutes } else { minutes }
        }
        _ => 0,
    };
    // Counting years from March puts the leap day last.
    let (year, month) = if month < 3 {
        (year - 1, month + 9)
    } else {
        (year, month - 3)
    };
    let days =
        year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 719_469;
    let nanos = fraction.bytes().chain(std::iter::repeat(b'0')).take(9);
    let nanos = nanos.fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'));
    Some((((days * 24 + hour) * 60 + minute - offset) * 60 + second) * 1_000_000_000 + nanos)
}

fn three_numbers(text: &str, separator: char) -> Option<[i64; 3]> {
    let mut parts = text
        .splitn(3, separator)
        .map(|part| part.parse::<u16>().ok().map(i64::from));
    Some([parts.next()??, parts.next()??, parts.next()??])
}
