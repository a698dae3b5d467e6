//! Any chunks as a WAV file, and any samples in any encoding.
#![no_main]

use motewire_fuzz::logic;

libfuzzer_sys::fuzz_target!(|input: (bool, u8, u8, u32, &[u8])| {
    let (float, channels, width, rate, bytes) = input;
    logic::check(&[b"RF64\0\0\0\0WAVE", bytes].concat());
    let (tag, channels, width) = (if float { 3 } else { 1 }, channels % 4, width % 9);
    let mut file = b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0".to_vec();
    file.extend([tag, 0, channels, 0]);
    file.extend(rate.to_le_bytes());
    file.extend([0, 0, 0, 0, channels * width, 0, width * 8, 0]);
    logic::check(&[&file, &b"data\xff\xff\xff\xff"[..], bytes].concat());
});
