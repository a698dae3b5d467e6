//! A live source: its events go to the board and the recording, and the page's commands go to it.

use std::collections::BTreeSet;
use std::time::{Duration, SystemTime};

use am_framing::messages::Oscilloscope;
use am_framing::{Address, Group, Header, Layout, Packet, link};
use cdtp::{Csw, Message, Mode, MoteId, Refusal, Response};
use motewire_gateway::ward::{self, Client, Command, Event, Home, WardEvent};
use motewire_gateway::{Connection, Delivery, Sender};
use tokio::sync::mpsc;

use super::search::{ADVICE, Search};
use crate::link::session::Stop;
use crate::monitor::args::Args;
use crate::monitor::board::SourceState;
use crate::monitor::clock::{Clock, seconds};
use crate::monitor::hub::{Hub, Outgoing};
use crate::outcome::note;
use crate::record::Recorder;

/// How often the recorder is checked, and a lone mote asked for its address.
const TICK: Duration = Duration::from_millis(250);

pub struct Live<'a> {
    hub: &'a Hub,
    client: Client,
    sender: Sender,
    recorder: Option<&'a Recorder>,
    am_type: u8,
    behind_receiver: bool,
    /// The motes that this host has asked for, whether or not it still wants them.
    asked_for: BTreeSet<MoteId>,
    /// The group of the last packet, in which stock motes are answered.
    group: Group,
    /// Present until a mote is asked for, unless the monitor only watches.
    search: Option<Search>,
    /// What a mote that the search finds is registered with.
    wanted: (Csw, Mode),
    advised: bool,
}

impl<'a> Live<'a> {
    pub fn new(
        hub: &'a Hub,
        connection: Connection,
        recorder: Option<&'a Recorder>,
        args: &Args,
    ) -> Self {
        let mut settings =
            ward::Settings::default().with_home(args.passive.then_some(Home::Elsewhere));
        settings.am_type = args.cdtp_type;
        let sender = connection.sender().clone();
        let client = Client::new(connection, settings);
        let now = seconds(client.clock().now());
        let unix = SystemTime::UNIX_EPOCH.elapsed().ok();
        hub.board().clock = Clock::new(unix.map(|unix| unix.as_secs_f64() - now), now, 1.0);
        Self {
            hub,
            client,
            sender,
            recorder,
            am_type: args.cdtp_type,
            behind_receiver: false,
            asked_for: BTreeSet::new(),
            group: Group::T2_DEFAULT,
            search: (!args.passive).then(Search::default),
            wanted: (args.csw(), args.mode.into()),
            advised: false,
        }
    }

    pub fn command(&mut self, command: Command) {
        if let Command::Register(mote, ..) | Command::Deregister(mote) = command {
            self.asked_for.insert(mote);
            self.search = None;
        }
        if self.client.command(command).is_err() {
            let refused = WardEvent::Done(command, Err(Refusal::Full));
            self.take(Event::Ward(refused));
        }
    }

    /// Runs until the user stops it.
    pub async fn run(mut self, mut outgoing: mpsc::Receiver<Outgoing>, mut stop: Stop) {
        let mut check = tokio::time::interval(TICK);
        check.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        let work = async {
            loop {
                tokio::select! {
                    Some(event) = self.client.recv() => self.take(event),
                    Some(outgoing) = outgoing.recv() => self.send(outgoing),
                    _ = check.tick() => {
                        self.check_recorder();
                        self.ask_for_address();
                        self.advise();
                    }
                }
            }
        };
        stop.or(work).await;
        // What has arrived still belongs in the recording.
        self.client.close();
        while let Some(event) = self.client.recv().await {
            self.take(event);
        }
    }

    fn check_recorder(&self) {
        if let (Some(recorder), Some(shown)) = (self.recorder, &mut self.hub.board().recording) {
            shown.error = recorder.trouble();
        }
    }

    fn send(&mut self, outgoing: Outgoing) {
        match outgoing {
            Outgoing::Command(command) => self.command(command),
            Outgoing::Name(mote, name) => self.recorder.iter().for_each(|r| r.name(mote, &name)),
            Outgoing::Oscilloscope(message) => self.broadcast(message),
        }
    }

    fn ask_for_address(&mut self) {
        let question = self.search.as_mut().and_then(|s| s.question(self.wanted.0));
        if let Some((layout, group, poll)) = question
            && let Some(packet) = self.for_all(layout, group, self.am_type, &poll)
        {
            let sender = self.sender.clone();
            // If it is lost, the next tick asks again.
            tokio::spawn(async move { sender.send_with(&packet, Delivery::Once).await });
        }
    }

