//! How a delimited file separates its fields and writes its numbers.

use std::borrow::Cow;

/// Why a field is not a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NumberError {
    /// The field is empty or absent.
    #[error("the field is empty")]
    Empty,
    /// The field is text, or a number that is not finite.
    #[error("not a number")]
    Invalid,
    /// Like `1,234`, in a file that does not show which mark it uses for decimals.
    #[error("the comma may mark decimals or thousands; save without thousands separators")]
    Ambiguous,
}

/// The separator and decimal mark of a delimited file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Dialect {
    separator: char,
    /// `None` if the file's first lines do not show it.
    decimal: Option<char>,
}

impl Dialect {
    /// Judges by a file's first lines: a spreadsheet's `sep=` line, or else the one of tab,
    /// semicolon, bar, comma and blanks that splits the most lines into numbers.
    pub fn sniff<S: AsRef<str>>(lines: &[S]) -> Self {
        let lines = || lines.iter().map(AsRef::as_ref);
        let score = |separator: char| {
            let dialect = Self {
                separator,
                decimal: Some(','),
            };
            let (mut numeric, mut split) = (0, 0);
            for line in lines() {
                // Splitting `0,5;1,5` at commas leaves numbers at both ends, and `5;1` between.
                let (mut fields, mut numbers, mut torn) = (0, 0, false);
                for field in dialect.fields(line) {
                    fields += 1;
                    numbers += usize::from(dialect.number(&field).is_ok());
                    torn |= field.contains(['\t', ';', '|']) || field.ends_with(',');
                }
                // Trimming hides a tab that has a blank beside it.
                torn |= separator == ' ' && line.trim().contains('\t');
                split += usize::from(fields > 1 && separator != ' ');
                numeric += usize::from(fields > 1 && numbers > 0 && !torn);
            }
            (numeric, split)
        };
        let separator = lines()
            .find_map(Self::declared_separator)
            .unwrap_or_else(|| {
                let best = [' ', ',', '|', ';', '\t']
                    .into_iter()
                    .max_by_key(|&s| score(s));
                match best {
                    // One column: a comma in it is a decimal mark.
                    Some(',') if is_one_column(lines()) => ';',
                    Some(separator) if score(separator) != (0, 0) => separator,
                    _ => ',',
                }
            });
        let dialect = Self {
            separator,
            decimal: None,
        };
        let shown = |mark, other| {
            let fields = lines().flat_map(|line| dialect.fields(line));
            let shows = |f: &str| {
                f.contains(mark)
                    && parse(f, mark, other).is_some()
                    && parse(f, other, mark).is_none()
            };
            fields.filter(|field| shows(field)).count()
        };
        let decimal = match (shown('.', ','), shown(',', '.')) {
            (0, 0) => None,
            (points, commas) => Some(if commas > points { ',' } else { '.' }),
        };
        Self { separator, decimal }
    }

    /// The separator that a line such as `sep=;` declares.
    pub(crate) fn declared_separator(line: &str) -> Option<char> {
        let line = line.trim_start_matches([' ', '"']);
        let (key, value) = line.split_at_checked(4)?;
        let separator = value
            .chars()
            .next()
            .filter(|c| !c.is_alphanumeric() && *c != '"')?;
        key.eq_ignore_ascii_case("sep=").then_some(separator)
    }

    /// The separator. A blank stands for any run of blanks.
    #[cfg(test)]
    pub(crate) fn separator(self) -> char {
        self.separator
    }

    /// The fields of one line, trimmed and unquoted.
    pub fn fields(self, line: &str) -> Fields<'_> {
        let line = if self.separator == ' ' {
            line.trim()
        } else {
            line
        };
        Fields {
            rest: Some(line),
            separator: self.separator,
            open_quote: false,
        }
    }

    /// Reads a finite number with a decimal point or comma, an exponent, or grouped thousands.
    pub fn number(self, field: &str) -> Result<f64, NumberError> {
        let field = field.trim();
        if field.is_empty() {
            return Err(NumberError::Empty);
        }
        let point = || parse(field, '.', ',');
        let comma = || parse(field, ',', '.');
        match self.decimal {
            Some(',') => comma().or_else(point),
            Some(_) => point().or_else(comma),
            None if !field.contains(',') => point(),
            None => match (point(), comma()) {
                (Some(_), Some(_)) if self.separator != ';' => return Err(NumberError::Ambiguous),
                (point, comma) => comma.or(point),
            },
        }
        .ok_or(NumberError::Invalid)
    }
}

