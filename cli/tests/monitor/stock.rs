use std::io::{Read, Write};
use std::net::TcpListener;

use am_framing::messages::Oscilloscope;
use serde_json::json;

use crate::program::{Monitor, PATIENCE, next_message};

#[test]
fn oscilloscope_motes_are_drawn_and_take_a_new_interval() {
    let forwarder = TcpListener::bind("127.0.0.1:0").unwrap();
    let source = format!("sf@{}", forwarder.local_addr().unwrap());
    let monitor = Monitor::start(&[&source, "--wait"]);
    let (mut line, _) = forwarder.accept().unwrap();
    line.set_read_timeout(Some(PATIENCE)).unwrap();
    line.write_all(b"U ").unwrap();
    line.read_exact(&mut [0; 2]).unwrap();

    let mut socket = monitor.watch();
    let message = Oscilloscope {
        version: 3,
        interval: 256,
        mote: 5,
        count: 0,
        readings: [1, 2, 3, 4, 5, 6, 7, 8, 9, 40_000],
    };
    let header = [36, 0, 0xFF, 0xFF, 0, 5, 28, 0x22, Oscilloscope::AM_TYPE];
    line.write_all(&[&header[..], &message.to_bytes()].concat())
        .unwrap();
    let mut messages = std::iter::repeat_with(|| next_message(&mut socket)).take(200);
    let block = &messages.find(|m| m["blocks"][0].is_object()).unwrap()["blocks"][0];
    assert_eq!(
        (&block["mote"], &block["rate_hz"]),
        (&json!(5), &json!(4.0))
    );
    assert_eq!(block["values"], json!(message.readings));

    assert_eq!(
        monitor.post(json!({ "command": "interval", "ms": 64 })).0,
        202
    );
    let sent = loop {
        let mut len = [0];
        line.read_exact(&mut len).unwrap();
        let mut packet = vec![0; len[0].into()];
        line.read_exact(&mut packet).unwrap();
        if packet[7] == Oscilloscope::AM_TYPE {
            break Oscilloscope::parse(&packet[8..]).unwrap();
        }
    };
    assert_eq!((sent.version, sent.interval), (4, 64));
}
