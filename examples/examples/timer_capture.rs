//! The PPM decoder behind a timer-capture interrupt.
//!
//! `Receiver::on_interrupt` is what goes into firmware. `Peripheral` and `main` stand in for the
//! chip and for a fetal transmitter: a 16-bit timer that counts down at 1.25 MHz, and a synthetic
//! signal that loses one pulse.

use std::io::{self, Write};

use ppm_pcm::ppm::{Calibration, Decoder, Encoder, Format, Frame, Settings};
use ppm_pcm::{Edge, Fault, Level, Timer};

const TICK_HZ: u32 = 1_250_000;
const SETTINGS: Settings = Settings::new(Format::Fetal, TICK_HZ);
/// This sensor's pressure, in tenths of a mmHg: 0 at 600 us and 100 mmHg at 1,000 us.
const PRESSURE: Calibration = Calibration::through((750, 0), (1_250, 1_000)).unwrap();

/// The timer's registers.
struct Peripheral {
    counter: u16,
    /// The count that the latest edge latched, and the pin's level.
    capture: Option<(u16, Level)>,
}

/// The interrupt's state. It is built at compile time, so it can live in a `static`.
struct Receiver {
    timer: Timer,
    decoder: Decoder,
}

impl Receiver {
    const fn new() -> Self {
        Self {
            timer: Timer::DOWN_16,
            decoder: Decoder::new(SETTINGS),
        }
    }

    /// Runs on every captured edge, and from a compare channel at least once a turn of the timer.
    fn on_interrupt(&mut self, registers: &mut Peripheral) -> Option<Result<Frame, Fault>> {
        // Read the counter before the capture flag. The other way round, an edge between the two
        // reads would arrive after a later time, and look a whole turn late.
        let counter = registers.counter;
        match registers.capture.take() {
            Some((count, level)) => {
                let at = self.timer.ticks(count.into());
                self.decoder.edge(Edge { at, level })
            }
            None => self.decoder.poll(self.timer.ticks(counter.into())),
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut transmitter = Encoder::new(SETTINGS, 100);
    let mut edges = Vec::new();
    for step in 0..8 {
        edges.extend(transmitter.frame(&[800 + 25 * step, 1_000])?);
    }
    edges.extend(transmitter.finish());
    edges.drain(22..24);

    let mut receiver = Receiver::new();
    let mut edges = edges.into_iter().peekable();
    // The counter wraps during the second frame.
    let mut registers = Peripheral {
        counter: 3_000,
        capture: None,
    };
    let mut out = io::stdout().lock();
    let millis = |ticks: u64| ticks as f64 * 1e3 / f64::from(TICK_HZ);
    for tick in 0..25_000 {
        registers.counter = registers.counter.wrapping_sub(1);
        if let Some(edge) = edges.next_if(|edge| edge.at == tick) {
            registers.capture = Some((registers.counter, edge.level));
        }
        if registers.capture.is_none() && tick % 1_250 != 0 {
            continue;
        }
        // Firmware would put the result in a queue for its main loop.
        match receiver.on_interrupt(&mut registers) {
            Some(Ok(frame)) => {
                let pressure = f64::from(PRESSURE.value(frame.channels()[0])) / 10.0;
                writeln!(out, "{:6.2} ms  {pressure:.1} mmHg", millis(frame.at()))?;
            }
            Some(Err(fault)) => writeln!(out, "{:6.2} ms  {}", millis(fault.at), fault.error)?,
            None => {}
        }
    }
    Ok(())
}
