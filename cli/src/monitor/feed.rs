//! What fills the board: a live ward, a simulated one, or a file.

pub mod live;
pub mod replay;
mod search;
pub mod simulated;
