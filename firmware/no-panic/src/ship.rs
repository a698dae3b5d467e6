//! `mp506-ship`.

use mp506_ship::{Decoder, Frame, Message, Oximetry, Pleth, Reading, Repeat};

use crate::{any, keep};

pub fn calls() {
    call! {
        <Decoder>::with_max_size => (_);
        <Decoder>::push => (_, _) each;
        <Decoder>::decode => (_, _);
        <Decoder>::finish => (_) each;
        <Decoder>::position => (_);
        mp506_ship::Error::name => (_);
        Frame::parse => (_);
        Frame::offset => (_);
        Frame::data => (_);
        Frame::messages => (_) each;
        Frame::readings => (_) each;
        Reading::message => (_);
        Pleth::new => (_, _, _);
        Pleth::sample => (_);
        Pleth::blip => (_);
        Pleth::beat => (_);
        Pleth::message => (_);
        Oximetry::new => (_, _);
        Oximetry::without_values => (_);
        Oximetry::with_sensor => (_, _);
        Oximetry::sensor => (_);
        Oximetry::spo2 => (_);
        Oximetry::pulse_rate => (_);
        Oximetry::message => (_);
        Repeat::spo2 => (_);
        Repeat::pulse_rate => (_);
        Repeat::message => (_);
    }
    keep(mp506_ship::encode(
        any::<&[Message<'_>]>().iter().copied(),
        any(),
    ));
}
