//! The ward client and the emulated devices against each other, in virtual time.

mod ward;