/// Whether a heading of one field stands right above lines such as `0,25`.
fn is_one_column<'a>(lines: impl Iterator<Item = &'a str>) -> bool {
    let mut heading = None;
    let mut signs_of_decimals = false;
    for line in lines.map(str::trim).filter(|line| !line.is_empty()) {
        if parse(line, ',', '.').is_some() && !line.contains('.') {
            // No integer column starts with a zero or holds minus zero.
            let padded = line
                .split_once(',')
                .is_some_and(|(_, f)| f.len() > 1 && f.starts_with('0'));
            signs_of_decimals |= padded || line.starts_with("-0,") || !line.contains(',');
        } else if line.contains(char::is_alphabetic) {
            heading = Some(line);
        } else {
            return false;
        }
    }
    signs_of_decimals && heading.is_none_or(|line| !line.contains(','))
}

fn parse(field: &str, decimal: char, thousands: char) -> Option<f64> {
    let finite = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
    if decimal == '.'
        && let Some(value) = finite(field)
    {
        return Some(value);
    }
    let (sign, digits) = match field.strip_prefix(['-', '\u{2212}']) {
        Some(digits) => ("-", digits),
        None => ("", field.strip_prefix('+').unwrap_or(field)),
    };
    if !digits.starts_with(|c: char| c.is_ascii_digit() || c == decimal) {
        return None;
    }
    let (whole, fraction) = digits
        .split_once(decimal)
        .map_or((digits, None), |(w, f)| (w, Some(f)));
    let mut plain = String::from(sign);
    let marks = [thousands, ' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}'];
    let grouped = whole.contains(marks);
    for (i, group) in whole.split(marks).enumerate() {
        let fits = if i == 0 {
            (1..=3).contains(&group.len()) && !group.starts_with('0')
        } else {
            group.len() == 3
        };
        if grouped && !(fits && group.bytes().all(|b| b.is_ascii_digit())) {
            return None;
        }
        plain.push_str(group);
    }
    if let Some(fraction) = fraction {
        plain.push('.');
        plain.push_str(fraction);
    }
    finite(&plain)
}

/// The fields of a line: see [`Dialect::fields`].
#[derive(Debug, Clone)]
pub struct Fields<'a> {
    rest: Option<&'a str>,
    separator: char,
    open_quote: bool,
}

impl Fields<'_> {
    /// Whether the line ends inside a quoted field.
    pub(super) fn ends_in_quote(mut self) -> bool {
        self.by_ref().for_each(drop);
        self.open_quote
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = Cow<'a, str>;

    fn next(&mut self) -> Option<Self::Item> {
        let rest = self.rest?.trim_start_matches(' ');
        let mut closed = 0;
        if let Some(inner) = rest.strip_prefix('"') {
            let mut quotes = inner.match_indices('"').map(|(at, _)| at);
            self.open_quote = true;
            while let Some(at) = quotes.next() {
                if inner[at + 1..].starts_with('"') {
                    quotes.next();
                } else {
                    (closed, self.open_quote) = (at + 2, false);
                    break;
                }
            }
        }
        let end = rest[closed..].find(self.separator).map(|at| closed + at);
        self.rest = end.map(|end| &rest[end + self.separator.len_utf8()..]);
        let field = rest[..end.unwrap_or(rest.len())].trim();
        Some(
            match field.strip_prefix('"').and_then(|f| f.strip_suffix('"')) {
                Some(inner) if inner.contains('"') => inner.trim().replace("\"\"", "\"").into(),
                Some(inner) => inner.trim().into(),
                None => field.into(),
            },
        )
    }
}
