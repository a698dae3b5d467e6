//! The `cdtp` suite: a mote, on its own serial line or behind a bridge.

mod adaptive;
mod held;
mod limits;
mod lossy;
mod polls;
mod rates;
mod requests;
mod sending;
mod survey;
mod timing;
mod visit;

use std::time::Duration;

use cdtp::{BootId, Channel, Rate, Seq, Turn};

use crate::case::{Check, Stop, skip};
use crate::port::Port;
use crate::run::{Device, Run};
use crate::{Cancel, Case, Error};

suite! { Cdtp, Mote;
    "cdtp.request.register" Must ["CDTP-REG-1" "CDTP-REQ-1" "CDTP-MSG-1" "CDTP-MSG-2"] "REG and DER name the mote's channels and change nothing" => requests::register;
    "cdtp.request.lists" Must ["CDTP-REG-1"] "Requests with lists are refused" => requests::lists;
    "cdtp.request.one-answer" Must ["MAC-STAR-3" "CDTP-REQ-1"] "A command gets one frame, with an ID from its row" => requests::one_answer;
    "cdtp.request.absent-channels" Must ["CDTP-REQ-5" "CDTP-REQ-2"] "Absent channels and bit 15 are left out of a response" => requests::absent_channels;
    "cdtp.request.twice" Must ["CDTP-REQ-6"] "A repeated command is answered alike, and has no more effect" => requests::twice;
    "cdtp.request.extra" Must ["CDTP-TAG-1"] "Unknown flag bits and trailing bytes are ignored" => requests::extra;
    "cdtp.malformed.short" Must ["CDTP-REQ-3"] "A data field that is cut short is refused" => requests::cut_short;
    "cdtp.malformed.format" Must ["CDTP-REQ-3"] "A data field of an unknown format is refused" => requests::unknown_format;
    "cdtp.malformed.data" Must ["CDTP-REQ-3"] "Data that the ID does not announce is refused" => requests::unexpected_data;
    "cdtp.unknown.operation" Must ["CDTP-REQ-4"] "An unknown operation is refused" => requests::unknown_operations;
    "cdtp.unknown.id" Must ["CDTP-REQ-4"] "Unassigned IDs get no answer" => requests::unassigned;
    "cdtp.silence.no-request" Must ["CDTP-MSG-5"] "Responses and payloads of under 3 bytes get no answer" => requests::no_requests;
    "cdtp.silence.other-type" Must ["CDTP-MSG-5" "CDTP-MSG-2"] "Another AM type gets no answer" => requests::other_type;
    "cdtp.silence.unpolled" Must ["MAC-STAR-1"] "A mote sends nothing unasked" => requests::unpolled;
    "cdtp.address.other" Must ["MAC-STAR-2"] "Requests for another mote are ignored" => requests::other_address;
    "cdtp.address.broadcast" Must ["MAC-STAR-2"] "A broadcast is taken on a serial line and ignored on a radio" => requests::broadcast;
    "cdtp.address.report" Must ["CDTP-REP-1"] "A report carries the address that the mote answers to" => polls::own_address;
    "cdtp.select.channels" Must ["CDTP-SCH-1" "CDTP-GET-2"] "The selected channels are sampled, and no others" => polls::select;
    "cdtp.select.none" Must ["CDTP-SCH-1"] "A CSW of zero stops sampling, and what was taken is still sent" => polls::select_none;
    "cdtp.select.absent" Must ["CDTP-SCH-1" "CDTP-REQ-2"] "A selection of absent channels is refused, and changes nothing" => polls::select_absent;
    "cdtp.poll.channels" Must ["CDTP-GET-1" "CDTP-GET-2"] "A poll takes only its channels, and the rest is kept" => polls::channels;
    "cdtp.poll.kept" Must ["MAC-BUF-1" "CDTP-REC-2"] "Samples are kept between polls, and numbered in a row" => polls::kept;
    "cdtp.classic.answer" Must ["MAC-SLOT-1" "MAC-STAR-4"] "A classic poll gets reports of format 1, the final one marked" => polls::classic;
    "cdtp.classic.empty" Must ["MAC-SLOT-1" "CDTP-GET-2"] "With nothing to send, the answer is 00 and the selection" => polls::empty;
    "cdtp.classic.once" Must ["MAC-SLOT-4" "MAC-SLOT-1" "MAC-BUF-1" "CDTP-REC-2"] "Classic slots send each sample once, oldest first" => polls::once;
    "cdtp.classic.words" Should ["MAC-SLOT-6"] "Classic slots carry samples as words" => polls::words;
    "cdtp.slot.range" Must ["CDTP-SLOT-1"] "Slots of 65 to 200 ms are taken, and no others" => requests::slot_range;
    "cdtp.timing.run" Must ["CDTP-TIME-1" "CDTP-REC-2"] "A timing record comes before a new run's first block" => timing::new_run;
    "cdtp.timing.late-host" Must ["CDTP-TIME-2"] "A poll with no acknowledgement gets a timing record" => timing::late_host;
    "cdtp.timing.clock" Must ["CDTP-TIME-3"] "Clock records come when due, and count true microseconds" => timing::clock;
    "cdtp.timing.repeats" Must slow ["CDTP-TIME-2" "CDTP-TIME-3"] "Timing is repeated within 40 s, and the clock within 30 s" => timing::repeats;
    "cdtp.adaptive.offer" Must ["MAC-SLOT-5"] "An adaptive poll is answered, or refused with 00 00 00" => adaptive::offer;
    "cdtp.adaptive.turn" Must ["MAC-GRANT-1" "MAC-STAR-4"] "Reports carry the poll's turn, the final one marked" => adaptive::turn;
    "cdtp.adaptive.no-time" Must ["MAC-GRANT-2" "MAC-GRANT-1"] "A grant too short for a frame gets no data" => adaptive::no_time;
    "cdtp.adaptive.duplicate" Must ["MAC-GRANT-3"] "A poll with a stale turn is ignored for 250 ms" => adaptive::duplicate;
    "cdtp.adaptive.backlog" Must ["MAC-GRANT-4"] "The backlog is zero just when nothing is left" => adaptive::backlog;
    "cdtp.adaptive.fresh" Should ["MAC-GRANT-5"] "A visit's first poll takes all samples up to that moment" => adaptive::fresh;
    "cdtp.adaptive.hold" Must ["MAC-ACK-2" "MAC-ACK-1"] "Unacknowledged frames are sent again, alike and in order" => held::hold;
    "cdtp.adaptive.forget" Must ["MAC-ACK-3"] "Frames before `next` are forgotten" => held::forget;
    "cdtp.adaptive.arrived" Must ["MAC-ACK-3" "MAC-ACK-2"] "Frames in `arrived` are left out, and the others sent" => held::arrived;
    "cdtp.adaptive.keep" Should ["MAC-ACK-5"] "Frames in `arrived` are still held" => held::keep;
    "cdtp.adaptive.other-boot" Must ["MAC-ACK-4"] "An acknowledgement for another life is ignored" => held::other_boot;
    "cdtp.adaptive.beyond" Must ["MAC-ACK-4"] "An acknowledgement of frames not yet made is ignored" => held::beyond;
    "cdtp.adaptive.window" Must ["MAC-ACK-1"] "Frames are numbered in a row, and at most 31 held" => held::window;
    "cdtp.adaptive.overflow" Must slow ["MAC-ACK-2"] "Held frames outlast a full buffer" => held::overflow;
    "cdtp.sleep.quiet" Must ["MAC-SLEEP-1"] "The mote listens once the quiet time is over" => adaptive::wakes;
    "cdtp.sleep.linger" Must ["MAC-SLEEP-2"] "The mote listens while it is to linger" => adaptive::lingers;
    "cdtp.sending.unknown" Must ["CDTP-SEND-1"] "An unknown form of sending is refused" => sending::unknown;
    "cdtp.sending.summary" Must ["MAC-SEND-1" "CDTP-SEND-1"] "Summary form sends heart records and no samples" => sending::summary;
    "cdtp.sending.withheld" Must ["MAC-SEND-2"] "Withheld records cover the samples kept back" => sending::withheld;
    "cdtp.sending.alarm" Must slow ["MAC-SEND-3"] "An alarm brings the 5 s before it" => sending::alarm;
    "cdtp.sending.threshold" Must ["MAC-SEND-4" "CDTP-SEND-1"] "Ten samples go as a mean just when all are below the level" => lossy::threshold;
    "cdtp.sending.lines" Must ["MAC-SEND-5" "CDTP-SEND-1"] "Blocks of lines state the bound that was set" => lossy::lines;
    "cdtp.sending.raw" Must ["CDTP-SMP-2" "CDTP-SEND-1"] "Raw form uses no lossy encoding" => sending::raw;
    "cdtp.rate.zero" Must ["CDTP-RATE-1" "CDTP-REQ-2"] "A ratio with a zero in it is refused, and changes nothing" => rates::zero_rate;
    "cdtp.rate.whole" Must ["CDTP-RATE-1" "CDTP-TIME-1"] "A whole rate is kept, by the mote's clock and the host's" => rates::whole_rate;
    "cdtp.rate.ratio" Must ["CDTP-RATE-1" "CDTP-TIME-1"] "So is a rate such as 204.8 Hz" => rates::ratio_rate;
    "cdtp.slot.limit" Must ["MAC-SLOT-2" "CDTP-SLOT-1"] "A classic answer ends within its slot" => limits::slot_limit;
    "cdtp.adaptive.limit" Must ["MAC-GRANT-2"] "An adaptive answer ends within its grant" => limits::grant_limit;
    "cdtp.boot.steady" Must ["CDTP-REP-2"] "`boot` stays the same throughout" => polls::steady_boot;
}

