//! Results as an SVG file of stacked charts.

use std::fs;
use std::ops::Range;
use std::path::Path;

use anyhow::Context;
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::output::cannot_write;

const WIDTH: u32 = 1100;
const PANEL_HEIGHT: u32 = 320;
/// A longer line is thinned to about this many points.
const MOST_POINTS: usize = 10_000;
/// From Okabe and Ito's palette, which holds up under colour blindness.
const LINE: RGBColor = RGBColor(0, 114, 178);
const DOTS: RGBColor = RGBColor(213, 94, 0);
const RINGS: RGBColor = RGBColor(0, 158, 115);

pub type Point = (f64, f64);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Style {
    Line,
    Rings,
    Dots,
}

pub struct Panel {
    title: &'static str,
    x_label: &'static str,
    y_label: String,
    series: Vec<(Style, &'static str, Vec<Point>)>,
}

impl Panel {
    pub fn new(title: &'static str, x_label: &'static str, y_label: &str) -> Self {
        // The label may come from the file, and XML has no way to write these characters.
        let y_label = y_label.replace(
            |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
            " ",
        );
        Self {
            title,
            x_label,
            y_label,
            series: Vec::new(),
        }
    }

    /// Adds a series. Marks are named in the legend.
    pub fn with(mut self, label: &'static str, style: Style, mut points: Vec<Point>) -> Self {
        points.retain(|(x, y)| x.abs() < 1e30 && y.abs() < 1e30);
        if !points.is_empty() {
            self.series.push((style, label, thin(points)));
            self.series.sort_by_key(|series| series.0);
        }
        self
    }

    fn range(&self, pick: fn(&Point) -> f64, margin: f64) -> Range<f64> {
        let values = || self.series.iter().flat_map(|series| &series.2).map(pick);
        let low = values().reduce(f64::min).unwrap_or(0.0);
        let high = values().reduce(f64::max).unwrap_or(0.0);
        let is_flat = high - low <= 1e-9 * high.abs().max(1e-9);
        let margin = if is_flat {
            1.0 + 0.01 * high.abs()
        } else {
            margin * (high - low)
        };
        low - margin..high + margin
    }

    fn draw(&self, area: &DrawingArea<SVGBackend<'_>, Shift>) -> anyhow::Result<()> {
        let has_legend = self.series.iter().any(|series| series.0 != Style::Line);
        let mut x = self.range(|p| p.0, 0.01);
        if has_legend {
            x.end += 0.14 * (x.end - x.start);
        }
        let mut chart = ChartBuilder::on(area)
            .caption(self.title, ("sans-serif", 20))
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(84)
            .build_cartesian_2d(x, self.range(|p| p.1, 0.1))?;
        (chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1)))
        .label_style(("sans-serif", 15))
        .x_desc(self.x_label)
        .y_desc(&self.y_label)
        .draw()?;
        for (style, label, points) in &self.series {
            let (size, paint) = match style {
                Style::Line => {
                    chart.draw_series(LineSeries::new(points.iter().copied(), LINE))?;
                    continue;
                }
                Style::Rings => (6, RINGS.stroke_width(2)),
                Style::Dots => (3, DOTS.filled()),
            };
            (chart.draw_series(points.iter().map(|&point| Circle::new(point, size, paint)))?)
                .label(*label)
                .legend(move |(x, y)| Circle::new((x + 10, y), size, paint));
        }
        if has_legend {
            (chart
                .configure_series_labels()
                .position(SeriesLabelPosition::LowerRight))
            .label_font(("sans-serif", 15))
            .background_style(WHITE.mix(0.85))
            .border_style(BLACK.mix(0.3))
            .draw()?;
        }
        Ok(())
    }
}

/// Keeps the lowest and the highest of each run of points, so that no spike is lost.
fn thin(points: Vec<Point>) -> Vec<Point> {
    if points.len() <= MOST_POINTS {
        return points;
    }
    let extremes = |run: &[Point]| {
        let low = run
            .iter()
            .fold(run[0], |low, &p| if p.1 < low.1 { p } else { low });
        let high = run
            .iter()
            .fold(run[0], |high, &p| if p.1 > high.1 { p } else { high });
        if low.0 <= high.0 {
            [low, high]
        } else {
            [high, low]
        }
    };
    points
        .chunks(points.len().div_ceil(MOST_POINTS / 2))
        .flat_map(extremes)
        .collect()
}

pub fn write(path: &Path, panels: &[Panel]) -> anyhow::Result<()> {
    let mut svg = String::new();
    {
        let size = (WIDTH, PANEL_HEIGHT * panels.len() as u32);
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        for (panel, area) in panels.iter().zip(root.split_evenly((panels.len(), 1))) {
            panel.draw(&area)?;
        }
        root.present()?;
    }
    fs::write(path, svg).with_context(|| cannot_write(path))
}
