//! Real exports, also as editors and spreadsheets save them again.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{edges, names, open};

fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../shared/data/pulses")
        .join(name)
}

type Content = Vec<(String, Vec<(i64, bool)>)>;

fn content(file: &[u8], what: &str) -> Content {
    let mut capture = open(file).unwrap_or_else(|error| panic!("{what}: {error}"));
    let names: Vec<String> = names(&capture).into_iter().map(String::from).collect();
    (0..)
        .zip(names)
        .map(|(probe, name)| (name, edges(&mut capture, probe)))
        .collect()
}

#[test]
#[ignore = "needs ../shared/data"]
fn every_export_reads_the_same_however_it_is_saved() {
    let mut count = 0;
    for path in fs::read_dir(folder("formats"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let is_table = path.extension().is_some_and(|extension| extension == "csv");
        if !is_table && path.extension().is_none_or(|extension| extension != "vcd") {
            continue;
        }
        count += 1;
        let text = fs::read_to_string(&path).unwrap();
        let expected = content(text.as_bytes(), &path.display().to_string());
        assert!(
            expected.iter().any(|(_, edges)| edges.len() >= 3),
            "{}",
            path.display()
        );

        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(bytes)
                .collect()
        };
        let crlf = |text: &str| text.replace("\r\n", "\n").replace('\n', "\r\n");
        let european = if is_table {
            text.replace(',', ";").replace('.', ",")
        } else {
            text.clone()
        };
        let variants = [
            ("byte-order mark", format!("\u{feff}{text}").into_bytes()),
            ("UTF-16LE", utf16(&text, u16::to_le_bytes)),
            ("UTF-16BE", utf16(&text, u16::to_be_bytes)),
            ("CRLF", crlf(&text).into_bytes()),
            ("semicolons", european.clone().into_bytes()),
            ("title", format!("Bench 3, second try\n{text}").into_bytes()),
            (
                "all at once",
                utf16(
                    &crlf(&format!("Messung 3;;\n\n{european}")),
                    u16::to_le_bytes,
                ),
            ),
        ];
        for (how, file) in variants {
            let what = format!("{} with {how}", path.display());
            assert!(content(&file, &what) == expected, "{what}");
        }
    }
    assert_eq!(count, 9);
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_session_holds_the_edges_that_sigrok_exports_from_it() {
    let read = |path: PathBuf| content(&fs::read(&path).unwrap(), &path.display().to_string());
    for name in [
        "em4100_010784f221_card",
        "oregon_thgn800",
        "rako_rsrdali_query_ballast",
        "vcr_philips_0082_button1_hold",
    ] {
        let [session, dump] =
            ["sr", "vcd"].map(|kind| read(folder("manchester").join(format!("{name}.{kind}"))));
        assert!(dump.iter().any(|(_, edges)| edges.len() > 100));
        assert!(session[..dump.len()] == dump, "{name}");
    }
    assert_eq!(
        read(folder("formats/sigrok_default.csv")),
        read(folder("manchester/oregon_thgn800.sr"))
    );
}
