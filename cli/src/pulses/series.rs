//! What happens to PPM frames on their way out: resampling, separation and calibration.

use std::num::NonZeroU32;
use std::str::FromStr;

use anyhow::bail;
use motewire_vitals::fetal::Separator;
use ppm_pcm::ppm::{Frame, Resampler};

use super::receiver::Plan;
use super::{Args, TICK_HZ, micros};

/// The line through two points, for the series of this name.
#[derive(Debug, Clone)]
pub struct Calibration {
    name: String,
    from: (f64, f64),
    slope: f64,
}

impl FromStr for Calibration {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let point = |text: &str| {
            let (micros, value) = text.split_once('=')?;
            let number = |text: &str| text.trim().parse().ok().filter(|n: &f64| n.abs() < 1e15);
            Some((number(micros)?, number(value)?))
        };
        let parse = || {
            let (name, points) = text.split_once(':')?;
            let (from, to) = points.split_once(',')?;
            let (from, to) = (point(from)?, point(to)?);
            let slope = (to.1 - from.1) / (to.0 - from.0);
            (slope.abs() < 1e15).then(|| Self {
                name: name.to_lowercase(),
                from,
                slope,
            })
        };
        parse()
            .ok_or("expected a name and two points at different times, such as ch1:600=0,1000=100")
    }
}

/// The numbers in a frame: its channels, then ECG and temperature, then the calibrated values.
pub struct Series {
    pub names: Vec<String>,
    /// How many of them are channels, and how many are in microseconds.
    pub channels: usize,
    pub timed: usize,
    calibrations: Vec<(usize, Calibration)>,
    resampler: Option<Resampler>,
    separator: Option<(Separator, u64)>,
}

impl Series {
    pub fn new(args: &Args, plan: &Plan) -> anyhow::Result<Self> {
        let channels = usize::from(plan.channels.unwrap_or(0));
        let mut names: Vec<_> = (1..=channels).map(|number| format!("ch{number}")).collect();
        if args.separate {
            names.extend(["ecg".into(), "temperature".into()]);
        }
        let timed = names.len();
        let mut calibrations = Vec::new();
        for calibration in args.calibrate.iter().filter(|_| timed > 0) {
            let name = &calibration.name;
            let Some(index) = names[..timed].iter().position(|known| known == name) else {
                bail!(
                    "--calibrate: there is no {name:?}, only {}",
                    names[..timed].join(", ")
                );
            };
            if names[timed..].contains(name) {
                bail!("--calibrate: {name} is given twice");
            }
            names.push(name.clone());
            calibrations.push((index, calibration.clone()));
        }
        let period = args
            .resample
            .and_then(|hz| NonZeroU32::new((f64::from(TICK_HZ) / hz).round() as u32));
        // Longer than any one cycle of the code; what is longer still is a dropout.
        let longest_cycle = plan
            .code
            .ppm(plan.polarity, plan.shape)
            .map_or(0, |settings| settings.cycle * 3);
        Ok(Self {
            names,
            channels,
            timed,
            calibrations,
            resampler: period.map(|period| Resampler::new(period, longest_cycle)),
            separator: args.separate.then(|| (Separator::new(), 0)),
        })
    }

    /// The frames to print for one that was decoded.
    pub fn frames(&mut self, frame: Frame) -> impl Iterator<Item = Frame> + use<> {
        let even = self
            .resampler
            .as_mut()
            .map(|resampler| resampler.push(frame));
        even.into_iter()
            .flatten()
            .chain(self.resampler.is_none().then_some(frame))
    }

    /// One number for each of `names`.
    pub fn numbers(&mut self, frame: &Frame) -> Vec<f64> {
        let mut numbers: Vec<_> = frame
            .channels()
            .iter()
            .map(|&ticks| micros(ticks))
            .collect();
        if let (Some((separator, last_at)), &[_, sum]) = (&mut self.separator, frame.channels()) {
            let elapsed_us = (frame.at() - std::mem::replace(last_at, frame.at())) / 1_000;
            let parts = separator.push(elapsed_us.try_into().unwrap_or(u32::MAX), sum as i32);
            numbers.extend([micros(parts.ecg), micros(parts.temperature)]);
        }
        for (index, Calibration { from, slope, .. }) in &self.calibrations {
            let value = from.1 + (numbers[*index] - from.0) * slope;
            // Nine digits hold all that was measured, without the noise of binary fractions.
            numbers.push(format!("{value:.8e}").parse().unwrap_or(value));
        }
        numbers
    }
}
