//! Values over time as SVG. Only the extremes within each column of pixels are kept, so neither
//! memory nor the file grows with the capture.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Context;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::input::Line;
use super::receiver::Plan;
use crate::output::cannot_write;

const WIDTH: u32 = 1_200;
const MOST_IN_LEGEND: usize = 16;

/// A time in seconds, and a value.
type Point = (f64, f64);

struct Trace {
    name: String,
    /// The lowest and highest point in each column.
    columns: BTreeMap<u64, [Point; 2]>,
}

impl Trace {
    fn points(&self) -> impl Iterator<Item = Point> {
        self.columns.values().flat_map(|&[low, high]| {
            let (first, second) = if low.0 <= high.0 {
                (low, high)
            } else {
                (high, low)
            };
            std::iter::once(first).chain((second != first).then_some(second))
        })
    }
}

pub struct Plot {
    path: PathBuf,
    file: File,
    title: String,
    start_ns: i64,
    duration: u64,
    /// By position and axis label.
    panels: BTreeMap<(usize, String), BTreeMap<usize, Trace>>,
    faults: BTreeSet<u64>,
}

impl Plot {
    /// Creates the file now, so that a bad path is known before the work is done.
    pub fn create(path: &Path, plan: &Plan, line: &Line) -> anyhow::Result<Self> {
        Ok(Self {
            file: File::create(path).with_context(|| cannot_write(path))?,
            path: path.into(),
            // The debug form escapes every character that XML forbids.
            title: format!("{} on probe {:?}", plan.code, line.name()),
            start_ns: line.start_ns(),
            duration: line.duration().max(1),
            panels: BTreeMap::new(),
            faults: BTreeSet::new(),
        })
    }

    fn column_ns(&self) -> u64 {
        self.duration.div_ceil(WIDTH.into())
    }

    fn seconds(&self, at: u64) -> f64 {
        (self.start_ns as f64 + at as f64) / 1e9
    }

    pub fn point(
        &mut self,
        panel: (usize, String),
        (trace, name): (usize, impl FnOnce() -> String),
        at: u64,
        value: f64,
    ) {
        let (column, point) = (at / self.column_ns(), (self.seconds(at), value));
        let trace = self.panels.entry(panel).or_default().entry(trace);
        let trace = trace.or_insert_with(|| Trace {
            name: name(),
            columns: BTreeMap::new(),
        });
        let [low, high] = trace.columns.entry(column).or_insert([point; 2]);
        if value < low.1 {
            *low = point;
        } else if value >= high.1 {
            *high = point;
        }
    }

    pub fn fault(&mut self, at: u64) {
        self.faults.insert(at / self.column_ns());
    }

    pub fn draw(mut self) -> anyhow::Result<()> {
        if self.panels.is_empty() {
            self.panels
                .insert((0, "nothing decoded".into()), BTreeMap::new());
        }
        let mut svg = String::new();
        {
            let height = 240 + 260 * self.panels.len() as u32;
            let root = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
            root.fill(&WHITE)?;
            let areas = root
                .titled(&self.title, ("sans-serif", 20))?
                .split_evenly((self.panels.len(), 1));
            for (area, ((_, label), traces)) in areas.iter().zip(&self.panels) {
                self.panel(area, label, traces)?;
            }
            root.present()?;
        }
        self.file
            .write_all(svg.as_bytes())
            .with_context(|| cannot_write(&self.path))
    }

    fn panel(
        &self,
        area: &DrawingArea<SVGBackend<'_>, Shift>,
        label: &str,
        traces: &BTreeMap<usize, Trace>,
    ) -> anyhow::Result<()> {
        let values = || traces.values().flat_map(Trace::points).map(|point| point.1);
        let low = values().reduce(f64::min).unwrap_or(0.0);
        let high = values().reduce(f64::max).unwrap_or(0.0);
        let margin = if high - low > high.abs() * 1e-6 {
            (high - low) / 20.0
        } else {
            1.0 + high.abs() / 100.0
        };
        let (start, end) = (self.seconds(0), self.seconds(self.duration));
        // An axis too short for the precision of its ends could not be divided into ticks.
        let end = end.max(start + start.abs() * 1e-12);
        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .margin_right(130)
            .x_label_area_size(45)
            .y_label_area_size(75)
            .build_cartesian_2d(start..end, low - margin..high + margin)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .label_style(("sans-serif", 14))
            .x_desc("time (s)")
            .y_desc(label)
            .draw()?;

        let mut legend = Vec::new();
        for (number, trace) in traces.values().enumerate() {
            // Steps of the golden angle keep any number of hues apart.
            let colour = HSLColor((0.6 + number as f64 * 0.382).fract(), 0.7, 0.4).to_rgba();
            let dot = u32::from(trace.columns.len() < 50) * 2;
            chart.draw_series(LineSeries::new(trace.points(), colour.filled()).point_size(dot))?;
            legend.extend(
                (2..=MOST_IN_LEGEND)
                    .contains(&traces.len())
                    .then_some((trace.name.as_str(), colour)),
            );
        }
        let marks = self
            .faults
            .iter()
            .map(|column| (self.seconds(column * self.column_ns()), low - margin / 2.0));
        chart.draw_series(marks.map(|point| Cross::new(point, 4, RED)))?;
        legend.extend((!self.faults.is_empty()).then_some(("x error", RED.to_rgba())));
        for (row, (name, colour)) in (0..).zip(legend) {
            let style = ("sans-serif", 16).into_font().color(&colour);
            area.draw_text(name, &style, (WIDTH as i32 - 118, 14 + row * 18))?;
        }
        Ok(())
    }
}
