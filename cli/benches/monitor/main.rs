//! Loads the real `motewire monitor`, and reads its memory and processor time from `/proc`.
//!
//! `cargo bench -p motewire --bench monitor` takes 11 minutes, and fails if a client misses a sample
//! or a limit is passed.

#[cfg(target_os = "linux")]
mod load;
#[cfg(target_os = "linux")]
#[path = "../../tests/monitor/program.rs"]
mod program;

fn main() {
    // `cargo test --all-targets` runs this too, without the flag.
    #[cfg(target_os = "linux")]
    if std::env::args().any(|arg| arg == "--bench") {
        load::run();
    }
}
