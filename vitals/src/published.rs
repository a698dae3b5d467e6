//! Three published R-wave detectors, for comparison with [the default](crate::ecg::Detector).
//!
//! Each follows its paper, faults included. What a paper leaves open is stated on the type.

mod singh;
mod tan;
mod zhao;

pub use singh::Singh;
pub use tan::Tan;
pub use zhao::Zhao;
