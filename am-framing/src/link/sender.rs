//! Stop and wait: one packet in flight, repeated until it is acked or the tries run out.

/// How long a [`Sender`] waits, and how often it tries.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Retry {
    /// Transmissions of one packet, the first included. 0 counts as 1.
    pub tries: u8,
    /// The wait for an ack after each, in microseconds.
    pub timeout_us: u32,
}

impl Retry {
    /// At most `tries` transmissions, each followed by a wait of `timeout_us` microseconds.
    pub const fn new(tries: u8, timeout_us: u32) -> Self {
        Self { tries, timeout_us }
    }
}

impl Default for Retry {
    /// Four tries, 500 ms apart: time for the longest frame and its ack at 19,200 baud.
    fn default() -> Self {
        Self::new(4, 500_000)
    }
}

/// Why a packet was given up. The peer may have received it all the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SendError {
    /// Nothing answered.
    #[error("no ack came in time")]
    Timeout,
    /// An ack came, but never one with the packet's sequence byte.
    #[error("the ack carried sequence {got:#04x}, not {sent:#04x}")]
    WrongAck {
        /// The packet's sequence byte.
        sent: u8,
        /// That of the last wrong ack.
        got: u8,
    },
}

/// What to do when a [`Sender`]'s deadline has passed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Event {
    /// Send the packet again, with this sequence byte.
    Resend(u8),
    /// Give the packet up. The sender is idle again.
    Failed(SendError),
}

/// The sending half of the link. The caller keeps the packet and the clock (in microseconds).
///
/// [`start`](Self::start) gives the sequence byte to send the packet with. Then pass every ack to
/// [`handle_ack`](Self::handle_ack), and call [`handle_timeout`](Self::handle_timeout) at the
/// [`deadline`](Self::deadline), until one of them ends the exchange.
///
/// ```
/// use am_framing::link::{Event, Retry, Sender};
///
/// let mut sender = Sender::new(1);
/// let seq = sender.start(0, Retry::new(2, 1000)).unwrap();
/// assert_eq!(sender.handle_timeout(1000), Some(Event::Resend(seq)));
/// assert_eq!(sender.handle_ack(seq), Some(2));
/// assert_eq!(sender.deadline(), None);
/// ```
#[derive(Debug, Clone)]
pub struct Sender {
    next_seq: u8,
    /// How many acks for earlier packets may still be on their way. They are late, not wrong.
    owed: u8,
    /// How many sequence bytes before this packet's such an ack may carry.
    recent: u8,
    flight: Option<Flight>,
}

#[derive(Debug, Clone, Copy)]
struct Flight {
    seq: u8,
    retry: Retry,
    tries: u8,
    deadline: u64,
    error: SendError,
}

/// An ack for a packet further back than this is taken as wrong.
const LATE_WINDOW: u8 = 8;

impl Sender {
    /// An idle sender whose first packet will have the sequence byte `first_seq`.
    pub const fn new(first_seq: u8) -> Self {
        Self {
            next_seq: first_seq,
            owed: 0,
            recent: 0,
            flight: None,
        }
    }

    /// Begins an exchange and returns its sequence byte, or `None` while another goes on.
    #[must_use = "the packet must be sent with this sequence byte"]
    pub fn start(&mut self, now_us: u64, retry: Retry) -> Option<u8> {
        if self.flight.is_some() {
            return None;
        }
        let seq = self.next_seq;
        self.next_seq = seq.wrapping_add(1);
        self.flight = Some(Flight {
            seq,
            retry,
            tries: 1,
            deadline: now_us.saturating_add(retry.timeout_us.into()),
            error: SendError::Timeout,
        });
        Some(seq)
    }

    /// Takes an ack. If it ends the exchange, returns how many tries that took.
    pub fn handle_ack(&mut self, seq: u8) -> Option<u8> {
        let Some(flight) = &mut self.flight else {
            self.owed = self.owed.saturating_sub(1);
            return None;
        };
        let age = flight.seq.wrapping_sub(seq);
        if age == 0 {
            let tries = flight.tries;
            // Acks come in order, so none for an earlier packet can follow this one.
            (self.flight, self.owed, self.recent) = (None, tries - 1, 1);
            return Some(tries);
        }
        if self.owed > 0 && age <= self.recent {
            self.owed -= 1;
        } else {
            flight.error = SendError::WrongAck {
                sent: flight.seq,
                got: seq,
            };
        }
        None
    }

    /// Takes the time. Before the deadline it does nothing.
    #[must_use = "the packet must be sent again or given up"]
    pub fn handle_timeout(&mut self, now_us: u64) -> Option<Event> {
        let flight = self.flight.as_mut().filter(|f| now_us >= f.deadline)?;
        if flight.tries < flight.retry.tries {
            flight.tries += 1;
            flight.deadline = now_us.saturating_add(flight.retry.timeout_us.into());
            return Some(Event::Resend(flight.seq));
        }
        let error = flight.error;
        self.cancel();
        Some(Event::Failed(error))
    }

    /// When [`handle_timeout`](Self::handle_timeout) is next due; `None` when idle.
    pub fn deadline(&self) -> Option<u64> {
        self.flight.map(|flight| flight.deadline)
    }

    /// Abandons the exchange, if there is one.
    pub fn cancel(&mut self) {
        if let Some(flight) = self.flight.take() {
            self.owed = self.owed.saturating_add(flight.tries);
            self.recent = self.recent.saturating_add(1).min(LATE_WINDOW);
        }
    }
}
