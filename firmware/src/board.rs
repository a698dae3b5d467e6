//! The nRF51 of a BBC micro:bit v1. A port to another chip replaces this module.

#![expect(unsafe_code, reason = "registers and interrupt masks")]

mod clock;
mod uart;

pub use clock::{Clock, Stamp};
pub use uart::Uart;

use cortex_m::peripheral::{NVIC, SCB};
use cortex_m_rt::exception;
use nrf51_pac::{CLOCK, Interrupt, Peripherals, RNG};

/// The drivers, running.
pub struct Board {
    pub clock: Clock,
    pub uart: Uart,
    /// From thermal noise, so it differs from boot to boot.
    pub random: u16,
}

impl Board {
    /// Starts the crystal, the drivers and their interrupts. Call it once.
    pub fn start() -> Self {
        // SAFETY: nothing else takes the peripherals, and no interrupt is enabled yet.
        let chip = unsafe { Peripherals::steal() };
        start_crystal(&chip.CLOCK);
        let board = Self {
            random: u16::from_le_bytes([random_byte(&chip.RNG), random_byte(&chip.RNG)]),
            clock: Clock::start(chip.TIMER0),
            uart: Uart::start(chip.UART0, &chip.GPIO),
        };
        // SAFETY: no critical section relies on these being masked.
        unsafe {
            NVIC::unmask(Interrupt::TIMER0);
            NVIC::unmask(Interrupt::UART0);
        }
        board
    }
}

/// Restarts the chip.
pub fn reset() -> ! {
    SCB::sys_reset()
}

#[exception(trampoline = false)]
unsafe fn HardFault() -> ! {
    reset()
}

/// Sleeps until the next interrupt if `idle`. A masked interrupt still ends the sleep, so none is
/// missed between the test and the `wfi`.
fn sleep_if(idle: impl FnOnce() -> bool) {
    cortex_m::interrupt::free(|_| {
        if idle() {
            cortex_m::asm::wfi();
        }
    });
}

/// The RC oscillator is too far off for a baud rate or a sampling rate.
fn start_crystal(clock: &CLOCK) {
    // SAFETY: 1 triggers a task.
    clock.tasks_hfclkstart.write(|w| unsafe { w.bits(1) });
    while clock.events_hfclkstarted.read().bits() == 0 {}
}

fn random_byte(rng: &RNG) -> u8 {
    rng.config.write(|w| w.dercen().enabled());
    rng.events_valrdy.reset();
    // SAFETY: 1 triggers a task.
    rng.tasks_start.write(|w| unsafe { w.bits(1) });
    while rng.events_valrdy.read().bits() == 0 {}
    // SAFETY: as above.
    rng.tasks_stop.write(|w| unsafe { w.bits(1) });
    rng.value.read().value().bits()
}
