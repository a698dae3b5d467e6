//! Selecting channels, and classic polls.

use cdtp::{Encoding, Record};

use super::visit::Take;
use super::{Form, Mote};
use crate::case::{Check, broken, skip};
use crate::line::millis;
use crate::messaging::ALL;
use crate::port::{BROADCAST, message};

/// The channels of which there are samples.
fn sampled(take: &Take) -> u16 {
    take.records().fold(0, |csw, record| match record {
        Record::Samples(block) => csw | block.channel().csw().bits(),
        _ => csw,
    })
}

pub async fn own_address(mote: &mut Mote) -> Check {
    mote.needs_samples()?;
    mote.gather(millis(100)).await?;
    let answer = mote.get(ALL).await?;
    let Some(address) = answer.reports().next().map(|report| report.mote.0) else {
        return answer.suspect("a report");
    };
    let known = mote
        .named
        .or(Some(mote.port.dest).filter(|&dest| dest != BROADCAST));
    answer.require(
        address != BROADCAST && known.is_none_or(|known| known == address),
        "the mote's own address after the tag",
    )?;
    let asked = mote.port.command(address, &message(0x02, &[], ALL)).await?;
    asked.require(
        !asked.messages.is_empty(),
        "a response, since reports carry this address",
    )
}

pub async fn select(mote: &mut Mote) -> Check {
    mote.selection()?;
    let (one, all) = (mote.csw(), mote.offered);
    for csw in [all, all & !one, one].into_iter().filter(|&csw| csw != 0) {
        mote.select(csw).await?;
        let (take, before) = (mote.sample(200).await?, format!("a selection of {csw:04X}"));
        if take.selected != csw {
            return take.suspect(
                &before,
                "that CSW in the answer",
                format!("{:04X}", take.selected),
            );
        } else if sampled(&take) & !csw != 0 {
            return take.suspect(
                &before,
                "no new samples of other channels",
                format!("samples of {:04X}", sampled(&take)),
            );
        } else if csw & one != 0 && mote.dry.is_none() {
            take.in_a_row(&before, true)?;
        }
    }
    Ok(())
}

pub async fn select_none(mote: &mut Mote) -> Check {
    mote.selection()?;
    mote.needs_samples()?;
    mote.visit(ALL).await?;
    mote.gather(millis(200)).await?;
    mote.select(0).await?;
    mote.visit(ALL)
        .await?
        .in_a_row("nothing for 200 ms, then 0E 00 00", true)?;
    let take = mote.sample(200).await?;
    match (take.selected, sampled(&take)) {
        (0, 0) => Ok(()),
        (selected, sampled) => take.suspect(
            "0E 00 00",
            "no new samples, and a CSW of zero",
            format!("samples of {sampled:04X}, and the CSW {selected:04X}"),
        ),
    }
}

pub async fn select_absent(mote: &mut Mote) -> Check {
    mote.selection()?;
    for csw in [ALL & !mote.offered, 0x8000]
        .into_iter()
        .filter(|&csw| csw != 0)
    {
        mote.port
            .expect(&message(0x0E, &[], csw), &[0x0C, 0, 0])
            .await?;
    }
    mote.is_unchanged("a refused selection").await
}

pub async fn channels(mote: &mut Mote) -> Check {
    let selection = mote.selection()?;
    mote.needs_samples()?;
    let (one, mut whole) = (mote.csw(), mote.sample(100).await?);
    for wanted in [ALL & !one, 0] {
        mote.gather(millis(100)).await?;
        let take = mote.visit(wanted).await?;
        if sampled(&take) & !wanted != 0 || take.timings().next().is_some() {
            return take.suspect(
                "nothing",
                "no record of another channel",
                format!("samples of {:04X}", sampled(&take)),
            );
        } else if take.selected != selection {
            return take.suspect(
                "nothing",
                format!("the selection, {selection:04X}, as the CSW"),
                format!("{:04X}", take.selected),
            );
        }
    }
    whole.append(mote.visit(ALL).await?);
    mote.gather(millis(60)).await?;
    whole.append(mote.visit(ALL).await?);
    whole.in_a_row("polls that leave the channel out", mote.is_lossy())
}

pub async fn kept(mote: &mut Mote) -> Check {
    mote.needs_samples()?;
    let mut whole = mote.sample(100).await?;
    for pause in [500, 60] {
        mote.gather(millis(pause)).await?;
        let take = mote.visit(ALL).await?;
        take.in_a_row("nothing for a while", true)?;
        whole.append(take);
    }
    whole.in_a_row("nothing for 500 ms", mote.is_lossy())
}

pub async fn classic(mote: &mut Mote) -> Check {
    mote.needs_samples()?;
    mote.visit(ALL).await?;
    mote.visit_as(false, ALL).await?;
    mote.gather(millis(100)).await?;
    let mut answer = mote.get(ALL).await?;
    mote.port.finish(&mut answer).await?;
    let classic = answer
        .reports()
        .filter(|report| report.progress.is_none())
        .count();
    answer.require(
        classic > 0 && classic == answer.messages.len(),
        "reports of format 1, and nothing else",
    )?;
    // So few samples cannot fill a slot, so the answer has not run out of time.
    let marked = answer.reports().position(|report| report.last);
    answer.require(
        marked == Some(classic - 1) || marked.is_none() && !mote.lag.is_zero(),
        "`last` on the final report, and on no other",
    )?;
    // These need several frames, and may run out of time.
    mote.gather(millis(500)).await?;
    let mut answer = mote.get(ALL).await?;
    mote.port.finish(&mut answer).await?;
    let marked = answer.reports().position(|report| report.last);
    answer.require(
        marked.is_none_or(|place| place + 1 == answer.messages.len()),
        "nothing after the report with `last`",
    )
}

pub async fn empty(mote: &mut Mote) -> Check {
    let expected = message(0x00, &[], mote.selection()?);
    mote.visit(ALL).await?;
    // The first slots may bring frames that the mote still held.
    let mut answer = mote.get(0).await?;
    for _ in 0..8 {
        if !answer.is(&expected) {
            answer = mote.get(0).await?;
        }
    }
    answer.require(answer.is(&expected), crate::case::hex(&expected))
}

async fn classic_stream(mote: &mut Mote) -> Check<Take> {
    mote.needs_samples()?;
    mote.visit(ALL).await?;
    mote.visit_as(false, ALL).await?;
    let mut whole = mote.visit_as(false, ALL).await?;
    // After the longest pause an answer needs several frames.
    for pause in [60, 400, 60] {
        mote.gather(millis(pause)).await?;
        whole.append(mote.visit_as(false, ALL).await?);
    }
    Ok(whole)
}

pub async fn once(mote: &mut Mote) -> Check {
    classic_stream(mote)
        .await?
        .in_a_row("classic polls", mote.radio)
}

pub async fn words(mote: &mut Mote) -> Check {
    if mote.found.form == Form::Threshold {
        return skip("the mote is in threshold form");
    }
    let take = classic_stream(mote).await?;
    match take.blocks().last().map(|block| block.encoding()) {
        Some(Encoding::Words) => Ok(()),
        Some(other) => take.suspect(
            "classic polls",
            "a block of kind 1",
            format!("one of kind {}", other as u8 >> 4),
        ),
        None => skip("no samples came"),
    }
}

pub async fn steady_boot(mote: &mut Mote) -> Check {
    mote.sample(60).await?;
    match mote.port.watch.second_boot() {
        Some([first, second]) => broken(
            "polls",
            format!("`boot` {:04X} in every report", first.0),
            format!("{:04X}, as after a reset", second.0),
        ),
        None => Ok(()),
    }
}
