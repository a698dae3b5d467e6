//! Any text as a value change dump, with and without a sound header.
#![no_main]

use motewire_fuzz::logic;

const HEADER: &[u8] =
    b"$timescale 1us $end $var wire 1 ! a $end $var reg 3 b v $end $var real 64 r x $end\n";

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    logic::check(&[HEADER, text].concat());
    logic::check(&[HEADER, b"$enddefinitions $end #0 0!\n", text].concat());
});
