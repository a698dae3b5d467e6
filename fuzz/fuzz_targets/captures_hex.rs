//! Any text reads alike under any chunking, and any bytes survive a dump.
#![no_main]

use std::io::Read;

use libfuzzer_sys::fuzz_target;
use motewire_captures::hex::{Content, Reader};

fn read(source: impl Read) -> (Vec<u8>, Vec<u64>) {
    let (mut reader, mut bytes, mut other_lines) = (Reader::new(source), Vec::new(), Vec::new());
    // A short `*` line may stand for a gigabyte.
    while bytes.len() < 1 << 14
        && let Some(piece) = reader.next_piece().unwrap()
    {
        match piece.content {
            Content::Line(more) | Content::Stream(more) => bytes.extend(more),
            _ => other_lines.push(piece.line),
        }
    }
    (bytes, other_lines)
}

fuzz_target!(|input: &[u8]| {
    let [shape, data @ ..] = input else { return };
    let (head, tail) = data.split_at(data.len().min((*shape).into()));
    assert_eq!(read(data), read(head.chain(tail)));

    let (columns, group) = (usize::from(shape % 32) + 1, usize::from(shape / 32) + 1);
    let mut dump = String::new();
    for (i, row) in data.chunks(columns).enumerate() {
        dump += &format!("{:08x}:", i * columns);
        for (j, byte) in row.iter().enumerate() {
            dump += &format!("{}{byte:02x}", if j % group == 0 { " " } else { "" });
        }
        dump += "  ";
        dump.extend(row.iter().map(|&b| {
            if (32..127).contains(&b) {
                b.into()
            } else {
                '.'
            }
        }));
        dump += "\n";
    }
    assert_eq!(read(dump.as_bytes()), (data.to_vec(), vec![]), "{dump}");
});
