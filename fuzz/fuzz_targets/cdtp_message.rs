//! Whatever parses as a message, a body, a record or a rate is written so that it parses alike.
#![no_main]

use cdtp::{
    Backlog, Body, Channel, Error, List, Message, Oximetry, Rate, Record, Records, Report, Request,
    Response,
};
use libfuzzer_sys::fuzz_target;
use motewire_fuzz::{encoded, is_a_name, reads_well};

fn refused(error: Error) {
    reads_well(error);
    is_a_name(error.name());
}

fn check_rate(rate: Rate) {
    assert_eq!(rate.to_string().parse(), Ok(rate));
    assert_eq!(rate < Rate::hz::<200>(), rate.as_f64() < 200.0);
}

fn check_record(record: Record<'_>) {
    let fixed = !matches!(record, Record::Samples(_) | Record::Unknown { .. });
    let room = if fixed { Record::MAX_FIXED_LEN } else { 257 };
    let bytes = encoded(room, |out| record.encode(out)).unwrap();
    assert!(Records::new(&bytes).eq([Ok(record)]));
    match record {
        Record::Samples(block) => {
            // Each segment ends on its own value.
            let mut samples = block.samples();
            for segment in block.segments() {
                assert_eq!(
                    samples.nth(usize::from(segment.span) - 1),
                    Some(segment.value)
                );
            }
            assert_eq!(
                (samples.next(), block.samples().count()),
                (None, block.count() as usize)
            );
            assert!(!block.encoding().is_lossless() || block.max_error() == Some(0));
            assert_eq!(
                block.first().plus(block.count()).since(block.first()),
                block.count() as i32
            );
            if block.channel() == Channel::SPO2 {
                for reading in block.segments().map(|one| Oximetry::from_sample(one.value)) {
                    assert_eq!(Oximetry::from_sample(reading.to_sample()), reading);
                }
            }
        }
        Record::Timing(timing) => check_rate(timing.rate),
        Record::Alarm(alarm) => {
            is_a_name(alarm.kind.to_string().trim_end_matches(char::is_numeric))
        }
        Record::Bands(bands) => assert_eq!(bands.lf_hf().is_some_and(f64::is_finite), bands.hf > 0),
        _ => {}
    }
}

fn check_report(report: Report<'_>) {
    if let Some(progress) = report.progress {
        let most = usize::from(progress.backlog.at_most());
        assert_eq!(Backlog::from_bytes(most), progress.backlog);
    }
    report
        .records
        .for_each(|record| record.map_or_else(refused, check_record));
    if report.records.into_iter().all(|record| record.is_ok()) {
        let clock = |record| {
            if let Record::Clock(time) = record {
                Some(time)
            } else {
                None
            }
        };
        assert_eq!(
            report.records.clock(),
            report.records.flatten().find_map(clock)
        );
    }
}

fuzz_target!(|bytes: &[u8]| {
    if let Ok(text) = str::from_utf8(bytes) {
        text.parse().map_or_else(refused, check_rate);
    }
    let message = match Message::parse(bytes) {
        Ok(message) => message,
        Err(error) => return refused(error),
    };
    let Message { id, csw, .. } = message;
    assert_eq!(
        encoded(bytes.len(), |out| message.encode(out)).unwrap(),
        bytes
    );
    assert_eq!(
        csw.to_string().split('+').count() as u32,
        csw.bits().count_ones().max(1)
    );
    assert_eq!(id.name().is_none(), id.to_string().starts_with("ID 0x"));

    let body = match message.body() {
        Ok(body) => body,
        Err(error) => return refused(error),
    };
    let again = match body {
        Body::Request(request) => encoded(bytes.len(), |out| request.encode(csw, out)),
        Body::Response(response) => encoded(bytes.len(), |out| response.encode(csw, out)),
        _ => return,
    };
    let again = again.unwrap();
    let again = Message::parse(&again).unwrap();
    assert_eq!((again.id, again.body(), again.csw), (id, Ok(body), csw));
    assert_eq!(
        id.plain_response().is_some_and(|plain| plain.answers(id)),
        id.is_request()
    );

    match body {
        Body::Request(Request::SetRate(rate)) => check_rate(rate),
        Body::Response(Response::Data(report)) => check_report(report),
        Body::Response(Response::RegisterMotes(list)) => {
            assert_eq!(List::new(&list.collect::<Vec<_>>()), list);
            list.filter_map(|outcome| outcome.result.err())
                .for_each(reads_well);
        }
        _ => {}
    }
});
