//! Loads the real `motewire forward`, and reads its memory and processor time from `/proc`.
//!
//! `cargo bench -p motewire --bench forward` fails if a packet is lost or a limit is passed.

#[cfg(target_os = "linux")]
mod load;

fn main() {
    // `cargo test --all-targets` runs this too, without the flag.
    #[cfg(target_os = "linux")]
    if std::env::args().any(|arg| arg == "--bench") {
        load::run();
    }
}
