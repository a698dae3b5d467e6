//! Value change dumps (IEEE 1364).

use std::collections::HashMap;
use std::io::Read;
use std::ops::Range;

use super::{Error, Settings, Sink, Stop, at_line, quoted, units};
use crate::text::Lines;

const MAX_PROBES: usize = 1 << 16;
/// Wider vectors are memories and buses, and are skipped.
const MAX_WIDTH: usize = 64;
const MAX_DECLARATION: usize = 1 << 10;
const MAX_DEPTH: usize = 256;

const DECLARATIONS: [&str; 7] = [
    "$date",
    "$version",
    "$comment",
    "$timescale",
    "$scope",
    "$var",
    "$enddefinitions",
];

pub(super) fn is_declaration(line: &str) -> bool {
    line.split_whitespace()
        .next()
        .is_some_and(|word| DECLARATIONS.contains(&word))
}

#[derive(Default)]
struct Header {
    unit: Option<f64>,
    scopes: Vec<String>,
    /// Each probe's innermost scope and its name.
    names: Vec<(String, String)>,
    /// Each identifier's probes, least significant bit first.
    codes: HashMap<String, Range<usize>>,
}

impl Header {
    fn declare(&mut self, keyword: &str, text: &str) -> Result<(), String> {
        let words: Vec<_> = text.split_whitespace().collect();
        match (keyword, &words[..]) {
            ("$timescale", _) => {
                let unit = units::duration(text).filter(|&unit| unit > 0.0);
                self.unit = Some(unit.ok_or_else(|| format!("{} is no timescale", quoted(text)))?);
            }
            ("$scope", _) if self.scopes.len() == MAX_DEPTH => {
                return Err(format!("scopes are nested more than {MAX_DEPTH} deep"));
            }
            ("$scope", _) => self.scopes.push(words.get(1..).unwrap_or(&[]).join(" ")),
            ("$upscope", _) => drop(self.scopes.pop()),
            ("$var", [kind, width, code, name @ ..]) => self.variable(kind, width, code, name)?,
            ("$var", _) => {
                return Err("$var needs a type, a width, an identifier and a name".into());
            }
            _ => {}
        }
        Ok(())
    }

    fn variable(
        &mut self,
        kind: &str,
        width: &str,
        code: &str,
        name: &[&str],
    ) -> Result<(), String> {
        let width = match width
            .parse()
            .map_err(|_| format!("{} is no width", quoted(width)))?
        {
            _ if kind.starts_with("real") => 1,
            width if width > MAX_WIDTH || kind == "string" => 0,
            width => width,
        };
        if self.codes.contains_key(code) {
            return Ok(());
        }
        let first = self.names.len();
        if first + width > MAX_PROBES || self.codes.len() == MAX_PROBES {
            return Err(format!("more than {MAX_PROBES} signals"));
        }
        let (name, scope) = (
            name.join(" "),
            self.scopes.last().cloned().unwrap_or_default(),
        );
        let (stem, range) = name.rsplit_once('[').unwrap_or((&name, ""));
        let ends = range.trim_end_matches(']').split_once(':');
        let ends = ends.and_then(|(a, b)| Some((a.parse::<i32>().ok()?, b.parse::<i32>().ok()?)));
        let (left, right) = ends.unwrap_or((1, 0));
        self.names.extend((0..width as i64).map(|bit| {
            let index = i64::from(right) + if left < right { -bit } else { bit };
            let bit_name = || format!("{}[{index}]", stem.trim_end());
            (
                scope.clone(),
                if width == 1 { name.clone() } else { bit_name() },
            )
        }));
        self.codes.insert(code.to_owned(), first..first + width);
        Ok(())
    }

    /// A name that occurs twice gets its scope in front.
    fn probe_names(&self) -> Vec<String> {
        let mut uses = HashMap::<&str, usize>::new();
        for (_, name) in &self.names {
            *uses.entry(name).or_default() += 1;
        }
        let full = |(scope, name): &(String, String)| {
            if uses[name.as_str()] > 1 {
                format!("{scope}.{name}")
            } else {
                name.clone()
            }
        };
        self.names.iter().map(full).collect()
    }
}

struct Reader<'a, S> {
    sink: &'a mut S,
    settings: Settings,
    header: Header,
    /// The keyword whose `$end` has not come yet, and the text since.
    section: Option<(String, String)>,
    /// Known once the header is over.
    unit_ns: Option<f64>,
    time_ns: i64,
    /// A vector or real value, whose identifier is the next word.
    value: String,
}

