use am_framing::messages::{Oscilloscope, Oscope, Printf};
use am_framing::{Generation, Header, Layout, Packet, forwarder, link, radio, stuffing};
use serde_json::{Value, json};

use crate::{check, named, text, written};

pub fn number(generation: Generation) -> u8 {
    1 + u8::from(generation == Generation::T2)
}

fn addressed(header: Header, payload: &[u8]) -> Value {
    json!({"dest": header.dest.0, "src": header.src.map(|src| src.0), "group": header.group.0, "type": header.am_type, "payload": text(payload)})
}

#[test]
fn stuffing() {
    check("am-stuffing", |mut bytes, _| {
        let (mut decoder, mut bodies, mut error) = (stuffing::Decoder::new(), Vec::new(), None);
        while let Some(result) = decoder.decode(&mut bytes) {
            match result {
                Ok(frame) => bodies.push(frame.body.to_vec()),
                Err(dropped) => error = error.or(Some(dropped)),
            }
        }
        if bodies.is_empty() {
            return Err(named(error.or(decoder.finish()).unwrap().error));
        }
        let encoded: Vec<_> = bodies
            .iter()
            .flat_map(|body| written(|out| stuffing::encode(body, out)))
            .collect();
        Ok((bodies.iter().map(text).collect(), text(encoded)))
    });
}

#[test]
fn link_frames() {
    check("am-link", |bytes, _| {
        let frame = link::Frame::parse(bytes).map_err(named)?;
        let (seq, packet) = match frame {
            link::Frame::Ack { seq, .. } => (Some(seq), None),
            link::Frame::Data { seq, packet, .. } => (seq, Some(text(packet))),
        };
        let (mut decoder, line) = (stuffing::Decoder::new(), written(|out| frame.encode(out)));
        let body = text(decoder.decode(&mut &line[..]).unwrap().unwrap().body);
        Ok((
            json!({"generation": number(frame.generation()), "seq": seq, "packet": packet}),
            body,
        ))
    });
}

#[test]
fn packets() {
    check("am-packet", |bytes, vector| {
        let layout = Layout::from_name(vector["layout"].as_str().unwrap()).unwrap();
        let Packet {
            header, payload, ..
        } = Packet::parse(layout, bytes).map_err(named)?;
        Ok((
            addressed(header, payload),
            text(written(|out| {
                Packet::new(layout, header, payload).encode(out)
            })),
        ))
    });
}

#[test]
fn radio_frames() {
    check("am-radio", |bytes, _| {
        let frame = radio::Frame::parse(bytes).map_err(named)?;
        let mut value = addressed(frame.header, frame.payload);
        value["form"] = if frame.form == radio::Form::T1 {
            "t1".to_owned()
        } else {
            named(frame.form)
        }
        .into();
        (value["seq"], value["ack_request"]) = (frame.seq.into(), frame.ack_request.into());
        Ok((value, text(written(|out| frame.encode(out)))))
    });
}

#[test]
fn stock_messages() {
    check("am-message", |bytes, vector| {
        Ok(match vector["type"].as_u64().unwrap() as u8 {
            Oscope::AM_TYPE => {
                let one = Oscope::parse(bytes).map_err(|_| "length")?;
                (
                    json!({"mote": one.mote, "last_sample": one.last_sample, "channel": one.channel, "readings": one.readings}),
                    text(one.to_bytes()),
                )
            }
            Oscilloscope::AM_TYPE => {
                let one = Oscilloscope::parse(bytes).map_err(|_| "length")?;
                (
                    json!({"version": one.version, "interval": one.interval, "mote": one.mote, "count": one.count, "readings": one.readings}),
                    text(one.to_bytes()),
                )
            }
            _ => {
                let printed: Vec<_> = Printf::new(bytes).text().collect();
                (
                    json!({"text": text(&printed)}),
                    text(Printf::payloads(&printed).next().unwrap()),
                )
            }
        })
    });
}

#[test]
fn forwarder_handshakes() {
    check("forwarder-handshake", |bytes, _| {
        let (mut client, mut input, mut reply) =
            (forwarder::Handshake::client(), bytes, Vec::new());
        let peer = (0..4).find_map(|_| {
            let peer = client.handle_input(&mut input).transpose();
            reply.extend_from_slice(client.poll_transmit());
            peer
        });
        let peer = peer.unwrap().map_err(named)?;
        let mut server = forwarder::Handshake::new(
            peer.generation,
            peer.platform.unwrap_or(forwarder::Platform::UNKNOWN),
        );
        let mut sent = server.poll_transmit().to_vec();
        server.handle_input(&mut &reply[..]).unwrap();
        sent.extend_from_slice(server.poll_transmit());
        Ok((
            json!({"generation": number(peer.generation), "platform": peer.platform.map(|platform| platform.0), "reply": text(reply)}),
            text(sent),
        ))
    });
}

#[test]
fn forwarder_streams() {
    check("forwarder-stream", |mut bytes, _| {
        let (mut decoder, mut packets, mut error) = (forwarder::Decoder::new(), Vec::new(), None);
        while let Some(result) = decoder.decode(&mut bytes) {
            match result {
                Ok(packet) => packets.push(packet.to_vec()),
                Err(found) => error = Some(named(found)),
            }
        }
        if packets.is_empty() {
            return Err(error
                .or(decoder.is_mid_packet().then(|| "truncated".to_owned()))
                .unwrap());
        }
        let encoded: Vec<_> = packets
            .iter()
            .flat_map(|packet| written(|out| forwarder::encode(packet, out)))
            .collect();
        Ok((packets.iter().map(text).collect(), text(encoded)))
    });
}
