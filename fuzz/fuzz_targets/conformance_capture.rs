//! A capture's verdicts do not depend on how its bytes are cut, and sound framing never fails.
#![no_main]

use std::time::Duration;

use am_framing::radio::{Form, Frame};
use am_framing::stuffing::Encoder;
use am_framing::{Address, Group, Header};
use libfuzzer_sys::fuzz_target;
use motewire_conformance::{Capture, Report, Settings, Verdict};

fn serial(bytes: &[u8], chunk: usize) -> Option<Report> {
    let mut capture = Capture::new(&Settings::default());
    bytes
        .chunks(chunk)
        .for_each(|chunk| capture.handle_serial(chunk));
    capture.finish().ok()
}

fn none_fails(report: Option<Report>, groups: &[&str]) {
    for outcome in report.iter().flat_map(|report| &report.outcomes) {
        let is_sound = groups.iter().any(|group| outcome.case.matches(group));
        assert!(!is_sound || outcome.verdict != Verdict::Fail, "{outcome}");
    }
}

type Input<'a> = (u8, Vec<(u16, u8, &'a [u8])>);

fuzz_target!(|input: Input<'_>| {
    let (chunk, messages) = input;
    let raw: Vec<u8> = messages
        .iter()
        .flat_map(|message| message.2)
        .copied()
        .collect();
    assert_eq!(
        serial(&raw, usize::from(chunk) + 1),
        serial(&raw, usize::MAX)
    );

    let (mut line, mut air, mut now) = (
        Vec::new(),
        Capture::new(&Settings::default()),
        Duration::ZERO,
    );
    for (pause, mote, message) in messages {
        let (message, mut out) = (&message[..message.len().min(114)], [0; 127]);
        let head = [0x45, 0, 0, mote, 0, 0, message.len() as u8, 0x22, 0xCD];
        line.extend(Encoder::new([&head, message].concat()));
        let header = Header {
            dest: Address(mote.into()),
            src: None,
            group: Group(0x7D),
            am_type: 0xCD,
        };
        let len = Frame::new(Form::T1, 0, header, message)
            .encode(&mut out)
            .unwrap();
        now += Duration::from_micros(u64::from(pause) * 64);
        air.handle_air(now, &out[..len], true);
    }
    none_fails(serial(&line, usize::MAX), &["capture.link"]);
    none_fails(air.finish().ok(), &["capture.air.form", "capture.air.fcs"]);
});
