//! The results of a run.

use std::fmt::{self, Display};
use std::io;
use std::time::Duration;

use crate::{Case, Suite};

/// Why a device could not be judged. It is never a pass.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The line failed or was closed.
    #[error("the line to the device failed")]
    Line(#[source] io::Error),
    /// Nothing came that is part of any protocol.
    #[error("the device is dead: {}", match .bytes {
        0 => "nothing came from it".to_owned(),
        bytes => format!("{bytes} bytes came and no frame, so the baud rate may be wrong"),
    })]
    #[non_exhaustive]
    Dead {
        /// How many bytes came.
        bytes: u64,
    },
    /// The device is not of the kind that a suite tests.
    #[error("the {suite} suite cannot run: {reason}")]
    #[non_exhaustive]
    NotApplicable {
        /// The suite that was asked for.
        suite: Suite,
        /// What was found instead.
        reason: &'static str,
    },
    /// A name in the selection matches no case.
    #[error("no case has the id or cites the rule `{0}`")]
    UnknownCase(String),
    /// No case was selected, or all were skipped.
    #[error("no case ran")]
    NothingRan,
    /// The device did not confirm that its settings are back as they were.
    #[error("the device's settings could not be put back")]
    NotRestored,
    /// The run was [cancelled](crate::Settings::cancel).
    #[error("the run was stopped before its end")]
    Cancelled,
}

/// How a case came out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// Its rules hold.
    Pass,
    /// A MUST is broken.
    Fail,
    /// A SHOULD is broken, or something is amiss that need not be the device's fault.
    Warn,
    /// It does not apply, or could not be judged.
    Skip,
}

impl Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Warn => "warn",
            Self::Skip => "skip",
        })
    }
}

/// What a failure or a warning rests on.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Evidence {
    /// What was sent to the device.
    pub sent: String,
    /// What the rules call for.
    pub expected: String,
    /// What came.
    pub actual: String,
}

impl Evidence {
    pub(crate) fn new(sent: impl Display, expected: impl Display, actual: impl Display) -> Self {
        Self {
            sent: sent.to_string(),
            expected: expected.to_string(),
            actual: actual.to_string(),
        }
    }
}

impl Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            sent,
            expected,
            actual,
        } = self;
        write!(
            f,
            "sent:     {sent}\nexpected: {expected}\nactual:   {actual}"
        )
    }
}

/// The result of one case.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// Which one.
    pub case: &'static Case,
    /// How it came out.
    pub verdict: Verdict,
    /// Present with a failure or a warning.
    pub evidence: Option<Evidence>,
    /// Why it was skipped.
    pub reason: Option<String>,
    /// How long it took.
    pub time: Duration,
}

impl Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Case {
            id,
            title,
            level,
            rules,
            ..
        } = self.case;
        match self.verdict {
            Verdict::Fail => write!(f, "FAIL  {id:<32} {title}")?,
            verdict => write!(f, "{verdict}  {id:<32} {title}")?,
        }
        if let Some(reason) = &self.reason {
            write!(f, " ({reason})")?;
        }
        if let Some(evidence) = &self.evidence {
            write!(
                f,
                "\n        {:<9} {}",
                format!("{level}:"),
                rules.join(", ")
            )?;
            for line in evidence.to_string().lines() {
                write!(f, "\n        {line}")?;
            }
        }
        Ok(())
    }
}

/// The results of a run. Printed, it is the failures and warnings, and then the counts.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "a run that ends without an error may still have failed cases"]
pub struct Report {
    /// What the device or the capture turned out to be.
    pub subject: String,
    /// Each case's result, in order.
    pub outcomes: Vec<Outcome>,
}

impl Report {
    /// Whether some case ran, and none failed.
    pub fn passed(&self) -> bool {
        self.count(Verdict::Fail) == 0 && self.count(Verdict::Skip) < self.outcomes.len()
    }

    /// How many cases came out so.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.outcomes
            .iter()
            .filter(|outcome| outcome.verdict == verdict)
            .count()
    }

    /// The counts, in a line.
    pub fn summary(&self) -> String {
        let [pass, fail, warn, skip] = [Verdict::Pass, Verdict::Fail, Verdict::Warn, Verdict::Skip]
            .map(|verdict| self.count(verdict));
        format!(
            "{}: {pass} passed, {fail} failed, {warn} warned, {skip} skipped",
            self.subject
        )
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for outcome in self
            .outcomes
            .iter()
            .filter(|outcome| outcome.evidence.is_some())
        {
            writeln!(f, "{outcome}")?;
        }
        f.write_str(&self.summary())
    }
}
