//! The fields of C/D TP messages.

use cdtp::{
    Block, Body, Channel, Csw, Encoding, Id, Message, Notice, Outcome, Oximetry, Poll, Record,
    Refusal, Report, Request, Response, Sending,
};
use serde_json::{Value, json};

/// A message's ID, name and CSW, and then its data field: typed if it can be, and else as bytes.
pub(super) fn message(payload: &[u8]) -> Value {
    let message = match Message::parse(payload) {
        Ok(message) => message,
        Err(error) => return json!({ "error": error.to_string(), "data": hex::encode(payload) }),
    };
    let head = json!({
        "id": message.id.0, "name": message.id.name(), "csw": message.csw.bits(), "channels": channels(message.csw),
    });
    let typed = match message.body() {
        Ok(Body::Request(body)) => request(body),
        Ok(Body::Response(body)) => response(body),
        Ok(_) => None,
        Err(error) => {
            Some(json!({ "error": error.to_string(), "data": hex::encode(message.data) }))
        }
    };
    joined(
        head,
        typed.unwrap_or_else(|| json!({ "data": hex::encode(message.data) })),
    )
}

fn joined(mut first: Value, mut second: Value) -> Value {
    if let (Some(first), Some(second)) = (first.as_object_mut(), second.as_object_mut()) {
        first.append(second);
    }
    first
}

fn channels(csw: Csw) -> Value {
    let extension = csw.contains(Csw::EXTENSION).then(|| "extension".to_owned());
    csw.channels()
        .map(|channel| channel.to_string())
        .chain(extension)
        .collect()
}

fn motes<T>(list: impl Iterator<Item = T>, entry: impl Fn(T) -> Value) -> Value {
    json!({ "motes": list.map(entry).collect::<Value>() })
}

fn request(request: Request<'_>) -> Option<Value> {
    Some(match request {
        Request::Register | Request::Deregister | Request::Get | Request::Select => json!({}),
        Request::RegisterMotes(list) => motes(
            list,
            |entry| json!({ "mote": entry.mote.0, "channels": channels(entry.channels), "mode": entry.mode.to_string() }),
        ),
        Request::DeregisterMotes(list) => motes(list, |mote| json!({ "mote": mote.0 })),
        Request::SelectMotes(list) => motes(
            list,
            |entry| json!({ "mote": entry.mote.0, "channels": channels(entry.channels) }),
        ),
        Request::Poll(poll) => json!({
            "turn": poll.turn.get(),
            "grant_us": u32::from(poll.grant) * Poll::GRANT_UNIT_US,
            "linger_ms": poll.linger_ms,
            "quiet_ms": poll.quiet_ms,
            "ack": poll.ack.map(|ack| json!({ "boot": ack.boot.0, "next": ack.next.0, "arrived": ack.arrived })),
        }),
        Request::SetRate(rate) => json!({ "rate_hz": rate.as_f64() }),
        Request::SetSlot { millis } => json!({ "slot_ms": millis }),
        Request::SetSending(Sending::Raw) => json!({ "sending": "raw" }),
        Request::SetSending(Sending::Summary) => json!({ "sending": "summary" }),
        Request::SetSending(Sending::Threshold { level }) => {
            json!({ "sending": "threshold", "level": level })
        }
        Request::SetSending(Sending::Lines { max_error }) => {
            json!({ "sending": "lines", "max_error": max_error })
        }
        _ => return None,
    })
}

fn response(response: Response<'_>) -> Option<Value> {
    Some(match response {
        Response::Data(data) => report(data),
        Response::RegisterMotes(list)
        | Response::DeregisterMotes(list)
        | Response::SelectMotes(list) => motes(list, outcome),
        Response::Notice(Notice::Status(status)) => json!({
            "notice": "status",
            "registered": status.motes,
            "cycle_ms": status.cycle_ms,
            "load_percent": status.load_percent,
            "overloaded": status.overloaded,
        }),
        Response::Notice(Notice::Heard { mote, mode }) => {
            json!({ "notice": "heard", "mote": mote.0, "mode": mode.to_string() })
        }
        Response::Notice(Notice::Silent { mote }) => json!({ "notice": "silent", "mote": mote.0 }),
        Response::Notice(Notice::Answered {
            mote,
            request,
            asked,
            granted,
        }) => json!({
            "notice": "answered",
            "mote": mote.0,
            "request": Id::to_string(&request),
            "asked": channels(asked),
            "granted": channels(granted),
        }),
        _ if !response.id().has_data() => json!({}),
        _ => return None,
    })
}

