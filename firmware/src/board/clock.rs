//! The time, and sleep, from TIMER0 counting microseconds.

use nrf51_pac::{TIMER0, interrupt, timer0::RegisterBlock};
use tdma_mac::{Instant, Micros, TickCounter};

use super::sleep_if;

type Counter = TickCounter<1_000_000, 32>;

/// The uses of the capture and compare registers.
const ALARM: usize = 0;
const MAIN_READING: usize = 1;
const INTERRUPT_READING: usize = 2;

/// The counter turns in 71 minutes, and must be read in each turn.
const LONGEST_SLEEP: Micros = Micros::from_millis(60_000);

/// A reading of the counter, which [`Clock::at`] turns into a time.
#[derive(Clone, Copy)]
pub struct Stamp(pub(super) u32);

impl Stamp {
    /// For interrupt handlers, which all have one priority and so can share a register.
    pub(super) fn in_interrupt() -> Self {
        Self(capture(INTERRUPT_READING))
    }
}

/// The time since boot.
pub struct Clock(Counter);

impl Clock {
    /// Its resolution.
    pub const TICK: Micros = Counter::TICK;

    pub(super) fn start(timer: TIMER0) -> Self {
        timer.bitmode.write(|w| w.bitmode()._32bit());
        // SAFETY: the prescaler may be 0 to 9. 16 MHz / 2^4 is 1 MHz.
        timer.prescaler.write(|w| unsafe { w.prescaler().bits(4) });
        timer.intenset.write(|w| w.compare0().set());
        // SAFETY: 1 triggers a task.
        timer.tasks_start.write(|w| unsafe { w.bits(1) });
        Self(Counter::new(0))
    }

    pub fn now(&mut self) -> Instant {
        self.read().0
    }

    /// The time of a stamp from the last 71 minutes.
    pub fn at(&mut self, stamp: Stamp) -> Instant {
        let (now, reading) = self.read();
        let age = reading.wrapping_sub(stamp.0);
        Instant::from_micros(now.as_micros().saturating_sub(age.into()))
    }

    /// Sleeps until `deadline` or an interrupt, unless `has_work` says that one has come already.
    pub fn sleep(&mut self, deadline: Option<Instant>, has_work: impl FnOnce() -> bool) {
        let (now, reading) = self.read();
        let wait = deadline.map_or(LONGEST_SLEEP, |due| due.since(now).min(LONGEST_SLEEP));
        // SAFETY: any count is valid.
        registers().cc[ALARM].write(|w| unsafe { w.bits(reading.wrapping_add(wait.0)) });
        // An alarm that was set too late would not ring until the counter's next turn.
        sleep_if(|| !has_work() && capture(MAIN_READING).wrapping_sub(reading) < wait.0);
    }

    fn read(&mut self) -> (Instant, u32) {
        let reading = capture(MAIN_READING);
        (self.0.now(reading), reading)
    }
}

fn registers() -> &'static RegisterBlock {
    // SAFETY: the block is always mapped, and `Clock` has taken the peripheral for this module.
    unsafe { &*TIMER0::ptr() }
}

#[inline(always)]
fn capture(register: usize) -> u32 {
    // SAFETY: 1 triggers a task.
    registers().tasks_capture[register].write(|w| unsafe { w.bits(1) });
    registers().cc[register].read().bits()
}

#[interrupt]
fn TIMER0() {
    registers().events_compare[ALARM].reset();
}
