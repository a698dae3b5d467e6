use super::Word;
use crate::edge::interval;
use crate::manchester::{Clock, Phase};
use crate::{Edge, Error, Fault, Level};

type Output = Option<Result<Received, Fault>>;

/// The last intervals of a preamble's 23, which must be even and which give tau.
const WINDOW: usize = 16;
/// More edges outside a word than a preamble explains.
const TOO_MANY_STRAYS: u8 = 33;

// From the preamble's last edge to the start bit, in tenths of tau. The nominal time is 90.
const SHORTEST_SILENCE: u8 = 55;
const LONGEST_SILENCE: u8 = 140;
/// Below this, a false pulse in the silence may have been taken for the start bit.
const SURE_SILENCE: u8 = 75;

/// The settings of a [`Decoder`]. The default suits any sender that rests between words.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Settings {
    /// If set, a preamble counts only if its tau is within a quarter of this many ticks. Tau itself
    /// is always measured from the preamble.
    pub tau: Option<u32>,
    /// The sender leaves less than 2 tau between a word and the next preamble. The end of a word
    /// is then not checked, so with edge-pulse input a lost or extra pulse can invert later bits.
    pub back_to_back: bool,
}

impl Settings {
    /// The default, for use in a constant.
    pub const DEFAULT: Self = Self {
        tau: None,
        back_to_back: false,
    };
}

/// A word as it arrived.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Received {
    /// When the start bit began, in ticks.
    pub at: u64,
    /// The address and data.
    pub word: Word,
    /// The half-bit time of its preamble, in ticks.
    pub tau: u32,
}

/// A word in progress.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Body {
    at: u64,
    clock: Clock,
    phase: Phase,
    active: bool,
    bits: u16,
    count: u8,
    /// By how much each of the last two intervals was too long.
    excess: (i64, i64),
    check_end: bool,
}

impl Body {
    fn step(&mut self, ticks: u32) -> Result<(), Error> {
        let (halves, excess) = match self.clock.classify(ticks, self.active) {
            Err(Error::TooLong) if self.clock.reaches(ticks, SHORTEST_SILENCE) => {
                return Err(Error::WordLength);
            }
            other => other?,
        };
        // After the last middle, only the edge that brings a zero back to rest may come.
        if self.count == 16 && !(self.active && halves == 1) {
            return Err(Error::WordLength);
        }
        // A false pulse can cut two half-bits into three intervals that each pass for one.
        let (older, old) = self.excess;
        if !self.clock.tolerates(older + old + excess) {
            return Err(Error::Violation);
        }
        self.excess = (old, excess);
        self.phase = self.phase.after(halves)?;
        if self.phase == Phase::Middle {
            self.bits = (self.bits << 1) | u16::from(self.active);
            self.count += 1;
        }
        self.active = !self.active;
        Ok(())
    }

    fn received(&self) -> Received {
        let [address, data] = self.bits.to_be_bytes();
        Received {
            at: self.at,
            word: Word {
                address: address & 0x7f,
                data,
            },
            tau: self.clock.half(),
        }
    }
}

/// Turns edges into words. Tau and polarity are learnt from each preamble.
///
/// With levels, call [`edge`](Self::edge): a word comes out in the middle of its last bit. With one
/// pulse for each transition, call [`pulse`](Self::pulse) and also [`poll`](Self::poll): a lost
/// pulse then inverts every later bit, which shows only in how the word ends, so the word comes out
/// 1.5 tau after its end. So does one whose silence was unusually short.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Decoder {
    settings: Settings,
    last: Option<u64>,
    level: Option<Level>,
    /// The latest intervals, in a ring whose oldest is at `oldest`.
    window: [u32; WINDOW],
    oldest: u8,
    body: Option<Body>,
    /// Edges that no word accounts for, and the time of the first. `None` after a fault.
    strays: Option<(u8, u64)>,
}

impl Decoder {
    /// A decoder that waits for a preamble.
    pub const fn new(settings: Settings) -> Self {
        Self {
            settings,
            last: None,
            level: None,
            window: [0; WINDOW],
            oldest: 0,
            body: None,
            strays: Some((0, 0)),
        }
    }

    /// Takes the next edge, of either direction.
    pub fn edge(&mut self, Edge { at, level }: Edge) -> Output {
        let repeated = self.level.replace(level) == Some(level);
        self.transition(at, repeated, false)
    }

