use std::process::Command;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// The bytes, and each fault with its line.
fn read(text: &str) -> (Vec<u8>, Vec<String>) {
    let (mut reader, mut bytes, mut faults) =
        (Reader::new(text.as_bytes()), Vec::new(), Vec::new());
    while let Some(piece) = reader.next_piece().unwrap() {
        match piece.content {
            Content::Line(more) | Content::Stream(more) => bytes.extend(more),
            Content::Fault(fault) => faults.push(format!("{}: {fault}", piece.line)),
            Content::Text => {}
        }
    }
    (bytes, faults)
}

#[test]
fn every_way_of_writing_bytes_reads_alike() {
    for text in [
        "7E 45 00 FF 0A 23 ",
        "7e4500ff0a23",
        "7e45 00ff\r\n\r\n0a 23",
        "0x7E,0x45, 0X0,0xff;0x0a\t0x23",
        "0x7E0x450x000xFF0x0A0x23",
        "7e:45:00:ff:0a:23",
        "7E-45-00-FF-0A-23",
        "$7E $45 00h FFh a 23",
        "\"\\x7e\\x45\\x00\"\n\"\\xff\\x0a\\x23\";",
        "b'~E\\x00\\xff\\n#'",
        "['0x7e', '0x45', '0x0', '0xff', '0xa', '0x23']",
        "[7E][45][00][FF][0A][23]",
        "> 7E\u{a0}45 00\n> FF 0A 23 # quoted in a mail",
        "/* 11\n22 */ static uint8_t face[6] = { // 33\n 0x7E, 69, /* 44 */ 0,\n 255, 10, 0x23 };\nint len = 6;",
        "byte[] b = {(byte) 0x7E, 0x45, 0, -1, 10, 35};",
        "Capture of 12.05.2024\n12.05.2024\nDate: 2024-05-12\n$ cat /dev/*\n7E 45 00 FF 0A 23",
        "serial@/dev/ttyUSB0:115200: resynchronising\n7E 45 00 FF 0A 23",
        "12:00:01.250 -> 7E 45 00 FF 0A 23",
        "2024-05-12 12:00:01 7E 45 00 FF 0A 23",
        "[12:00:01] Packet #3: 7E 45 00 FF 0A 23",
        "RX 7E 45 00 FF 0A 23",
        "Received packet 7E 45 00 FF 0A 23",
        "2024-05-12\nDate 2024-05-12 10:00\nMote 12345678\na bad decade\nTest 12\n7E 45 00 FF 0A 23",
        "Exported 2024-05-12T10:00:00Z\nByte 1,Byte 2\n----\n```text\n7E 45 00 FF 0A 23\n```",
        "\x1b[1;32m7E\x1b[0m 45 00\0 FF 0A 23",
        "00000000: 7e45 00ff 0a23 ~E...#",
        "00000000: 7e45 00ff 0a23    edited",
        "00000000: 7e45 00ff\n00000004: 0a23",
        "0000   7e 45 00 ff   ~E..\n0004   0a 23         .#",
        "\t0x0000:  7e45 00ff 0a23",
        "           00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F\n\n00000000   7E 45 00 FF 0A 23     ~E.ÿ.#",
    ] {
        assert_eq!(
            read(text),
            (vec![0x7E, 0x45, 0, 0xFF, 0x0A, 0x23], vec![]),
            "{text}"
        );
    }
}

#[test]
fn a_text_column_that_looks_like_hex_is_not_data() {
    assert_eq!(read("00000000: 3765 3435  7e45").0, b"7e45");
    assert_eq!(
        read("00000000: 37 65 37 65 37 65 37 65  7e7e7e7e").0,
        b"7e7e7e7e"
    );
}

#[test]
fn a_fault_is_named_with_its_line_and_reading_goes_on() {
    for (line, fault) in [
        ("7E 45 0G FF", "`0G` is not hex"),
        (
            "7E 45 00 FF FF overrun on this port",
            "`overrun` is not hex",
        ),
        ("7e4500f", "`7e4500f` has an odd number of hex digits"),
        ("00000000: 7e45 0Off 0102  ~E....", "`0Off` is not hex"),
    ] {
        assert_eq!(
            read(&format!("01\n{line}\n02")),
            (vec![1, 2], vec![format!("2: {fault}")])
        );
    }
}

