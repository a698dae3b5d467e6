//! Finding out what a device is, and running the suites that apply.

use std::io;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite};
use tokio::time::Instant;

use crate::case::{Check, Stop, skip};
use crate::forwarder::Forwarder;
use crate::line::{Line, Transport};
use crate::link::Link;
use crate::port::{Port, Role};
use crate::watch::Tally;
use crate::{
    Case, Error, Level, Outcome, Report, Settings, Suite, Verdict, mote, oximeter, receiver,
};

/// Runs suites against the device at the other end of `io`, which carries the bytes of its serial
/// line. `progress` gets each result as it comes.
///
/// The `cdtp` and `receiver` suites take a mote's samples and change its settings for a while. Do
/// not run them on a device that is monitoring someone.
///
/// # Errors
/// If the device is dead, the line fails, a suite that was asked for does not apply, or no case ran.
pub async fn check(
    io: impl AsyncRead + AsyncWrite + Send + 'static,
    settings: &Settings,
    mut progress: impl FnMut(&Outcome) + Send,
) -> Result<Report, Error> {
    let mut run = Run::new(settings, &mut progress)?;
    run.refuse(
        Suite::Forwarder,
        "it needs a forwarder's address, such as sf@localhost:9002",
    )?;
    let mut line = Line::new(Box::pin(io), settings);
    // An oximeter's commands are unknown, so one that shows itself at once is sent nothing.
    line.pause(Duration::from_millis(200)).await?;
    let only_ship = settings.suites == [Suite::Ship];
    if !only_ship && !oximeter::is_heard(&line) {
        if settings.wants(Suite::Link) {
            let mut link = Link::discover(line, settings).await?;
            if link.is_found() {
                link.run(&mut run).await?;
            } else if run.insists_on(Suite::Link) && !oximeter::is_heard(&link.line) {
                return Err(link.line.dead());
            }
            line = link.line;
        }
        if !oximeter::is_heard(&line) {
            line = run.messages(line).await?;
        }
    }
    if only_ship || oximeter::is_heard(&line) {
        for suite in [Suite::Link, Suite::Cdtp, Suite::Receiver] {
            run.refuse(suite, "the device is an oximeter")?;
        }
        oximeter::run(&mut line, &mut run).await?;
    } else if run.report.outcomes.is_empty() && line.wire.generation().is_none() {
        return Err(line.dead());
    } else {
        run.refuse(Suite::Ship, "the device is a mote")?;
    }
    run.finish()
}

/// Runs suites against a SerialForwarder server, and the mote or receiver behind it. `connect` opens
/// a new connection to the server each time that it is called.
///
/// # Errors
/// As for [`check`].
pub async fn check_forwarder<T, F>(
    mut connect: impl FnMut() -> F + Send + 'static,
    settings: &Settings,
    mut progress: impl FnMut(&Outcome) + Send,
) -> Result<Report, Error>
where
    T: AsyncRead + AsyncWrite + Send + 'static,
    F: Future<Output = io::Result<T>> + Send + 'static,
{
    let mut run = Run::new(settings, &mut progress)?;
    for suite in [Suite::Link, Suite::Ship] {
        run.refuse(
            suite,
            "a forwarder does not pass on the bytes of the serial line",
        )?;
    }
    let connect = move || -> crate::forwarder::Connecting {
        let connecting = connect();
        Box::pin(async { Ok(Box::pin(connecting.await?) as Transport) })
    };
    let mut forwarder = Forwarder::discover(Box::new(connect), settings).await?;
    forwarder.run(&mut run).await?;
    if settings.wants(Suite::Cdtp) || settings.wants(Suite::Receiver) {
        match forwarder.join().await {
            Ok(line) => drop(run.messages(line).await?),
            Err(Stop::Fatal(error)) => return Err(error),
            Err(_) => {
                for suite in [Suite::Cdtp, Suite::Receiver] {
                    run.refuse(suite, "the forwarder's handshake fails")?;
                }
            }
        }
    }
    run.finish()
}

/// A device under test.
pub(crate) trait Device {
    /// How often a case is tried when a stall or a lost frame could explain its failure.
    fn attempts(&self) -> u32 {
        3
    }

    /// Runs a case once. Later attempts, which count from 0, wait longer.
    fn attempt(&mut self, case: &'static Case, attempt: u32) -> impl Future<Output = Check> + Send;
}

/// A run in progress.
pub(crate) struct Run<'a> {
    pub settings: &'a Settings,
    progress: &'a mut (dyn FnMut(&Outcome) + Send),
    report: Report,
}

