//! The logic files.
