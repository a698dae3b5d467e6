use super::{Clock, Phase};
use crate::edge::interval;
use crate::{Edge, Error, Fault, Polarity};

/// The quiet that ends a burst, in tenths of a half-bit. One lost pulse leaves at most 6 half-bits.
const IDLE_TENTHS: u8 = 65;

/// What a [`Decoder`] found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Event {
    /// A bit.
    Bit {
        /// When its first half began, in ticks.
        at: u64,
        /// True for a one.
        value: bool,
    },
    /// The line went quiet: the bits so far are one burst.
    End,
    /// The code was broken. Later bits do not follow on from earlier ones, and the bits since the
    /// last change of value may be wrong.
    Fault(Fault),
}

/// The events that one call to a [`Decoder`] gave, in order.
#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Events {
    /// Equal bits, whose value was open until now.
    run: u32,
    run_value: bool,
    run_at: u64,
    bit_time: u64,
    last: Option<Event>,
}

impl Events {
    fn one(event: Option<Event>) -> Self {
        Self {
            last: event,
            ..Self::default()
        }
    }
}

impl Iterator for Events {
    type Item = Event;

    fn next(&mut self) -> Option<Event> {
        let Some(left) = self.run.checked_sub(1) else {
            return self.last.take();
        };
        let at = self.run_at;
        self.run = left;
        self.run_at = at.saturating_add(self.bit_time);
        Some(Event::Bit {
            at,
            value: self.run_value,
        })
    }
}

#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum State {
    Idle,
    /// Only half-bit intervals so far, so any edge may be a middle or a boundary.
    Unsure {
        first: u64,
        first_active: bool,
        intervals: u32,
        after_fault: bool,
    },
    Locked(Phase),
}

/// Turns edges into bits, following the sender's clock and duty cycle.
///
/// A burst may begin with either half of a bit. Its opening run of equal bits therefore comes out
/// when the first different bit shows where the middles are. A burst whose bits are all equal never
/// shows that, and is taken to open with the same bit as the burst before it, or else with a one.
///
/// Put a [`Deglitch`](crate::Deglitch) in front if the line has spikes.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Decoder {
    nominal: u32,
    polarity: Polarity,
    clock: Clock,
    state: State,
    /// The latest edge: its time, and whether it led to the active level.
    last: (u64, bool),
    opening_bit: bool,
}

impl Decoder {
    /// A decoder for half-bits of about `half_bit` ticks. It follows a sender up to 25% off.
    pub const fn new(half_bit: u32, polarity: Polarity) -> Self {
        Self {
            nominal: half_bit,
            polarity,
            clock: Clock::new(half_bit),
            state: State::Idle,
            last: (0, false),
            opening_bit: true,
        }
    }

    /// The sender's half-bit time as recovered so far, in ticks.
    pub fn half_bit(&self) -> u32 {
        self.clock.half()
    }

    /// Takes the next edge.
    pub fn edge(&mut self, Edge { at, level }: Edge) -> Events {
        let ended = self.poll(at);
        self.step(at, level == self.polarity.active(), ended)
    }

    /// Takes a pulse that marks a transition. The first of a burst is taken as a rise.
    pub fn pulse(&mut self, at: u64) -> Events {
        let ended = self.poll(at);
        let active = match self.state {
            State::Idle => self.polarity == Polarity::Normal,
            _ => !self.last.1,
        };
        self.step(at, active, ended)
    }

    /// Tells the decoder that there has been no edge until `now`, which may end a burst.
    pub fn poll(&mut self, now: u64) -> Events {
        if self.clock.reaches(interval(self.last.0, now), IDLE_TENTHS) {
            self.finish()
        } else {
            Events::default()
        }
    }

    /// Ends the burst, as at the end of the input.
    pub fn finish(&mut self) -> Events {
        match core::mem::replace(&mut self.state, State::Idle) {
            State::Locked(_) => Events::one(Some(Event::End)),
            // A lone edge or pulse is no burst.
            State::Unsure {
                first,
                first_active,
                intervals: intervals @ 2..,
                after_fault: false,
            } => {
                let from_middle = first_active != self.opening_bit;
                self.run(
                    (first, self.last.0),
                    intervals,
                    from_middle,
                    self.opening_bit,
                    Event::End,
                )
            }
            State::Idle | State::Unsure { .. } => Events::default(),
        }
    }

    fn step(&mut self, at: u64, active: bool, ended: Events) -> Events {
        let (before, was_active) = core::mem::replace(&mut self.last, (at, active));
        if let State::Idle = self.state {
            self.restart(false);
            return ended;
        }
        if active == was_active {
            return self.fault(Error::MissedEdge);
        }
        let (halves, excess) = match self.clock.classify(interval(before, at), was_active) {
            Ok(found) => found,
            Err(error) => return self.fault(error),
        };
        self.clock.track(excess, was_active, self.nominal);
        let bit = Event::Bit {
            at: at.saturating_sub(self.half_bit().into()),
            value: was_active,
        };
        match &mut self.state {
            State::Locked(phase) => match phase.after(halves) {
                Ok(next) => {
                    *phase = next;
                    Events::one((next == Phase::Middle).then_some(bit))
                }
                Err(error) => self.fault(error),
            },
            State::Unsure { intervals, .. } if halves == 1 => {
                *intervals = intervals.saturating_add(1);
                Events::default()
            }
            &mut State::Unsure {
                first,
                intervals,
                after_fault,
                ..
            } => {
                self.state = State::Locked(Phase::Middle);
                if !after_fault {
                    self.opening_bit = !was_active;
                }
                self.run(
                    (first, before),
                    intervals,
                    intervals % 2 == 0,
                    !was_active,
                    bit,
                )
            }
            State::Idle => Events::default(),
        }
    }

    /// The equal bits in the `intervals` half-bits between two edges, followed by `then`.
    fn run(
        &self,
        (first, last): (u64, u64),
        intervals: u32,
        from_middle: bool,
        value: bool,
        then: Event,
    ) -> Events {
        let half = u64::from(self.half_bit());
        let twice_span = last.saturating_sub(first).saturating_mul(2);
        Events {
            run: if from_middle {
                intervals / 2 + 1
            } else {
                intervals.div_ceil(2)
            },
            run_value: value,
            run_at: first.saturating_sub(if from_middle { half } else { 0 }),
            bit_time: twice_span.checked_div(intervals.into()).unwrap_or(0),
            last: Some(then),
        }
    }

    fn restart(&mut self, after_fault: bool) {
        let (first, first_active) = self.last;
        self.state = State::Unsure {
            first,
            first_active,
            intervals: 0,
            after_fault,
        };
    }

    fn fault(&mut self, error: Error) -> Events {
        let reported = matches!(
            self.state,
            State::Unsure {
                after_fault: true,
                ..
            }
        );
        // Noise drags the clock anywhere, so a second fault with no bit between starts it afresh.
        if reported {
            self.clock = Clock::new(self.nominal);
        }
        self.restart(true);
        Events::one((!reported).then_some(Event::Fault(Fault {
            at: self.last.0,
            error,
        })))
    }
}
