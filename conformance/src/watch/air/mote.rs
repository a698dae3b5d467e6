//! What the polls of one mote and its reports must have in common.

use super::{TOLERANCE, grant};
use crate::line::millis;
use crate::watch::{Seen, Tally};
use cdtp::{Poll, Record, Report, Seq};
use std::time::Duration;

#[derive(Debug, Default)]
pub struct Mote {
    /// The shortest and longest slot that it may hold, once it has confirmed one.
    pub slot: Option<(u16, u16)>,
    /// Its last adaptive poll, and when that ended.
    polled: Option<(Poll, Duration)>,
    /// Its `boot`, and the number after that of its newest frame.
    made: Option<(u16, Seq)>,
    /// When it last sent samples, and for how long it has done so with no timing and no clock record.
    sampled: Option<Duration>,
    untimed: Duration,
    unclocked: Duration,
}

impl Mote {
    pub fn see_poll(
        &mut self,
        poll: Poll,
        [start, end]: [Duration; 2],
        new_visit: bool,
        seen: Seen<'_>,
        tally: &mut Tally,
    ) {
        tally.judge(
            "longest-grant",
            grant(&poll) <= millis(200),
            seen,
            "a grant of at most 6250 units",
        );
        // A poll with no acknowledgement may follow a restart or a new registration.
        let earlier = self.polled.replace((poll, end));
        let Some(ack) = poll.ack else { return };
        if let Some((earlier, ended)) = earlier {
            let next = earlier.turn.next();
            if tally.judge(
                "turns",
                poll.turn.follows(earlier.turn),
                seen,
                format_args!("turn {}", next.get()),
            ) && poll.turn != next
            {
                tally.doubt(
                    "turns",
                    seen,
                    format_args!(
                        "turn {}; a bridge or the sniffer may have lost that poll",
                        next.get()
                    ),
                );
            }
            let quiet = millis(earlier.quiet_ms.into());
            // The mote's guard allows 80 ppm, and a poll is heard at its end.
            let is_over = end + quiet / 12_500 + TOLERANCE >= ended + quiet;
            let early = (ended + quiet).saturating_sub(start).as_micros();
            tally.judge(
                "turns",
                !new_visit || is_over,
                seen,
                format_args!("no visit to this mote for another {early} µs"),
            );
        }
        if let Some((_, next)) = self.made.filter(|&(boot, _)| boot == ack.boot.0) {
            let claimed = ack.next.plus((32 - ack.arrived.leading_zeros()) as i8);
            tally.judge(
                "acknowledges",
                claimed.since(next) <= 0,
                seen,
                format_args!("no acknowledgement of frame {:02X} or later", next.0),
            );
        }
    }

    pub fn see_report(
        &mut self,
        now: Duration,
        poll: Option<Poll>,
        report: &Report<'_>,
        seen: Seen<'_>,
        tally: &mut Tally,
    ) {
        let mut is_new = true;
        if self.made.is_some_and(|(boot, _)| boot != report.boot.0) {
            *self = Self {
                polled: self.polled,
                ..Self::default()
            };
        }
        if let Some(progress) = report.progress {
            let next = progress.seq.plus(progress.numbered.into());
            let made = self.made.map(|(_, made)| made);
            is_new = made.is_none_or(|made| next.since(made) > 0);
            if is_new {
                // The first report seen may be an old frame sent again, with newer ones held behind it.
                self.made = (made.is_some()
                    || report.last
                        && progress.backlog.at_most() == 0
                        && poll.is_some_and(|poll| poll.ack.is_none_or(|ack| ack.arrived == 0)))
                .then_some((report.boot.0, next));
            }
            if let Some(ack) = poll
                .and_then(|poll| poll.ack)
                .filter(|ack| progress.numbered && ack.boot == report.boot)
            {
                let place = progress.seq.since(ack.next);
                let acknowledged = (-31..0).contains(&place)
                    && made.is_some_and(|made| ack.next.since(made) <= 0)
                    || (0..32).contains(&place) && ack.arrived >> place & 1 != 0;
                tally.judge(
                    "acknowledged",
                    !acknowledged,
                    seen,
                    format_args!(
                        "no frame {:02X}, which the poll acknowledges",
                        progress.seq.0
                    ),
                );
            }
        } else {
            self.made = None;
        }
        let has = |wanted: fn(&Record<'_>) -> bool| {
            report.records.flatten().any(|record| wanted(&record))
        };
        if is_new && has(|record| matches!(record, Record::Samples(_))) {
            let since = self
                .sampled
                .replace(now)
                .map_or(Duration::ZERO, |then| now.saturating_sub(then));
            // Time in which the mote went unpolled is not held against it.
            let attended = if since > millis(3000) {
                Duration::ZERO
            } else {
                since
            };
            self.untimed += attended;
            self.unclocked += attended;
        }
        // Behind a backlog a timing record may wait, or be dropped.
        let behind = report.last
            && report
                .progress
                .is_some_and(|progress| progress.backlog.at_most() > 0);
        if behind || has(|record| matches!(record, Record::Timing(_))) {
            self.untimed = Duration::ZERO;
        }
        if has(|record| matches!(record, Record::Clock(_))) {
            self.unclocked = Duration::ZERO;
        }
        if self.sampled.is_some()
            && !tally.judge(
                "repeats",
                self.untimed <= millis(46_000) && self.unclocked <= millis(36_000),
                seen,
                "by now a timing record within 40 s, and a clock record within 30 s",
            )
        {
            (self.untimed, self.unclocked) = Default::default();
        }
    }
}
