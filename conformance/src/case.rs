//! What a case is, and how one ends.

use std::fmt::{self, Display};

use crate::{Error, Evidence};

/// The cases for one kind of device.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Suite {
    /// The serial link of any TinyOS 1.x or 2.x mote.
    Link,
    /// A mote that speaks C/D TP, on its own line or behind a bridge.
    Cdtp,
    /// A coordinator's interface to its host.
    Receiver,
    /// A SerialForwarder server.
    Forwarder,
    /// An oximeter's output.
    Ship,
    /// Recorded traffic.
    Capture,
}

impl Suite {
    /// Every suite.
    pub const ALL: &[Self] = &[
        Self::Link,
        Self::Cdtp,
        Self::Receiver,
        Self::Forwarder,
        Self::Ship,
        Self::Capture,
    ];

    /// Its name, with which the ids of its cases begin.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Link => "link",
            Self::Cdtp => "cdtp",
            Self::Receiver => "receiver",
            Self::Forwarder => "forwarder",
            Self::Ship => "ship",
            Self::Capture => "capture",
        }
    }
}

impl Display for Suite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// How binding a case's rules are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Level {
    /// A device that breaks them fails.
    Must,
    /// A device that breaks them gets a warning.
    Should,
}

impl Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Must => "MUST",
            Self::Should => "SHOULD",
        })
    }
}

/// One check.
#[derive(Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Case {
    /// A name that never changes, such as `link.crc.wrong`.
    pub id: &'static str,
    /// The suite that it is part of.
    pub suite: Suite,
    /// The level of its rules.
    pub level: Level,
    /// The rules that it judges by, such as `AM-CRC-4`.
    pub rules: &'static [&'static str],
    /// What must hold, in a line.
    pub title: &'static str,
    /// It can corrupt a mote's memory, and runs only with [`Settings::risky`](crate::Settings::risky).
    pub risky: bool,
    /// It takes up to a minute, and runs only with [`Settings::slow`](crate::Settings::slow).
    pub slow: bool,
}

impl Case {
    /// Whether `name` is this case's id, the start of it up to a dot, or a rule that it cites.
    /// Letter case does not matter.
    pub fn matches(&self, name: &str) -> bool {
        let name = name
            .trim()
            .trim_end_matches(['*', '.'])
            .to_ascii_lowercase();
        let rest = self.id.strip_prefix(&name);
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
            || self
                .rules
                .iter()
                .any(|rule| rule.eq_ignore_ascii_case(&name))
    }
}

/// Every case, in the order in which they run.
pub fn cases() -> impl Iterator<Item = &'static Case> {
    use crate::{capture, forwarder, link, mote, oximeter, receiver};
    let tables = [
        link::CASES,
        link::WATCHED,
        mote::CASES,
        mote::WATCHED,
        mote::WATCHED_REPORTS,
        receiver::CASES,
        receiver::WATCHED,
        forwarder::CASES,
        oximeter::WATCHED,
    ];
    tables.into_iter().chain(capture::TABLES).flatten()
}

/// Why a case did not pass.
#[derive(Debug)]
pub(crate) enum Stop {
    /// Neither a stall nor a lost frame can explain what happened.
    Broken(Evidence),
    /// One of them could, so the case is tried again.
    Suspect(Evidence),
    /// Something is amiss that need not be the device's fault.
    Doubt(Evidence),
    Skip(String),
    Fatal(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

pub(crate) type Check<T = ()> = Result<T, Stop>;

pub(crate) fn broken<T>(
    sent: impl Display,
    expected: impl Display,
    came: impl Display,
) -> Check<T> {
    Err(Stop::Broken(Evidence::new(sent, expected, came)))
}

pub(crate) fn suspect<T>(
    sent: impl Display,
    expected: impl Display,
    came: impl Display,
) -> Check<T> {
    Err(Stop::Suspect(Evidence::new(sent, expected, came)))
}

pub(crate) fn skip<T>(reason: impl Display) -> Check<T> {
    Err(Stop::Skip(reason.to_string()))
}

/// Bytes as the specifications write them, cut short if there are many.
pub(crate) fn hex(bytes: &[u8]) -> String {
    const SHOWN: usize = 64;
    let words: Vec<_> = bytes
        .iter()
        .take(SHOWN)
        .map(|byte| format!("{byte:02X}"))
        .collect();
    match bytes.len() {
        0 => "nothing".to_owned(),
        1..=SHOWN => words.join(" "),
        len => format!("{} ... ({len} bytes)", words.join(" ")),
    }
}

/// Several frames or messages.
pub(crate) fn hex_list<'a>(items: impl IntoIterator<Item = &'a [u8]>) -> String {
    const SHOWN: usize = 4;
    let mut items = items.into_iter();
    let shown: Vec<_> = items.by_ref().take(SHOWN).map(hex).collect();
    match items.count() {
        _ if shown.is_empty() => hex(&[]),
        0 => shown.join(" | "),
        more => format!("{} | and {more} more", shown.join(" | ")),
    }
}

/// A table of cases.
macro_rules! table {
    ($suite:ident; $($id:expr, $level:ident $($tag:ident)? [$($rule:literal)+] $title:literal;)+) => {
        &[$($crate::Case {
            id: $id,
            suite: $crate::Suite::$suite,
            level: $crate::Level::$level,
            rules: &[$($rule),+],
            title: $title,
            risky: table!(@risky $($tag)?),
            slow: table!(@slow $($tag)?),
        }),+]
    };
    (@risky risky) => { true };
    (@slow slow) => { true };
    (@$flag:ident $($other:ident)?) => { false };
}

/// A suite's `CASES`, and the `dispatch` that runs one of them.
macro_rules! suite {
    ($suite:ident, $device:ty; $($id:literal $level:ident $($tag:ident)? [$($rule:literal)+] $title:literal => $run:path;)+) => {
        pub(crate) static CASES: &[$crate::Case] = table!($suite; $($id, $level $($tag)? [$($rule)+] $title;)+);

        async fn dispatch(case: &$crate::Case, device: &mut $device) -> $crate::case::Check {
            match case.id {
                $($id => Box::pin($run(device)).await,)+
                other => unreachable!("{other} belongs to another suite"),
            }
        }
    };
}