pub static WATCHED: &[Case] = message_cases!(Cdtp, "cdtp.sent");
pub static WATCHED_REPORTS: &[Case] = report_cases!(Cdtp, "cdtp.sent");

/// The settings in which the mote was found.
#[derive(Debug, Default, Clone, Copy)]
struct Found {
    selected: Option<u16>,
    rate: Option<Rate>,
    form: Form,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
enum Form {
    #[default]
    Raw,
    Summary,
    /// Its level cannot be read back, so the form is left alone.
    Threshold,
    Lines(u8),
}

struct Mote {
    port: Port,
    /// It is behind a bridge, so frames may be lost and their times are not seen.
    radio: bool,
    /// The address that the user gave.
    named: Option<u16>,
    offered: u16,
    /// The channel whose settings the cases change.
    channel: Channel,
    found: Found,
    /// Why cases that need samples cannot run.
    dry: Option<&'static str>,
    /// How long the mote may keep samples in an unfinished block. Most finish it when polled.
    lag: Duration,
    adaptive: bool,
    turn: Turn,
    /// What the next adaptive poll acknowledges.
    taken: Option<(BootId, Seq)>,
}

impl Mote {
    /// The CSW of the channel under test.
    fn csw(&self) -> u16 {
        self.channel.csw().bits()
    }

