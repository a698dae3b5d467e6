//! The text files.
