//! Text reads alike under any chunking and in any encoding, and quoted fields come back.
#![no_main]

use std::io::{Read, read_to_string};

use libfuzzer_sys::fuzz_target;
use motewire_captures::text::{Dialect, Table, Utf8Reader, looks_like_text};

fn read(source: impl Read) -> String {
    read_to_string(Utf8Reader::new(source)).unwrap()
}

fuzz_target!(|input: &[u8]| {
    let [cut, data @ ..] = input else { return };
    looks_like_text(data);
    let (head, tail) = data.split_at(data.len().min((*cut).into()));
    let text = read(data);
    assert_eq!(read(head.chain(tail)), text);
    assert!(!text.contains('\r'));
    let wide: Vec<u8> = format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_be_bytes)
        .collect();
    assert_eq!(read(&wide[..]), text);

    let (mut table, mut last) = (Table::new(data).unwrap(), 0);
    let semicolons = Dialect::sniff(&["sep=;"]);
    while let Some(row) = table.next_row().unwrap() {
        assert!(row.line > last);
        last = row.line;
        assert!(
            (0..row.fields.len())
                .filter_map(|i| row.number(i).ok())
                .all(f64::is_finite)
        );
        let quoted: Vec<_> = row
            .fields
            .iter()
            .map(|f| format!("\"{}\"", f.replace('"', "\"\"")))
            .collect();
        assert!(
            semicolons
                .fields(&quoted.join(";"))
                .eq(row.fields.iter().map(String::as_str))
        );
    }
});
