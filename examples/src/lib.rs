//! Short programs, one for each way of using Motewire.