    /// Says how to fill the ward for as long as it would stay empty.
    fn advise(&mut self) {
        let now = seconds(self.client.clock().now());
        let mut board = self.hub.board();
        let due = board.is_vacant() && self.search.as_ref().is_some_and(|s| s.is_overdue(now));
        board.source.message.take_if(|message| message == ADVICE);
        if due && board.source.state == SourceState::Connected {
            board.source.message.get_or_insert_with(|| ADVICE.into());
            drop(board);
            if !std::mem::replace(&mut self.advised, true) {
                note(format_args!("hint: {ADVICE}"));
            }
        }
    }

    /// A packet to the broadcast address, which is recorded as sent.
    fn for_all(
        &self,
        layout: Layout,
        group: Group,
        am_type: u8,
        payload: &[u8],
    ) -> Option<Vec<u8>> {
        let header = Header {
            dest: Address::BROADCAST,
            src: None,
            group,
            am_type,
        };
        let mut packet = vec![0; link::MAX_PACKET];
        let len = Packet::new(layout, header, payload)
            .encode(&mut packet)
            .ok()?;
        packet.truncate(len);
        self.recorder.iter().for_each(|r| r.sent(layout, &packet));
        Some(packet)
    }

    fn broadcast(&self, message: Oscilloscope) {
        let (am_type, payload) = (Oscilloscope::AM_TYPE, message.to_bytes());
        let Some(packet) = self.for_all(Layout::T2, self.group, am_type, &payload) else {
            return;
        };
        let sender = self.sender.clone();
        tokio::spawn(async move {
            let delivery = Delivery::Acked(link::Retry::default());
            if let Err(error) = sender.send_with(&packet, delivery).await {
                note(format_args!("the new interval was not sent: {error}"));
            }
        });
    }

    fn take(&mut self, event: Event) {
        let now = seconds(self.client.clock().now());
        match event {
            Event::Ward(event) => {
                if let WardEvent::Done(Command::Register(mote, ..), Err(refusal)) = event {
                    note(format_args!("mote {mote} was not registered: {refusal}"));
                }
                self.hub.board().take(now, event);
            }
            Event::Source(event) => {
                self.recorder.iter().for_each(|r| r.event(&event));
                self.take_from_source(now, event);
            }
            Event::Sent(sent) => self
                .recorder
                .iter()
                .for_each(|r| r.sent(sent.layout, &sent.bytes)),
            Event::Home(home) => {
                self.behind_receiver = home == Home::Receiver;
                self.search.iter_mut().for_each(|search| search.begin(now));
            }
            _ => {}
        }
    }

    fn take_from_source(&mut self, now: f64, event: motewire_gateway::Event) {
        use motewire_gateway::Event::{Connected, Disconnected, Hint, Packet};
        match event {
            Connected => self.hub.board().set_source(SourceState::Connected, None),
            Disconnected(error) => {
                note(format_args!("disconnected: {error}; trying to reconnect"));
                self.hub
                    .board()
                    .set_source(SourceState::Lost, Some(error.to_string()));
            }
            Hint(hint) => {
                note(format_args!("hint: {hint}"));
                self.hub.board().source.message = Some(hint.to_string());
            }
            Packet(received) => {
                let Some(packet) = received.packet() else {
                    return;
                };
                self.group = packet.header.group;
                match (packet.header.am_type == self.am_type, self.behind_receiver) {
                    (true, true) => self.adopt(packet.payload),
                    (true, false) => self.adopt_lone(&packet),
                    (false, _) => {}
                }
                let mut board = self.hub.board();
                // A readable packet answers every hint.
                board.source.message = None;
                board.take_packet(now, &packet);
                drop(board);
                self.advise();
            }
            _ => {}
        }
    }

    /// Registers the mote that has the line to itself, if this packet tells its address.
    fn adopt_lone(&mut self, packet: &Packet<'_>) {
        if let Some((mote, shown)) = self.search.as_mut().and_then(|s| s.take(packet)) {
            note(format_args!(
                "mote {mote} has the line to itself: registering it"
            ));
            let (channels, mode) = self.wanted;
            let mode = if shown == Mode::Classic { shown } else { mode };
            self.command(Command::Register(mote, channels, mode));
        }
    }

    /// Registers, just as it is, a mote that the receiver was polling already. The mote then states
    /// its rate and its clock at once, and is kept through a restart of the receiver.
    fn adopt(&mut self, payload: &[u8]) {
        if let Ok(message) = Message::parse(payload)
            && let Ok(Some(Response::Data(report))) = message.response()
            && !self.asked_for.contains(&report.mote)
            && !message.csw.is_empty()
        {
            let mode = report.progress.map_or(Mode::Classic, |_| Mode::Adaptive);
            self.command(Command::Register(report.mote, message.csw, mode));
        }
    }
}
