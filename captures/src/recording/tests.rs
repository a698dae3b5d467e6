use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::pcap::{self, LinkType};

const SPEC: &str = include_str!("../../../docs/spec/recording.md");

fn examples() -> Vec<Vec<u8>> {
    let rows = SPEC
        .lines()
        .filter_map(|line| line.strip_suffix("` |")?.rsplit_once("| `"));
    rows.map(|(_, bytes)| ::hex::decode(bytes.replace(' ', "")).unwrap())
        .collect()
}

fn capture(link_type: LinkType, packets: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let mut writer = pcap::Writer::new(Vec::new(), link_type).unwrap();
    packets.iter().for_each(|packet| {
        writer
            .write_packet(Duration::ZERO, packet.as_ref())
            .unwrap()
    });
    writer.finish().unwrap()
}

fn entries(file: &[u8]) -> Vec<Entry> {
    Reader::new(file)
        .map(|record| record.unwrap().entry)
        .collect()
}

/// Writes entries between a Start and an End, a second apart.
fn write(entries: &[Entry]) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), Duration::ZERO, "sim", true).unwrap();
    for (entry, time) in entries.iter().zip((1..).map(Duration::from_secs)) {
        match entry {
            Entry::Packet(packet) => writer.write_packet(time, packet).unwrap(),
            Entry::Name(mote, name) => writer.write_name(time, *mote, name).unwrap(),
            Entry::Lost(count) => writer.write_lost(time, *count).unwrap(),
            Entry::Start(_) | Entry::End => {}
        }
    }
    writer
        .finish(Duration::from_secs(entries.len() as u64 + 1))
        .unwrap()
}

#[test]
fn the_specifications_bytes_are_read_and_written() {
    let expected = [
        Entry::Start("sim".into()),
        Entry::Packet(Packet::new(
            Direction::Received,
            Generation::T2,
            Some(Layout::T2),
            [0, 0xFF, 0xFF, 0, 1, 2, 0x22, 6, 0xAB, 0xCD],
        )),
        Entry::Packet(Packet::new(
            Direction::Sent,
            Generation::T1,
            Some(Layout::Avrmote),
            [2, 0, 4, 0x7D, 1, 7],
        )),
        Entry::Name(Address(258), "Zoë".into()),
        Entry::Lost(300),
        Entry::End,
    ];
    assert_eq!(entries(&capture(LinkType(147), &examples())), expected);
    let file = write(&expected);
    let mut reader = pcap::Reader::new(&file[..]);
    for example in examples() {
        let packet = reader.next_packet().unwrap().unwrap();
        assert_eq!(
            (packet.link_type, packet.data),
            (LinkType(147), &example[..])
        );
    }
    assert!(SPEC.contains(&format!("`{}`", reader.comments()[0])));
}

#[test]
fn what_a_later_version_may_add_is_passed_over_and_a_new_version_is_refused() {
    let records: [&[u8]; 6] = [
        b"MW\x01\x09\x00new",
        b"MW\x01\x01\x00\x07\x01\x01",
        b"MW\x01\x02",
        b"MW\x01\x04\xFEmore",
        b"MW\x02\x04\x00",
        b"MW\x01\x04\x00",
    ];
    let file = capture(LinkType::USER0, &records);
    let mut reader = Reader::new(&file[..]);
    assert!(matches!(
        reader.next(),
        Some(Ok(Record {
            entry: Entry::End,
            simulated: false,
            ..
        }))
    ));
    assert!(matches!(reader.next(), Some(Err(Error::Newer(2)))));
    assert!(reader.next().is_none());
    assert_eq!(reader.skipped().unknown_records, 3);
}

#[test]
fn frames_from_the_air_come_as_packets_unless_they_are_damaged() {
    use am_framing::radio::{Form, Frame};
    let header = am_framing::Header {
        dest: Address(9),
        src: Some(Address(3)),
        group: am_framing::Group(0x22),
        am_type: 6,
    };
    let mut frame = vec![0; 15];
    Frame::new(Form::IFrame, 1, header, &[4, 5])
        .encode(&mut frame)
        .unwrap();
    let file = capture(
        LinkType::IEEE802154,
        &[
            &frame[..],
            &[&frame[..13], &[0, 0]].concat(),
            &[2, 0, 7, 0x07, 0xC1],
        ],
    );
    let mut reader = Reader::new(&file[..]);
    let Entry::Packet(packet) = reader.next().unwrap().unwrap().entry else {
        panic!()
    };
    let message = packet.message().unwrap();
    assert_eq!(
        (packet.direction, message.header, message.payload),
        (Direction::Air, header, &[4, 5][..])
    );
    assert!(reader.next().is_none());
    assert_eq!(
        (reader.skipped().bad_fcs, reader.skipped().other_frames),
        (1, 1)
    );
    assert_eq!(Reader::new(&file[..]).ignoring_fcs(true).count(), 2);
    assert!(matches!(
        Reader::new(&capture(LinkType::USER0, &[b"other"])[..]).next(),
        Some(Err(Error::Foreign(LinkType(147))))
    ));
}

fn entry() -> impl Strategy<Value = Entry> {
    let layouts = prop::sample::select(vec![
        None,
        Some(Layout::Avrmote),
        Some(Layout::Telos),
        Some(Layout::T2),
    ]);
    prop_oneof![
        (layouts, any::<Vec<u8>>()).prop_map(|(layout, bytes)| Entry::Packet(Packet::new(
            Direction::Received,
            Generation::T1,
            layout,
            bytes
        ))),
        any::<(u16, String)>().prop_map(|(mote, name)| Entry::Name(Address(mote), name)),
        any::<u64>().prop_map(Entry::Lost),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_file_cut_at_every_byte_gives_each_whole_record_and_then_the_cut(written in prop::collection::vec(entry(), 0..6)) {
        let file = write(&written);
        let all: Vec<_> = Reader::new(&file[..]).map(Result::unwrap).collect();
        prop_assert_eq!(&entries(&file)[1..=written.len()], &written[..]);
        prop_assert!(all.iter().zip(0..).all(|(record, n)| record.simulated && record.time == Duration::from_secs(n)));
        for len in 1..file.len() {
            let mut read: Vec<_> = Reader::new(&file[..len]).collect();
            prop_assert!(read.pop().unwrap().unwrap_err().is_truncated());
            let whole = all.iter().skip(1).filter(|next| next.offset <= len as u64).count();
            prop_assert_eq!(read.into_iter().map(Result::unwrap).collect::<Vec<_>>(), &all[..whole]);
        }
    }
}
