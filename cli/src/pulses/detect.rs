//! Settles what the flags leave open, by running every plausible receiver over the line.

use std::ops::ControlFlow;

use ppm_pcm::{Level, Polarity};

use super::Args;
use super::args::Form;
use super::code::Code;
use super::input::Line;
use super::receiver::{Follows, Plan, Receiver, Record};
use super::timing::{self, Timing};

/// The trials stop once one of them has accounted for this many edges.
const ENOUGH_EDGES: u64 = 20_000;
/// A fifth of the narrowest PPM pulse.
const PPM_GLITCH: u32 = 16_000;

/// More bits in a row than hiss makes by chance.
const SURE_BURST: usize = 48;

#[derive(Default)]
struct Tally {
    results: u64,
    faults: u64,
    /// The edges that the results account for, roughly.
    edges: u64,
    streak: u64,
    longest_streak: u64,
    last_word: Option<u64>,
    longest_burst: usize,
    /// Bursts after a quiet line that open with a zero, and with a one.
    openings: [u64; 2],
}

impl Tally {
    fn add(&mut self, record: Record<'_>, plan: &Plan) {
        self.edges += match record {
            Record::Fault(_) => {
                (self.faults, self.streak) = (self.faults + 1, 0);
                return;
            }
            Record::Frame(frame) => {
                let extra_pulses = match plan.code {
                    Code::Ppm1 => 0,
                    Code::Ppm2 => 2,
                    _ => 1,
                };
                2 * (frame.channels().len() as u64 + extra_pulses)
            }
            Record::Word(word) => {
                // The end of a word goes unchecked only on proof that the sender does not rest.
                let previous = self.last_word.replace(word.at);
                let close = previous.is_some_and(|at| word.at - at < 67 * u64::from(word.tau));
                if plan.back_to_back && !close {
                    return;
                }
                48
            }
            Record::Bits(burst) => {
                if burst.follows == Follows::Quiet && burst.bits.len() >= 4 {
                    self.openings[usize::from(burst.bits.starts_with('1'))] += 1;
                }
                self.longest_burst = self.longest_burst.max(burst.bits.len());
                burst.bits.len() as u64 * 3 / 2
            }
        };
        self.results += 1;
        self.streak += 1;
        self.longest_streak = self.longest_streak.max(self.streak);
    }

    /// Noise makes a frame now and then, but not three in a row.
    fn is_credible(&self) -> bool {
        self.longest_streak >= 3 || (self.results > 0 && self.faults <= 2 * self.results)
    }
}

