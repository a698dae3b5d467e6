//! `am-framing`.

use am_framing::messages::{Oscilloscope, Oscope, Printf};
use am_framing::{
    Detector, Layout, Layouts, Packet, PacketError, forwarder, link, radio, stuffing,
};

use crate::{any, drain};

pub fn calls() {
    call! {
        stuffing::crc => (_);
        stuffing::encode => (_, _);
        stuffing::max_encoded_len => (_);
        <stuffing::Decoder>::push => (_, _);
        <stuffing::Decoder>::decode => (_, _);
        <stuffing::Decoder>::finish => (_);
        <stuffing::Decoder>::position => (_);
        stuffing::Error::name => (_);
        link::Frame::parse => (_);
        link::Frame::generation => (_);
        link::Frame::protocol => (_);
        link::Frame::ack => (_);
        link::Frame::encode => (_, _);
        link::Error::name => (_);
        link::Retry::new => (_, _);
        link::Sender::new => (_);
        link::Sender::start => (_, _, _);
        link::Sender::handle_ack => (_, _);
        link::Sender::handle_timeout => (_, _);
        link::Sender::deadline => (_);
        link::Sender::cancel => (_);
        Packet::new => (_, _, _);
        Packet::parse => (_, _);
        Packet::parse_lenient => (_, _);
        Packet::encoded_len => (_);
        Packet::encode => (_, _);
        PacketError::name => (_);
        Layout::generation => (_);
        Layout::header_len => (_);
        Layout::name => (_);
        Layout::from_name => (_);
        Layouts::fitting => (_, _);
        Layouts::contains => (_, _);
        Layouts::is_empty => (_);
        Layouts::iter => (_) each;
        Detector::observe => (_, _, _);
        Detector::layout => (_);
        radio::fcs => (_);
        radio::Form::overhead => (_);
        radio::Form::max_payload => (_);
        radio::Frame::new => (_, _, _, _);
        radio::Frame::parse => (_);
        radio::Frame::parse_without_fcs => (_);
        radio::Frame::encoded_len => (_);
        radio::Frame::encode => (_, _);
        radio::Error::name => (_);
        forwarder::Error::name => (_);
        forwarder::encode => (_, _);
        forwarder::Platform::layout => (_);
        forwarder::Handshake::client => ();
        forwarder::Handshake::new => (_, _);
        forwarder::Handshake::poll_transmit => (_);
        forwarder::Handshake::handle_input => (_, _);
        forwarder::Decoder::decode => (_, _);
        forwarder::Decoder::is_mid_packet => (_);
        Oscope::parse => (_);
        Oscope::to_bytes => (_);
        Oscilloscope::parse => (_);
        Oscilloscope::to_bytes => (_);
        Printf::new => (_);
        Printf::text => (_) each;
        Printf::payloads => (_) each;
    }
    drain(stuffing::escape(any::<&[u8]>().iter().copied()));
    drain(stuffing::Encoder::new(any::<&[u8]>().iter().copied()));
    drain(any::<link::Frame<'_>>().bytes().into_iter().flatten());
}
