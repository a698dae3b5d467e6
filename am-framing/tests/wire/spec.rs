//! The literal bytes of docs/spec/, read from the documents and checked both ways.

use am_framing::forwarder::{self, Handshake, Platform};
use am_framing::{Address, Generation, Group, Header, Layout, Packet, radio, stuffing};

use super::*;

/// The cells of the first table under `heading`.
fn table(document: &str, heading: &str) -> Vec<Vec<String>> {
    let path = format!("{}/../docs/spec/{document}", env!("CARGO_MANIFEST_DIR"));
    let text = std::fs::read_to_string(path).unwrap();
    let cells = |row: &str| {
        row.split('|')
            .skip(1)
            .map(|c| c.trim().replace('`', ""))
            .collect()
    };
    let rows: Vec<_> = (text.lines().skip_while(|line| !line.ends_with(heading)))
        .skip_while(|line| !line.starts_with('|'))
        .take_while(|line| line.starts_with('|'))
        .skip(2)
        .map(cells)
        .collect();
    assert!(rows.len() >= 2, "no table under {heading}");
    rows
}

fn header(row: &[String]) -> Header {
    let address = |cell: &str| u16::from_str_radix(cell, 16).ok().map(Address);
    Header {
        dest: address(&row[1]).unwrap(),
        src: address(&row[2]),
        group: Group(hex(&row[3])[0]),
        am_type: hex(&row[4])[0],
    }
}

#[test]
fn both_crcs_give_their_check_values() {
    assert_eq!(
        (stuffing::crc(b"123456789"), radio::fcs(b"123456789")),
        (0x31C3, 0x2189)
    );
}

#[test]
fn serial_frames() {
    for row in table("am-link.md", "# Frames, byte for byte") {
        let (body, wire) = (hex(&row[1]), hex(&row[2]));
        assert_eq!(encode(Frame::parse(&body).unwrap()), wire);
        assert_eq!(decode(&wire), [Ok((0, body))]);
    }
    for row in table("am-link.md", "# Bytes that are no frame") {
        assert_eq!(outline(&hex(&row[1])), [row[2].as_str()]);
    }
}

#[test]
fn serial_packets() {
    for row in table("am-link.md", "# Packets, byte for byte") {
        let (payload, bytes) = (hex(&row[5]), hex(&row[6]));
        let packet = Packet::new(Layout::from_name(&row[0]).unwrap(), header(&row), &payload);
        assert_eq!(written(|out| packet.encode(out)), bytes);
        assert_eq!(Packet::parse(packet.layout, &bytes), Ok(packet));
    }
}

#[test]
fn radio_frames() {
    let forms = [radio::Form::T1, radio::Form::TFrame, radio::Form::IFrame];
    for (row, form) in table("am-link.md", "# Radio frames, byte for byte")
        .iter()
        .zip(forms)
    {
        let (payload, bytes) = (hex(&row[5]), hex(&row[7]));
        let frame = radio::Frame::new(form, hex(&row[6])[0], header(row), &payload);
        assert_eq!(written(|out| frame.encode(out)), bytes);
        assert_eq!(radio::Frame::parse(&bytes), Ok(frame));
    }
}

/// Feeds `input` a byte at a time. Returns what was sent, and whether the handshake succeeded.
fn shake(mut side: Handshake, input: &[u8]) -> (Vec<u8>, Option<bool>) {
    let (mut sent, mut open) = (side.poll_transmit().to_vec(), None);
    for byte in input {
        assert_eq!(open, None, "the handshake ended early");
        open = side
            .handle_input(&mut &[*byte][..])
            .transpose()
            .map(|end| end.is_ok());
        sent.extend(side.poll_transmit());
    }
    (sent, open)
}

#[test]
fn forwarder_handshakes() {
    for row in table("forwarder.md", "# Handshakes, byte for byte") {
        let (server, client, open) = (hex(&row[1]), hex(&row[2]), row[3] == "open");
        let generation = if server[0] == 0x54 {
            Generation::T1
        } else {
            Generation::T2
        };
        let ours = Handshake::new(generation, Platform::TELOS);
        assert_eq!(
            shake(ours, &client),
            (server.clone(), Some(open)),
            "{}",
            row[0]
        );
        if client[..2] == server[..2] {
            assert_eq!(shake(Handshake::client(), &server), (client, Some(true)));
        }
    }
    assert_eq!(
        shake(Handshake::client(), b"T "),
        (b"T!".to_vec(), Some(true))
    );
    assert_eq!(shake(Handshake::client(), b"U\x1f"), (vec![], Some(false)));
}

#[test]
fn forwarder_packets() {
    for row in table("forwarder.md", "# Packets, byte for byte") {
        let (packet, wire) = (hex(&row[1]), hex(&row[2]));
        assert_eq!(written(|out| forwarder::encode(&packet, out)), wire);
        assert_eq!(
            forwarder::Decoder::new().decode(&mut &wire[..]),
            Some(Ok(&packet[..]))
        );
    }
}

#[test]
fn a_1x_forwarder_names_the_layout_of_its_platform() {
    let layout = |hello: &[u8]| {
        let peer = Handshake::client().handle_input(&mut &*hello);
        peer.unwrap().unwrap().platform.map(Platform::layout)
    };
    assert_eq!(layout(b"T!\x01\0\0\0"), Some(Some(Layout::Avrmote)));
    assert_eq!(layout(b"T!\x02\0\0\0"), Some(Some(Layout::Telos)));
    assert_eq!(layout(b"T!\x03\0\0\0"), Some(Some(Layout::Avrmote)));
    assert_eq!(layout(b"T!\x09\0\0\0"), Some(None));
    assert_eq!([layout(b"T "), layout(b"U ")], [None; 2]);
}
