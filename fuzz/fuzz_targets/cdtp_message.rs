//! Whatever parses as a message, a body or a record is written so that it parses alike.

#![no_main]

use cdtp::{Body, Message, Record, Records, Response};
use libfuzzer_sys::fuzz_target;

fuzz_target!(|bytes: &[u8]| {
    let Ok(message) = Message::parse(bytes) else {
        return;
    };
    let mut out = vec![0; bytes.len() + 4];
    let len = message.encode(&mut out).unwrap();
    assert_eq!(&out[..len], bytes);
    assert!(!format!("{} {}", message.id, message.csw).is_empty());

    let body = match message.body() {
        Ok(body) => body,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    let len = match body {
        Body::Request(request) => request.encode(message.csw, &mut out).unwrap(),
        Body::Response(response) => response.encode(message.csw, &mut out).unwrap(),
        _ => return,
    };
    let again = Message::parse(&out[..len]).unwrap();
    assert_eq!(
        (again.id, again.body(), again.csw),
        (message.id, Ok(body), message.csw)
    );
    assert_eq!(
        message
            .id
            .plain_response()
            .is_some_and(|id| id.answers(message.id)),
        message.id.is_request()
    );

    let Body::Response(Response::Data(report)) = body else {
        return;
    };
    for record in report.records.flatten() {
        let len = record.encode(&mut out).unwrap();
        assert!(Records::new(&out[..len]).eq([Ok(record)]));
        if let Record::Samples(block) = record {
            assert_eq!(block.samples().count(), block.count() as usize);
            assert_eq!(
                block.segments().last().map(|segment| segment.value),
                block.samples().last()
            );
        }
    }
});
