//! A running `motewire monitor`, and a ward for it to watch.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use motewire_gateway::emulate::{Emulator, WardSettings};
use serde_json::Value;
use tungstenite::WebSocket;

/// Turns a hang into a failure.
pub const PATIENCE: Duration = Duration::from_secs(90);

/// Tries until `attempt` gives something.
pub fn until<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "never happened: {what}");
        std::thread::sleep(Duration::from_millis(100));
    }
}

pub fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_motewire"));
    command.arg("monitor").args(args).stdin(Stdio::null());
    command.env_remove("MOTECOM").env_remove("MOTEWIRE_TOKEN");
    command
}

pub struct Monitor {
    pub child: Child,
    /// Its host and port.
    pub address: String,
}

impl Monitor {
    pub fn start(args: &[&str]) -> Self {
        Self::of(command(args))
    }

    pub fn of(mut command: Command) -> Self {
        let command = command
            .args(["--http", "127.0.0.1:0"])
            .stdout(Stdio::piped());
        let (mut child, mut url) = (command.spawn().unwrap(), String::new());
        let mut stdout = BufReader::new(child.stdout.take().unwrap());
        stdout.read_line(&mut url).unwrap();
        let address = url.strip_prefix("http://").expect("it did not start");
        let address = address.trim_end_matches(['/', '\n']).into();
        Self { child, address }
    }

    fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    /// The status and body of the answer. `headers` come with their line ends.
    pub fn request(&self, line: &str, headers: &str, body: &str) -> (u16, String) {
        let mut head = format!(
            "{line} HTTP/1.0\r\n{headers}Content-Length: {}\r\n",
            body.len()
        );
        if !headers.contains("Host:") {
            head += &format!("Host: {}\r\n", self.address);
        }
        let (mut stream, mut answer) = (self.connect(), String::new());
        stream
            .write_all(format!("{head}\r\n{body}").as_bytes())
            .unwrap();
        stream.read_to_string(&mut answer).unwrap();
        let (head, body) = answer.split_once("\r\n\r\n").unwrap();
        (head[9..12].parse().unwrap(), body.into())
    }

    pub fn get(&self, path: &str) -> Value {
        serde_json::from_str(&self.request(&format!("GET {path}"), "", "").1).unwrap()
    }

    pub fn watch(&self) -> WebSocket<TcpStream> {
        let url = format!("ws://{}/api/live", self.address);
        tungstenite::client(url, self.connect()).unwrap().0
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub fn next_message(socket: &mut WebSocket<TcpStream>) -> Value {
    serde_json::from_str(socket.read().unwrap().to_text().unwrap()).unwrap()
}

/// An emulated ward on a loopback port, which ends when this is dropped.
pub struct Ward {
    pub source: String,
    _runtime: tokio::runtime::Runtime,
}

impl Ward {
    pub fn start(set: impl FnOnce(&mut motewire_sim::Settings)) -> Self {
        let mut settings = WardSettings::default();
        settings.network.oximeters = true;
        set(&mut settings.network);
        Self::of(Emulator::ward(&settings).unwrap())
    }

    pub fn of(mut device: Emulator) -> Self {
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        let runtime = builder.worker_threads(1).enable_all().build().unwrap();
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0"));
        let listener = listener.unwrap();
        let source = format!("network@{}", listener.local_addr().unwrap());
        runtime.spawn(async move { device.listen(&listener).await });
        Self {
            source,
            _runtime: runtime,
        }
    }
}
