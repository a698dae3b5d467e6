//! What the words above a table say.

use crate::logic::units;

/// The words of a heading, in lower case: `Time [µs]` and `time_us` have two each.
fn words(heading: &str) -> Vec<String> {
    let words = heading
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

/// The seconds in the unit that a heading names.
pub(super) fn unit(heading: &str) -> Option<f64> {
    words(heading)
        .iter()
        .rev()
        .find_map(|word| units::time_unit(word))
}

pub(super) fn is_time(heading: &str) -> bool {
    const NAMES: [&str; 7] = [
        "time",
        "times",
        "timestamp",
        "zeit",
        "temps",
        "tiempo",
        "tempo",
    ];
    match &words(heading)[..] {
        [word, ..] if NAMES.contains(&word.as_str()) => true,
        [word] => word.contains("second") && units::time_unit(word).is_some(),
        [word, unit] => word == "t" && units::time_unit(unit).is_some(),
        _ => false,
    }
}

pub(super) fn is_sample_number(heading: &str) -> bool {
    const NAMES: [&str; 5] = ["sample", "samples", "index", "sequence", "n"];
    !is_time(heading)
        && unit(heading).is_none()
        && words(heading)
            .first()
            .is_some_and(|word| NAMES.contains(&word.as_str()))
}

/// Whether a row gives units, like `second,Volt` or `(ms),(V)`, and so stands below the names.
pub(super) fn is_units(cells: &[String]) -> bool {
    const UNITS: [&str; 7] = ["v", "mv", "volt", "volts", "a", "ampere", "value"];
    let [first, second, ..] = cells else {
        return false;
    };
    let only =
        |cell: &str, test: &dyn Fn(&str) -> bool| matches!(&words(cell)[..], [word] if test(word));
    only(first, &|word| {
        word == "sequence" || units::time_unit(word).is_some()
    }) && (first.starts_with(['(', '[']) || only(second, &|word| UNITS.contains(&word)))
}

/// The settings in the lines above a table, however a spreadsheet has split and quoted them.
#[derive(Default)]
pub(super) struct Notes {
    pub rate: Option<f64>,
    pub channels: Vec<String>,
    pub from_sigrok: bool,
}

impl Notes {
    pub(super) fn read(&mut self, line: &str) {
        const PADDING: [char; 7] = [':', '=', ',', ';', '"', '\t', ' '];
        let lower = line.to_ascii_lowercase();
        let after = |key: &str| {
            lower
                .find(key)
                .map(|at| line[at + key.len()..].trim_matches(PADDING))
        };
        self.from_sigrok |= lower.contains("libsigrok");
        if let Some(rate) = ["samplerate", "sample rate", "sampling rate"]
            .into_iter()
            .find_map(after)
        {
            self.rate = units::rate(rate).or(self.rate);
        } else if let Some(interval) = after("sample interval") {
            self.rate = units::rate(interval).map(f64::recip).or(self.rate);
        } else if let Some((_, names)) = after("channels (").and_then(|rest| rest.split_once(':')) {
            let names = names
                .split([',', ';', '\t', '|'])
                .map(|name| name.trim_matches([' ', '"']));
            self.channels = names
                .filter(|name| !name.is_empty())
                .map(String::from)
                .collect();
            self.from_sigrok = true;
        }
    }
}
