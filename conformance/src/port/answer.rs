//! What has come from a node.

use crate::case::{Check, hex, hex_list, suspect};
use cdtp::{Id, Message, Report, Response};
use std::fmt::Display;
use tokio::time::Instant;

#[derive(Debug, Clone)]
pub struct Heard {
    pub at: Instant,
    pub dest: u16,
    pub bytes: Vec<u8>,
}

impl Heard {
    pub fn id(&self) -> Id {
        Id(self.bytes.first().copied().unwrap_or(0xFF))
    }

    pub fn csw(&self) -> u16 {
        self.bytes
            .last_chunk()
            .copied()
            .map_or(0, u16::from_le_bytes)
    }

    pub fn response(&self) -> Option<Response<'_>> {
        Message::parse(&self.bytes).ok()?.response().ok()?
    }

    pub fn report(&self) -> Option<Report<'_>> {
        match self.response()? {
            Response::Data(report) => Some(report),
            _ => None,
        }
    }
}

/// A request, and all that it caused.
#[derive(Debug, Clone)]
pub struct Answer {
    pub dest: u16,
    pub request: Vec<u8>,
    pub sent: Instant,
    pub messages: Vec<Heard>,
}

impl Answer {
    pub fn is(&self, expected: &[u8]) -> bool {
        matches!(&self.messages[..], [only] if only.bytes == expected)
    }

    pub fn reports(&self) -> impl Iterator<Item = Report<'_>> {
        self.messages.iter().filter_map(Heard::report)
    }

    pub fn asked(&self) -> String {
        format!("{} to {:04X}", hex(&self.request), self.dest)
    }

    pub fn came(&self) -> String {
        hex_list(self.messages.iter().map(|message| &message.bytes[..]))
    }

    pub fn suspect<T>(&self, expected: impl Display) -> Check<T> {
        suspect(self.asked(), expected, self.came())
    }

    pub fn require(&self, holds: bool, expected: impl Display) -> Check {
        if holds {
            Ok(())
        } else {
            self.suspect(expected)
        }
    }
}
