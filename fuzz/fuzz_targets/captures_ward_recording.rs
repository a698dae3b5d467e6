//! A recording reads back as written, and a cut one gives all before the cut and says so.
#![no_main]

use std::time::Duration;

use libfuzzer_sys::fuzz_target;
use motewire_captures::pcap::{self, LinkType};
use motewire_captures::recording::{Entry, MAX_LEN, Reader, Writer};

type Timed = Vec<(Duration, Entry)>;

/// The entries other than Start and End, and whether the file was cut.
fn read(file: &[u8]) -> (Timed, bool) {
    let mut entries = Vec::new();
    for record in Reader::new(file) {
        match record {
            Ok(record) if matches!(record.entry, Entry::Start(_) | Entry::End) => {}
            Ok(record) => entries.push((record.time, record.entry)),
            Err(error) => return (entries, error.is_truncated()),
        }
    }
    (entries, false)
}

fn write(entries: &Timed) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), Duration::ZERO, "fuzz", true).unwrap();
    for &(time, ref entry) in entries {
        match entry {
            Entry::Packet(packet) => writer.write_packet(time, packet),
            Entry::Name(mote, name) => writer.write_name(time, *mote, name),
            Entry::Lost(count) => writer.write_lost(time, *count),
            other => panic!("{other:?}"),
        }
        .unwrap();
    }
    writer.finish(Duration::ZERO).unwrap()
}

type Input<'a> = (bool, Vec<(u64, u8, &'a [u8])>, Vec<(u16, u8)>, u16);

fuzz_target!(|input: Input<'_>| {
    let (from_air, records, changes, cut) = input;
    let link_type = if from_air {
        LinkType::IEEE802154_NO_FCS
    } else {
        LinkType::USER0
    };
    let mut raw = pcap::Writer::new(Vec::new(), link_type).unwrap();
    for (micros, kind, body) in records {
        let head: &[u8] = if from_air {
            &[0x41, 0x88, 0, kind, 0]
        } else {
            &[b'M', b'W', 1, kind % 6]
        };
        // Bytes that are not UTF-8 grow threefold as text.
        let body = &body[..body.len().min(MAX_LEN / 3)];
        raw.write_packet(Duration::from_micros(micros), &[head, body].concat())
            .unwrap();
    }
    let (entries, _) = read(&raw.finish().unwrap());

    let mut file = write(&entries);
    assert_eq!(read(&file), (entries.clone(), false));
    let len = file.len();
    let (before, is_cut) = read(&file[..usize::from(cut) % len]);
    assert_eq!(is_cut, usize::from(cut) % len > 0);
    assert!(entries.starts_with(&before));

    for (at, byte) in changes {
        file[usize::from(at) % len] = byte;
    }
    assert!(
        read(&file)
            .0
            .starts_with(&read(&file[..usize::from(cut) % len]).0)
    );
});
