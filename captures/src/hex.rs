//! The hex files.
