//! `tdma-mac`, with its `vitals` feature.

use tdma_mac::host::{Reassembler, Timeline};
use tdma_mac::{
    ChannelSettings, Instant, Micros, MoteSettings, SampleClock, TickCounter, Transmit, Triage,
};

use crate::{any, keep};

type Buffer = &'static mut [u8];
type Mote = tdma_mac::Mote<Buffer, 2>;
type Coordinator = tdma_mac::Coordinator<8>;

pub fn calls() {
    call! {
        TickCounter::<32768, 24>::new => (_);
        TickCounter::<32768, 24>::now => (_, _);
        Instant::since => (_, _);
        Micros::from_millis => (_);
        SampleClock::new => (_, _);
        SampleClock::deadline => (_);
        SampleClock::poll => (_, _);
        MoteSettings::new => (_, _);
        ChannelSettings::new => (_, _);
        ChannelSettings::fixed => (_, _);
        Mote::new => (_, _, _);
        Mote::push_sample => (_, _, _, _);
        Mote::handle_frame => (_, _, _, _);
        Mote::poll_transmit => (_, _, _);
        Mote::poll_change => (_);
        Mote::radio_on => (_, _);
        Mote::deadline => (_, _);
        Mote::dropped_records => (_);
        Triage::new::<Buffer, 2> => (_, _);
        Triage::push_sample::<Buffer, 2> => (_, _, _, _);
        Triage::alarms => (_);
        Coordinator::new => (_, _);
        Coordinator::handle_frame => (_, _, _);
        Coordinator::handle_host => (_, _, _, _);
        Coordinator::poll_transmit => (_, _);
        Coordinator::poll_notice => (_, _);
        Coordinator::deadline => (_);
        Coordinator::status => (_);
        Coordinator::register => (_, _, _, _);
        Coordinator::deregister => (_, _);
        Coordinator::select => (_, _, _);
        Coordinator::set_rate => (_, _, _, _);
        Coordinator::set_sending => (_, _, _, _);
        Coordinator::set_slot => (_, _);
        Transmit::dest => (_);
        Transmit::payload => (_);
        Reassembler::new => ();
        Timeline::new => ();
        Timeline::handle_timing => (_, _);
        Timeline::handle_clock => (_, _, _);
        Timeline::mote_time => (_, _, _);
        Timeline::host_time => (_, _);
    }
    keep(Reassembler::handle_report(any(), any(), any(), |item| {
        keep(item)
    }));
    Reassembler::flush(any(), |item| keep(item));
}
