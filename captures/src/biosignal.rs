//! The biosignal files.
