//! Pulse-position and Manchester telemetry, from edge times and back.