    async fn pause(&mut self, time: Duration) -> Check {
        Ok(self.port.line.pause(time).await?)
    }

    /// Waits until this much more of the signal is ready to be sent.
    async fn gather(&mut self, time: Duration) -> Check {
        self.pause(time + self.lag).await
    }

    fn needs_samples(&self) -> Check {
        self.dry.map_or(Ok(()), skip)
    }

    /// The selection that each case starts from.
    fn selection(&self) -> Check<u16> {
        self.found.selected.map_or_else(
            || skip("the selection is unknown, and could not be put back"),
            |selected| Ok(selected | self.csw()),
        )
    }

    /// The rate that each case starts from.
    fn rate(&self) -> Check<Rate> {
        self.found.rate.map_or_else(
            || skip("the rate is unknown, and could not be put back"),
            Ok,
        )
    }
}

impl Device for Mote {
    fn attempts(&self) -> u32 {
        if self.radio { 8 } else { 3 }
    }

    async fn attempt(&mut self, case: &'static Case, attempt: u32) -> Check {
        if self.port.halted {
            return skip("the mote has stopped answering");
        }
        self.port.attempt = attempt;
        if attempt > 0 {
            self.port.settle().await?;
        }
        if self.port.commanded {
            self.reset().await?;
        }
        dispatch(case, self).await
    }
}

pub(crate) async fn run(port: Port, run: &mut Run<'_>) -> Result<Port, Error> {
    let mut mote = Mote::new(port, run.settings);
    let result = match mote.survey().await {
        Err(Stop::Fatal(error)) => Err(error),
        _ => {
            // If it has stopped answering, the first case will say so.
            mote.port.halted = false;
            run.describe(mote.description());
            run.cases(CASES, &mut mote).await
        }
    };
    mote.port.line.cancel = Cancel::default();
    let restored = mote.port.halted || mote.restore().await.is_ok();
    result?;
    let tally = mote.port.watch.tally();
    run.watched(WATCHED, &tally)?;
    run.watched(WATCHED_REPORTS, &tally)?;
    if restored || run.has_failed() {
        Ok(mote.port)
    } else {
        Err(Error::NotRestored)
    }
}
