//! Results as text or as JSON lines.

use std::io::{self, BufWriter, StdoutLock, Write};

use serde_json::{Value, json};

use super::Args;
use crate::outcome::printable;

pub struct Output {
    stdout: BufWriter<StdoutLock<'static>>,
    json: bool,
    only_summary: bool,
    /// The recording's name, when there are several.
    pub file: Option<String>,
}

impl Output {
    pub fn new(args: &Args) -> Self {
        let stdout = BufWriter::new(io::stdout().lock());
        Self {
            stdout,
            json: args.json,
            only_summary: args.summary,
            file: None,
        }
    }

    /// One of many results.
    pub fn item(&mut self, kind: &str, fields: Value, text: &str) -> io::Result<()> {
        if self.only_summary {
            Ok(())
        } else {
            self.line(kind, fields, text)
        }
    }

    /// A line about a whole recording. It stays out of a JSON stream of items, so that every line
    /// of that has the same keys.
    pub fn summary(&mut self, kind: &str, fields: Value, text: &str) -> io::Result<()> {
        if self.json && !self.only_summary {
            self.note(&self.named(text))
        } else {
            self.line(kind, fields, text)
        }
    }

    pub fn line(&mut self, kind: &str, fields: Value, text: &str) -> io::Result<()> {
        if !self.json {
            let text = printable(&self.named(text));
            return writeln!(self.stdout, "{text}");
        }
        let mut line = json!({ "kind": kind });
        if let Some(file) = &self.file {
            line["file"] = json!(file);
        }
        if let (Value::Object(line), Value::Object(fields)) = (&mut line, fields) {
            line.extend(fields);
        }
        writeln!(self.stdout, "{line}")
    }

    /// A remark on standard error, in order with the results.
    pub fn note(&mut self, text: &str) -> io::Result<()> {
        self.flush()?;
        writeln!(io::stderr(), "{}", printable(text))
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.stdout.flush()
    }

    fn named(&self, text: &str) -> String {
        self.file
            .as_ref()
            .map_or_else(|| text.to_owned(), |file| format!("{file}: {text}"))
    }
}

/// Drops the digits that are only noise.
pub fn round(value: f64, places: i32) -> f64 {
    (value * 10_f64.powi(places)).round() / 10_f64.powi(places)
}

/// A value for the text output, or a dash if it is unknown.
pub fn or_dash(value: Option<f64>, places: usize) -> String {
    value.map_or_else(|| "-".to_owned(), |value| format!("{value:.places$}"))
}
