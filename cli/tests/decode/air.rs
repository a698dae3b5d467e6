//! Captures of the air.

use std::time::Duration;

use motewire_captures::pcap::{LinkType, Writer};
use serde_json::json;

use super::*;

const T1: &str = "010855ffffffff047d550203007405";
const I_FRAME: &str = "4188012200ffff01003f0600014622";
const T_FRAME: &str = "4188012200ffff0100060001fb03";

fn capture(link_type: LinkType, frames: &[&str]) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), link_type).unwrap();
    for (frame, i) in frames.iter().zip(1..) {
        writer
            .write_packet(Duration::from_micros(i * 1500), &bytes(frame))
            .unwrap();
    }
    writer.finish().unwrap()
}

#[test]
fn each_form_gives_the_packet_that_a_base_station_would_relay() {
    let run = decode(capture(LinkType::IEEE802154, &[T1, I_FRAME, T_FRAME]));
    let t2 = "00ffff00010222060001";
    assert_eq!(
        run.column("packet"),
        json!(["04010855ffffffff047d55020300", t2, t2])
    );
    assert_eq!(run.column("time_us"), json!([1500, 3000, 4500]));
    assert_eq!(
        decode(super::run("encode", &run.stdout).stdout).column("packet"),
        run.column("packet")
    );
}

#[test]
fn other_frames_and_damage_are_shown() {
    let file = capture(
        LinkType::IEEE802154_NO_FCS,
        &["020007", "0080013412", "41", &T1[..26]],
    );
    assert_eq!(decode(file).kinds(), "air_ack air_frame too_short packet");
    let file = capture(LinkType::IEEE802154, &[&T1.replace("7405", "d0ec")]);
    let strict = decode(&file);
    assert!(
        strict.code == 1 && strict.kinds() == "bad_crc" && strict.stderr.contains("--ignore-fcs")
    );
    assert_eq!(run("decode --json --ignore-fcs", &file).kinds(), "packet");
}

#[test]
fn a_cut_capture_gives_what_is_before_the_cut_and_says_so() {
    let file = capture(LinkType::IEEE802154, &[T1, T1]);
    let run = decode(&file[..file.len() - 3]);
    assert_eq!((run.code, run.kinds().as_str()), (0, "packet truncated"));
    assert!(run.stderr.contains("cut"));
}

#[test]
fn another_link_type_is_refused_by_number() {
    let run = decode(capture(LinkType(1), &[T1]));
    assert!(run.code == 2 && run.stderr.contains("link type 1 is not"));
}
