//! A reference mote for the nRF51: a synthetic ECG, served by C/D TP over a TinyOS serial link.
//!
//! The interrupts only queue received bytes and wake the processor. All else happens in the loop
//! below, so the protocol's state needs no lock. `board` is all that knows the chip.
//!
//! Each step is `#[inline(never)]`. Inlined, their buffers would all lie in `main`'s frame at once;
//! apart, they take turns on the same stack.

#![no_std]
#![no_main]

mod board;
mod ecg;
mod line;
mod sampler;

use core::mem::MaybeUninit;

use cdtp::{BootId, Channel, MAX_PAYLOAD, MoteId, Rate};
use cortex_m_rt::entry;
use tdma_mac::{Carrier, ChannelSettings, Instant, MoteSettings};

use board::{Board, Clock};
use line::Line;
use sampler::Sampler;

const ADDRESS: MoteId = MoteId(1);
const RATE: Rate = Rate::hz::<200>();

/// Samples wait here for a poll, and then for its acknowledgement.
type Buffer = [u8; 4096];
type Mote = tdma_mac::Mote<&'static mut Buffer, 1>;

#[entry]
fn main() -> ! {
    static mut SAMPLE_BUFFER: Buffer = [0; _];
    static mut MOTE: MaybeUninit<Mote> = MaybeUninit::uninit();
    static mut SAMPLER: MaybeUninit<Sampler> = MaybeUninit::uninit();

    let Board {
        mut clock,
        uart,
        random,
    } = Board::start();
    let mote = boot(MOTE, BootId(random), SAMPLE_BUFFER);
    let sampler = Sampler::start(SAMPLER, mote);
    let mut line = Line::new(uart);

    loop {
        sampler.catch_up(mote, clock.now());
        // One frame in and one out a turn, so that each request of a burst gets its response.
        listen(mote, &mut line, &mut clock);
        if !answer(mote, &mut line, clock.now()) {
            clock.sleep(sampler.deadline(), || line.has_input());
        }
    }
}

#[inline(never)]
fn boot<'a>(
    place: &'a mut MaybeUninit<Mote>,
    id: BootId,
    buffer: &'static mut Buffer,
) -> &'a mut Mote {
    let mut settings = MoteSettings::new(ADDRESS, id);
    settings.carrier = Carrier::Serial;
    settings.radio = Line::timing();
    match Mote::new(settings, [ChannelSettings::new(Channel::ECG, RATE)], buffer) {
        Ok(mote) => place.write(mote),
        Err(_) => board::reset(),
    }
}

/// Gives the mote the next message, if one has come.
#[inline(never)]
fn listen(mote: &mut Mote, line: &mut Line, clock: &mut Clock) {
    line.receive(|dest, message, ended| mote.handle_frame(clock.at(ended), dest, message));
}

/// Sends the mote's next frame, and returns whether it had one.
#[inline(never)]
fn answer(mote: &mut Mote, line: &mut Line, now: Instant) -> bool {
    let mut out = [0; MAX_PAYLOAD];
    compose(mote, now, &mut out)
        .map(|message| line.send(message))
        .is_some()
}

#[inline(never)]
fn compose<'a>(mote: &mut Mote, now: Instant, out: &'a mut [u8; MAX_PAYLOAD]) -> Option<&'a [u8]> {
    mote.poll_transmit(now, out)
}

/// The host learns of a restart from the new boot id.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    board::reset()
}
