//! One report, as a JSON object or as text. Both come from the same calls, so they cannot differ.

use std::fmt::{self, Display, LowerHex, Write};

use serde_json::Value;

use super::Place;
use crate::outcome::printable;

/// The columns of text before the kind.
const MARGIN: usize = 10;

/// Bytes as lower-case hex.
pub struct Hex<'a>(pub &'a [u8]);

impl Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(self.0))
    }
}

/// A report that is being put together. Keys and words must need no escaping.
#[derive(Debug)]
pub struct Line {
    json: bool,
    text: String,
}

impl Line {
    pub(super) fn new(json: bool, kind: &str, place: Place) -> Self {
        let mut line = Self {
            json,
            text: String::with_capacity(512),
        };
        if json {
            line.put(format_args!(r#"{{"kind":"{kind}""#));
            let time = place
                .time
                .map(|time| time.as_micros().try_into().unwrap_or(u64::MAX));
            for (key, value) in [
                ("offset", place.offset),
                ("line", place.line),
                ("time_us", time),
            ] {
                if let Some(value) = value {
                    line.field(key, value);
                }
            }
            return line;
        }
        match (place.time, place.line, place.offset) {
            (Some(time), ..) => line.put(format_args!(
                "{:3}.{:06} ",
                time.as_secs(),
                time.subsec_micros()
            )),
            (_, Some(number), _) => {
                line.put(format_args!("{:>MARGIN$} ", format!("line {number}")))
            }
            (.., Some(offset)) => line.put(format_args!("{offset:MARGIN$} ")),
            _ => {}
        }
        line.put(kind);
        line
    }

    /// A number.
    pub fn field(&mut self, key: &str, value: impl Into<u64>) {
        self.key(key);
        self.put(value.into());
    }

    /// A number that people read in hex.
    pub fn code<T: Into<u64> + LowerHex>(&mut self, key: &str, value: T) {
        if self.json {
            return self.field(key, value);
        }
        self.put(format_args!(" {key}={value:#00$x}", 2 + 2 * size_of::<T>()));
    }

    /// A name that needs no key for people to understand it.
    pub fn word(&mut self, key: &str, word: &str) {
        if self.json {
            self.put(format_args!(r#","{key}":"{word}""#));
        } else {
            self.put(format_args!(" {word}"));
        }
    }

    /// Bytes.
    pub fn bytes(&mut self, key: &str, bytes: &[u8]) {
        self.key(key);
        let quote = if self.json { "\"" } else { "" };
        self.put(format_args!("{quote}{}{quote}", Hex(bytes)));
    }

    /// A sentence.
    pub fn remark(&mut self, key: &str, text: &dyn Display) {
        if self.json {
            self.value(key, &text.to_string().into());
        } else {
            self.put(format_args!(": {}", printable(&text.to_string())));
        }
    }

    /// Anything else. In text, the fields of an object follow its key.
    pub fn value(&mut self, key: &str, value: &Value) {
        if self.json {
            self.key(key);
            return self.put(value);
        }
        self.put(format_args!("  {key}"));
        if !value.is_object() {
            self.put(' ');
        }
        self.describe(value);
    }

    /// A list of objects. In text, semicolons part them.
    pub fn items(&mut self, key: &str, items: Vec<Value>) {
        if self.json {
            return self.value(key, &items.into());
        }
        for (i, item) in items.iter().enumerate() {
            self.put(if i == 0 { "" } else { ";" });
            self.describe(item);
        }
    }

    /// Adds fields that only scripts need.
    pub fn json_only(&mut self, fill: impl FnOnce(&mut Self)) {
        if self.json {
            fill(self);
        }
    }

    pub(super) fn finish(mut self) -> String {
        self.put(if self.json { "}\n" } else { "\n" });
        self.text
    }

    fn key(&mut self, key: &str) {
        let parts = if self.json {
            [",\"", key, "\":"]
        } else {
            [" ", key, "="]
        };
        self.text.extend(parts);
    }

    fn put(&mut self, text: impl Display) {
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{text}");
    }

    fn describe(&mut self, value: &Value) {
        match value {
            Value::Object(fields) => {
                let every_channel = fields
                    .get("csw")
                    .is_some_and(|csw| csw == cdtp::Csw::EVERY_CHANNEL.bits());
                for (key, value) in fields {
                    match value {
                        Value::Null | Value::Bool(false) => {}
                        // The channels' names say the same.
                        _ if key == "csw" => {}
                        _ if key == "channels" && every_channel => self.put(" channels=all"),
                        Value::Bool(true) => self.put(format_args!(" {key}")),
                        Value::String(name) if key == "name" || key == "record" => {
                            self.put(format_args!(" {name}"))
                        }
                        Value::Array(items) if items.first().is_some_and(Value::is_object) => {
                            for item in items {
                                self.put(format_args!("\n{:MARGIN$}  ", ""));
                                self.describe(item);
                            }
                        }
                        Value::Object(_) => self.value(key, value),
                        _ => {
                            self.key(key);
                            self.describe(value);
                        }
                    }
                }
            }
            Value::Array(items) => {
                self.put('[');
                for (i, item) in items.iter().enumerate() {
                    self.put(if i == 0 { "" } else { " " });
                    self.describe(item);
                }
                self.put(']');
            }
            Value::String(word)
                if word.bytes().all(|b| b.is_ascii_graphic()) && !word.is_empty() =>
            {
                self.put(word)
            }
            Value::String(text) => self.put(format_args!("{text:?}")),
            _ => self.put(value),
        }
    }
}
