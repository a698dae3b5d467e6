//! Guesses at why a line gives no frames, or the wrong packets.

use std::fmt;
use std::time::Duration;

use am_framing::forwarder::{Handshake, Platform};
use am_framing::{Generation, Layout, Layouts};
use tokio::time::Instant;

/// A likely cause of trouble. It displays as advice, and comes at most once each time the source
/// is opened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint {
    /// Nothing has arrived.
    #[non_exhaustive]
    Silence {
        /// On a serial port, the speed to try next.
        other_baud: Option<u32>,
    },
    /// Bytes arrive, but no frames.
    #[non_exhaustive]
    Noise {
        /// On a serial port, the speed to try next.
        other_baud: Option<u32>,
    },
    /// Plain text arrives, and no frames.
    Text,
    /// An oximeter's SHIP frames arrive, and none of a mote.
    Oximeter,
    /// What was opened as a serial line began with a SerialForwarder's hello.
    Forwarder,
    /// A packet does not fit the layout that was given, but fits another.
    #[non_exhaustive]
    WrongLayout {
        /// The layout that was given.
        given: Layout,
        /// Those that fit.
        fits: Layouts,
    },
    /// A packet fits these layouts, and nothing tells which is meant.
    Ambiguous(Layouts),
}

impl fmt::Display for Hint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const TELOS: &str = "telos motes run at 57600 baud under TinyOS 1.x and 115200 under 2.x";
        match *self {
            Self::Silence { other_baud } => {
                f.write_str("nothing has arrived: is the mote powered, and does it send unasked?")?;
                match other_baud {
                    Some(baud) => write!(f, " If so, try {baud} baud ({TELOS})"),
                    None => Ok(()),
                }
            }
            Self::Noise { other_baud } => {
                f.write_str("bytes arrive but no frames: the speed is probably wrong")?;
                match other_baud {
                    Some(baud) => write!(f, "; try {baud} baud ({TELOS})"),
                    None => f.write_str(" on the serial line at the far end"),
                }
            }
            Self::Text => f.write_str(
                "bytes arrive but no frames: they are plain text, as SerialPrintfC writes; \
                 read them with a terminal program",
            ),
            Self::Oximeter => f.write_str(
                "the bytes are an oximeter's SHIP frames, not a mote's: \
                 read them with `motewire decode`",
            ),
            Self::Forwarder => f.write_str("this is a SerialForwarder: open it as sf@HOST:PORT"),
            Self::WrongLayout { given, fits } => {
                write!(
                    f,
                    "a packet does not fit the layout {given}, but {fits} fits"
                )
            }
            Self::Ambiguous(fits) => write!(f, "a packet could be {fits}: give the layout"),
        }
    }
}

/// So many bytes hold a whole frame, if the line carries frames at all.
const SAMPLE: usize = 2 * am_framing::link::MAX_ENCODED;

/// Watches a newly opened line until its first frame.
#[derive(Debug)]
pub(super) struct Watch {
    patience: Duration,
    other_baud: Option<u32>,
    sample: Vec<u8>,
    deadline: Option<Instant>,
    done: bool,
}

impl Watch {
    pub fn new(patience: Duration, other_baud: Option<u32>) -> Self {
        Self {
            patience,
            other_baud,
            sample: Vec::new(),
            deadline: Instant::now().checked_add(patience),
            done: false,
        }
    }

    pub fn saw_bytes(&mut self, bytes: &[u8], now: Instant) {
        if self.done {
            return;
        }
        if self.sample.is_empty() {
            self.deadline = now.checked_add(self.patience);
        }
        let room = SAMPLE - self.sample.len();
        self.sample.extend(bytes.iter().take(room));
        if self.sample.len() == SAMPLE {
            self.deadline = Some(now);
        }
    }

    pub fn saw_frame(&mut self) {
        (self.done, self.deadline) = (true, None);
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    pub fn handle_timeout(&mut self, now: Instant) -> Option<Hint> {
        self.deadline.take_if(|deadline| now >= *deadline)?;
        let (sample, other_baud) = (&self.sample[..], self.other_baud);
        self.done = !sample.is_empty();
        let is_hello = |generation| {
            let mut server = Handshake::new(generation, Platform::UNKNOWN);
            server.poll_transmit() == sample
        };
        let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
        Some(if sample.is_empty() {
            Hint::Silence { other_baud }
        } else if is_hello(Generation::T1) || is_hello(Generation::T2) {
            Hint::Forwarder
        } else if is_ship(sample) {
            Hint::Oximeter
        } else if sample.len() >= 8 && sample.iter().all(is_text) {
            Hint::Text
        } else {
            Hint::Noise { other_baud }
        })
    }
}

/// Whether most of these bytes lie in valid SHIP frames. Noise holds one now and then by chance.
fn is_ship(sample: &[u8]) -> bool {
    /// Two start bytes, the size, the CRC and the end byte.
    const OVERHEAD: usize = 5;
    let (mut decoder, mut rest, mut framed) = (mp506_ship::Decoder::new(), sample, 0);
    while let Some(result) = decoder.decode(&mut rest) {
        framed += result.map_or(0, |frame| frame.data().len() + OVERHEAD);
    }
    framed * 2 > sample.len()
}
