//! What is written is read back, and a cut or damaged file loses nothing before the place.
#![no_main]

use std::time::Duration;

use libfuzzer_sys::fuzz_target;
use motewire_captures::pcap::{LinkType, Reader, Writer};

fn read(file: &[u8]) -> Vec<(Option<Duration>, Vec<u8>)> {
    let (mut reader, mut packets) = (Reader::new(file), Vec::new());
    while let Ok(Some(packet)) = reader.next_packet() {
        assert!(packet.offset < file.len() as u64);
        packet.radio_frame();
        packets.push((packet.time, packet.data.to_vec()));
    }
    packets
}

type Input<'a> = (
    u16,
    Vec<(u64, &'a [u8], &'a str)>,
    Vec<(u16, u8)>,
    u16,
    &'a [u8],
);

fuzz_target!(|input: Input<'_>| {
    let (link_type, packets, changes, cut, tail) = input;
    let mut writer = Writer::new(Vec::new(), LinkType(link_type)).unwrap();
    let mut written = Vec::new();
    for (micros, data, comment) in packets {
        let time = Duration::from_micros(micros);
        if writer
            .write_packet_with_comments(time, data, &[comment])
            .is_ok()
        {
            written.push((Some(time), data.to_vec()));
        }
    }
    let mut pcapng = writer.finish().unwrap();
    assert_eq!(read(&pcapng), written);
    pcapng.extend(tail);
    assert!(read(&pcapng).starts_with(&written));

    let pcap = [0xA1B2_C3D4, 0x0004_0002, 0, 0, 0, link_type.into()]
        .map(u32::to_le_bytes)
        .concat();
    for mut file in [pcapng, [&pcap, tail].concat()] {
        let len = file.len();
        for &(at, byte) in &changes {
            file[usize::from(at) % len] = byte;
        }
        assert!(read(&file).starts_with(&read(&file[..usize::from(cut) % len])));
    }
});