    /// Takes a pulse that marks a transition.
    pub fn pulse(&mut self, at: u64) -> Output {
        self.transition(at, false, true)
    }

    /// Tells the decoder that there has been no edge until `now`, which may complete a word.
    pub fn poll(&mut self, now: u64) -> Output {
        let quiet = interval(self.last?, now);
        let body = self.body.take_if(|body| {
            let wait = if body.phase == Phase::Middle { 25 } else { 15 };
            body.count == 16 && !body.active && body.clock.reaches(quiet, wait)
        })?;
        self.deliver(&body)
    }

    /// Ends the input at `now`, gives the last word if it is whole, and starts afresh.
    pub fn finish(&mut self, now: u64) -> Output {
        let Self { body, last, .. } = core::mem::replace(self, Self::new(self.settings));
        let (body, at) = (body?, last?);
        let stopped = body.clock.reaches(interval(at, now), 25);
        if body.count == 16 && !(body.active && stopped) {
            return Some(Ok(body.received()));
        }
        stopped.then_some(Err(Fault {
            at,
            error: Error::WordLength,
        }))
    }

    fn deliver(&mut self, body: &Body) -> Output {
        // A word of equal bits must not pass for the next preamble.
        self.window = [0; WINDOW];
        self.strays = Some((0, 0));
        Some(Ok(body.received()))
    }

    fn lose(&mut self, at: u64, error: Error) -> Output {
        self.strays = None;
        Some(Err(Fault { at, error }))
    }

    fn transition(&mut self, at: u64, repeated: bool, pulses: bool) -> Output {
        let ended = self.poll(at);
        let ticks = self.last.replace(at).map_or(0, |last| interval(last, at));
        let mut output = match self.body.take() {
            Some(_) if repeated => self.lose(at, Error::MissedEdge),
            Some(mut body) => match body.step(ticks) {
                Err(error) => self.lose(at, error),
                Ok(()) if body.count == 16 && !body.check_end => return self.deliver(&body),
                Ok(()) => {
                    self.body = Some(body);
                    None
                }
            },
            None => ended,
        };
        // The search goes on inside a word, in case what began that word was no preamble.
        if let Some(clock) = self.preamble_before(ticks).filter(|_| !repeated) {
            let doubtful = pulses || !clock.reaches(ticks, SURE_SILENCE);
            self.body = Some(Body {
                at,
                clock,
                phase: Phase::Boundary,
                active: true,
                bits: 0,
                count: 0,
                excess: (0, 0),
                check_end: doubtful && !self.settings.back_to_back,
            });
        } else if self.body.is_none() {
            let stray = self.stray(at);
            output = output.or(stray);
        }
        if let Some(slot) = self.window.get_mut(usize::from(self.oldest)) {
            *slot = ticks;
        }
        self.oldest = self.oldest.wrapping_add(1) % WINDOW as u8;
        output
    }

    fn stray(&mut self, at: u64) -> Output {
        let (count, first) = self.strays.as_mut()?;
        *count = count.saturating_add(1);
        // The very first may be the edge that closes the word before.
        if *count <= 2 {
            *first = at;
        }
        let (count, first) = (*count, *first);
        if count < TOO_MANY_STRAYS {
            None
        } else {
            self.lose(first, Error::NoPreamble)
        }
    }

    /// The sender's clock, if the latest intervals are a preamble and `silence` fits it.
    fn preamble_before(&self, silence: u32) -> Option<Clock> {
        // Spares nearly every edge the sums below.
        if silence / 3 < *self.window.first()? {
            return None;
        }
        // The newest interval, just before the oldest in the ring, is an active one.
        let (mut active, mut idle) = (0, 0);
        for (index, &ticks) in (0..WINDOW as u8).zip(&self.window) {
            let sum = if index % 2 == self.oldest % 2 {
                &mut idle
            } else {
                &mut active
            };
            *sum += u64::from(ticks);
        }
        let clock = Clock::measured(active, idle);
        let even = |&ticks: &u32| clock.reaches(ticks, 5) && !clock.reaches(ticks, 15);
        let fits = clock.reaches(silence, SHORTEST_SILENCE)
            && !clock.reaches(silence, LONGEST_SILENCE)
            && self
                .settings
                .tau
                .is_none_or(|tau| clock.half().abs_diff(tau) <= tau / 4)
            && self.window.iter().all(even);
        fits.then_some(clock)
    }
}
