//! The `receiver` suite: a coordinator's interface to its host.

mod registry;
mod ward;

use cdtp::{Notice, Response, Status};

use crate::case::{Check, Stop, skip};
use crate::line::millis;
use crate::messaging::ALL;
use crate::port::{Heard, Port, message};
use crate::run::{Device, Run};
use crate::{Cancel, Case, Error};

suite! { Receiver, Receiver;
    "receiver.status.interval" Must ["MAC-HOST-7"] "A status notice comes at least every 2 s" => ward::status_interval;
    "receiver.request.destination" Must ["MAC-HOST-1" "CDTP-REQ-1"] "Each request gets one response, with its destination" => registry::destination;
    "receiver.register.plain" Must ["MAC-HOST-2" "MAC-HOST-5"] "REG records a mote's channels, and again sets them anew" => registry::register;
    "receiver.register.invalid" Must ["MAC-HOST-2"] "The address FFFF and a CSW with no channel are refused" => registry::invalid;
    "receiver.register.remove" Must ["MAC-HOST-3" "MAC-HOST-5"] "After DER a mote is no longer registered" => registry::deregister;
    "receiver.request.unregistered" Must ["MAC-HOST-5"] "Requests about an unregistered mote are refused" => registry::unregistered;
    "receiver.request.settings" Must ["MAC-HOST-1" "MAC-HOST-5" "CDTP-REQ-6"] "Settings are recorded, and an adaptive poll is refused" => registry::settings;
    "receiver.request.slot" Must ["CDTP-SLOT-1" "MAC-HOST-5"] "Slots of 65 to 200 ms are taken, and no others" => registry::slot;
    "receiver.list.outcomes" Must ["MAC-HOST-4"] "A list gets an outcome for each entry, in order" => registry::outcomes;
    "receiver.list.stride" Must ["CDTP-LIST-1" "CDTP-TAG-1"] "Lists are read by the size in their tag" => registry::stride;
    "receiver.malformed.data" Must ["CDTP-REQ-3"] "Malformed requests are refused" => registry::malformed;
    "receiver.unknown.operation" Must ["CDTP-REQ-4"] "Unknown operations are refused, and unassigned IDs ignored" => registry::unknown;
    "receiver.silence.no-request" Must ["CDTP-MSG-5"] "What is no request gets no answer" => registry::no_requests;
    "receiver.status.count" Must ["MAC-HOST-7"] "The status counts the registered motes" => ward::status_count;
    "receiver.mote.heard" Must ["MAC-HOST-8"] "A notice says that a registered mote has been heard" => ward::heard;
    "receiver.mote.reports" Must ["MAC-HOST-6" "MAC-COORD-1"] "Reports are passed on while other motes come and go" => ward::reports;
    "receiver.mote.every-frame" Must ["MAC-HOST-6" "MAC-COORD-6"] "Every frame that the mote lets go of has been passed on" => ward::every_frame;
    "receiver.mote.answered" Must ["MAC-HOST-8" "MAC-COORD-7"] "A setting reaches the mote, and a notice gives its answer" => ward::answered;
    "receiver.mote.removed" Must ["MAC-HOST-3"] "After DER a mote's reports stop" => ward::removed;
    "receiver.mote.silent" Should slow ["MAC-COORD-9"] "A mote that does not answer is reported as silent" => ward::silent;
}

pub static WATCHED: &[Case] = message_cases!(Receiver, "receiver.sent");

/// Addresses that the cases register, and that no mote is likely to have.
const SPARE: [u16; 3] = [0xFEF1, 0xFEF2, 0xFEF3];
const ECG: u16 = 0x0002;

struct Receiver {
    port: Port,
    /// The address of a real mote, if one is in range.
    mote: u16,
    /// Its channels, or zero if it was not registered. `None` until a case has touched it.
    found: Option<u16>,
    /// Whether its reports were of the adaptive formats.
    adaptive: Option<bool>,
    out_of_range: bool,
    status: Option<Status>,
}

impl Receiver {
    /// Waits for news that `pick` takes, for at most so many milliseconds.
    async fn wait_for<T>(
        &mut self,
        time: u64,
        mut pick: impl FnMut(Response<'_>, &Heard) -> Option<T>,
    ) -> Check<Option<T>> {
        let mut left = millis(time);
        while let Some(heard) = self.port.next_news(&mut left).await? {
            match heard.response() {
                Some(Response::Notice(Notice::Status(status))) => self.status = Some(status),
                Some(Response::Data(report)) if report.mote.0 == self.mote => {
                    _ = self.adaptive.get_or_insert(report.progress.is_some())
                }
                _ => {}
            }
            if let Some(found) = heard.response().and_then(|response| pick(response, &heard)) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// The channels under which a mote is registered.
    async fn registered(&mut self, mote: u16) -> Check<u16> {
        let answer = self.port.command(mote, &message(0x0A, &[], ALL)).await?;
        match &answer.messages[..] {
            [only] if only.bytes.len() == 3 && only.bytes[0] == 0 => Ok(only.csw()),
            _ => answer.suspect("00 and a CSW"),
        }
    }

    async fn register(&mut self, mote: u16, csw: u16) -> Check {
        let result = self
            .port
            .expect_at(mote, &message(0x02, &[], csw), &message(0x04, &[], csw))
            .await;
        if result.is_err() && self.status.is_some_and(|status| status.overloaded) {
            return skip("the receiver is overloaded, and takes no more motes");
        }
        result
    }

    async fn remove(&mut self, mote: u16) -> Check {
        self.port
            .command(mote, &message(0x06, &[], ALL))
            .await
            .map(drop)
    }

    async fn remove_spares(&mut self) -> Check {
        for spare in SPARE {
            self.remove(spare).await?;
        }
        self.port.commanded = false;
        Ok(())
    }

    async fn restore(&mut self) -> Check {
        self.remove_spares().await?;
        match (self.found, self.adaptive) {
            (None, _) => Ok(()),
            (Some(0), _) => self.remove(self.mote).await,
            (Some(csw), None) => self.register(self.mote, csw).await,
            (Some(csw), Some(adaptive)) => {
                let entry = [
                    &[0x15][..],
                    &self.mote.to_le_bytes(),
                    &csw.to_le_bytes(),
                    &[adaptive.into()],
                ]
                .concat();
                self.port
                    .command(self.port.dest, &message(0x03, &entry, csw))
                    .await
                    .map(drop)
            }
        }
    }
}

impl Device for Receiver {
    async fn attempt(&mut self, case: &'static Case, attempt: u32) -> Check {
        if self.port.halted {
            return skip("the receiver has stopped answering");
        }
        self.port.attempt = attempt;
        self.port.settle().await?;
        if self.port.commanded {
            self.remove_spares().await?;
        }
        self.wait_for(0, |_, _| None::<()>).await?;
        dispatch(case, self).await
    }
}

pub(crate) async fn run(port: Port, run: &mut Run<'_>) -> Result<Port, Error> {
    let mote = run.settings.mote.map_or(1, |mote| mote.0);
    let mut receiver = Receiver {
        port,
        mote,
        found: None,
        adaptive: None,
        out_of_range: false,
        status: None,
    };
    run.describe("receiver");
    let result = run.cases(CASES, &mut receiver).await;
    receiver.port.line.cancel = Cancel::default();
    let restored =
        receiver.port.halted || matches!(receiver.restore().await, Ok(()) | Err(Stop::Skip(_)));
    result?;
    run.watched(WATCHED, &receiver.port.watch.tally())?;
    if restored || run.has_failed() {
        Ok(receiver.port)
    } else {
        Err(Error::NotRestored)
    }
}