impl<S: Sink> Reader<'_, S> {
    fn word(&mut self, word: &str, line: u64) -> Result<(), Stop> {
        if let Some((keyword, text)) = self.section.take_if(|_| word == "$end") {
            if self.unit_ns.is_none() {
                self.header
                    .declare(&keyword, text.trim())
                    .map_err(|reason| at_line(line, reason))?;
                if keyword == "$enddefinitions" {
                    let unit = self
                        .settings
                        .time_unit_s
                        .or(self.header.unit)
                        .filter(|&unit| unit > 0.0);
                    self.unit_ns = Some(unit.ok_or(Error::NoTimeUnit)? * 1e9);
                    self.sink.probes(self.header.probe_names());
                }
            }
        } else if let Some((_, text)) = &mut self.section {
            if text.len() + word.len() < MAX_DECLARATION {
                text.extend([" ", word]);
            }
        } else if !self.value.is_empty() {
            let value = std::mem::take(&mut self.value);
            self.change(&value, word, line)?;
        } else if word.starts_with('$') {
            // These only bracket ordinary changes.
            if !word.starts_with("$dump") && word != "$end" {
                self.section = Some((word.to_owned(), String::new()));
            }
        } else if let Some(unit_ns) = self.unit_ns {
            match word.as_bytes()[0].to_ascii_lowercase() {
                b'#' => self.advance(word, unit_ns, line)?,
                b'b' | b'r' | b's' => self.value.push_str(word),
                b'0' | b'1' | b'x' | b'z' | b'u' | b'w' | b'h' | b'l' | b'-' if word.len() == 1 => {
                    self.value.push_str(word);
                }
                b'0' | b'1' | b'x' | b'z' | b'u' | b'w' | b'h' | b'l' | b'-' => {
                    self.change(&word[..1], &word[1..], line)?;
                }
                _ => {
                    return Err(
                        at_line(line, format!("{} is no value change", quoted(word))).into(),
                    );
                }
            }
        }
        Ok(())
    }

    fn advance(&mut self, word: &str, unit_ns: f64, line: u64) -> Result<(), Error> {
        let time_ns = word[1..]
            .parse()
            .ok()
            .and_then(|time: f64| units::whole_nanos(time * unit_ns));
        let time_ns =
            time_ns.ok_or_else(|| at_line(line, format!("{} is no time", quoted(word))))?;
        if time_ns < self.time_ns {
            return Err(at_line(
                line,
                format!("time runs backwards at {}", quoted(word)),
            ));
        }
        self.time_ns = time_ns;
        self.sink.reach(time_ns);
        Ok(())
    }

    fn change(&mut self, value: &str, code: &str, line: u64) -> Result<(), Stop> {
        let undeclared = || at_line(line, format!("no $var declares {}", quoted(code)));
        let probes = self.header.codes.get(code).ok_or_else(undeclared)?.clone();
        if let Some(real) = value.strip_prefix(['r', 'R']) {
            let real: f64 = real
                .parse()
                .map_err(|_| at_line(line, format!("{} is no number", quoted(real))))?;
            if real.is_finite() && !probes.is_empty() {
                self.sink.value(probes.start, self.time_ns, real)?;
            }
        } else if !value.starts_with(['s', 'S']) {
            let bits = value.trim_start_matches(['b', 'B']);
            let padding = if bits.starts_with(['0', '1']) {
                b'0'
            } else {
                b'x'
            };
            for (probe, bit) in probes.zip(bits.bytes().rev().chain(std::iter::repeat(padding))) {
                // An unknown or floating line keeps its level.
                match bit.to_ascii_lowercase() {
                    b'0' | b'l' => self.sink.value(probe, self.time_ns, 0.0)?,
                    b'1' | b'h' => self.sink.value(probe, self.time_ns, 1.0)?,
                    _ => {}
                }
            }
        }
        Ok(())
    }
}

pub(super) fn scan(
    source: impl Read,
    settings: Settings,
    sink: &mut impl Sink,
) -> Result<(), Stop> {
    let header = Header::default();
    let mut reader = Reader {
        sink,
        settings,
        header,
        section: None,
        unit_ns: None,
        time_ns: 0,
        value: String::new(),
    };
    let (mut lines, mut last_line, mut begun) = (Lines::new(source), 0, false);
    while let Some(line) = lines.next_line()? {
        last_line = line.number;
        // Anything above the first declaration is a title.
        begun = begun || is_declaration(line.text);
        for word in line.text.split_whitespace().filter(|_| begun) {
            reader.word(word, line.number)?;
        }
    }
    let reason = match reader.section {
        Some((keyword, _)) => format!("the file ends inside {}", quoted(&keyword)),
        None if reader.unit_ns.is_none() => "the file ends before $enddefinitions".into(),
        None if !reader.value.is_empty() => "the file ends inside a value change".into(),
        None => return Ok(()),
    };
    Err(at_line(last_line, reason).into())
}
