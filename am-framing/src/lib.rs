//! TinyOS serial framing, Active Message headers and IEEE 802.15.4 frames.
