//! A picture of a run: who had the air at its end, and the delay throughout.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context;
use motewire_sim::{AirFrame, Report};
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::output::cannot_write;

/// How much of the end of the run is drawn frame by frame.
const WINDOW: f64 = 3.0;
/// The delay is drawn as the least and the most in each of up to so many stretches of the run.
const COLUMNS: usize = 400;

const POLL: RGBColor = RGBColor(0xE6, 0x9F, 0x00);
const DATA: RGBColor = RGBColor(0x00, 0x72, 0xB2);
const LOST: RGBColor = RGBColor(0xC0, 0x00, 0x30);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

pub struct Plot {
    path: PathBuf,
    motes: u16,
    seconds: f64,
    frames: Vec<(Range<f64>, u16, RGBColor)>,
    delays: Vec<Option<Range<f64>>>,
}

impl Plot {
    /// Makes the file at once, so that a bad path is known before the run.
    pub fn create(path: &Path, motes: u16, length: Duration) -> anyhow::Result<Self> {
        fs::write(path, "").with_context(|| cannot_write(path))?;
        let (seconds, columns) = (
            length.as_secs_f64(),
            (length.as_secs() as usize / 2).clamp(1, COLUMNS),
        );
        Ok(Self {
            path: path.to_owned(),
            motes,
            seconds,
            frames: Vec::new(),
            delays: vec![None; columns],
        })
    }

    pub fn frame(&mut self, frame: &AirFrame<'_>) {
        let time = frame.start.as_secs_f64()..frame.end.as_secs_f64();
        if time.start >= self.seconds - WINDOW {
            let colour = match (frame.heard, frame.from_mote) {
                (false, _) => LOST,
                (true, true) => DATA,
                (true, false) => POLL,
            };
            self.frames.push((time, frame.mote.0, colour));
        }
    }

    pub fn delivery(&mut self, now: Duration, delay: Duration) {
        let columns = self.delays.len();
        let column = (now.as_secs_f64() / self.seconds * columns as f64) as usize;
        let delay = delay.as_secs_f64();
        let range = self.delays[column.min(columns - 1)].get_or_insert(delay..delay);
        *range = range.start.min(delay)..range.end.max(delay);
    }

    pub fn finish(self, report: &Report) -> anyhow::Result<()> {
        let mut svg = String::new();
        {
            let page = SVGBackend::with_string(&mut svg, (1400, 860)).into_drawing_area();
            page.fill(&WHITE)?;
            let (upper, lower) = page.split_vertically(540);
            self.draw_slots(&upper)?;
            self.draw_delays(&lower, report.latency_p99.as_secs_f64())?;
            page.present()?;
        }
        fs::write(&self.path, svg).with_context(|| cannot_write(&self.path))
    }

    fn draw_slots(&self, area: &Area<'_>) -> anyhow::Result<()> {
        let time = (self.seconds - WINDOW).max(0.0)..self.seconds;
        let mut chart = frame(area, "Simulated slots at the end of the run")
            .build_cartesian_2d(time, 0.4..f64::from(self.motes) + 0.6)?;
        let whole = |mote: &f64| {
            if mote.fract() == 0.0 {
                format!("{mote:.0}")
            } else {
                String::new()
            }
        };
        chart
            .configure_mesh()
            .max_light_lines(0)
            .x_desc("seconds")
            .y_desc("mote")
            .y_label_formatter(&whole)
            .draw()?;
        let half = (f64::from(self.motes) / 300.0).max(0.4);
        for (colour, name) in [(POLL, "request"), (DATA, "answer"), (LOST, "not heard")] {
            let frames =
                self.frames
                    .iter()
                    .filter(|frame| frame.2 == colour)
                    .map(|(time, mote, _)| {
                        let mote = f64::from(*mote);
                        Rectangle::new(
                            [(time.start, mote - half), (time.end, mote + half)],
                            colour.filled(),
                        )
                    });
            let key = move |(x, y)| Rectangle::new([(x, y - 5), (x + 12, y + 5)], colour.filled());
            chart.draw_series(frames)?.label(name).legend(key);
        }
        let mut legend = chart.configure_series_labels();
        Ok(legend
            .position(SeriesLabelPosition::UpperLeft)
            .background_style(WHITE.mix(0.85))
            .border_style(BLACK)
            .draw()?)
    }

    fn draw_delays(&self, area: &Area<'_>, p99: f64) -> anyhow::Result<()> {
        let top = self
            .delays
            .iter()
            .flatten()
            .map(|range| range.end)
            .fold(p99.max(0.1), f64::max);
        let title = format!(
            "Simulated delay of each block's oldest sample; the line is the 99th percentile of all, {p99:.3} s"
        );
        let mut chart =
            frame(area, &title).build_cartesian_2d(0.0..self.seconds, 0.0..top * 1.1)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .x_desc("seconds")
            .y_desc("delay in seconds")
            .draw()?;
        let width = self.seconds / self.delays.len() as f64;
        chart.draw_series(
            self.delays
                .iter()
                .enumerate()
                .filter_map(|(column, range)| {
                    let (left, range) = (column as f64 * width, range.as_ref()?);
                    Some(Rectangle::new(
                        [(left, range.start), (left + width, range.end)],
                        DATA.mix(0.6).filled(),
                    ))
                }),
        )?;
        chart.draw_series(LineSeries::new([(0.0, p99), (self.seconds, p99)], LOST))?;
        Ok(())
    }
}

fn frame<'a, 'b>(area: &'a Area<'b>, title: &str) -> ChartBuilder<'a, 'static, SVGBackend<'b>> {
    let mut builder = ChartBuilder::on(area);
    builder
        .caption(title, ("sans-serif", 20))
        .margin(16)
        .x_label_area_size(40)
        .y_label_area_size(56);
    builder
}
