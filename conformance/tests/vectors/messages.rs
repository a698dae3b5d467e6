use cdtp::{
    Block, BlockWriter, Body, Coding, Encoding, Message, Mode, Notice, Outcome, Record, Records,
    Request, Response, Sending,
};
use serde_json::{Value, json};

use crate::{check, named, text, written};

fn request(request: Request<'_>) -> Value {
    match request {
        Request::RegisterMotes(list) => list.map(|one| json!({"mote": one.mote.0, "csw": one.channels.bits(), "adaptive": one.mode == Mode::Adaptive})).collect(),
        Request::DeregisterMotes(list) => list.map(|mote| json!({"mote": mote.0})).collect(),
        Request::SelectMotes(list) => list.map(|one| json!({"mote": one.mote.0, "csw": one.channels.bits()})).collect(),
        Request::Poll(poll) => {
            let ack = poll.ack.map(|ack| json!({"boot": ack.boot.0, "next": ack.next.0, "arrived": ack.arrived}));
            json!({"turn": poll.turn.get(), "grant": poll.grant, "linger": poll.linger_ms, "quiet": poll.quiet_ms, "ack": ack})
        }
        Request::SetRate(rate) => json!({"samples": rate.samples(), "seconds": rate.seconds()}),
        Request::SetSlot { millis } => json!({"millis": millis}),
        Request::SetSending(Sending::Raw) => json!({"form": 0, "parameter": 0}),
        Request::SetSending(Sending::Summary) => json!({"form": 1, "parameter": 0}),
        Request::SetSending(Sending::Threshold { level }) => json!({"form": 2, "parameter": level}),
        Request::SetSending(Sending::Lines { max_error }) => json!({"form": 3, "parameter": max_error}),
        _ => Value::Null,
    }
}

fn response(response: Response<'_>) -> Value {
    let outcome = |one: Outcome| json!({"mote": one.mote.0, "csw": one.result.unwrap_or_default().bits(), "reason": one.result.err().map_or(0, |reason| reason as u8)});
    match response {
        Response::RegisterMotes(list)
        | Response::DeregisterMotes(list)
        | Response::SelectMotes(list) => list.map(outcome).collect(),
        Response::Data(report) => {
            let progress = report.progress.map(|at| json!({"turn": at.turn.get(), "numbered": at.numbered, "seq": at.seq.0, "oldest": at.oldest.0, "backlog": at.backlog.at_most()}));
            json!({"mote": report.mote.0, "boot": report.boot.0, "last": report.last, "progress": progress, "records": text(report.records.as_bytes())})
        }
        Response::Notice(Notice::Status(status)) => {
            json!({"notice": 1, "motes": status.motes, "round": status.cycle_ms, "load": status.load_percent, "overloaded": status.overloaded})
        }
        Response::Notice(Notice::Heard { mote, mode }) => {
            json!({"notice": 2, "mote": mote.0, "adaptive": mode == Mode::Adaptive})
        }
        Response::Notice(Notice::Silent { mote }) => json!({"notice": 3, "mote": mote.0}),
        Response::Notice(Notice::Answered {
            mote,
            request,
            asked,
            granted,
        }) => {
            json!({"notice": 4, "mote": mote.0, "request": request.0, "asked": asked.bits(), "granted": granted.bits()})
        }
        _ => Value::Null,
    }
}

#[test]
fn messages() {
    check("cdtp-message", |bytes, _| {
        let message = Message::parse(bytes).map_err(named)?;
        let (data, encoded) = match message.body().map_err(named)? {
            Body::Request(body) => (request(body), written(|out| body.encode(message.csw, out))),
            Body::Response(body) => (response(body), written(|out| body.encode(message.csw, out))),
            _ => (Value::Null, Vec::new()),
        };
        Ok((
            json!({"id": message.id.0, "csw": message.csw.bits(), "data": data}),
            text(encoded),
        ))
    });
}

/// A block's fields, and the block coded anew from them.
fn block(block: Block<'_>, bytes: &[u8]) -> (Value, Vec<u8>) {
    let samples: Vec<_> = block.samples().collect();
    let mut value = json!({"kind": block.encoding() as u8 >> 4, "channel": block.channel().number(), "first": block.first().0, "samples": samples});
    let coding = match (block.encoding(), block.max_error()) {
        (Encoding::Lines, Some(max_error)) => {
            let from = i16::from_le_bytes([bytes[7], bytes[8]]);
            (value["bound"], value["start"]) = (max_error.into(), from.into());
            Coding::Lines { max_error, from }
        }
        (Encoding::Words, _) => Coding::Words,
        (Encoding::Means, _) => Coding::Means,
        _ => Coding::Lossless,
    };
    let mut writer = BlockWriter::new(block.channel(), block.first(), coding, BlockWriter::MAX_LEN);
    if block.encoding().is_lossless() {
        samples
            .iter()
            .for_each(|&sample| writer.push(sample).unwrap());
    } else {
        value["segments"] = block
            .segments()
            .map(|segment| json!([segment.span, segment.value]))
            .collect();
        block
            .segments()
            .for_each(|segment| writer.push_segment(segment).unwrap());
    }
    (value, writer.finish().to_vec())
}

#[test]
fn records() {
    check("cdtp-record", |bytes, _| {
        let record = Records::new(bytes).next().unwrap().map_err(named)?;
        let value = match record {
            Record::Samples(samples) => {
                let (value, encoded) = block(samples, bytes);
                return Ok((value, text(encoded)));
            }
            Record::Timing(one) => {
                json!({"kind": 8, "channel": one.channel.number(), "index": one.index.0, "time": one.time.as_micros(), "samples": one.rate.samples(), "seconds": one.rate.seconds(), "restart": one.restart})
            }
            Record::Clock(time) => json!({"kind": 9, "channel": 0, "time": time.as_micros()}),
            Record::Withheld(one) => {
                json!({"kind": 10, "channel": one.channel.number(), "first": one.first.0, "count": one.count})
            }
            Record::Alarm(one) => {
                json!({"kind": 11, "channel": one.channel.number(), "index": one.index.0, "number": one.number, "alarm": one.kind.0})
            }
            Record::Heart(one) => {
                json!({"kind": 12, "channel": one.channel.number(), "index": one.index.0, "rate": one.rate, "sdnn": one.sdnn, "rmssd": one.rmssd, "pnn50": one.pnn50})
            }
            Record::Bands(one) => {
                json!({"kind": 13, "channel": one.channel.number(), "index": one.index.0, "vlf": one.vlf, "lf": one.lf, "hf": one.hf})
            }
            Record::Unknown { tag, body } => {
                json!({"kind": tag >> 4, "channel": tag & 15, "body": text(body)})
            }
            other => panic!("no vector has {other:?}"),
        };
        Ok((value, text(written(|out| record.encode(out)))))
    });
}
