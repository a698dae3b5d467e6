//! The names that logs and JSON rely on.

use am_framing::{Generation, PacketError, forwarder, link, radio};

#[test]
fn errors_keep_their_names() {
    let (declared, actual, read, computed) = (1, 2, 3, 4);
    for (name, expected) in [
        (link::Error::UnknownProtocol(0).name(), "unknown_protocol"),
        (link::Error::TooShort.name(), "too_short"),
        (link::Error::LongAck.name(), "long_ack"),
        (PacketError::ShortHeader.name(), "short_header"),
        (PacketError::Dispatch(2).name(), "other_dispatch"),
        (
            PacketError::Length { declared, actual }.name(),
            "length_mismatch",
        ),
        (radio::Error::TooShort.name(), "too_short"),
        (radio::Error::TooLong.name(), "too_long"),
        (radio::Error::BadFcs { read, computed }.name(), "bad_fcs"),
        (radio::Error::FrameControl(2).name(), "frame_control"),
        (radio::Error::Pan(0).name(), "pan"),
        (forwarder::Error::BadHello([0; 2]).name(), "bad_hello"),
        (
            forwarder::Error::OtherGeneration(Generation::T1).name(),
            "other_generation",
        ),
        (forwarder::Error::EmptyPacket.name(), "empty_packet"),
    ] {
        assert_eq!(name, expected);
    }
}

#[test]
fn a_refused_peer_is_told_apart_by_its_generation() {
    let message = |generation| forwarder::Error::OtherGeneration(generation).to_string();
    assert!(message(Generation::T1).ends_with("TinyOS 1.x"));
    assert!(message(Generation::T2).ends_with("TinyOS 2.x"));
}
