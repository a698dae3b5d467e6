//! A polled TDMA MAC for sensor motes, as state machines without I/O.
