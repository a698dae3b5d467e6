//! A simulated IEEE 802.15.4 channel that drives the Motewire state machines.
