//! Motewire's codecs against the vectors, both ways.

mod am;
mod messages;
mod others;

use std::fmt::Debug;
use std::path::PathBuf;

use serde_json::Value;

/// What a codec makes of a vector: its value and that encoded again, or the name of an error.
type Decoded = Result<(Value, Value), String>;

fn folder() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("vectors")
}

fn text(bytes: impl AsRef<[u8]>) -> Value {
    hex::encode(bytes).into()
}

/// An error's variant in snake case.
fn named(error: impl Debug) -> String {
    let debug = format!("{error:?}");
    let letters = debug
        .chars()
        .take_while(char::is_ascii_alphabetic)
        .enumerate();
    letters
        .flat_map(|(at, letter)| {
            (at > 0 && letter.is_uppercase())
                .then_some('_')
                .into_iter()
                .chain(letter.to_lowercase())
        })
        .collect()
}

fn written<E: Debug>(encode: impl FnOnce(&mut [u8]) -> Result<usize, E>) -> Vec<u8> {
    let mut out = vec![0; 1024];
    let len = encode(&mut out).unwrap();
    out[..len].to_vec()
}

fn check(codec: &str, decode: impl Fn(&[u8], &Value) -> Decoded) {
    let file: Value =
        serde_json::from_slice(&std::fs::read(folder().join(format!("{codec}.json"))).unwrap())
            .unwrap();
    for list in ["valid", "invalid"] {
        let vectors = file[list].as_array().unwrap();
        assert!(!vectors.is_empty());
        for vector in vectors {
            let (name, bytes) = (
                &vector["name"],
                hex::decode(vector["bytes"].as_str().unwrap_or_default()).unwrap(),
            );
            match decode(&bytes, vector) {
                Ok((value, encoded)) => {
                    assert_eq!(Some(&value), vector.get("value"), "{name}");
                    if vector["decode_only"] != true {
                        assert_eq!(
                            &encoded,
                            vector.get("bytes").unwrap_or(&vector["intervals"]),
                            "{name}"
                        );
                    }
                }
                Err(error) => assert_eq!(error, vector["error"], "{name}"),
            }
        }
    }
}

#[test]
#[ignore = "needs python3"]
fn the_files_are_what_the_generator_writes() {
    let status = std::process::Command::new("python3")
        .arg(folder().join("generate"))
        .arg("--check")
        .status();
    assert!(status.unwrap().success());
}
