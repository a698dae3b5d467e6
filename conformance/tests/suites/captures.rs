//! Captures: sound ones pass, and each kind of damage fails its case.

use std::time::Duration;

use am_framing::radio::Frame;
use am_framing::stuffing::Encoder;
use cdtp::Mode;
use motewire_conformance::{Capture, Report, Settings, Verdict};
use motewire_sim::{AirFrame, Observer, Simulation};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::{assert_clean, ids};

/// Each frame's start and bytes.
#[derive(Default, Clone)]
struct Air(Vec<(Duration, Vec<u8>)>);

impl Observer for Air {
    fn frame(&mut self, frame: &AirFrame<'_>) {
        self.0.push((frame.start, frame.bytes.to_vec()));
    }
}

impl Air {
    fn simulated(mode: Mode, loss: f64) -> Self {
        let (mut settings, mut air) = (motewire_sim::Settings::default(), Self::default());
        (settings.motes, settings.mode, settings.loss) = (4, mode, loss);
        Simulation::new(&settings)
            .unwrap()
            .run_until(Duration::from_secs(60), &mut air);
        air
    }

    fn report(&self) -> Report {
        let mut capture = Capture::new(&Settings::default());
        self.0
            .iter()
            .for_each(|(start, bytes)| capture.handle_air(*start, bytes, true));
        capture.finish().unwrap()
    }

    fn payload(&self, place: usize) -> &[u8] {
        Frame::parse(&self.0[place].1).unwrap().payload
    }

    /// The place of the first message of the second half that is `wanted`.
    fn find(&self, wanted: impl Fn(&[u8]) -> bool) -> usize {
        (self.0.len() / 2..)
            .find(|&place| wanted(self.payload(place)))
            .unwrap()
    }

    fn edit(&mut self, place: usize, edit: impl FnOnce(&mut Vec<u8>)) {
        let (mut payload, mut out) = (self.payload(place).to_vec(), [0; 127]);
        edit(&mut payload);
        let old = Frame::parse(&self.0[place].1).unwrap();
        let len = Frame::new(old.form, old.seq, old.header, &payload)
            .encode(&mut out)
            .unwrap();
        self.0[place].1 = out[..len].to_vec();
    }

    fn delay(&mut self, from: usize, millis: u64) {
        self.0[from..]
            .iter_mut()
            .for_each(|(start, _)| *start += Duration::from_millis(millis));
    }

    #[track_caller]
    fn fails(&self, case: &str, damage: impl FnOnce(&mut Self)) {
        let mut damaged = self.clone();
        damage(&mut damaged);
        let report = damaged.report();
        assert!(
            ids(&report, Verdict::Fail).contains(&&*format!("capture.{case}")),
            "{report}"
        );
    }
}

#[test]
fn simulated_air_passes_with_and_without_loss() {
    for (mode, loss) in [
        (Mode::Adaptive, 0.0),
        (Mode::Adaptive, 0.3),
        (Mode::Classic, 0.0),
        (Mode::Classic, 0.3),
    ] {
        assert_clean(&Air::simulated(mode, loss).report());
    }
}

#[test]
fn breaches_of_classic_slots_fail() {
    let air = Air::simulated(Mode::Classic, 0.0);
    let poll = air.find(|message| message[0] == 0x0A);
    let last = (poll..)
        .find(|&place| air.payload(place).starts_with(&[0x01, 0x11]))
        .unwrap();
    air.fails("air.slot", |air| air.delay(last, 195));
    air.fails("air.wait", |air| {
        air.0[last + 1].0 -= Duration::from_millis(100)
    });
    air.fails("air.asked", |air| drop(air.0.remove(poll)));
    air.fails("air.last", |air| {
        air.edit(poll + 1, |report| report[1] |= 1)
    });
    air.fails("air.answer", |air| {
        air.edit(poll, |request| request[0] = 0x02)
    });
    air.fails("air.fcs", |air| {
        air.0.iter_mut().for_each(|(_, bytes)| bytes[2] ^= 1)
    });
    air.fails("cdtp.order", |air| {
        air.edit(poll + 1, |report| report[9] -= 1)
    });
    air.fails("cdtp.records", |air| {
        air.edit(poll + 1, |report| report[7] += 1)
    });
    air.fails("cdtp.reserved", |air| {
        air.edit(last, |report| report[1] |= 4)
    });
    air.fails("cdtp.ids", |air| {
        air.edit(poll, |request| request.insert(1, 0x10))
    });
    air.fails("cdtp.length", |air| {
        air.edit(poll, |request| request.truncate(2))
    });
    air.fails("cdtp.fields", |air| {
        air.edit(last, |report| report.truncate(6))
    });
    air.fails("air.form", |air| {
        let bytes = [0x41, 0xCC, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        air.0[poll].1 = [&bytes[..], &am_framing::radio::fcs(&bytes).to_le_bytes()].concat();
    });
}

#[test]
fn breaches_of_adaptive_polling_fail() {
    let air = Air::simulated(Mode::Adaptive, 0.0);
    let poll = air.find(|message| message[0] == 0x17);
    air.fails("air.grant", |air| air.delay(poll + 1, 200));
    air.fails("air.wait", |air| {
        air.0.insert(
            poll + 1,
            (
                air.0[poll].0 + Duration::from_micros(1500),
                air.0[poll].1.clone(),
            ),
        )
    });
    air.fails("air.answer", |air| {
        air.edit(poll + 1, |report| report[1] ^= 2)
    });
    air.fails("air.longest-grant", |air| {
        air.edit(poll, |poll| poll[3] = 0x20)
    });
    air.fails("air.turns", |air| air.edit(poll, |poll| poll[1] ^= 8));
    air.fails("air.turns", |air| {
        (poll..poll + 12)
            .filter(|&at| air.payload(at)[0] == 0x17)
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|at| air.edit(at, |poll| poll[6] = 0x20))
    });
    air.fails("air.acknowledges", |air| {
        air.edit(poll, |poll| poll[9] += 5)
    });
    air.fails("air.acknowledged", |air| {
        air.edit(poll + 1, |report| report[6] -= 1)
    });
    air.fails("cdtp.resent", |air| {
        air.edit(poll + 1, |report| report[6] -= 1)
    });
    air.fails("air.repeats", |air| {
        for place in 20..air.0.len() {
            // A clock record ends its frame, and here becomes a vendor's.
            air.edit(place, |message| {
                if let [0x01, .., tag @ 0x90, 6, _, _, _, _, _, _, _, _] = &mut message[..] {
                    *tag = 0xE0;
                }
            });
        }
    });
}

