//! `--find savings`.

use anyhow::Context;
use motewire_vitals::energy::Model;
use motewire_vitals::ladt::{Segmenter, Tolerance};
use motewire_vitals::threshold::{BLOCK, Quiet};
use serde_json::json;

use super::ecg::Ecg;
use super::output::round;
use super::{Args, Findings, Input, Output};

pub fn run(input: &mut Input, args: &Args, output: &mut Output) -> anyhow::Result<Findings> {
    let file = input.path.display().to_string();
    let ecg = Ecg::new(input, args)?;
    let counts = ecg.tolerance(args).context(file)?;
    let Ecg {
        samples: stream,
        gain,
        ..
    } = { ecg };
    let tolerance = f64::from(counts) / gain;
    let mut segmenter = Segmenter::new(Tolerance::Amplitude(counts));
    let (mut block, mut samples, mut quiet, mut vertices) = ([0; BLOCK], 0, 0_u64, 0);
    for sample in stream.flatten() {
        vertices += usize::from(segmenter.push(sample).is_some());
        block[samples % BLOCK] = sample;
        samples += 1;
        if samples % BLOCK == 0 && Quiet::Within(counts.into()).mean(&block).is_some() {
            quiet += 1;
        }
    }
    vertices += segmenter.finish().count();
    input.finish()?;
    if samples < BLOCK {
        return Ok(Findings::default());
    }

    let quiet = quiet as f64 / (samples / BLOCK) as f64;
    let saved = f64::from(Model::HU.saving(quiet as f32));
    let fields = json!({
        "samples": samples, "tolerance": tolerance, "quiet_percent": round(100.0 * quiet, 2),
        "current_saved_percent": round(100.0 * saved, 2), "ladt_vertices": vertices,
    });
    let text = format!(
        "within {tolerance:.4} {}: {:.1}% of blocks are quiet, which saves {:.1}% of the current \
         in Hu's model; LADT keeps one sample in {:.1}",
        input.signal.units,
        100.0 * quiet,
        100.0 * saved,
        samples as f64 / vertices as f64
    );
    output.line("savings", fields, &text)?;
    Ok(Findings {
        any: true,
        ..Findings::default()
    })
}
