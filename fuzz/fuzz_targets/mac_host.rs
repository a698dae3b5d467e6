//! A ward commands its receiver over a line that loses messages, and the receiver restarts at will.
//! Once that stops, the receiver has the motes and channels that it would have had with no fault.
#![no_main]

use arbitrary::Arbitrary;
use cdtp::{Csw, MIN_PAYLOAD, Message, Mode, MoteId, Rate, Request, Response, Sending};
use libfuzzer_sys::fuzz_target;
use tdma_mac::host::{Command, Event, Home, Ward};
use tdma_mac::{Coordinator, Instant, Micros};

const MOTES: usize = 4;
type Receiver = Coordinator<MOTES>;

#[derive(Debug, Clone, Copy, Arbitrary)]
enum Order {
    Register(u8),
    Deregister,
    Select(u8),
    SetRate(u8, u8),
    SetSending(u8, u8),
    SetSlot(u8),
}

#[derive(Debug, Arbitrary)]
enum Step {
    Command(u8, Order),
    /// A third of a second, in which the line works or not, each way.
    Tick {
        down: bool,
        up: bool,
    },
    Restart,
}

fn command(mote: u8, order: Order) -> Command {
    let mote = match usize::from(mote) % (MOTES + 1) {
        0 => MoteId::BROADCAST,
        n => MoteId(n as u16),
    };
    let csw = |bits: u8| Csw::from_bits_retain(u16::from(bits % 8) << 1);
    match order {
        Order::Register(bits) => Command::Register(mote, csw(bits), Mode::Adaptive),
        Order::Deregister => Command::Deregister(mote),
        Order::Select(bits) => Command::Select(mote, csw(bits)),
        Order::SetRate(bits, hz) => {
            Command::SetRate(mote, csw(bits), Rate::new(u16::from(hz) + 1, 1).unwrap())
        }
        Order::SetSending(bits, max_error) => {
            Command::SetSending(mote, csw(bits), Sending::Lines { max_error })
        }
        Order::SetSlot(ms) => Command::SetSlot(ms.into()),
    }
}

fn obey(receiver: &mut Receiver, command: Command) {
    // A refusal changes nothing, here or over the line.
    let _ = match command {
        Command::Register(mote, channels, mode) => receiver.register(mote, channels, mode),
        Command::Deregister(mote) => receiver.deregister(mote),
        Command::Select(mote, channels) => receiver.select(mote, channels),
        _ => return,
    };
}

/// The number of motes, and the channels of each.
fn registry(receiver: &mut Receiver) -> (u16, [Csw; MOTES]) {
    let (mut get, mut out) = ([0; 3], [0; MIN_PAYLOAD]);
    Request::Get.encode(Csw::EVERY_CHANNEL, &mut get).unwrap();
    let channels = std::array::from_fn(|n| {
        let response = receiver.handle_host(MoteId(n as u16 + 1), &get, &mut out);
        Message::parse(response.unwrap()).unwrap().csw
    });
    (receiver.status().motes, channels)
}

/// Returns whether the ward had nothing to ask and no restart to report.
fn tick(now: &mut Instant, ward: &mut Ward, receiver: &mut Receiver, down: bool, up: bool) -> bool {
    *now = *now + Micros::from_millis(333);
    let (mut out, mut idle) = ([0; MIN_PAYLOAD], true);
    while let Some(notice) = receiver.poll_notice(*now) {
        let len = Response::Notice(notice)
            .encode(Csw::empty(), &mut out)
            .unwrap();
        if up {
            ward.handle_packet(*now, MoteId::BROADCAST, &out[..len]);
        }
    }
    while let Some(request) = ward.poll_transmit(*now) {
        idle = false;
        if down {
            let response = receiver
                .handle_host(request.dest(), request.payload(), &mut out)
                .unwrap();
            if up {
                ward.handle_packet(*now, request.dest(), response);
            }
        }
    }
    assert!(ward.deadline() > *now);
    while let Some(event) = ward.poll_event() {
        assert!(!matches!(event, Event::Malformed(_) | Event::Mote(..)));
        idle &= event != Event::ReceiverRestarted;
    }
    idle
}

fuzz_target!(|steps: Vec<Step>| {
    let mut now = Instant::ZERO;
    let fresh = |now| Receiver::new(now, Default::default());
    let (mut ward, mut receiver, mut faultless) =
        (Ward::new(now, Home::Receiver), fresh(now), fresh(now));
    for step in steps.into_iter().take(40) {
        match step {
            Step::Command(mote, order) => {
                ward.command(command(mote, order)).unwrap();
                obey(&mut faultless, command(mote, order));
            }
            Step::Tick { down, up } => _ = tick(&mut now, &mut ward, &mut receiver, down, up),
            Step::Restart => receiver = fresh(now),
        }
    }
    // The receiver reports once a second, so the ward has settled after four idle ticks.
    let mut idle = 0;
    let settles = (0..200).any(|_| {
        idle = if tick(&mut now, &mut ward, &mut receiver, true, true) {
            idle + 1
        } else {
            0
        };
        idle > 4
    });
    assert!(settles);
    assert_eq!(registry(&mut receiver), registry(&mut faultless));
});