fn serial(bytes: &[u8], chunk: usize) -> Option<Report> {
    let mut capture = Capture::new(&Settings::default());
    bytes
        .chunks(chunk)
        .for_each(|chunk| capture.handle_serial(chunk));
    capture.finish().ok()
}

fn line(bodies: &[&str]) -> Vec<u8> {
    bodies
        .iter()
        .flat_map(|body| Encoder::new(hex::decode(body.replace(' ', "")).unwrap()))
        .collect()
}

#[test]
fn each_fault_on_a_serial_line_fails_its_own_case_only() {
    let (good, report) = ("45 00 ffff 0000 02 00 89 0001", "45 00 0000 0001");
    let with = |bytes: &str| {
        [
            line(&[good]),
            hex::decode(bytes.replace(' ', "")).unwrap(),
            line(&[good]),
        ]
        .concat()
    };
    let alarm = |seq, number| {
        format!("{report} 13 22 cd 01 21 0100 0100 {seq} 00 b107 00000000 {number}00 01 0200")
    };
    let faults = [
        ("link.flags", with("43 01 be48 7e")),
        ("link.crc", with("7e 43 01 48be 7e")),
        (
            "link.escapes",
            with("7e 44 01 00 ffff 0000 02 00 89 007f 9f7e 7e"),
        ),
        (
            "link.escapes",
            with("7e 42 7e 00 00 7d 5d 04 01 00 96 00 1c32 7e"),
        ),
        ("link.needless-escapes", with("7e 43 7d21 be48 7e")),
        (
            "link.size",
            line(&[good, &format!("4507{}", "11".repeat(252))]),
        ),
        ("link.kinds", line(&[good, "40 01"])),
        ("link.kinds", line(&[good, "43 01 00"])),
        (
            "link.packets",
            line(&[good, "45 00 ffff 0000 03 00 89 0001"]),
        ),
        (
            "link.packets",
            line(&["42 7e00 04 7d 02 0100", "42 02 000000 0000 7e00 04 7d 0100"]),
        ),
        (
            "cdtp.alarms",
            line(&[&alarm("00", "01"), &alarm("01", "00")]),
        ),
    ];
    for (case, bytes) in faults {
        let report = serial(&bytes, 7).unwrap();
        assert_eq!(
            ids(&report, Verdict::Fail),
            [format!("capture.{case}")],
            "{report}"
        );
    }
    // A capture may begin and end anywhere.
    let whole = line(&[good, "43 7e", good, good]);
    for cut in 0..12 {
        assert_clean(&serial(&whole[cut..whole.len() - cut], 3).unwrap());
    }
    assert!(serial(b"no frames here", 5).is_none());
}

#[test]
fn an_oximeters_capture_may_begin_and_end_anywhere() {
    let whole = hex::decode(
        "55020825045502030341007f03 550206210461550000cf03 5502047e0289038d03"
            .replace(' ', "")
            .repeat(60),
    )
    .unwrap();
    for cut in 0..40 {
        assert_clean(&serial(&whole[cut..whole.len() - cut], 100).unwrap());
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn captures_of_the_stock_builds_pass() {
    let folder = std::fs::read_dir(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../shared/data/tinyos"
    ))
    .unwrap();
    let paths: Vec<_> = folder
        .map(|file| file.unwrap().path())
        .filter(|path| path.extension().is_some_and(|end| end == "bin"))
        .collect();
    assert!(paths.len() >= 8);
    paths
        .iter()
        .for_each(|path| assert_clean(&serial(&std::fs::read(path).unwrap(), 4096).unwrap()));
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_verdicts_do_not_depend_on_how_the_bytes_are_cut(
        bytes in prop::collection::vec(prop::sample::select(&[0x7E, 0x7E, 0x7D, 0x5E, 0x43, 0x45, 0x01, 0xBE, 0x48, 0x55, 0x02, 0x03, 0x00][..]), 0..1500),
        chunk in 1..50_usize,
    ) {
        prop_assert_eq!(serial(&bytes, chunk), serial(&bytes, usize::MAX));
    }

    #[test]
    fn sound_frames_of_any_content_pass(payloads in prop::collection::vec(prop::collection::vec(any::<u8>(), 0..200), 1..8)) {
        let frame = |payload: &Vec<u8>| Encoder::new([&[0x45, 0, 0xFF, 0xFF, 0, 0, payload.len() as u8, 0, 0x10], &payload[..]].concat());
        assert_clean(&serial(&payloads.iter().flat_map(frame).collect::<Vec<_>>(), 64).unwrap());
    }
}
