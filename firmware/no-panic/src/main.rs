//! A program that links only if no panic is reachable from [`no_panic::everything`]. It is never
//! run.

#![no_std]
#![no_main]
#![expect(unsafe_code, reason = "an entry point and a missing symbol")]

// SAFETY: nothing else has this name.
#[unsafe(no_mangle)]
extern "C" fn _start() {
    no_panic::everything();
}

unsafe extern "C" {
    /// Defined nowhere. The linker asks for it only if it keeps the panic handler.
    safe fn a_panic_is_reachable() -> !;
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    a_panic_is_reachable()
}
