//! UART0 at 115,200 baud, 8N1, on the pins of the micro:bit's USB bridge.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicU8, AtomicU32};

use am_framing::stuffing::FLAG;
use nrf51_pac::{GPIO, UART0, interrupt, uart0::RegisterBlock};
use tdma_mac::Micros;

use super::{Stamp, sleep_if};

const TX_PIN: usize = 24;
const RX_PIN: usize = 25;

/// 11 ms of the line, about a full frame. It must divide 256, at which the counts wrap.
const CAPACITY: u8 = 128;

/// Received bytes. The interrupt counts them in with `HEAD` and the main loop counts them out with
/// `TAIL`, since a Cortex-M0 has no atomic that both could change.
static QUEUE: [AtomicU8; CAPACITY as usize] = [const { AtomicU8::new(0) }; _];
static HEAD: AtomicU8 = AtomicU8::new(0);
static TAIL: AtomicU8 = AtomicU8::new(0);
static LAST_FLAG: AtomicU32 = AtomicU32::new(0);
static WRITING: AtomicBool = AtomicBool::new(false);

/// The serial port.
pub struct Uart(UART0);

impl Uart {
    /// Ten bits take 87 us. The rest is for waking and writing the next byte.
    pub const BYTE: Micros = Micros(100);

    pub(super) fn start(uart: UART0, gpio: &GPIO) -> Self {
        gpio.outset.write(|w| w.pin24().set());
        gpio.pin_cnf[TX_PIN].write(|w| w.dir().output());
        gpio.pin_cnf[RX_PIN].write(|w| w.input().connect());
        // SAFETY: both are pins of this chip.
        unsafe {
            uart.pseltxd.write(|w| w.bits(TX_PIN as u32));
            uart.pselrxd.write(|w| w.bits(RX_PIN as u32));
        }
        uart.baudrate.write(|w| w.baudrate().baud115200());
        uart.enable.write(|w| w.enable().enabled());
        uart.intenset.write(|w| w.rxdrdy().set().txdrdy().set());
        // SAFETY: 1 triggers a task.
        unsafe {
            uart.tasks_starttx.write(|w| w.bits(1));
            uart.tasks_startrx.write(|w| w.bits(1));
        }
        Self(uart)
    }

    pub fn can_read(&self) -> bool {
        HEAD.load(Acquire) != TAIL.load(Relaxed)
    }

    /// The oldest byte that has been received.
    pub fn read(&mut self) -> Option<u8> {
        if !self.can_read() {
            return None;
        }
        let tail = TAIL.load(Relaxed);
        let byte = QUEUE[usize::from(tail % CAPACITY)].load(Relaxed);
        TAIL.store(tail.wrapping_add(1), Release);
        self.0.intenset.write(|w| w.rxdrdy().set());
        Some(byte)
    }

    /// When the latest flag arrived. A slot counts from there, however late its poll is read.
    pub fn last_flag(&self) -> Stamp {
        Stamp(LAST_FLAG.load(Relaxed))
    }

    /// Sends a byte, and sleeps until it has gone.
    pub fn write(&mut self, byte: u8) {
        WRITING.store(true, Release);
        // SAFETY: any byte is valid.
        self.0.txd.write(|w| unsafe { w.txd().bits(byte) });
        while WRITING.load(Acquire) {
            sleep_if(|| WRITING.load(Acquire));
        }
    }
}

#[interrupt]
fn UART0() {
    // SAFETY: the block is always mapped. Of the registers below the main loop writes none.
    let uart: &RegisterBlock = unsafe { &*UART0::ptr() };
    if uart.events_txdrdy.read().bits() != 0 {
        uart.events_txdrdy.reset();
        WRITING.store(false, Release);
    }
    while uart.events_rxdrdy.read().bits() != 0 {
        let head = HEAD.load(Relaxed);
        if head.wrapping_sub(TAIL.load(Acquire)) == CAPACITY {
            // The byte stays in the UART until `read` has made room. If the UART overflows too,
            // the frame fails its CRC and the host repeats it.
            uart.intenclr.write(|w| w.rxdrdy().clear());
            return;
        }
        // Reading RXD raises the event again if more bytes wait, so it is cleared first.
        uart.events_rxdrdy.reset();
        let byte = uart.rxd.read().rxd().bits();
        if byte == FLAG {
            LAST_FLAG.store(Stamp::in_interrupt().0, Relaxed);
        }
        QUEUE[usize::from(head % CAPACITY)].store(byte, Relaxed);
        HEAD.store(head.wrapping_add(1), Release);
    }
}
