//! The stock builds against their recordings.

use motewire_gateway::emulate::{Build, Emulator};
use serde_json::Value;

use crate::{exchange, hex};

#[tokio::test(start_paused = true)]
#[ignore = "needs ../shared/data"]
async fn every_probe_gets_the_recorded_bytes() {
    let path = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../shared/data/tinyos/probes.jsonl"
    );
    let (mut seen, mut wrong) = (Vec::new(), Vec::new());
    for line in std::fs::read_to_string(path).unwrap().lines() {
        let probe: Value = serde_json::from_str(line).unwrap();
        let text = |key: &str| probe[key].as_str().unwrap();
        let build = Build::from_name(text("firmware")).unwrap();
        assert_eq!(build.layout().name(), text("layout"));
        let mut line = Emulator::build(build).spawn();
        let heard = hex::encode(exchange(&mut line, &hex(text("to_mote")), 500).await);
        if heard != text("from_mote") {
            wrong.push(format!("{} {}: {heard}", build.name(), text("case")));
        }
        seen.push(build);
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
    assert!(seen.len() > 350 && Build::ALL.iter().all(|build| seen.contains(build)));
}

#[tokio::test(start_paused = true)]
async fn of_two_avrmote_builds_only_the_micaz_acks_a_bad_crc() {
    let bad = hex("7E 41 01 FF FF 10 22 01 05 00 00 7E");
    for (build, acks) in [(Build::T1Mica2, false), (Build::T1Micaz, true)] {
        let heard = exchange(&mut Emulator::build(build).spawn(), &bad, 100).await;
        assert_eq!(heard.starts_with(&hex("7E 40 01 ED 1D 7E")), acks);
    }
}
