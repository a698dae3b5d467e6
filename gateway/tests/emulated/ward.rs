//! The ward client against emulated wards and motes.

use std::collections::BTreeMap;
use std::time::Duration;

use am_framing::Layout;
use cdtp::{AlarmKind, Channel, Csw, Mode, MoteId, Rate, Refusal};
use motewire_gateway::Connection;
use motewire_gateway::emulate::{Emulator, MoteSettings, WardSettings};
use motewire_gateway::ward::{
    Client, Command, CommandError, Event, Home, MoteEvent, Settings, WardEvent,
};
use motewire_sim::{Action, Reduction, Station, Trigger};
use tokio::time::{Instant, timeout_at};

const LAYOUTS: [Layout; 3] = [Layout::T2, Layout::Telos, Layout::Avrmote];

fn client_of(emulator: Emulator, motes: u16, settings: Settings) -> Client {
    let connection = Connection::over(emulator.spawn(), Default::default());
    let client = Client::new(connection, settings);
    for mote in 1..=motes {
        let command = Command::Register(MoteId(mote), Csw::ECG, Mode::Adaptive);
        client.command(command).unwrap();
    }
    client
}

async fn watch(client: &mut Client, seconds: u64) -> Vec<Event> {
    let (end, mut events) = (Instant::now() + Duration::from_secs(seconds), Vec::new());
    while let Ok(Some(event)) = timeout_at(end, client.recv()).await {
        events.push(event);
    }
    events
}

fn of_motes(events: &[Event]) -> impl Iterator<Item = (MoteId, &MoteEvent)> {
    events.iter().filter_map(|event| match event {
        Event::Ward(WardEvent::Mote(mote, event)) => Some((*mote, event)),
        _ => None,
    })
}

fn homes(events: &[Event]) -> Vec<Home> {
    let home = |event: &Event| match event {
        Event::Home(home) => Some(*home),
        _ => None,
    };
    events.iter().filter_map(home).collect()
}

/// Checks that so many motes gave their ECG from index 0 to at least `least`, with no gap.
fn assert_unbroken(events: &[Event], motes: usize, least: u64) {
    let mut next = BTreeMap::new();
    for (mote, event) in of_motes(events) {
        match event {
            MoteEvent::Samples(samples) if samples.channel == Channel::ECG => {
                let next = next.entry(mote).or_insert(0);
                assert_eq!(samples.first, *next, "mote {mote}");
                *next += samples.values.len() as u64;
            }
            MoteEvent::Gap(gap) => panic!("mote {mote}: {gap:?}"),
            _ => {}
        }
    }
    assert_eq!(next.len(), motes);
    assert!(next.values().all(|&next| next >= least), "{next:?}");
}

