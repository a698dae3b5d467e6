//! The `forwarder` suite: a SerialForwarder server.

mod handshake;
mod packets;

use std::io;
use std::pin::Pin;

use am_framing::Generation;

use crate::case::{Check, Stop, hex, skip, suspect};
use crate::line::{Line, Transport};
use crate::run::{Device, Run};
use crate::{Case, Error, Settings, Suite};

suite! { Forwarder, Forwarder;
    "forwarder.hello.first" Must ["SF-HELLO-1"] "The server sends its hello unasked" => handshake::first;
    "forwarder.hello.platform" Must ["SF-HELLO-5"] "A platform id follows just when both versions call for it" => handshake::platform;
    "forwarder.hello.platform-id" Should ["SF-HELLO-6"] "The platform id is not 0" => handshake::platform_id;
    "forwarder.hello.stranger" Must ["SF-HELLO-3"] "A client with another first byte is closed, and sent no packet" => handshake::stranger;
    "forwarder.hello.higher" Must ["SF-HELLO-4"] "A client with a higher version is served" => handshake::higher;
    "forwarder.hello.lower" Should ["SF-HELLO-8"] "A client with a version below 20 is closed" => handshake::lower;
    "forwarder.packet.form" Must ["SF-PKT-1"] "After the handshake come only packets, without the serial framing" => packets::form;
    "forwarder.packet.to-mote" Must ["SF-PKT-5" "SF-PKT-2"] "Packets reach the mote, however TCP cuts or joins them" => packets::to_mote;
    "forwarder.packet.not-to-clients" Must ["SF-PKT-5"] "A client's packet goes to no client" => packets::not_to_clients;
    "forwarder.packet.to-all" Must ["SF-PKT-4"] "Every client gets the same packets, in order" => packets::to_all;
    "forwarder.client.several" Must ["SF-CLIENT-1"] "Several clients are served, also after one leaves" => packets::several;
    "forwarder.client.mute" Should ["SF-CLIENT-2"] "A client that withholds its hello delays no other" => packets::mute;
    "forwarder.packet.empty" Should ["SF-PKT-3"] "A length of 0 is read past" => packets::empty;
}

pub type Connecting = Pin<Box<dyn Future<Output = io::Result<Transport>> + Send>>;

pub struct Forwarder {
    connect: Box<dyn FnMut() -> Connecting + Send>,
    settings: Settings,
    /// The server's hello.
    hello: [u8; 2],
    /// What makes the mote send, once that has been looked for.
    mote: Option<packets::Mote>,
    attempt: u32,
}

/// Turns the end of a connection, which here is the server's doing, into `None`.
fn unless_closed<T>(result: Result<T, Error>) -> Check<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Error::Line(_)) => Ok(None),
        Err(error) => Err(error.into()),
    }
}

/// Reads until `len` bytes have come in all, and returns whether they have.
async fn has_bytes(line: &mut Line, len: usize) -> Check<bool> {
    let mut left = line.timeout;
    while line.start.len() < len
        && !left.is_zero()
        && unless_closed(line.step(&mut left).await)?.is_some()
    {}
    Ok(line.start.len() >= len)
}

impl Forwarder {
    pub async fn discover(
        connect: Box<dyn FnMut() -> Connecting + Send>,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let mut forwarder = Self {
            connect,
            settings: settings.clone(),
            hello: [0; 2],
            mote: None,
            attempt: 0,
        };
        let mut line = forwarder.open().await?;
        // A server that waits for the client is faulty, and not dead.
        for prompt in [&[][..], &[0x55, 0x20], &[0x54, 0x21]] {
            if prompt.starts_with(&[0x54]) {
                line = forwarder.open().await?;
            }
            line.write(prompt).await?;
            match has_bytes(&mut line, 2).await {
                Err(Stop::Fatal(error)) => return Err(error),
                Ok(true) if matches!(line.start[0], 0x54 | 0x55) => {
                    forwarder.hello = [line.start[0], line.start[1]];
                    return Ok(forwarder);
                }
                Ok(true) => {
                    return Err(Error::NotApplicable {
                        suite: Suite::Forwarder,
                        reason: "the server's first byte is neither 54 nor 55",
                    });
                }
                _ => {}
            }
        }
        Err(line.dead())
    }

    pub(crate) async fn run(&mut self, run: &mut Run<'_>) -> Result<(), Error> {
        run.describe(format!("{} forwarder", self.generation()));
        run.cases(CASES, self).await
    }

    fn generation(&self) -> Generation {
        if self.hello[0] == 0x54 {
            Generation::T1
        } else {
            Generation::T2
        }
    }

    async fn open(&mut self) -> Result<Line, Error> {
        Ok(Line::new(
            (self.connect)().await.map_err(Error::Line)?,
            &self.settings,
        ))
    }

    /// A new connection of a case, for which a refusal is a finding.
    async fn reopen(&mut self) -> Check<Line> {
        match self.open().await {
            Ok(line) => Ok(line),
            Err(error) => suspect("a new connection", "it to be accepted", error),
        }
    }

    /// How many bytes each side's handshake has, if the client has this version.
    fn handshake_len(&self, version: u8) -> usize {
        if self.generation() == Generation::T1 && version.min(self.hello[1]) >= 0x21 {
            6
        } else {
            2
        }
    }

    /// Connects as a client of this version.
    async fn join_as(&mut self, version: u8) -> Check<Line> {
        let (mut line, len) = (self.reopen().await?, self.handshake_len(version));
        let ours = &[self.hello[0], version, 0, 0, 0, 0][..len];
        if unless_closed(line.write(ours).await)?.is_none() || !has_bytes(&mut line, len).await? {
            return suspect(
                hex(ours),
                format!("the {len} bytes of the server's handshake"),
                hex(&line.start),
            );
        }
        line.begin_packets(self.generation(), len);
        Ok(line)
    }

    pub(crate) async fn join(&mut self) -> Check<Line> {
        self.join_as(if self.generation() == Generation::T1 {
            0x21
        } else {
            0x20
        })
        .await
    }

    fn needs_t1(&self) -> Check {
        if self.handshake_len(0x21) == 6 {
            Ok(())
        } else {
            skip("this version has no platform id")
        }
    }
}

impl Device for Forwarder {
    async fn attempt(&mut self, case: &'static Case, attempt: u32) -> Check {
        self.attempt = attempt;
        match dispatch(case, self).await {
            Err(Stop::Fatal(Error::Line(error))) => suspect(
                "what this case sends, as a correct client",
                "the connection to stay open",
                error,
            ),
            result => result,
        }
    }
}
