//! A device is left as it was found.

use crate::correct::ward;
use crate::{assert_clean, mote, run};
use cdtp::Rate;
use motewire_conformance::{Error, Settings, Suite, check};
use motewire_gateway::emulate::Emulator;
use std::time::Duration;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream, duplex};

/// Runs `host` on a line of its own to a device that lives on.
async fn session<T>(device: &mut Emulator, host: impl AsyncFnOnce(DuplexStream) -> T) -> T {
    let (near, far) = duplex(1 << 16);
    tokio::join!(host(near), device.serve(far)).0
}

/// Sends C/D TP requests 1.5 s apart, and returns the payloads that come after the last.
async fn talk(mut line: DuplexStream, dest: u16, requests: &[&[u8]]) -> Vec<Vec<u8>> {
    let mut came = Vec::new();
    for request in requests {
        let [high, low] = dest.to_be_bytes();
        let body = [
            &[0x45, 0, high, low, 0, 0, request.len() as u8, 0x22, 0xCD],
            *request,
        ]
        .concat();
        line.write_all(&am_framing::stuffing::Encoder::new(body).collect::<Vec<_>>())
            .await
            .unwrap();
        came.clear();
        tokio::time::timeout(Duration::from_millis(1500), line.read_to_end(&mut came))
            .await
            .unwrap_err();
    }
    let (mut decoder, mut bytes, mut payloads) =
        (am_framing::stuffing::Decoder::new(), &came[..], Vec::new());
    while let Some(frame) = decoder.decode(&mut bytes) {
        payloads.push(frame.unwrap().body[9..].to_vec());
    }
    payloads
}

#[tokio::test(start_paused = true)]
async fn a_motes_settings_are_put_back_even_after_a_cancel() {
    use cdtp::{Message, Record, Response};
    let forms: [&[u8]; 4] = [
        &[0x1F, 0x10, 0, 0, 0, 2, 0],
        &[0x1F, 0x10, 1, 0, 0, 2, 0],
        &[0x1F, 0x10, 2, 0xFF, 0x7F, 2, 0],
        &[0x1F, 0x10, 3, 9, 0, 2, 0],
    ];
    for (form, cancel) in (0..4).flat_map(|form| [(form, false), (form, true)]) {
        let mut device = mote(|_| {});
        let setup: [&[u8]; 3] = [
            &[0x0B, 0x10, 0x2C, 0x01, 1, 0, 2, 0],
            &[0x0E, 2, 0],
            forms[form],
        ];
        session(&mut device, async |line| talk(line, 1, &setup).await).await;
        let settings = Settings::for_suite(Suite::Cdtp);
        let stop = |outcome: &motewire_conformance::Outcome| {
            if cancel && outcome.case.id == "cdtp.rate.whole" {
                settings.cancel.cancel();
            }
        };
        match session(&mut device, async |line| check(line, &settings, stop).await).await {
            Ok(report) => assert!(report.passed() && !cancel, "form {form}: {report}"),
            Err(error) => assert!(
                cancel && matches!(error, Error::Cancelled),
                "form {form}: {error}"
            ),
        }
        // An alarm that the test has caused may keep raw samples coming for a while.
        let polls: [&[u8]; 30] = [&[0x0A, 0xFF, 0x7F]; 30];
        let payloads = session(&mut device, async |line| talk(line, 1, &polls).await).await;
        let (mut shown, mut rate) = (0, None);
        for message in payloads
            .iter()
            .map(|payload| Message::parse(payload).unwrap())
        {
            let Ok(Some(Response::Data(report))) = message.response() else {
                panic!("{message:?}")
            };
            assert_eq!(message.csw.bits(), 2);
            for record in report.records.flatten() {
                match record {
                    Record::Timing(timing) => rate = Some(timing.rate),
                    Record::Heart(_) => shown = 1,
                    Record::Samples(block) if block.encoding() == cdtp::Encoding::Means => {
                        shown = 2
                    }
                    Record::Samples(block) if block.max_error() == Some(9) => shown = 3,
                    Record::Samples(block) => {
                        assert!(block.encoding().is_lossless(), "form {form}: {block:?}")
                    }
                    _ => {}
                }
            }
        }
        assert_eq!(
            (shown, rate),
            (form, Rate::new(300, 1)),
            "cancelled: {cancel}"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn a_receivers_registrations_are_put_back() {
    let mut device = ward(|_| {});
    session(&mut device, async |line| {
        talk(line, 1, &[&[0x02, 6, 0]]).await
    })
    .await;
    assert_clean(
        &session(&mut device, async |line| {
            run(line, &Settings::for_suite(Suite::Receiver)).await
        })
        .await,
    );
    let came = session(&mut device, async |line| {
        talk(line, 1, &[&[0x0A, 2, 0][..]; 2]).await
    })
    .await;
    assert!(came.contains(&vec![0, 6, 0]), "{came:?}");
    assert!(
        came.iter()
            .any(|payload| payload.starts_with(&[0x21, 0x10, 1, 0])),
        "{came:?}"
    );
}
