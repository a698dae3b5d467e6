use std::process::Command;
use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

type Packets = Vec<(Duration, Vec<u8>)>;

fn read(file: &[u8]) -> (Packets, Option<Error>) {
    let (mut reader, mut packets) = (Reader::new(file), Vec::new());
    loop {
        match reader.next_packet() {
            Ok(Some(packet)) => packets.push((packet.time.unwrap(), packet.data.to_vec())),
            end => {
                let error = end.err();
                assert!(matches!(reader.next_packet(), Ok(None)));
                return (packets, error);
            }
        }
    }
}

fn pcapng(packets: &[(Duration, Vec<u8>)]) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), LinkType::IEEE802154).unwrap();
    packets
        .iter()
        .for_each(|(time, data)| writer.write_packet(*time, data).unwrap());
    writer.finish().unwrap()
}

/// Big-endian, with nanoseconds.
fn pcap(packets: &[(Duration, Vec<u8>)]) -> Vec<u8> {
    let mut file = [0xA1B2_3C4D, 0x0002_0004, 0, 0, 65535, 195]
        .map(u32::to_be_bytes)
        .concat();
    for (time, data) in packets {
        let len = data.len() as u32;
        file.extend(
            [time.as_secs() as u32, time.subsec_nanos(), len, len]
                .map(u32::to_be_bytes)
                .concat(),
        );
        file.extend(data);
    }
    file
}

fn sample() -> Packets {
    let frame = ::hex::decode("4188012200ffff01003f0600014622").unwrap();
    vec![
        (Duration::from_micros(1_000_001), frame.clone()),
        (Duration::from_secs(1 << 30), frame),
    ]
}

#[test]
fn comments_and_link_type_survive() {
    let mut writer =
        Writer::with_comments(Vec::new(), LinkType::USER0, &["version 1", "µ"]).unwrap();
    assert!(
        writer
            .write_packet_with_comments(Duration::ZERO, &[1], &[&"x".repeat(65536)])
            .is_err()
    );
    assert!(writer.write_packet(Duration::MAX, &[1]).is_err());
    writer
        .write_packet_with_comments(Duration::ZERO, &[1], &["lost"])
        .unwrap();
    let file = writer.finish().unwrap();
    let mut reader = Reader::new(&file[..]);
    let packet = reader.next_packet().unwrap().unwrap();
    assert_eq!(
        (packet.link_type, packet.radio_frame()),
        (LinkType::USER0, None)
    );
    assert_eq!(packet.comments, ["lost"]);
    assert_eq!(reader.comments(), ["version 1", "µ"]);
}

#[test]
fn unknown_blocks_are_skipped_and_sections_follow_each_other() {
    let unknown = [0xBAD, 16, 7, 16].map(u32::to_le_bytes).concat();
    let (packets, error) = read(&[pcapng(&sample()), unknown, pcapng(&sample())].concat());
    assert_eq!(packets, [sample(), sample()].concat());
    assert!(error.is_none());
}

#[test]
fn damage_is_told_from_a_cut_and_loses_nothing_before_it() {
    let huge = [6, 0x7FFF_FFF0, 0x7F7F_7F7F, 0]
        .map(u32::to_le_bytes)
        .concat();
    for file in [pcap(&sample()), pcapng(&sample())] {
        for tail in [&huge[..], &[0; 64]] {
            let (packets, error) = read(&[&file, tail].concat());
            assert_eq!(packets, sample());
            assert!(
                matches!(error, Some(Error::Damaged { offset, .. }) if offset == file.len() as u64)
            );
        }
    }
    assert!(matches!(read(b"").1, Some(Error::Empty)));
    assert!(matches!(read(b"7E 45 00").1, Some(Error::NotACapture)));
    assert!(!is_capture(b"\n\r\r\n7E 45 00 FF FF"));
}

#[test]
fn every_radio_link_type_gives_the_frame() {
    let frame = |link_type, data, missing: usize| {
        let data: &[u8] = data;
        let original_len = data.len() + missing;
        Packet {
            offset: 0,
            time: None,
            link_type,
            data,
            original_len,
            comments: &[],
        }
        .radio_frame()
        .unwrap()
    };
    let (with, without) = (
        RadioFrame::WithFcs(&[1, 2, 3]),
        RadioFrame::WithoutFcs(&[1]),
    );
    assert_eq!(frame(LinkType::IEEE802154, &[1, 2, 3], 0), with);
    assert_eq!(frame(LinkType::IEEE802154, &[1], 2), without);
    assert_eq!(frame(LinkType::IEEE802154, &[1], 3), RadioFrame::Incomplete);
    assert_eq!(frame(LinkType::IEEE802154_NO_FCS, &[1], 0), without);
    assert_eq!(
        frame(LinkType::IEEE802154_PHY, &[0, 0, 0, 0, 0xA7, 3, 1, 2, 3], 0),
        with
    );
    assert_eq!(
        frame(LinkType::IEEE802154_TAP, &[0, 0, 4, 0, 1], 0),
        without
    );
    let tap = [
        0, 0, 20, 0, 3, 0, 3, 0, 11, 0, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 1, 2, 3,
    ];
    assert_eq!(frame(LinkType::IEEE802154_TAP, &tap, 0), with);
}

#[test]
#[ignore = "needs tshark and editcap"]
fn wireshark_reads_our_files_and_we_read_its_files() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("ours"), pcapng(&sample())).unwrap();
    let run = |line: &str| {
        let mut words = line.split(' ');
        let output = Command::new(words.next().unwrap())
            .args(words)
            .current_dir(&folder)
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        output.stdout
    };
    let fields = run("tshark -r ours -T fields -e frame.time_epoch -e wpan.fcs_ok");
    let fields = String::from_utf8(fields).unwrap().replace("True", "1");
    assert_eq!(fields, "1.000001000\t1\n1073741824.000000000\t1\n");
    for format in ["pcap", "nsecpcap", "pcapng"] {
        let file = run(&format!("editcap -F {format} ours -"));
        let (packets, error) = read(&file);
        assert!(is_capture(&file) && error.is_none());
        assert_eq!(packets, sample());
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_file_cut_at_any_byte_gives_all_before_the_cut(
        packets in prop::collection::vec(
            ((1..1u64 << 50).prop_map(Duration::from_micros), prop::collection::vec(any::<u8>(), 0..20)), 0..4),
    ) {
        for write in [pcap, pcapng] {
            let file = write(&packets);
            let ends: Vec<_> = (0..=packets.len()).map(|n| write(&packets[..n]).len()).collect();
            for cut in 1..=file.len() {
                let (given, error) = read(&file[..cut]);
                prop_assert_eq!(&given, &packets[..ends[1..].partition_point(|&end| end <= cut)]);
                // A cut between two records leaves a whole file. So does one after the section header.
                if ends.contains(&cut) || file[0] == 0x0A && cut == usize::from(file[4]) {
                    prop_assert!(error.is_none());
                } else {
                    prop_assert!(matches!(error, Some(Error::Truncated { .. })), "{cut}: {error:?}");
                }
            }
        }
    }
}
