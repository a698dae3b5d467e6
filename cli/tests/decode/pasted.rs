//! Hex at each level: wire, unescaped frames and packets.

use serde_json::json;

use super::*;

#[test]
fn hex_in_any_form_and_encoding_gives_what_the_bytes_give() {
    let expected = decode(bytes(GOOD)).stdout;
    for text in [
        "7E 45 00 FF FF 00 00 02 00 89 00 01 C0 24 7E",
        "0x7e,0x45,0x0,0xff,0xff,\r\n0x0,0x0,0x2,0x0,0x89,\r\n0x0,0x1,0xc0,0x24,0x7e\r\n",
        "7e\n45\n00\nff\nff\n00\n00\n02\n00\n89\n00\n01\nc0\n24\n7e\n",
        // Its second line alone would fit the avrmote layout.
        "7e45\n00ffff0000\n0200890001c0247e",
        "My capture\n00000000: 7e45 00ff ff00 0002 0089 0001 c024 7e    ~E...........$~\n",
        "00000000  7e 45 00 ff ff 00 00 02  00 89 00 01 c0 24 7e     |~E...........$~|\n0000000f\n",
    ] {
        let wide: Vec<u8> = format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        assert_eq!(decode(text).stdout, expected, "{text}");
        assert_eq!(decode(wide).stdout, expected, "{text}");
    }
}

#[test]
fn listen_lines_are_packets_even_if_they_start_and_end_with_a_flag() {
    let run = decode(
        "serial@COM1:57600: resynchronising\n7E 00 04 7D 02 01 7E \n7E 00 04 7D 01 02 \n0E 01 \n",
    );
    assert_eq!(run.column("payload"), json!(["017e", "02", null]));
    assert_eq!(run.column("line"), json!([2, 3, 4]));
    assert_eq!(run.json()[0]["dest"], 0x7E);
    assert!(run.stderr.contains("line 1"));
}

#[test]
fn a_packet_that_carries_a_frame_is_still_a_packet() {
    let run = decode(format!("00ffff00000f2201{GOOD}"));
    assert_eq!(run.column("payload"), json!([GOOD]));
}

#[test]
fn frames_without_flags_have_their_crc_checked() {
    let (good, bad) = ("4500ffff00000200890001c024", "4500ffff00000200890001c025");
    assert_eq!(decode(bad).kinds(), "bad_crc");
    let run = decode(format!(
        "{good}\n{bad}\n427e00007d04010096001c32\n427d5e00007d5d04010096001c32\n{GOOD}"
    ));
    assert_eq!(run.kinds(), "packet bad_crc packet packet packet");
    assert_eq!(
        run.column("payload"),
        json!(["0001", null, "01009600", "01009600", "0001"])
    );
}

#[test]
fn packets_that_fit_no_layout_need_the_format() {
    let unsure = decode("0E 01 02 03");
    assert!(unsure.code == 1 && unsure.stderr.contains("--format packets"));
    assert_eq!(
        run("decode --json --format packets", "0E 01 02 03").column("packet"),
        json!(["0e010203"])
    );
}

#[test]
fn a_slip_is_named_and_the_other_lines_decode() {
    let run = decode(format!("{GOOD}\n7E 45 0G FF FF\n{GOOD}\n"));
    assert_eq!((run.code, run.kinds().matches("packet").count()), (2, 2));
    assert!(run.stderr.contains("line 2: `0G` is not hex"), "{run:?}");
    let prose = decode("nothing to see here\n");
    assert!(prose.code == 1 && prose.stderr.contains("no hex"));
}