#[test]
fn repeats_are_checked_and_bounded() {
    let dump = |end| read(&format!("0000000000: 0102  ..\n*\n{end}"));
    assert_eq!(dump("0000000006"), (vec![1, 2, 1, 2, 1, 2], vec![]));
    assert_eq!(dump("0000000007").1, [format!("3: {}", Error::BadRepeat)]);
    assert_eq!(
        dump("ff00000000").1,
        [format!("3: {}", Error::TooManyRepeats)]
    );
}

#[test]
fn a_line_of_any_length_comes_in_bounded_parts() {
    let bytes: Vec<u8> = (0..9000u32).map(|i| (i * 7) as u8).collect();
    for (start, before, after) in [
        ("", "", ""),
        (" ", "", ""),
        ("", "", " "),
        ("", "0x", ""),
        ("a[] = {", "0x", ", "),
        ("", "\\x", ""),
        ("", "", ":"),
    ] {
        let text: String = bytes
            .iter()
            .map(|byte| format!("{before}{byte:02x}{after}"))
            .collect();
        let text = format!("{start}{text}");
        assert!(
            read(&text) == (bytes.clone(), vec![]),
            "{start:?} {before:?} {after:?}"
        );
        let mut reader = Reader::new(text.as_bytes());
        let first = reader.next_piece().unwrap().unwrap();
        assert!(matches!(first.content, Content::Stream(part) if part.len() <= PART / 2));
    }
}

#[test]
#[ignore = "needs xxd, hexdump and od"]
fn the_dumps_of_the_real_tools_read_back() {
    let mut bytes = b"~E\x00\xff deadbeef 12 34 |a| >b< *".to_vec();
    bytes.extend([&[0; 100][..], &b"cafe".repeat(20), &[b' '; 40], &[b'~'; 70]].concat());
    bytes.extend((0..=255).chain([0; 64]));
    let file = tempfile::NamedTempFile::new().unwrap();
    for len in [
        1,
        2,
        17,
        40,
        203,
        232,
        336,
        401,
        bytes.len() - 1,
        bytes.len(),
    ] {
        std::fs::write(&file, &bytes[..len]).unwrap();
        for tool in [
            "xxd",
            "xxd -g1",
            "xxd -g4 -u",
            "xxd -g0",
            "xxd -g3 -c 7",
            "xxd -c 32 -g8",
            "xxd -c 256",
            "xxd -a",
            "xxd -a -d",
            "xxd -e",
            "xxd -p",
            "xxd -i",
            "hexdump -C",
            "hexdump -Cv",
            "hexdump",
            "hexdump -x",
            "od -x",
            "od -tx1",
            "od -Ax -tx1z",
            "od -An -v -tx1",
        ] {
            let mut words = tool.split(' ');
            let output = Command::new(words.next().unwrap())
                .args(words)
                .arg(file.path())
                .output()
                .unwrap();
            let dump = String::from_utf8(output.stdout).unwrap();
            let got = read(&dump);
            assert!(
                got == (bytes[..len].to_vec(), vec![]),
                "{tool}\n{dump}\n{got:02x?}"
            );
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn any_bytes_survive_any_grouping(
        bytes in prop::collection::vec(prop_oneof![any::<u8>(), b'0'..=b'9', Just(b' '), Just(0)], 0..60),
        columns in 1..20usize,
        group in 1..9usize,
        offsets: bool,
    ) {
        let mut text = String::new();
        for (i, row) in bytes.chunks(columns).enumerate() {
            let groups = row.chunks(group).map(::hex::encode).collect::<Vec<_>>().join(" ");
            let shown: String = row.iter().map(|&b| if (32..127).contains(&b) { b.into() } else { '.' }).collect();
            text += &if offsets { format!("{:08x}: {groups}  {shown}\n", i * columns) } else { groups + "\n" };
        }
        prop_assert_eq!(read(&text), (bytes, vec![]), "{}", text);
    }
}
