//! Results as text or JSON.

use std::io::{self, Write};

use motewire_conformance::{Case, Outcome, Report, Settings};
use serde_json::{Value, json};

use crate::outcome::note;

pub struct Printer {
    json: bool,
    quiet: bool,
    so_far: Report,
    /// The run to cancel when output fails. It must still put the device's settings back.
    stop: Option<Settings>,
    failure: Option<io::Error>,
}

fn case_json(case: &Case) -> Value {
    json!({"kind": "case", "id": case.id, "rules": case.rules, "level": case.level.to_string(), "suite": case.suite.name(), "title": case.title})
}

impl Printer {
    pub fn new(json: bool, quiet: bool, stop: Option<Settings>) -> Self {
        Self {
            json,
            quiet,
            so_far: Report::default(),
            stop,
            failure: None,
        }
    }

    /// Why the run was stopped, if this did it.
    pub fn take_failure(&mut self) -> Option<io::Error> {
        self.failure.take_if(|_| self.stop.is_some())
    }

    pub fn so_far(&self) -> &Report {
        &self.so_far
    }

    pub fn list(&self, case: &Case) -> io::Result<()> {
        if self.json {
            let mut line = case_json(case);
            (line["risky"], line["slow"]) = (case.risky.into(), case.slow.into());
            return writeln!(io::stdout(), "{line}");
        }
        let flags = [(case.risky, " (--risky)"), (case.slow, " (--slow)")];
        let flag = flags
            .into_iter()
            .find_map(|(needed, flag)| needed.then_some(flag))
            .unwrap_or_default();
        writeln!(
            io::stdout(),
            "{:<32} {:<6}  {} [{}]{flag}",
            case.id,
            case.level,
            case.title,
            case.rules.join(", ")
        )
    }

    pub fn outcome(&mut self, outcome: &Outcome) {
        self.so_far.outcomes.push(outcome.clone());
        if self.quiet && outcome.evidence.is_none() {
            return;
        } else if !self.json {
            return self.line(outcome);
        }
        let mut line = case_json(outcome.case);
        line["verdict"] = outcome.verdict.to_string().into();
        if let Some(evidence) = &outcome.evidence {
            for (key, text) in [
                ("sent", &evidence.sent),
                ("expected", &evidence.expected),
                ("actual", &evidence.actual),
            ] {
                line[key] = text.as_str().into();
            }
        }
        if let Some(reason) = &outcome.reason {
            line["reason"] = reason.as_str().into();
        }
        self.line(line);
    }

    fn line(&mut self, text: impl std::fmt::Display) {
        if self.failure.is_none() {
            self.failure = writeln!(io::stdout(), "{text}").err();
        }
        if let (Some(_), Some(stop)) = (&self.failure, &self.stop) {
            stop.cancel.cancel();
        }
    }

    pub fn finish(mut self, report: &Report) -> io::Result<()> {
        if !self.json {
            self.line(report.summary());
        } else if self.failure.is_none() {
            note(report.summary());
        }
        self.failure
            .filter(|error| error.kind() != io::ErrorKind::BrokenPipe)
            .map_or(Ok(()), Err)
    }
}
