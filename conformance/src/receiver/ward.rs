//! What a receiver says unasked, and what it does for a mote in range.

use std::time::Duration;

use cdtp::{Id, Notice, Response, Status};
use tokio::time::Instant;

use super::{ECG, Receiver, SPARE};
use crate::case::{Check, hex, skip, suspect};
use crate::line::millis;
use crate::port::message;

impl Receiver {
    /// The next status that is made from now on.
    pub async fn next_status(&mut self) -> Check<Option<(Status, Instant)>> {
        self.port.settle().await?;
        self.wait_for(0, |_, _| None::<()>).await?;
        self.wait_for(2600, |news, heard| match news {
            Response::Notice(Notice::Status(status)) => Some((status, heard.at)),
            _ => None,
        })
        .await
    }

    /// Milliseconds in which every mote has had a few visits.
    fn rounds(&self) -> u64 {
        (self.status.map_or(0, |status| u64::from(status.cycle_ms)) * 4).max(6000)
            << self.port.attempt.min(1)
    }

    async fn next_report(&mut self, time: u64) -> Check<Option<Instant>> {
        let mote = self.mote;
        self.wait_for(time, |news, heard| {
            matches!(news, Response::Data(report) if report.mote.0 == mote).then_some(heard.at)
        })
        .await
    }

    /// Registers the real mote with the channels that it had, and returns those.
    async fn register_mote(&mut self) -> Check<u16> {
        if self.out_of_range {
            return skip(format!(
                "mote {} does not answer; name one in range with --mote",
                self.mote
            ));
        }
        if self.found.is_none() {
            let found = self.registered(self.mote).await?;
            if found != 0 {
                // Its reports show its mode, which must be put back too.
                self.next_report(self.rounds()).await?;
            }
            self.found = Some(found);
        }
        let csw = self.found.filter(|&csw| csw != 0).unwrap_or(ECG);
        self.register(self.mote, csw).await?;
        Ok(csw)
    }

    /// As [`register_mote`](Self::register_mote), and waits until its reports come.
    async fn reach_mote(&mut self) -> Check<u16> {
        let (csw, mote) = (self.register_mote().await?, self.mote);
        let mut is_heard = false;
        let report = self.wait_for(self.rounds(), |news, _| {
            is_heard |= matches!(news, Response::Notice(Notice::Heard { mote: heard, .. }) if heard.0 == mote);
            matches!(news, Response::Data(report) if report.mote.0 == mote).then_some(())
        });
        if report.await?.is_some() {
            return Ok(csw);
        } else if is_heard {
            return suspect(
                format!("a registration of mote {mote}"),
                "its reports",
                "a notice that it is heard, and no report",
            );
        }
        self.out_of_range = true;
        self.register_mote().await
    }
}

pub async fn status_interval(receiver: &mut Receiver) -> Check {
    const LIMIT: Duration = millis(2000 + 250);
    let first = receiver.next_status().await?;
    let second = if first.is_some() {
        receiver.next_status().await?
    } else {
        None
    };
    match first.zip(second).map(|(first, second)| second.1 - first.1) {
        Some(gap) if gap <= LIMIT => Ok(()),
        Some(gap) => suspect(
            "nothing",
            "a status every 2 s",
            format!("two that were {} ms apart", gap.as_millis()),
        ),
        None => suspect("nothing", "a status every 2 s", "none for 2.6 s"),
    }
}

pub async fn status_count(receiver: &mut Receiver) -> Check {
    let Some((before, _)) = receiver.next_status().await? else {
        return skip("no status came");
    };
    receiver.register(SPARE[0], ECG).await?;
    receiver.register(SPARE[1], ECG).await?;
    receiver.register(SPARE[1], ECG).await?;
    let expected = before.motes.saturating_add(2);
    match receiver.next_status().await? {
        Some((after, _)) if after.motes != expected => suspect(
            "registrations of two more motes",
            format!("a status with {expected} motes"),
            after.motes,
        ),
        Some(_) => Ok(()),
        None => skip("no status came"),
    }
}

pub async fn heard(receiver: &mut Receiver) -> Check {
    receiver.reach_mote().await?;
    receiver.remove(receiver.mote).await?;
    receiver.wait_for(0, |_, _| None::<()>).await?;
    receiver.register_mote().await?;
    let mote = receiver.mote;
    let notice = receiver.wait_for(receiver.rounds(), |news, _| {
        matches!(news, Response::Notice(Notice::Heard { mote: heard, .. }) if heard.0 == mote)
            .then_some(())
    });
    notice.await?.map_or_else(
        || {
            suspect(
                format!("DER and REG for mote {mote}, which is in range"),
                "a notice that it is heard",
                "none",
            )
        },
        Ok,
    )
}

