//! Any bytes as a session, as its metadata and as its samples, which must give the edges that a
//! plain reading of them does.
#![no_main]

use motewire_fuzz::logic;

use motewire_captures::logic::Edge;

fn crc32(bytes: &[u8]) -> u32 {
    let step = |crc: u32, _| (crc >> 1) ^ (0xedb8_8320 * (crc & 1));
    !bytes
        .iter()
        .fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), step))
}

/// A zip file whose entries are stored as they are.
fn zip(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let (mut file, mut directory) = (Vec::new(), Vec::new());
    let word = |size: usize| (size as u32).to_le_bytes();
    for (name, bytes) in entries {
        let (crc, size) = (crc32(bytes).to_le_bytes(), word(bytes.len()));
        let fields = [
            &[10, 0, 0, 0, 0, 0, 0, 0, 33, 0][..],
            &crc,
            &size,
            &size,
            &word(name.len()),
        ]
        .concat();
        directory.extend(
            [
                &b"PK\x01\x02\x0a\0"[..],
                &fields,
                &[0; 10],
                &word(file.len()),
                name.as_bytes(),
            ]
            .concat(),
        );
        file.extend([&b"PK\x03\x04"[..], &fields, name.as_bytes(), bytes].concat());
    }
    let count = entries.len() as u8;
    let end = [
        &b"PK\x05\x06\0\0\0\0"[..],
        &[count, 0, count, 0],
        &word(directory.len()),
        &word(file.len()),
        &[0, 0],
    ]
    .concat();
    [file, directory, end].concat()
}

libfuzzer_sys::fuzz_target!(|input: (u8, u16, &[u8], &[u8])| {
    let (unit, cut, text, samples) = input;
    let unit = usize::from(unit % 5) + 1;
    let metadata = format!("[device 1]\nsamplerate=1 GHz\nprobe1=A\nanalog9=B\nunitsize={unit}\n");
    let (first, second) = samples.split_at(usize::from(cut) % (samples.len() + 1));
    let session = |metadata: &[u8]| {
        zip(&[
            ("metadata", metadata),
            ("logic-1-2", second),
            ("logic-1-1", first),
            ("analog-1-9-1", samples),
        ])
    };
    let levels: Vec<_> = samples
        .chunks_exact(unit)
        .map(|sample| sample[0] & 1 == 1)
        .collect();
    let changes = (1..levels.len()).filter(|&i| levels[i] != levels[i - 1]);
    let expected: Vec<_> = changes
        .map(|i| Edge {
            time_ns: i as i64,
            high: levels[i],
        })
        .collect();
    let mut file = session(metadata.as_bytes());
    assert_eq!(logic::check(&file).unwrap_or_default(), expected);

    logic::check(&session(&[metadata.as_bytes(), text].concat()));
    let at = usize::from(cut) % file.len();
    file[at..]
        .iter_mut()
        .zip(text)
        .for_each(|(byte, new)| *byte = *new);
    logic::check(&file);
});
