//! Finds a better threshold for an analogue signal that drifts, fades or rides on hum.

use std::ops::ControlFlow;

use motewire_captures::logic::Threshold;

use super::code::Code;
use super::input::Line;
use super::receiver::{Plan, Receiver, Record};
use super::{Args, detect};

/// The steps to try, as parts of the whole swing.
const STEPS: [f64; 3] = [1.0 / 4.0, 1.0 / 10.0, 1.0 / 25.0];
/// Longer than an edge takes through a sound card, and far shorter than a cycle of mains hum.
const MEMORY_NS: u32 = 200_000;
/// Frames no further apart than this, in nanoseconds, leave no hole between them.
const LONGEST_CYCLE: u64 = 50_000_000;

/// The part of the capture that a plan fills with frames or words.
fn coverage(line: &mut Line, plan: Option<Plan>) -> f64 {
    // Bits can be found in anything, so they are no measure of a threshold.
    let Some(plan) = plan.filter(|plan| plan.code != Code::Manchester) else {
        return 0.0;
    };
    let (mut receiver, mut last, mut covered) = (Receiver::new(&plan), None, 0);
    line.preview(|edge| {
        receiver.edge(edge, &mut |record| {
            let (at, longest) = match record {
                Record::Frame(frame) => (frame.at(), LONGEST_CYCLE),
                Record::Word(word) => (word.at, 200 * u64::from(word.tau)),
                _ => return last = None,
            };
            covered += last
                .replace(at)
                .map(|last| at - last)
                .filter(|&gap| gap <= longest)
                .unwrap_or(0);
        });
        ControlFlow::Continue(())
    });
    covered as f64 / line.duration().max(1) as f64
}

/// Like [`detect::plan`], but changes the line's threshold if that decodes clearly more of it.
pub fn plan(line: &mut Line, args: &Args) -> Option<Plan> {
    let mut plan = detect::plan(line, args);
    let is_open = args.threshold.is_none() && args.hysteresis.is_none();
    let Some(swing) = line
        .swing()
        .filter(|_| is_open && args.code != Some(Code::Manchester))
    else {
        return plan;
    };
    let (mut best, mut threshold) = (coverage(line, plan), line.threshold);
    for step in STEPS {
        if best > 0.95 {
            break;
        }
        line.threshold = Threshold::Step {
            size: swing * step,
            memory_ns: MEMORY_NS,
        };
        let other = detect::plan(line, args);
        let covered = coverage(line, other);
        if covered > best + 0.03 {
            (plan, best, threshold) = (other, covered, line.threshold);
        }
    }
    line.threshold = threshold;
    plan
}