impl<'a> Run<'a> {
    pub fn new(
        settings: &'a Settings,
        progress: &'a mut (dyn FnMut(&Outcome) + Send),
    ) -> Result<Self, Error> {
        settings.selection()?;
        Ok(Self {
            settings,
            progress,
            report: Report::default(),
        })
    }

    /// Adds to the description of the device.
    pub fn describe(&mut self, part: impl AsRef<str>) {
        let subject = &mut self.report.subject;
        subject.extend([if subject.is_empty() { "" } else { "; " }, part.as_ref()]);
    }

    pub fn has_failed(&self) -> bool {
        self.report.count(Verdict::Fail) > 0
    }

    fn insists_on(&self, suite: Suite) -> bool {
        self.settings.suites.contains(&suite)
    }

    /// Notes that a suite does not apply, which is an error if it was asked for by name.
    fn refuse(&self, suite: Suite, reason: &'static str) -> Result<(), Error> {
        if self.insists_on(suite) {
            Err(Error::NotApplicable { suite, reason })
        } else {
            Ok(())
        }
    }

    /// Runs whichever of the suites for C/D TP applies.
    async fn messages(&mut self, line: Line) -> Result<Line, Error> {
        if !self.settings.wants(Suite::Cdtp) && !self.settings.wants(Suite::Receiver) {
            return Ok(line);
        }
        let mut port = Port::new(line, self.settings);
        match port.discover(self.settings).await? {
            Some(Role::Mote) => {
                self.refuse(Suite::Receiver, "the device is a mote")?;
                port = mote::run(port, self).await?;
            }
            Some(Role::Receiver) => {
                self.refuse(
                    Suite::Cdtp,
                    "the device is a receiver, which has a suite of its own",
                )?;
                port = receiver::run(port, self).await?;
            }
            None if port.line.generation().is_none() => {}
            None => {
                self.refuse(Suite::Cdtp, "nothing answers C/D TP requests; behind a bridge, the mote's address must be given")?;
                self.refuse(Suite::Receiver, "nothing answers C/D TP requests")?;
            }
        }
        Ok(port.line)
    }

    pub async fn cases(
        &mut self,
        cases: &'static [Case],
        device: &mut impl Device,
    ) -> Result<(), Error> {
        let settings = self.settings;
        for case in cases.iter().filter(|case| settings.selects(case)) {
            let started = Instant::now();
            let mut result = if case.risky && !settings.risky {
                skip("it can corrupt a mote's memory, and runs with --risky")
            } else if case.slow && !settings.slow {
                skip("it runs with --slow")
            } else {
                device.attempt(case, 0).await
            };
            for attempt in 1..device.attempts() {
                if !matches!(result, Err(Stop::Suspect(_))) {
                    break;
                }
                match device.attempt(case, attempt).await {
                    // The failure may be why the device cannot be tested any more.
                    Err(Stop::Skip(_)) => break,
                    again => result = again,
                }
            }
            self.record(case, result, started.elapsed())?;
        }
        Ok(())
    }

    /// Gives the verdicts of cases that are judged by watching.
    pub fn watched(&mut self, cases: &'static [Case], tally: &Tally) -> Result<(), Error> {
        let settings = self.settings;
        let mut selected = cases.iter().filter(|case| settings.selects(case));
        selected.try_for_each(|case| self.record(case, tally.verdict(case), Duration::ZERO))
    }

    fn record(&mut self, case: &'static Case, result: Check, time: Duration) -> Result<(), Error> {
        let (verdict, evidence, reason) = match result {
            Ok(()) => (Verdict::Pass, None, None),
            Err(Stop::Broken(evidence) | Stop::Suspect(evidence)) if case.level == Level::Must => {
                (Verdict::Fail, Some(evidence), None)
            }
            Err(Stop::Broken(evidence) | Stop::Suspect(evidence) | Stop::Doubt(evidence)) => {
                (Verdict::Warn, Some(evidence), None)
            }
            Err(Stop::Skip(reason)) => (Verdict::Skip, None, Some(reason)),
            Err(Stop::Fatal(error)) => return Err(error),
        };
        let outcome = Outcome {
            case,
            verdict,
            evidence,
            reason,
            time,
        };
        (self.progress)(&outcome);
        self.report.outcomes.push(outcome);
        Ok(())
    }

    pub fn finish(self) -> Result<Report, Error> {
        let ran = self.report.count(Verdict::Skip) < self.report.outcomes.len();
        if ran {
            Ok(self.report)
        } else {
            Err(Error::NothingRan)
        }
    }
}
