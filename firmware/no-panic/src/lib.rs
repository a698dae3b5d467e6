//! Calls the portable crates with values about which the optimiser may assume nothing.
//!
//! The receivers are opaque too: a decoder must not panic in any state, whether or not input can
//! bring it there. `Debug` and `Display` are left out, since `core::fmt` itself can panic.

#![no_std]

use core::hint::black_box;

/// Calls each function with opaque arguments, one for each `_`, and keeps its result. After
/// `each`, the result is an iterator and is run to its end.
macro_rules! call {
    ($($function:expr => ($($argument:tt),*) $($each:ident)?;)*) => {$(
        call!(@keep $($each)? ($function($(call!(@opaque $argument)),*)));
    )*};
    (@opaque _) => { $crate::any() };
    (@keep each ($result:expr)) => { $crate::drain($result) };
    (@keep ($result:expr)) => { $crate::keep($result) };
}

mod am;
mod mac;
mod messages;
mod pulses;
mod ship;
mod vitals;

/// Every call.
#[inline(never)]
pub fn everything() {
    am::calls();
    messages::calls();
    ship::calls();
    pulses::calls();
    mac::calls();
    vitals::calls();
    #[cfg(feature = "canary")]
    keep(any::<&[u8]>()[any::<usize>()]);
}

/// Any value of the type, as far as the optimiser can tell.
fn any<T>() -> T {
    loop {
        if let Some(value) = black_box(None) {
            return value;
        }
    }
}

fn keep<T>(value: T) {
    black_box(value);
}

fn drain(values: impl IntoIterator) {
    values.into_iter().for_each(keep);
}
