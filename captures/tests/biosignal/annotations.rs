use motewire_captures::biosignal::annotations::{Annotations, read_columns};

fn marks(all: &Annotations) -> Vec<(u64, char)> {
    all.marks
        .iter()
        .map(|mark| (mark.sample, mark.symbol))
        .collect()
}

#[test]
fn mit_skips_notes_and_fields_keep_the_time() {
    let mut bytes = vec![0, 22 << 2, 23, 63 << 2];
    bytes.extend(b"## time resolution: 500\0");
    let words: [u16; 12] = [
        59 << 10,
        0xffff,
        0xffff,
        1,
        1 << 10 | 7,
        62 << 10 | 1,
        59 << 10,
        1,
        2,
        5 << 10 | 1,
        32 << 10,
        0,
    ];
    bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    let all = Annotations::read_mit(&bytes[..]).unwrap();
    assert_eq!(
        marks(&all),
        [(0, '"'), (7, 'N'), (65_546, 'V'), (65_546, '[')]
    );
    assert_eq!(all.resolution_hz, Some(500.0));
    let error = Annotations::read_mit(&bytes[..9]).unwrap_err().to_string();
    assert!(error.starts_with("byte 9: the file ends"), "{error}");
}

#[test]
fn listings_and_columns_read_past_their_headings() {
    let listing =
        "Time Sample # Type\r\n0:00.5 180 N 0\r\n\r\n[10:00:01 01/02/2003] 360 + 0\r\n400\r\n";
    let all = Annotations::read_listing(listing.as_bytes()).unwrap();
    assert_eq!(marks(&all), [(180, 'N'), (360, '+'), (400, 'N')]);
    assert!(Annotations::read_listing(&b"1\nbeat\n"[..]).is_err());
    assert_eq!(
        read_columns(&b"a, b\n5,6\n9,NaN\n,8\n"[..]).unwrap(),
        [[5, 9], [6, 8]]
    );
    assert!(read_columns(&b"a\n5\n-1\n"[..]).is_err());
}

#[test]
#[ignore = "needs ../shared/data"]
fn record_100_has_its_published_number_of_beats() {
    let file = std::fs::File::open(crate::data("mitdb/100.atr")).unwrap();
    let all = Annotations::read_mit(file).unwrap();
    assert_eq!(all.marks.iter().filter(|mark| mark.is_beat()).count(), 2273);
}
