//! The task behind a ward client: it moves packets and time between a connection and a `Ward`.

use am_framing::{Address, Header, Layout, Packet, link};
use bytes::Bytes;
use cdtp::{MoteId, Refusal};
use tdma_mac::Instant;
use tdma_mac::host::Ward;
use tokio::sync::{mpsc, oneshot};

use super::station::{Inquiry, PROBE, Station};
use super::{Clock, Command, Event, Home, QUEUE, Settings, Transmitted, WardEvent, stock_group};
use crate::{Connection, Delivery};

/// For how long each layout is tried on a device that has not shown its own.
const LAYOUT_TURN_US: u64 = 330_000;

pub(super) struct Task {
    connection: Connection,
    settings: Settings,
    clock: Clock,
    events: mpsc::Sender<Event>,
    /// `None` until it is known where the coordinator runs.
    ward: Option<Ward>,
    /// Until the home is certain: every command so far, for the ward that may yet be made.
    history: Option<Vec<Command>>,
    inquiry: Inquiry,
    connected: bool,
    /// The latest time that the ward has been given.
    time: Instant,
}

impl Task {
    pub fn new(
        connection: Connection,
        settings: Settings,
        clock: Clock,
        events: mpsc::Sender<Event>,
    ) -> Self {
        Self {
            history: settings.home.is_none().then(Vec::new),
            connection,
            settings,
            clock,
            events,
            ward: None,
            inquiry: Inquiry::default(),
            connected: false,
            time: clock.now(),
        }
    }

    pub async fn run(
        mut self,
        mut commands: mpsc::Receiver<Command>,
        mut stopped: oneshot::Receiver<()>,
    ) {
        if let Some(home) = self.settings.home {
            self.settle(home).await;
        }
        loop {
            let deadline = self.ward.as_ref().map(Ward::deadline);
            let wait = self
                .clock
                .until(deadline.unwrap_or(self.inquiry.next_probe));
            tokio::select! {
                biased;
                _ = &mut stopped => break,
                Some(command) = commands.recv() => self.command(command).await,
                event = self.connection.recv() => match event {
                    Some(event) => self.take(event).await,
                    None => break,
                },
                () = tokio::time::sleep(wait) => {}
            }
            // What has arrived comes first, or a coordinator would give up on an answer that it has.
            for _ in 0..QUEUE {
                let Some(event) = self.connection.try_recv() else {
                    break;
                };
                self.take(event).await;
            }
            self.transmit().await;
            self.report().await;
        }
        commands.close();
        self.ward.iter_mut().for_each(Ward::flush);
        self.report().await;
    }

    fn advance(&mut self, time: Instant) -> Instant {
        self.time = self.time.max(time);
        self.time
    }

    async fn emit(&self, event: Event) {
        // It fails only if the client is gone, and then the task is about to be stopped.
        let _ = self.events.send(event).await;
    }

    async fn report(&mut self) {
        while let Some(event) = self.ward.as_mut().and_then(Ward::poll_event) {
            self.emit(Event::Ward(event)).await;
        }
    }

    async fn command(&mut self, command: Command) {
        let mut outcome = Err(Refusal::Full);
        if let Some(history) = self.history.as_mut().filter(|kept| kept.len() < QUEUE) {
            history.push(command);
            outcome = Ok(());
        }
        if let Some(ward) = &mut self.ward {
            outcome = ward.command(command);
        }
        if let Err(refusal) = outcome {
            self.emit(Event::Ward(WardEvent::Done(command, Err(refusal))))
                .await;
        }
    }

    async fn settle(&mut self, home: Home) {
        self.ward.iter_mut().for_each(Ward::flush);
        self.report().await;
        let mut ward = Ward::new(self.time, home);
        for &command in self.history.iter().flatten() {
            // The history is no longer than a ward's queue.
            let _ = ward.command(command);
        }
        if home == Home::Receiver {
            self.history = None;
        }
        self.ward = Some(ward);
        self.emit(Event::Home(home)).await;
    }

    async fn take(&mut self, event: crate::Event) {
        let mut message = None;
        match &event {
            crate::Event::Connected => {
                let now = self.advance(self.clock.now());
                (self.connected, self.inquiry) = (true, Inquiry::default());
                if self.connection.is_forwarder() {
                    self.inquiry.sign_of_life(now);
                }
                if let Some(ward) = &mut self.ward {
                    ward.restart_coordinator(now);
                }
            }
            crate::Event::Disconnected(_) => {
                (self.connected, self.inquiry) = (false, Inquiry::default());
            }
            crate::Event::Ack { .. } => self.inquiry.sign_of_life(self.clock.now()),
            crate::Event::Packet(received) => {
                let now = self.advance(self.clock.at(received.at));
                self.inquiry.sign_of_life(now);
                message = received
                    .packet()
                    .filter(|packet| packet.header.am_type == self.settings.am_type)
                    .map(|packet| (packet.header.dest, received.bytes.slice_ref(packet.payload)));
            }
            _ => {}
        }
        self.emit(Event::Source(event)).await;
        let Some((dest, payload)) = message else {
            return;
        };
        match Station::shown_by(&payload) {
            Some(Station::Receiver) if self.history.is_some() => self.settle(Home::Receiver).await,
            Some(Station::Bridge) if self.ward.is_none() => {
                self.settle(Home::Host(self.settings.bridge)).await;
            }
            _ => {}
        }
        if let Some(ward) = &mut self.ward {
            ward.handle_packet(self.time, MoteId(dest.0), &payload);
        }
        self.report().await;
    }

    async fn transmit(&mut self) {
        let now = self.advance(self.clock.now());
        if self.ward.is_none() {
            if self.inquiry.is_unanswered(now) {
                self.settle(Home::Host(self.settings.bridge)).await;
            } else if self.inquiry.poll_probe(now) {
                self.send(MoteId::BROADCAST, &PROBE).await;
            }
        }
        while let Some(message) = self.ward.as_mut().and_then(|ward| ward.poll_transmit(now)) {
            self.send(message.dest(), message.payload()).await;
        }
    }

    async fn send(&self, dest: MoteId, payload: &[u8]) {
        let layout = self.layout();
        let header = Header {
            dest: Address(dest.0),
            src: None,
            group: self.settings.group.unwrap_or(stock_group(layout)),
            am_type: self.settings.am_type,
        };
        let mut packet = [0; link::MAX_PACKET];
        let encoded = Packet::new(layout, header, payload).encode(&mut packet);
        let (Ok(len), true) = (encoded, self.connected) else {
            return;
        };
        let (packet, at) = (&packet[..len], tokio::time::Instant::now().into_std());
        // The ward repeats what matters, and a poll that the link repeated would come too late.
        let sent = self.connection.sender().send_with(packet, Delivery::Once);
        if sent.await.is_ok() {
            let bytes = Bytes::copy_from_slice(packet);
            self.emit(Event::Sent(Transmitted { bytes, layout, at }))
                .await;
        }
    }

    /// A bridge says nothing until a mote has answered, so the layouts that it may have take turns.
    fn layout(&self) -> Layout {
        let sender = self.connection.sender();
        sender.layout().unwrap_or_else(|| {
            let candidates: &[Layout] = match sender.generation() {
                None => &[Layout::T2, Layout::Telos],
                Some(_) => &[Layout::Telos, Layout::Avrmote],
            };
            candidates[(self.time.as_micros() / LAYOUT_TURN_US % 2) as usize]
        })
    }
}
