//! Any text as a table, alone and under the headings that instruments write.
#![no_main]

use motewire_fuzz::logic;

const HEADINGS: [&str; 6] = [
    "",
    "Time [s],A,B\n",
    "Time[s],A,Time[s],B\n2026-01-30T14:06:09.19+01:00,1\n",
    "; Channels (2/8): D0, D1\n; Samplerate: 24 MHz\n",
    "X,CH1,Start,Increment\nSequence,Volt,",
    "Record Length,3,,0.5,",
];

libfuzzer_sys::fuzz_target!(|input: (u8, &[u8])| {
    let (heading, text) = input;
    logic::check(
        &[
            HEADINGS[usize::from(heading) % HEADINGS.len()].as_bytes(),
            text,
        ]
        .concat(),
    );
});
