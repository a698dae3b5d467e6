use super::{Format, Frame, MAX_CHANNELS, Settings};
use crate::edge::interval;
use crate::{Edge, Error, Fault, Level};

type Output = Option<Result<Frame, Fault>>;

/// Frames in a row that must agree on the number of CPPM channels. Two are too few: a lost pulse
/// can pass for a sync gap and cut one frame into equal halves.
const FRAMES_TO_LEARN: u8 = 3;

/// Turns edges into frames.
///
/// Call [`edge`](Self::edge) for every edge or, if the timer captures only one direction,
/// [`pulse`](Self::pulse) for every pulse. A frame is held until the sync after it proves that it
/// has neither lost nor gained a pulse, so it comes out with a later edge, or sooner from
/// [`poll`](Self::poll). Each loss of sync gives one [`Fault`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Decoder {
    settings: Settings,
    level: Option<Level>,
    /// The latest pulse's leading edge and, once seen, its trailing edge.
    lead: Option<u64>,
    trail: Option<u64>,
    /// The frame being received.
    open: Option<Frame>,
    /// A whole frame, which a pulse too soon after it would still discredit.
    held: Option<Frame>,
    /// A fault that came together with a frame, and goes out on the next call.
    queued: Option<Fault>,
    in_sync: bool,
    after_sync_gap: bool,
    /// The channel count of the latest CPPM frames, and how many in a row had it.
    streak: (u8, u8),
}

impl Decoder {
    /// A decoder that waits for its first sync.
    pub const fn new(settings: Settings) -> Self {
        Self {
            settings,
            level: None,
            lead: None,
            trail: None,
            open: None,
            held: None,
            queued: None,
            in_sync: false,
            after_sync_gap: false,
            streak: (0, 0),
        }
    }

    /// Takes the next edge, of either direction.
    pub fn edge(&mut self, Edge { at, level }: Edge) -> Output {
        let released = self.release(at);
        let repeated = self.level.replace(level) == Some(level);
        let missed = if repeated {
            self.lose(at, Error::MissedEdge)
        } else {
            None
        };
        let fault = if level == self.settings.polarity.active() {
            self.leading(at)
        } else {
            self.trailing(at, repeated)
        };
        self.in_order(released, missed.or(fault))
    }

    /// Takes the leading edge of the next pulse. Pulses are assumed to be [`Settings::pulse`] wide.
    /// For CPPM, whose pulses are all alike, either edge will do.
    pub fn pulse(&mut self, at: u64) -> Output {
        self.level = None;
        let released = self.release(at);
        let fault = self.leading(at);
        self.in_order(released, fault)
    }

    /// Tells the decoder that there has been no edge until `now`. This changes only how soon
    /// results come, except that a call before the first edge lets the quiet since then count as a
    /// CPPM sync gap.
    pub fn poll(&mut self, now: u64) -> Output {
        if self.settings.format == Format::Cppm {
            self.lead.get_or_insert(now);
        }
        let released = self.release(now);
        self.in_order(released, None)
    }

    /// Ends the input at `now`, gives the last frame if it is whole, and starts afresh.
    pub fn finish(&mut self, now: u64) -> Output {
        let last = self
            .poll(now)
            .or_else(|| self.held.or_else(|| self.unclosed(now)).map(Ok));
        *self = Self::new(self.settings);
        last
    }

    /// A fixed-rate frame with no sync after it is whole if its cycle has run out in silence.
    fn unclosed(&self, now: u64) -> Option<Frame> {
        let (frame, lead) = (self.open?, self.lead?);
        let shortest = self.settings.cycle_limits().min;
        let ran_out = interval(frame.at, lead) < shortest && interval(frame.at, now) >= shortest;
        (self.settings.format == Format::TwoChannel && frame.len == 2 && ran_out).then_some(frame)
    }

    fn in_order(&mut self, released: Output, fault: Option<Fault>) -> Output {
        match self.queued.take().map(Err).or(released) {
            None => fault.map(Err),
            first => {
                self.queued = fault;
                first
            }
        }
    }

    fn lose(&mut self, at: u64, error: Error) -> Option<Fault> {
        self.open = None;
        self.held = None;
        core::mem::take(&mut self.in_sync).then_some(Fault { at, error })
    }

    fn begin(&mut self, at: u64) {
        self.open = Some(Frame::empty(at));
        self.in_sync = true;
    }

    /// The time since the latest pulse ended.
    fn gap(&self, lead: u64, now: u64) -> u32 {
        let assumed = lead.saturating_add(self.settings.pulse.into());
        interval(self.trail.unwrap_or(assumed), now)
    }

