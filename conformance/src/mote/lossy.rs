//! The forms of sending that approximate the signal: means below a threshold, and lines.

use cdtp::{Encoding, Segment};

use super::Mote;
use super::sending::{LINES, THRESHOLD, needs_every_frame};
use super::visit::Take;
use crate::case::Check;

impl Mote {
    /// What is sampled afresh in a lossy form, whose blocks may take many times as long to fill.
    async fn sample_lossy(&mut self, time: u64) -> Check<Take> {
        let mut take = self.sample_afresh(time).await?;
        let seconds = (self.lag * 30).as_secs() as u32;
        self.visit_until(&mut take, seconds, Take::end).await?;
        Ok(take)
    }
}

fn segments(take: &Take) -> Vec<Segment> {
    take.blocks().flat_map(|block| block.segments()).collect()
}

pub async fn threshold(mote: &mut Mote) -> Check {
    needs_every_frame(mote)?;
    let time = (60_000.0 / mote.rate()?.as_f64()).max(300.0) as u64;
    // No sample lies below the lowest level.
    let before = mote.send_as(THRESHOLD, i16::MIN as u16).await?;
    let take = mote.sample_lossy(time).await?;
    take.in_a_row(&before, false)?;
    let mut values: Vec<_> = segments(&take)
        .iter()
        .map(|segment| segment.value)
        .collect();
    if segments(&take).iter().any(|segment| segment.span != 1) {
        return take.suspect(&before, "exact samples only", "means");
    }
    values.sort_unstable();
    for level in [i16::MAX, values[values.len() * 3 / 4].saturating_add(8)] {
        let before = mote.send_as(THRESHOLD, level as u16).await?;
        let take = mote
            .sample_lossy(if level == i16::MAX { time } else { time * 3 })
            .await?;
        take.in_a_row(&before, false)?;
        let segments = segments(&take);
        if let Some(mean) = segments
            .iter()
            .find(|segment| segment.span > 1 && segment.value >= level)
        {
            return take.suspect(
                &before,
                "means of samples below the level",
                format!("the mean {}", mean.value),
            );
        }
        // A break in the run leaves a short ten, and a stretch at either end may be cut anywhere.
        let longest_quiet = segments
            .split(|segment| segment.span > 1 || segment.value >= level)
            .map(<[_]>::len)
            .max();
        let has_break = take.timings().any(|timing| timing.restart);
        let stretches: Vec<_> = segments.split(|segment| segment.span > 1).collect();
        let inner = stretches.get(1..stretches.len() - 1).unwrap_or_default();
        let needless = inner
            .iter()
            .flat_map(|stretch| stretch.chunks(10))
            .any(|ten| ten.len() < 10 || ten.iter().all(|one| one.value < level));
        if !has_break && (needless || longest_quiet >= Some(19)) {
            return take.suspect(
                &before,
                "each ten samples below the level as one mean",
                "such samples one by one",
            );
        }
    }
    Ok(())
}

pub async fn lines(mote: &mut Mote) -> Check {
    mote.needs_samples()?;
    for bound in [3, 20] {
        let before = mote.send_as(LINES, bound.into()).await?;
        let mut take = mote.sample_lossy(250).await?;
        // A line spans up to 255 samples.
        let seconds = 1 + (600.0 / mote.rate()?.as_f64()) as u32;
        let stated = |take: &Take| {
            take.blocks().last().map(|block| {
                block
                    .max_error()
                    .filter(|_| block.encoding() == Encoding::Lines)
            })
        };
        if mote
            .visit_until(&mut take, seconds, |take| {
                stated(take).filter(|stated| *stated == Some(bound))
            })
            .await?
            .is_none()
        {
            let came = match stated(&take) {
                Some(Some(other)) => format!("the bound {other}"),
                Some(None) => "blocks of another kind".to_owned(),
                None => "no samples".to_owned(),
            };
            return take.suspect(
                &before,
                format!("blocks of kind 6 with the bound {bound}"),
                came,
            );
        }
        take.in_a_row(&before, mote.is_lossy())?;
    }
    Ok(())
}