#[tokio::test(start_paused = true)]
async fn every_station_is_detected_and_read_in_every_layout() {
    for station in [Station::Receiver, Station::TosBase, Station::BaseStation] {
        for layout in LAYOUTS {
            println!("{station:?} in {layout}");
            let mut settings = WardSettings::default();
            (settings.network.station, settings.network.motes) = (station, 5);
            settings.layout = Some(layout);
            let mut client = client_of(Emulator::ward(&settings).unwrap(), 5, Settings::default());
            let events = watch(&mut client, 30).await;
            let expected = match station {
                Station::Receiver => Home::Receiver,
                _ => Home::Host(Settings::default().bridge),
            };
            assert_eq!(homes(&events), [expected]);
            assert_unbroken(&events, 5, 27 * 200);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_mote_on_its_own_line_is_a_ward_of_one() {
    for layout in LAYOUTS {
        for mode in [Mode::Adaptive, Mode::Classic] {
            let mut settings = MoteSettings::default();
            (settings.layout, settings.mode) = (layout, mode);
            let mut client = client_of(Emulator::mote(&settings).unwrap(), 1, Settings::default());
            assert_unbroken(&watch(&mut client, 10).await, 1, 8 * 200);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_mote_raises_an_alarm_for_its_pause_and_for_nothing_else() {
    for seed in 1..=5 {
        let mut settings = MoteSettings::default();
        settings.seed = seed;
        let pause = Duration::from_secs(150)..Duration::from_secs(153);
        settings.pauses.push(pause);
        let mut client = client_of(Emulator::mote(&settings).unwrap(), 1, Settings::default());
        let events = watch(&mut client, 157).await;
        let alarm = of_motes(&events).find_map(|(_, event)| match event {
            MoteEvent::Alarm(alarm, _) => Some(alarm),
            _ => None,
        });
        let alarm = alarm.unwrap();
        assert_eq!(alarm.kind, AlarmKind::SKIPPED_BEAT);
        assert!((150 * 200..153 * 200).contains(&alarm.index.0), "{alarm:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn samples_are_timed_even_if_taken_before_the_client_began() {
    let emulator = Emulator::ward(&WardSettings::default()).unwrap();
    tokio::time::sleep(Duration::from_secs(5)).await;
    let mut client = client_of(emulator, 1, Settings::default());
    let clock = client.clock();
    let began = clock.system_time(clock.now());
    let events = watch(&mut client, 5).await;
    let first = of_motes(&events).find_map(|(_, event)| match event {
        MoteEvent::Samples(samples) => samples.time,
        _ => None,
    });
    let age = began.duration_since(clock.system_time(first.unwrap()));
    assert!((age.unwrap().as_secs_f64() - 5.0).abs() < 0.02);
}

#[tokio::test(start_paused = true)]
async fn commands_come_from_other_tasks_and_all_traffic_is_reported() {
    let emulator = Emulator::ward(&WardSettings::default()).unwrap();
    let mut client = client_of(emulator, 1, Settings::default());
    let commands = client.commands().clone();
    let rate = Rate::hz::<500>();
    tokio::spawn(async move { commands.send(Command::SetRate(MoteId(1), Csw::ECG, rate)) });
    let events = watch(&mut client, 6).await;
    let at_rate =
        |event: &MoteEvent| matches!(event, MoteEvent::Samples(s) if s.rate == Some(rate));
    assert!(of_motes(&events).any(|(_, event)| at_rate(event)));
    let request = [0x0B, 0x10, 0xF4, 1, 1, 0, 2, 0];
    let sent = |event: &Event| matches!(event, Event::Sent(sent) if sent.bytes.ends_with(&request));
    let answered = |event: &Event| {
        matches!(event, Event::Source(motewire_gateway::Event::Packet(packet))
            if packet.bytes.ends_with(&[0x10, 2, 0]))
    };
    let asked = events.iter().position(sent).unwrap();
    assert!(events[asked..].iter().any(answered));
}

#[tokio::test(start_paused = true)]
async fn a_script_raises_an_alarm_reboots_a_mote_and_restarts_the_receiver() {
    let mut settings = WardSettings::default();
    (settings.network.motes, settings.network.reduction) = (3, Some(Reduction::Raw));
    let at = |seconds| Trigger::At(Duration::from_secs(seconds));
    settings.network.script = vec![
        (at(15), Action::Pause(MoteId(1), Duration::from_secs(3))),
        (at(10), Action::Reboot(MoteId(2))),
        (at(25), Action::RestartCoordinator),
    ];
    let mut client = client_of(Emulator::ward(&settings).unwrap(), 3, Settings::default());
    let events = watch(&mut client, 40).await;
    let seen = |mote, test: &dyn Fn(&MoteEvent) -> bool| {
        of_motes(&events).any(|(from, event)| from == MoteId(mote) && test(event))
    };
    let skipped = AlarmKind::SKIPPED_BEAT;
    assert!(seen(
        1,
        &|e| matches!(e, MoteEvent::Alarm(a, _) if a.kind == skipped)
    ));
    assert!(seen(2, &|e| matches!(e, MoteEvent::Rebooted(_))));
    assert!(seen(
        3,
        &|e| matches!(e, MoteEvent::Samples(s) if s.first > 35 * 200)
    ));
    let restarted = |event: &Event| matches!(event, Event::Ward(WardEvent::ReceiverRestarted));
    assert!(events.iter().any(restarted));
}

#[tokio::test(start_paused = true)]
async fn a_receiver_that_was_taken_for_a_bridge_gets_its_motes_all_the_same() {
    let (host, mut line) = tokio::io::duplex(64 * 1024);
    let mut client = Client::new(
        Connection::over(host, Default::default()),
        Settings::default(),
    );
    let command = Command::Register(MoteId(1), Csw::ECG, Mode::Adaptive);
    client.command(command).unwrap();
    tokio::spawn(async move {
        let mut settings = WardSettings::default();
        (settings.network.station, settings.network.loss) = (Station::TosBase, 1.0);
        let mut bridge = Emulator::ward(&settings).unwrap();
        let end = Instant::now() + Duration::from_secs(5);
        timeout_at(end, bridge.serve(&mut line)).await.unwrap_err();
        let mut receiver = Emulator::ward(&WardSettings::default()).unwrap();
        receiver.serve(line).await
    });
    let events = watch(&mut client, 15).await;
    assert!(matches!(
        homes(&events)[..],
        [Home::Host(_), Home::Receiver]
    ));
    assert_unbroken(&events, 1, 7 * 200);
}

#[tokio::test(start_paused = true)]
async fn a_client_that_only_listens_sends_nothing_and_ends_when_closed() {
    let emulator = Emulator::ward(&WardSettings::default()).unwrap();
    let settings = Settings::default().with_home(Some(Home::Elsewhere));
    let mut client = client_of(emulator, 1, settings);
    let events = watch(&mut client, 3).await;
    assert!(!events.iter().any(|event| matches!(event, Event::Sent(_))));
    let refused = |e: &Event| matches!(e, Event::Ward(WardEvent::Done(_, Err(Refusal::Invalid))));
    assert!(events.iter().any(refused));
    client.close();
    while client.recv().await.is_some() {}
    assert_eq!(
        client.command(Command::SetSlot(100)),
        Err(CommandError::Ended)
    );
}