/// Gives each plan's tally, and the number of edges that were tried.
fn try_plans(line: &mut Line, plans: &[Plan]) -> (Vec<Tally>, u64) {
    let mut trials: Vec<_> = plans
        .iter()
        .map(|plan| (plan, Receiver::new(plan), Tally::default()))
        .collect();
    let (mut count, mut enough) = (0, false);
    line.preview(|edge| {
        count += 1;
        for (plan, receiver, tally) in &mut trials {
            receiver.edge(edge, &mut |record| tally.add(record, plan));
            enough |= tally.edges >= ENOUGH_EDGES && tally.is_credible();
        }
        if enough {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    let end = if enough { 0 } else { line.duration() };
    let tallies = trials.into_iter().map(|(plan, mut receiver, mut tally)| {
        receiver.finish(end, &mut |record| tally.add(record, plan));
        tally
    });
    (tallies.collect(), count)
}

/// `None` if nothing on the line looks like the code asked for, or like any.
pub fn plan(line: &mut Line, args: &Args) -> Option<Plan> {
    let given = |code| Plan {
        code,
        polarity: args.polarity().unwrap_or_default(),
        channels: args.channels.or(Code::channels(code)),
        tau: args.tau,
        pulses: None,
        glitch: args.glitch.unwrap_or(0),
        back_to_back: false,
        shape: args.shape,
    };
    let timing = args
        .code
        .is_none_or(|code| !code.is_ppm())
        .then(|| timing::measure(line));
    let mut plans = Vec::new();
    for code in [Code::Cppm, Code::Ppm2, Code::Fetal, Code::Ppm1, Code::Pcm] {
        if args
            .code
            .map_or(args.check_against(code).is_ok(), |asked| asked == code)
        {
            match &timing {
                Some(timing) if code == Code::Pcm => {
                    plans.extend(pcm_plans(given(code), timing, args))
                }
                _ => plans.extend(ppm_plans(given(code), args)),
            }
        }
    }
    if !plans.is_empty() {
        let (tallies, edges) = try_plans(line, &plans);
        // Words are long enough to be their own proof.
        let credible = |plan: &Plan, tally: &Tally| match args.code {
            _ if plan.code == Code::Pcm => tally.results > 0,
            _ if line.is_noise() => tally.longest_streak >= 3,
            Some(_) => tally.is_credible(),
            None => tally.is_credible() && (tally.edges * 4 >= edges || tally.longest_streak >= 20),
        };
        let best = (plans.iter().zip(&tallies).rev())
            .filter(|(plan, tally)| credible(plan, tally))
            .max_by_key(|(plan, tally)| {
                tally.edges
                    * if plan.code.is_ppm() && plan.glitch > 0 {
                        4
                    } else {
                        5
                    }
            });
        if let Some((&plan, _)) = best {
            return Some(plan);
        } else if args.code.is_some() {
            // Its errors will say what is wrong, unless even the number of channels is unknown.
            let known = given(plans[0].code).channels.is_some() || plans[0].code == Code::Pcm;
            return (known && !line.is_noise()).then_some(plans[0]);
        }
    }
    manchester_plan(line, given(Code::Manchester), &timing?, args)
}

/// Of plans that do equally well the first wins, so the plainest come first.
fn ppm_plans(given: Plan, args: &Args) -> Vec<Plan> {
    let mut plans = Vec::new();
    for glitch in args
        .glitch
        .map_or(vec![0, PPM_GLITCH], |glitch| vec![glitch])
    {
        for polarity in [Polarity::Normal, Polarity::Inverted] {
            if args.polarity().is_none_or(|asked| asked == polarity) {
                let counts = given.channels.map_or(1..=16, |count| count..=count);
                plans.extend(counts.map(|n| Plan {
                    glitch,
                    polarity,
                    channels: Some(n),
                    ..given
                }));
            }
        }
    }
    plans
}

fn pcm_plans(given: Plan, timing: &Timing, args: &Args) -> Vec<Plan> {
    let glitch = args
        .glitch
        .or(args.tau.or(timing.tau_of_levels).map(|tau| tau / 5));
    let levels = [
        given,
        Plan {
            glitch: glitch.unwrap_or(0),
            ..given
        },
    ];
    let pulses = Plan {
        pulses: Some(timing.narrow),
        ..given
    };
    let pulses = [
        pulses,
        Plan {
            back_to_back: true,
            ..pulses
        },
    ];
    match args.form {
        Some(Form::Levels) => levels.into(),
        Some(Form::EdgePulses) => pulses.into(),
        None if timing.always_narrow => [pulses, levels].concat(),
        None => [levels, pulses].concat(),
    }
}

fn manchester_plan(line: &mut Line, mut plan: Plan, timing: &Timing, args: &Args) -> Option<Plan> {
    if args
        .form
        .map_or(timing.always_narrow, |form| form == Form::EdgePulses)
    {
        plan.pulses = Some(timing.narrow);
        plan.tau = Some(args.tau.or(timing.tau_of_pulses)?);
    } else {
        let tau = args.tau.or(timing.tau_of_levels)?;
        (plan.tau, plan.glitch) = (Some(tau), args.glitch.unwrap_or(tau / 5));
    }
    if args.tau.is_none()
        && line.is_noise()
        && try_plans(line, &[plan]).0[0].longest_burst < SURE_BURST
    {
        return None;
    }
    // Nothing in the code says which way up it is. But bursts begin with a start bit of one, so a
    // line that rests high and opens each with a zero is active low, as DALI is.
    if args.polarity().is_none() && plan.pulses.is_none() && timing.idle == Level::High {
        let [zeros, ones] = try_plans(line, &[plan]).0[0].openings;
        if zeros >= 2 && zeros > 9 * ones {
            plan.polarity = Polarity::Inverted;
        }
    }
    Some(plan)
}