pub async fn reports(receiver: &mut Receiver) -> Check {
    receiver.reach_mote().await?;
    for spare in [SPARE[0], SPARE[1]] {
        receiver.remove(SPARE[0]).await?;
        receiver.register(spare, ECG).await?;
        // What was under way may still come, so the report that counts is a later one.
        receiver.wait_for(500, |_, _| None::<()>).await?;
        if receiver.next_report(receiver.rounds()).await?.is_none() {
            return suspect(
                format!("a registration of {spare:04X}"),
                format!("more reports of mote {}", receiver.mote),
                "none",
            );
        }
    }
    Ok(())
}

pub async fn every_frame(receiver: &mut Receiver) -> Check {
    /// So many frames must have been let go of.
    const ENOUGH: i8 = 6;
    receiver.reach_mote().await?;
    let (mote, mut start, mut came) = (receiver.mote, None, Vec::new());
    let ended = receiver.wait_for(receiver.rounds() * 3, |news, _| {
        let Response::Data(report) = news else {
            return None;
        };
        if report.mote.0 != mote {
            return None;
        }
        let Some(progress) = report.progress else {
            return Some(None);
        };
        // Frames before the first that is seen, and those still held then, may have come earlier.
        let &mut (boot, first) = start.get_or_insert((report.boot, progress.seq.plus(1)));
        came.extend(progress.numbered.then_some(progress.seq));
        (boot != report.boot || progress.oldest.since(first) >= ENOUGH)
            .then(|| (boot == report.boot).then_some((first, progress.oldest)))
    });
    let Some((first, oldest)) = ended.await?.flatten() else {
        return skip("the mote sends too few numbered frames");
    };
    match (0..oldest.since(first))
        .map(|place| first.plus(place))
        .find(|seq| !came.contains(seq))
    {
        Some(lost) => suspect(
            format!("a registration of mote {mote}"),
            format!("its frame {:02X}, which it no longer holds", lost.0),
            "the frames around it",
        ),
        None => Ok(()),
    }
}

pub async fn answered(receiver: &mut Receiver) -> Check {
    let (csw, mote) = (receiver.reach_mote().await?, receiver.mote);
    // Only a selection that differs need be passed on. No mote is likely to have this channel.
    let wider = csw ^ 0x4000;
    let request = message(0x0E, &[], wider);
    receiver
        .port
        .expect_at(mote, &request, &message(0x0C, &[], wider))
        .await?;
    let notice = receiver.wait_for(receiver.rounds(), |news, _| match news {
        Response::Notice(Notice::Answered {
            mote: from,
            request: Id::REQUEST_SCH_WODATA,
            asked,
            ..
        }) => (from.0 == mote && asked.bits() == wider).then_some(()),
        _ => None,
    });
    let notice = notice.await?;
    receiver
        .port
        .command(mote, &message(0x0E, &[], csw))
        .await?;
    notice.map_or_else(
        || {
            suspect(
                format!("{} to {mote:04X}", hex(&request)),
                "a notice with the mote's answer",
                "none",
            )
        },
        Ok,
    )
}

pub async fn removed(receiver: &mut Receiver) -> Check {
    receiver.reach_mote().await?;
    let round = receiver
        .status
        .map_or(0, |status| u64::from(status.cycle_ms))
        .max(2000);
    receiver.remove(receiver.mote).await?;
    // A slot may be under way, and its frames queued.
    receiver
        .wait_for(500 << receiver.port.attempt, |_, _| None::<()>)
        .await?;
    match receiver.next_report(round * 3 / 2).await? {
        Some(_) => suspect(
            format!("DER for mote {}", receiver.mote),
            "no more of its reports",
            "a report",
        ),
        None => Ok(()),
    }
}

pub async fn silent(receiver: &mut Receiver) -> Check {
    receiver.register(SPARE[0], ECG).await?;
    let notice = receiver.wait_for(receiver.rounds() * 2, |news, _| {
        matches!(news, Response::Notice(Notice::Silent { mote }) if mote.0 == SPARE[0])
            .then_some(())
    });
    notice.await?.map_or_else(
        || {
            suspect(
                format!("a registration of {:04X}, which does not exist", SPARE[0]),
                "a notice that it is silent",
                "none",
            )
        },
        Ok,
    )
}
