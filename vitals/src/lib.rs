//! Streaming beat detection, heart-rate variability and breathing rate.
