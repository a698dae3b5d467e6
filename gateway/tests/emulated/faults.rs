//! Every fault shows on the line. That it breaks its rule is tested with the conformance suites.

use std::collections::BTreeSet;

use am_framing::Layout;
use motewire_gateway::emulate::{Emulator, Fault, Forwarder, MoteSettings, Target, WardSettings};

use crate::{exchange, frame, hex, packet};

/// What a host writes, and for how many milliseconds it then listens.
type Script = Vec<(Vec<u8>, u64)>;

fn requests(list: &[(u16, &str, u64)]) -> Script {
    let framed = |(seq, &(dest, message, wait)): (usize, &(u16, &str, u64))| {
        (frame(Some(seq as u8), &packet(dest, &hex(message))), wait)
    };
    list.iter().enumerate().map(framed).collect()
}

fn link_script() -> Script {
    let ask = packet(1, &hex("02 FF 7F"));
    let good = |seq| frame(Some(seq), &ask);
    let with = |place: usize, byte: u8| {
        let mut changed = ask.clone();
        changed[place] = byte;
        frame(Some(byte), &changed)
    };
    let mut bad = good(1);
    bad[5] ^= 1;
    let t1: Vec<u8> = am_framing::stuffing::Encoder::new([&[0x41, 9], &ask[..]].concat()).collect();
    let writes = [
        good(0),
        good(0x11),
        good(0x7E),
        good(0x7E),
        [&hex("7E 7E 7E")[..], &good(2)].concat(),
        [&good(3), &good(4)[1..]].concat(),
        [&bad, &good(5)[1..]].concat(),
        [&hex("7E 44 7D 7E")[..], &good(6)].concat(),
        [&hex("7E 44 7D 27")[..], &good(7)[3..]].concat(),
        frame(Some(8), &packet(1, &[0; 28])),
        frame(None, &ask),
        hex("7E 43 01 BE 48 7E"),
        t1,
        with(0, 0x07),
        with(6, 0x55),
    ];
    writes.into_iter().map(|bytes| (bytes, 50)).collect()
}

fn mote_script() -> Script {
    let messages = requests(&[
        (1, "04 02 00", 10),
        (1, "0B 10 02 00", 10),
        (1, "22 02 00", 10),
        (2, "02 FF 7F", 10),
        (1, "0E FF FF", 10),
        (1, "0E FF FF", 10),
        (1, "1B 10 10 00 FF 7F", 10),
        (1, "1B 10 64 00 00 FF 7F", 10),
        (1, "1F 10 09 00 00 02 00", 10),
        (1, "06 02 00", 10),
        (1, "0B 10 90 01 01 00 02 00", 1500),
        (1, "0A 02 00", 500),
        (1, "0A 06 00", 100),
        (1, "0A 08 00", 3000),
        (1, "17 12 F4 01 00 00 00 06 00", 100),
        (1, "17 12 F4 01 00 00 00 06 00", 300),
        (1, "17 15 F4 01 00 00 00 99 99 01 06 00", 300),
        (1, "17 16 00 10 00 00 00 06 00", 300),
    ]);
    let mut script = [link_script(), messages].concat();
    // Whichever number the oldest frame has, one of these marks the frame after it.
    for next in 0..40u8 {
        let tag = 0x11 + (next + 4) % 8 * 2;
        let poll = [0x17, tag, 0xF4, 1, 0, 0, 0, 1, 0, next, 2, 6, 0];
        script.push((frame(None, &packet(1, &poll)), 300));
    }
    script.extend(requests(&[
        (1, "1F 10 02 00 00 02 00", 500),
        (1, "0A 06 00", 500),
        (1, "1F 10 03 04 00 02 00", 500),
        (1, "0A 06 00", 500),
        (1, "1F 10 01 00 00 02 00", 15_000),
        (1, "0A 06 00", 500),
        (1, "1F 10 00 00 00 02 00", 500),
        (1, "0A 06 00", 500),
    ]));
    script
}

fn receiver_script() -> Script {
    requests(&[
        (3, "02 00 00", 50),
        (9, "0E 02 00", 50),
        (0xFFFF, "03 15 01 00 02 00 01 02 00 02 00 01 02 00", 4000),
        (1, "06 FF 7F", 4000),
    ])
}

async fn transcript(mut device: Emulator, fault: Option<Fault>, script: &Script) -> Vec<Vec<u8>> {
    if let Some(fault) = fault {
        device = device.with_fault(fault).unwrap();
    }
    let (mut line, mut heard) = (device.spawn(), Vec::new());
    for (bytes, wait) in script {
        heard.push(exchange(&mut line, bytes, *wait).await);
    }
    heard
}

async fn assert_all_differ(target: Target, device: fn() -> Emulator, script: Script) {
    let sound = transcript(device(), None, &script).await;
    assert_eq!(sound, transcript(device(), None, &script).await);
    let mut seen = BTreeSet::from([sound]);
    let mut alike = Vec::new();
    for &fault in Fault::ALL.iter().filter(|fault| fault.target() == target) {
        if !seen.insert(transcript(device(), Some(fault), &script).await) {
            alike.push(fault.name());
        }
    }
    assert!(alike.is_empty() && seen.len() > 5, "{alike:?}");
}

fn mote() -> Emulator {
    Emulator::mote(&MoteSettings::default()).unwrap()
}

#[tokio::test(start_paused = true)]
async fn each_faulty_mote_differs_from_the_sound_one_and_from_the_others() {
    assert_all_differ(Target::Mote, mote, mote_script()).await;
}

#[tokio::test(start_paused = true)]
async fn each_faulty_receiver_differs_from_the_sound_one_and_from_the_others() {
    let ward = || {
        let mut settings = WardSettings::default();
        (settings.layout, settings.network.motes) = (Some(Layout::T2), 3);
        Emulator::ward(&settings).unwrap()
    };
    assert_all_differ(Target::Receiver, ward, receiver_script()).await;
}

#[tokio::test(start_paused = true)]
async fn each_faulty_oximeter_differs_from_the_sound_one_and_from_the_others() {
    assert_all_differ(Target::Oximeter, Emulator::oximeter, vec![(vec![], 3000)]).await;
}

#[test]
fn each_fault_has_its_own_name_and_a_rule_of_the_specifications() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/spec");
    let read = |entry: std::io::Result<std::fs::DirEntry>| {
        std::fs::read_to_string(entry.unwrap().path()).unwrap()
    };
    let specifications: String = std::fs::read_dir(folder).unwrap().map(read).collect();
    for &fault in Fault::ALL {
        assert_eq!(Fault::from_name(fault.name()), Some(fault));
        assert!(
            specifications.contains(&format!("- **{}** (", fault.rule())),
            "{fault:?}"
        );
    }
}

#[test]
fn a_device_takes_one_fault_and_only_of_its_own_kind() {
    let fault = Fault::from_name("acks-twice").unwrap();
    let refusal = Emulator::oximeter().with_fault(fault).unwrap_err();
    assert_eq!(
        refusal.to_string(),
        "the fault acks-twice needs a sound mote"
    );
    assert!(Forwarder::new(mote()).with_fault(fault).is_err());
    assert!(mote().with_fault(fault).unwrap().with_fault(fault).is_err());
}
