//! What to run, and what is known about the device.

use std::time::Duration;

use am_framing::{Group, Layout};
use cdtp::MoteId;

use crate::{Cancel, Case, Error, Suite, cases};

/// The settings of a run. By default it finds out what the device speaks, and runs what applies.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    /// The suites to run; if none, those that apply.
    pub suites: Vec<Suite>,
    /// If any, run only the cases that [match](Case::matches) one of these.
    pub only: Vec<String>,
    /// Leave out the cases that match one of these.
    pub exclude: Vec<String>,
    /// For how long a device may be silent before it counts as dead. 3 s by default.
    pub timeout: Duration,
    /// Also run the cases that can corrupt a mote's memory.
    pub risky: bool,
    /// Also run the cases that take up to a minute each.
    pub slow: bool,
    /// The packet layout, if it is not to be found by probing.
    pub layout: Option<Layout>,
    /// The AM group, if it is not the default of the device's generation.
    pub group: Option<Group>,
    /// The AM type that carries C/D TP.
    pub am_type: u8,
    /// The address of the mote to test, or of one in range of the receiver. Without it, a mote on
    /// its own line is asked for its address, and any other is taken to be 1.
    pub mote: Option<MoteId>,
    /// The mote is on a radio, and the line leads to a bridge.
    pub bridge: bool,
    /// Ends the run early. Unlike dropping its future, this puts the device's settings back.
    pub cancel: Cancel,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            suites: Vec::new(),
            only: Vec::new(),
            exclude: Vec::new(),
            timeout: Duration::from_secs(3),
            risky: false,
            slow: false,
            layout: None,
            group: None,
            am_type: cdtp::AM_TYPE,
            mote: None,
            bridge: false,
            cancel: Cancel::default(),
        }
    }
}

impl Settings {
    /// The defaults, for one suite.
    pub fn for_suite(suite: Suite) -> Self {
        Self {
            suites: vec![suite],
            ..Self::default()
        }
    }

    /// The cases that `suites`, `only` and `exclude` leave.
    ///
    /// # Errors
    /// If a name matches no case, or none is left.
    pub fn selection(&self) -> Result<Vec<&'static Case>, Error> {
        let mut names = self.only.iter().chain(&self.exclude);
        if let Some(name) = names.find(|name| !cases().any(|case| case.matches(name))) {
            return Err(Error::UnknownCase(name.clone()));
        }
        let selected: Vec<_> = cases().filter(|case| self.selects(case)).collect();
        if selected.is_empty() {
            Err(Error::NothingRan)
        } else {
            Ok(selected)
        }
    }

    pub(crate) fn selects(&self, case: &Case) -> bool {
        let named = |names: &[String]| names.iter().any(|name| case.matches(name));
        (self.suites.is_empty() || self.suites.contains(&case.suite))
            && (self.only.is_empty() || named(&self.only))
            && !named(&self.exclude)
    }

    pub(crate) fn wants(&self, suite: Suite) -> bool {
        cases().any(|case| case.suite == suite && self.selects(case))
    }
}
