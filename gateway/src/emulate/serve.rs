//! Running a device in real time, on a line or for one TCP client after another.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::io;
use std::time::Duration;

use bytes::{Buf, Bytes};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, DuplexStream};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{Instant, sleep, sleep_until};

use super::Emulator;

/// A UART does not wait for its reader, so output that is not taken for this long is dropped.
const SHELF_LIFE: Duration = Duration::from_secs(2);
/// Input waits while so many writes do, which bounds the memory that a flood can take.
const MOST_UNWRITTEN: usize = 1024;
/// How long a host that has stopped writing is still answered: longer than any slot.
const AFTERWORD: Duration = Duration::from_millis(250);
/// Accepting fails when file descriptors run out, and would at once fail again.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
const IDLE: Duration = Duration::from_secs(60);

impl Emulator {
    /// Runs the device on `line` until the far end closes it. If this is cancelled, the device can
    /// go on with another line.
    ///
    /// # Errors
    /// If the line fails.
    pub async fn serve(&mut self, line: impl AsyncRead + AsyncWrite) -> io::Result<()> {
        self.run_unheard();
        let (mut reader, mut writer) = tokio::io::split(line);
        let mut unwritten = VecDeque::<(Instant, Bytes)>::new();
        let (mut input, mut unflushed, mut ends) = ([0; 1024], false, None);
        loop {
            let wake = ends.map_or(self.wake_at(), |ends| self.wake_at().min(ends));
            let write = async {
                match unwritten.front() {
                    Some((_, bytes)) => writer.write(bytes).await.map(Some),
                    None => writer.flush().await.map(|()| None),
                }
            };
            let reading = ends.is_none() && unwritten.len() < MOST_UNWRITTEN;
            let mut len = 0;
            tokio::select! {
                biased;
                written = write, if unflushed || !unwritten.is_empty() => {
                    let written = written?;
                    unflushed = written.is_some();
                    match (written, unwritten.front_mut()) {
                        (Some(0), _) => return Err(io::ErrorKind::WriteZero.into()),
                        (Some(len), Some((_, bytes))) if len < bytes.len() => bytes.advance(len),
                        _ => drop(unwritten.pop_front()),
                    }
                    continue;
                }
                read = reader.read(&mut input), if reading => {
                    len = read?;
                    ends = (len == 0).then(|| Instant::now() + AFTERWORD);
                }
                () = sleep_until(wake) => {}
            }
            let now = Instant::now();
            if ends.is_some_and(|ends| now >= ends) {
                return Ok(());
            }
            while let Some((_, stale)) = unwritten.pop_front_if(|(at, _)| now - *at > SHELF_LIFE) {
                self.unread += stale.len() as u64;
            }
            let output = self.step(&input[..len]);
            if !output.is_empty() {
                unwritten.push_back((now, output.into()));
            }
        }
    }

    /// Runs the device for the clients of `listener`, as a serial server would: the bytes are those
    /// of its line, and a new client takes the line from the one before.
    pub async fn listen(&mut self, listener: &TcpListener) -> Infallible {
        let mut client = None;
        loop {
            let line = client.take();
            let running = async {
                if let Some(line) = line {
                    // A client that fails has left like any other.
                    let _ = self.serve(line).await;
                }
                loop {
                    self.run_unheard();
                    sleep_until(self.wake_at()).await;
                }
            };
            client = tokio::select! {
                biased;
                () = running => None,
                stream = accept(listener) => Some(stream),
            };
        }
    }

    /// Runs the device in a task of its own, until the line that this returns is dropped.
    ///
    /// # Panics
    /// Outside a tokio runtime.
    pub fn spawn(mut self) -> DuplexStream {
        let (host, line) = tokio::io::duplex(64 * 1024);
        tokio::spawn(async move { self.serve(line).await });
        host
    }

    fn step(&mut self, input: &[u8]) -> Vec<u8> {
        let mut output = Vec::new();
        self.body
            .device_mut()
            .step(self.booted.elapsed(), input, &mut output);
        output
    }

    /// Lives through the time in which no host was there.
    fn run_unheard(&mut self) {
        self.unread += self.step(&[]).len() as u64;
    }

    fn wake_at(&self) -> Instant {
        let deadline = self.body.device().deadline();
        let deadline = deadline.and_then(|deadline| self.booted.checked_add(deadline));
        deadline.unwrap_or_else(|| Instant::now() + IDLE)
    }
}

pub(super) async fn accept(listener: &TcpListener) -> TcpStream {
    loop {
        match listener.accept().await {
            Ok((stream, _)) if stream.set_nodelay(true).is_ok() => return stream,
            Ok(_) => {}
            Err(_) => sleep(ACCEPT_PAUSE).await,
        }
    }
}
