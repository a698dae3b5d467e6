//! Measures how often uniform random noise passes as a frame.

use mp506_ship::{Decoder, Frame, MAX_SIZE, OVERHEAD};
use rand::{Rng, SeedableRng};

const MEBIBYTES: u32 = 4096;
const TRIALS_PER_SIZE: u32 = 4_000_000;

fn main() {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);

    let (mut decoder, mut noise, mut frames) = (Decoder::new(), vec![0; 1 << 20], 0);
    for _ in 0..MEBIBYTES {
        random.fill_bytes(&mut noise);
        let mut input = &noise[..];
        while let Some(event) = decoder.decode(&mut input) {
            frames += u32::from(event.is_ok());
        }
    }
    println!("{frames} false frames in {MEBIBYTES} MiB of noise");

    // They are too rare to count that way, so grant the four fixed bytes (1 in 2^32 for each SIZE)
    // and count how often random DATA and CRC pass.
    let mut passed = 0;
    for size in 0..=MAX_SIZE {
        let len = usize::from(size) + OVERHEAD;
        let candidate = &mut noise[..len];
        candidate[..3].copy_from_slice(&[0x55, 2, size]);
        candidate[len - 1] = 3;
        for _ in 0..TRIALS_PER_SIZE {
            random.fill_bytes(&mut candidate[3..len - 1]);
            passed += u32::from(Frame::parse(candidate).is_ok());
        }
    }
    let bytes = 2f64.powi(32) * f64::from(TRIALS_PER_SIZE) / f64::from(passed);
    println!(
        "{passed} of {TRIALS_PER_SIZE} candidates of each SIZE passed: one in {bytes:.1e} bytes"
    );
}