    /// Gives the frame that the quiet until `now` confirms.
    fn release(&mut self, now: u64) -> Output {
        let lead = self.lead?;
        if self.level == Some(self.settings.polarity.active()) {
            return None;
        }
        let Settings {
            sync_limits,
            value_limits,
            ..
        } = self.settings;
        let confirmed = match self.settings.format {
            Format::Cppm if interval(lead, now) >= sync_limits.min => return self.close_cppm(lead),
            Format::Cppm => false,
            Format::OneChannel => self.gap(lead, now) >= value_limits.min,
            Format::TwoChannel | Format::Fetal => self.gap(lead, now) > sync_limits.max,
        };
        self.held.take_if(|_| confirmed).map(Ok)
    }

    fn close_cppm(&mut self, last_pulse: u64) -> Output {
        let frame = self.open.take()?;
        if self.settings.channels.is_none() {
            let (count, times) = self.streak;
            let times = if count == frame.len {
                times.saturating_add(1)
            } else {
                1
            };
            self.streak = (frame.len, times);
            if times < FRAMES_TO_LEARN || frame.len == 0 {
                return None;
            }
            self.settings.channels = Some(frame.len);
        }
        if self.settings.channels == Some(frame.len) {
            Some(Ok(frame))
        } else {
            self.lose(last_pulse, Error::ChannelCount).map(Err)
        }
    }

    fn trailing(&mut self, at: u64, repeated: bool) -> Option<Fault> {
        self.trail = Some(at);
        match self.lead {
            // Before the first edge, `lead` may hold the time of a poll: nothing is in sync then,
            // so no fault comes of it.
            Some(lead) if !repeated => {
                self.settings.pulse_limits.check(interval(lead, at)).err()?;
                self.lose(at, Error::PulseWidth)
            }
            _ => {
                self.lead = Some(at.saturating_sub(self.settings.pulse.into()));
                None
            }
        }
    }

    fn leading(&mut self, at: u64) -> Option<Fault> {
        let fault = match (self.settings.format, self.lead) {
            (Format::OneChannel, None) => {
                self.begin(at);
                None
            }
            (_, None) => None,
            (Format::OneChannel, Some(lead)) => self.one_channel(self.gap(lead, at), at),
            (Format::Cppm, Some(lead)) => self.cppm(interval(lead, at), at),
            (Format::TwoChannel | Format::Fetal, Some(lead)) => self.synced(lead, at),
        };
        self.lead = Some(at);
        self.trail = None;
        fault
    }

    fn one_channel(&mut self, gap: u32, at: u64) -> Option<Fault> {
        // Either pulse around a short gap may be the false one, so neither begins a frame.
        if gap < self.settings.value_limits.min {
            return self.lose(at, Error::TooShort);
        }
        let fault = self.value(gap, 1, at);
        self.held = self.open;
        self.begin(at);
        fault
    }

    fn cppm(&mut self, period: u32, at: u64) -> Option<Fault> {
        if self.settings.sync_limits.check(period).is_ok() {
            self.begin(at);
            return None;
        }
        self.value(
            period,
            self.settings.channels.unwrap_or(MAX_CHANNELS as u8),
            at,
        )
    }

    /// A pulse of the formats whose cycle opens with two pulses close together.
    fn synced(&mut self, lead: u64, at: u64) -> Option<Fault> {
        let fixed_rate = self.settings.format == Format::TwoChannel;
        let gaps = if fixed_rate { 3 } else { 2 };
        let gap = self.gap(lead, at);
        let is_sync = gap <= self.settings.sync_limits.max;
        let after_sync_gap = core::mem::replace(&mut self.after_sync_gap, is_sync);
        if !is_sync {
            return self.value(gap, gaps, at);
        }
        // Of three pulses close together, there is no telling which two are the sync.
        if after_sync_gap || gap < self.settings.sync_limits.min {
            return self.lose(at, Error::TooShort);
        }
        let cycle = self.settings.cycle_limits();
        let fault = match self.open {
            Some(frame) if frame.len != gaps => self.lose(lead, Error::ChannelCount),
            Some(frame) if fixed_rate && cycle.check(interval(frame.at, lead)).is_err() => {
                self.lose(lead, Error::CycleLength)
            }
            whole => {
                self.held = whole.map(|mut frame| {
                    frame.len = 2;
                    if let Some(filler) = frame.values.get_mut(2) {
                        *filler = 0;
                    }
                    frame
                });
                None
            }
        };
        self.begin(lead);
        fault
    }

    fn value(&mut self, ticks: u32, limit: u8, at: u64) -> Option<Fault> {
        let frame = self.open.as_mut()?;
        // The filler is no channel: the length of the cycle is what bounds it.
        let is_filler = self.settings.format == Format::TwoChannel && frame.len == 2;
        let in_range = if is_filler {
            Ok(())
        } else {
            self.settings.value_limits.check(ticks)
        };
        let error = in_range.and_then(|()| frame.push(ticks, limit)).err()?;
        self.lose(at, error)
    }
}
