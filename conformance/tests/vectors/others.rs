use std::time::Duration;

use am_framing::Layout;
use motewire_captures::pcap;
use motewire_captures::recording::{self, Direction, Entry};
use mp506_ship::Reading;
use ppm_pcm::{Edge, Polarity, manchester, pcm, ppm};
use serde_json::{Value, json};

use crate::am::number;
use crate::{Decoded, check, named, text, written};

fn reading(reading: Reading<'_>) -> Value {
    let mut value = match reading {
        Reading::Pleth(pleth) => {
            json!({"pleth": pleth.sample(), "blip": pleth.blip(), "beat": pleth.beat()})
        }
        Reading::Oximetry(one) => json!({"spo2": one.spo2(), "pulse_rate": one.pulse_rate()}),
        Reading::Repeat(one) => json!({"spo2": one.spo2(), "pulse_rate": one.pulse_rate()}),
        _ => json!({}),
    };
    (value["key"], value["value"]) = (reading.message().key.into(), text(reading.message().value));
    value
}

#[test]
fn ship() {
    check("ship", |bytes, _| {
        let (mut decoder, mut input) = (mp506_ship::Decoder::new(), bytes);
        let (mut frames, mut encoded) = (Vec::<Value>::new(), Vec::new());
        while let Some(result) = decoder.decode(&mut input) {
            if let Ok(frame) = result {
                frames.push(frame.readings().map(reading).collect());
                encoded.extend(written(|out| mp506_ship::encode(frame.messages(), out)));
            }
        }
        if frames.is_empty() {
            let mut decoder = mp506_ship::Decoder::new();
            let early = bytes
                .iter()
                .find_map(|&byte| decoder.push(byte).find_map(Result::err));
            return Err(named(
                early
                    .or_else(|| decoder.finish().find_map(Result::err))
                    .unwrap()
                    .error,
            ));
        }
        Ok((frames.into(), text(encoded)))
    });
}

const START: u64 = 10_000;

fn intervals(edges: impl IntoIterator<Item = Edge>) -> Value {
    let times: Vec<_> = edges.into_iter().map(|edge| edge.at).collect();
    times.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

fn ppm_frame(format: ppm::Format, channels: u8, edges: &[Edge]) -> Decoded {
    let mut settings = ppm::Settings::new(format, 1_000_000);
    settings.channels = Some(channels);
    let mut decoder = ppm::Decoder::new(settings);
    decoder.poll(0);
    let mut results: Vec<_> = edges
        .iter()
        .filter_map(|&edge| decoder.edge(edge))
        .collect();
    results.extend(decoder.finish(100_000));
    let frame = results
        .iter()
        .flatten()
        .next()
        .ok_or_else(|| named(results[0].as_ref().unwrap_err().error))?;
    let mut encoder = ppm::Encoder::new(settings, START);
    let sent: Vec<_> = encoder.frame(frame.channels()).unwrap().collect();
    Ok((
        frame.channels().into(),
        intervals(sent.into_iter().chain(encoder.finish())),
    ))
}

fn pcm_word(edges: &[Edge]) -> Decoded {
    let mut decoder = pcm::Decoder::new(pcm::Settings::DEFAULT);
    let result = edges
        .iter()
        .find_map(|&edge| decoder.edge(edge))
        .or_else(|| decoder.finish(100_000));
    let word = result.unwrap().map_err(|fault| named(fault.error))?.word;
    Ok((
        json!([word.address(), word.data()]),
        intervals(pcm::Encoder::new(1, Polarity::Normal, START).word(word)),
    ))
}

fn manchester_bits(edges: &[Edge]) -> Decoded {
    let mut decoder = manchester::Decoder::new(1, Polarity::Normal);
    let mut events: Vec<_> = edges.iter().flat_map(|&edge| decoder.edge(edge)).collect();
    events.extend(decoder.finish());
    let bit = |event| {
        if let manchester::Event::Bit { value, .. } = event {
            Some(value)
        } else {
            None
        }
    };
    let bits: Vec<bool> = events.into_iter().filter_map(bit).collect();
    let mut encoder = manchester::Encoder::new(1, Polarity::Normal, START);
    let mut sent: Vec<_> = bits.iter().flat_map(|&bit| encoder.bit(bit)).collect();
    sent.extend(encoder.idle(1));
    Ok((
        bits.iter()
            .map(|&bit| if bit { '1' } else { '0' })
            .collect::<String>()
            .into(),
        intervals(sent),
    ))
}

#[test]
fn pulses() {
    check("pulses", |_, vector| {
        let mut edges = vec![Edge {
            at: START,
            level: true.into(),
        }];
        for interval in vector["intervals"].as_array().unwrap() {
            let last = edges[edges.len() - 1];
            edges.push(Edge {
                at: last.at + interval.as_u64().unwrap(),
                level: !last.level,
            });
        }
        match vector["code"].as_str().unwrap() {
            "ppm1" => ppm_frame(ppm::Format::OneChannel, 1, &edges),
            "ppm2" => ppm_frame(ppm::Format::TwoChannel, 2, &edges),
            "fetal" => ppm_frame(ppm::Format::Fetal, 2, &edges),
            "cppm" => ppm_frame(ppm::Format::Cppm, 3, &edges),
            "pcm" => pcm_word(&edges),
            _ => manchester_bits(&edges),
        }
    });
}

/// The record as the writer makes it: the first, the second or the last of its file.
fn rewritten(entry: &Entry) -> Vec<u8> {
    let source = if let Entry::Start(source) = entry {
        source
    } else {
        ""
    };
    let mut writer = recording::Writer::new(Vec::new(), Duration::ZERO, source, false).unwrap();
    match entry {
        Entry::Packet(packet) => writer.write_packet(Duration::ZERO, packet).unwrap(),
        Entry::Name(mote, name) => writer.write_name(Duration::ZERO, *mote, name).unwrap(),
        Entry::Lost(count) => writer.write_lost(Duration::ZERO, *count).unwrap(),
        _ => {}
    }
    let file = writer.finish(Duration::ZERO).unwrap();
    let mut reader = pcap::Reader::new(&file[..]);
    if !matches!(entry, Entry::Start(_)) {
        reader.next_packet().unwrap();
    }
    reader.next_packet().unwrap().unwrap().data.to_vec()
}

#[test]
fn recordings() {
    check("recording", |bytes, _| {
        let mut writer = pcap::Writer::new(Vec::new(), pcap::LinkType::USER0).unwrap();
        writer.write_packet(Duration::ZERO, bytes).unwrap();
        let file = writer.finish().unwrap();
        let entry = recording::Reader::new(&file[..])
            .next()
            .ok_or("passed_over")?
            .map_err(named)?
            .entry;
        let value = match &entry {
            Entry::Start(source) => json!({"kind": 0, "source": source}),
            Entry::Packet(packet) => {
                let layout = [
                    None,
                    Some(Layout::Avrmote),
                    Some(Layout::Telos),
                    Some(Layout::T2),
                ]
                .iter()
                .position(|layout| *layout == packet.layout);
                let direction = [Direction::Received, Direction::Sent, Direction::Air]
                    .iter()
                    .position(|direction| *direction == packet.direction);
                json!({"kind": 1, "direction": direction, "generation": number(packet.generation), "layout": layout, "packet": text(&packet.bytes)})
            }
            Entry::Name(mote, name) => json!({"kind": 2, "mote": mote.0, "name": name}),
            Entry::Lost(count) => json!({"kind": 3, "count": count}),
            _ => json!({"kind": 4}),
        };
        Ok((value, text(rewritten(&entry))))
    });
}
