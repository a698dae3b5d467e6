//! The SHIP serial protocol of Nellcor oximeter boards.
