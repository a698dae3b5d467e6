//! How a command's result becomes the program's exit status.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

/// The result of a command that was able to do its job.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// Exit 0.
    Done,
    /// Exit 1: the thing examined failed.
    Failed,
}

/// Reports an error, if there is one, and picks the exit status: 2 when the job could not be done.
pub fn exit_code(result: anyhow::Result<Outcome>) -> ExitCode {
    match result {
        Ok(Outcome::Done) => ExitCode::SUCCESS,
        Ok(Outcome::Failed) => ExitCode::from(1),
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            // With standard error gone too, the status is all that is left to say it.
            note(format_args!("error: {error:#}"));
            ExitCode::from(2)
        }
    }
}

/// Writes a line to standard error. If that fails there is nowhere to say so, and the results go on.
pub fn note(text: impl Display) {
    let line = printable(&text.to_string()) + "\n";
    let _ = io::stderr().write_all(line.as_bytes());
}

/// Escapes control characters other than newlines, so that text from a file or a device cannot
/// drive the terminal.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() && c != '\n' {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        let kind = if let Some(json) = cause.downcast_ref::<serde_json::Error>() {
            json.io_error_kind()
        } else if let Some(csv::ErrorKind::Io(io)) = cause.downcast_ref().map(csv::Error::kind) {
            Some(io.kind())
        } else {
            cause.downcast_ref().map(io::Error::kind)
        };
        kind == Some(io::ErrorKind::BrokenPipe)
    })
}