fn outcome(Outcome { mote, result }: Outcome) -> Value {
    let refusal = match result {
        Ok(granted) => return json!({ "mote": mote.0, "channels": channels(granted) }),
        Err(Refusal::Full) => "full",
        Err(Refusal::Overloaded) => "overloaded",
        Err(Refusal::UnknownMote) => "unknown_mote",
        Err(Refusal::Invalid) => "invalid",
        Err(_) => "other",
    };
    json!({ "mote": mote.0, "refused": refusal })
}

fn report(report: Report<'_>) -> Value {
    let progress = report.progress.map(|progress| {
        json!({
            "turn": progress.turn.get(),
            "numbered": progress.numbered,
            "seq": progress.seq.0,
            "oldest": progress.oldest.0,
            "backlog": progress.backlog.at_most(),
        })
    });
    let records = report.records.map(|result| match result {
        Ok(item) => record(item),
        Err(error) => json!({ "record": "malformed", "error": error.to_string() }),
    });
    let mut fields = json!({ "mote": report.mote.0, "boot": report.boot.0, "last": report.last, "progress": progress });
    fields["records"] = records.collect();
    fields
}

fn record(record: Record<'_>) -> Value {
    let at = |name, channel: Channel, index: cdtp::SampleIndex, fields| {
        joined(
            json!({ "record": name, "channel": channel.to_string(), "index": index.0 }),
            fields,
        )
    };
    let tenths = |value: Option<u16>| value.map(|value| f64::from(value) / 10.0);
    let hundredths = |value: u32| f64::from(value) / 100.0;
    match record {
        Record::Samples(block) => at("samples", block.channel(), block.first(), samples(&block)),
        Record::Timing(timing) => {
            let fields = json!({ "time_us": timing.time.as_micros(), "rate_hz": timing.rate.as_f64(), "restart": timing.restart });
            at("timing", timing.channel, timing.index, fields)
        }
        Record::Clock(time) => json!({ "record": "clock", "time_us": time.as_micros() }),
        Record::Withheld(run) => at(
            "withheld",
            run.channel,
            run.first,
            json!({ "count": run.count }),
        ),
        Record::Alarm(alarm) => {
            let fields = json!({ "number": alarm.number, "alarm": alarm.kind.to_string() });
            at("alarm", alarm.channel, alarm.index, fields)
        }
        Record::Heart(heart) => {
            let fields = json!({
                "per_minute": tenths(heart.rate),
                "sdnn_ms": tenths(heart.sdnn),
                "rmssd_ms": tenths(heart.rmssd),
                "pnn50_percent": tenths(heart.pnn50),
            });
            at("heart", heart.channel, heart.index, fields)
        }
        Record::Bands(bands) => {
            let fields = json!({
                "vlf_ms2": hundredths(bands.vlf),
                "lf_ms2": hundredths(bands.lf),
                "hf_ms2": hundredths(bands.hf),
                "lf_hf": bands.lf_hf(),
            });
            at("bands", bands.channel, bands.index, fields)
        }
        Record::Unknown { tag, body } => {
            json!({ "record": "unknown", "tag": tag, "data": hex::encode(body) })
        }
        _ => json!({ "record": "unknown" }),
    }
}

fn samples(block: &Block<'_>) -> Value {
    let encoding = match block.encoding() {
        Encoding::Words => "words",
        Encoding::Packed => "packed",
        Encoding::PackedSigned => "packed_signed",
        Encoding::Rice => "rice",
        Encoding::Means => "means",
        Encoding::Lines => "lines",
        _ => "other",
    };
    let mut fields = json!({ "encoding": encoding, "count": block.count() });
    if !block.encoding().is_lossless() {
        fields["max_error"] = block.max_error().into();
    }
    fields["samples"] = block.samples().collect();
    if block.channel() == Channel::SPO2 {
        fields["oximetry"] = block.samples().map(oximetry).collect();
    }
    fields
}

fn oximetry(sample: i16) -> Value {
    match crate::oximetry::numbers(Oximetry::from_sample(sample)) {
        Ok((spo2, pulse_rate)) => json!({ "spo2": spo2, "pulse_rate": pulse_rate }),
        Err(state) => json!({ "sensor": state }),
    }
}
