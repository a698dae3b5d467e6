//! A failure shows what really came.

use am_framing::{Layout, stuffing};
use motewire_conformance::{Settings, Suite, Verdict};

use crate::lines::{frames, relay, untouched};
use crate::{ids, mote, run};

/// The body of the first frame in some evidence.
fn first_body(text: &str) -> Vec<u8> {
    let bytes: Vec<_> = text
        .split([' ', ','])
        .map_while(|word| u8::from_str_radix(word, 16).ok())
        .collect();
    let mut decoder = stuffing::Decoder::new();
    let frame = decoder.decode(&mut &bytes[..]).expect(text);
    frame.unwrap().body.to_vec()
}

#[tokio::test(start_paused = true)]
async fn a_wrong_ack_is_shown_as_the_answer_to_its_frame() {
    let mut settings = Settings::default();
    settings.suites = vec![Suite::Link];
    for (layout, ack) in [(Layout::T2, 0x43), (Layout::Avrmote, 0x40)] {
        for error in [1, 2, 12, 0x80, 0xFE, 0xFF] {
            // Only acks get through, so nothing shows a 1.x mote's layout.
            let spoil = frames(move |body| match *body {
                [kind, seq] if kind == ack => vec![vec![ack, seq.wrapping_add(error)]],
                _ => vec![],
            });
            let device = mote(|options| options.layout = layout).spawn();
            let report = run(relay(device, untouched, spoil), &settings).await;
            assert_eq!(ids(&report, Verdict::Fail), ["link.ack.once"], "{report}");
            let evidence = report.outcomes[0].evidence.as_ref().unwrap();
            let seq = first_body(&evidence.sent)[1].wrapping_add(error);
            assert_eq!(first_body(&evidence.actual), [ack, seq], "{report}");
            let presumed = report.subject.contains("presumed");
            assert_eq!(presumed, layout != Layout::T2, "{report}");
        }
    }
}
