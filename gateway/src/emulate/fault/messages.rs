//! Standing between a port and its application, where the C/D TP messages pass.

use std::collections::VecDeque;
use std::time::Duration;

use cdtp::{Csw, Message};

use crate::emulate::port::{Application, Letter};

/// Messages that wait to go to the host. More are dropped.
const MOST_WAITING: usize = 256;

/// Where a [`Tamper`] puts the messages that it lets through or makes up.
pub(super) struct Post {
    pub now: Duration,
    inner: Box<dyn Application>,
    /// By the time at which they are due.
    for_host: VecDeque<(Duration, Letter)>,
}

impl Post {
    pub fn inward(&mut self, letter: Letter) {
        self.inner.hear(self.now, letter);
    }

    /// Gives a mote a request and returns its response, which a mote has at once.
    pub fn ask(&mut self, letter: Letter) -> Option<Letter> {
        self.inward(letter);
        self.inner.poll(self.now)
    }

    pub fn outward(&mut self, letter: Letter) {
        self.outward_at(self.now, letter);
    }

    pub fn outward_at(&mut self, due: Duration, letter: Letter) {
        if self.for_host.len() < MOST_WAITING {
            let place = self.for_host.partition_point(|(other, _)| *other <= due);
            self.for_host.insert(place, (due, letter));
        }
    }
}

/// Sees every message in both directions. Each is long enough for an ID and a CSW.
pub(super) trait Tamper: Send {
    fn request(&mut self, letter: Letter, post: &mut Post);

    fn response(&mut self, letter: Letter, post: &mut Post);

    /// The device's time for each second of true time.
    fn pace(&self) -> f64 {
        1.0
    }

    /// When it wants to be woken.
    fn alarm(&self) -> Option<Duration> {
        None
    }

    fn wake(&mut self, _: &mut Post) {}
}

pub(super) struct Tampered<T> {
    tamper: T,
    post: Post,
}

impl<T: Tamper + 'static> Tampered<T> {
    pub fn boxed(inner: Box<dyn Application>, tamper: T) -> Box<dyn Application> {
        let post = Post {
            now: Duration::ZERO,
            inner,
            for_host: VecDeque::new(),
        };
        Box::new(Self { tamper, post })
    }
}

impl<T: Tamper> Application for Tampered<T> {
    fn hear(&mut self, _: Duration, letter: Letter) {
        if letter.payload.len() >= Message::OVERHEAD {
            self.tamper.request(letter, &mut self.post);
        }
    }

    fn poll(&mut self, now: Duration) -> Option<Letter> {
        let post = &mut self.post;
        // A microsecond more, so that rounding cannot leave a deadline unmet.
        post.now = now.mul_f64(self.tamper.pace()) + Duration::from_micros(1);
        loop {
            if let Some((_, letter)) = post.for_host.pop_front_if(|(due, _)| *due <= post.now) {
                return Some(letter);
            }
            if let Some(letter) = post.inner.poll(post.now) {
                self.tamper.response(letter, post);
            } else {
                self.tamper.alarm().filter(|&alarm| alarm <= post.now)?;
                self.tamper.wake(post);
            }
        }
    }

    fn deadline(&self) -> Option<Duration> {
        let waiting = self.post.for_host.front().map(|(due, _)| *due);
        let deadlines = [waiting, self.tamper.alarm(), self.post.inner.deadline()];
        let first = deadlines.into_iter().flatten().min()?;
        Some(first.div_f64(self.tamper.pace()))
    }
}

/// The parts of a message, for one that is known to have them.
impl Letter {
    pub(super) fn id(&self) -> u8 {
        self.payload[0]
    }

    pub(super) fn data(&mut self) -> &mut [u8] {
        let end = self.payload.len() - 2;
        &mut self.payload[1..end]
    }

    pub(super) fn csw(&self) -> Csw {
        Message::parse(&self.payload).map_or(Csw::empty(), |message| message.csw)
    }

    pub(super) fn set_csw(&mut self, csw: Csw) {
        self.payload.truncate(self.payload.len() - 2);
        self.payload.extend(csw.bits().to_le_bytes());
    }

    /// A message without data, between the same two nodes.
    pub(super) fn replaced(&self, id: u8, csw: Csw) -> Self {
        let [low, high] = csw.bits().to_le_bytes();
        Self {
            payload: vec![id, low, high],
            ..*self
        }
    }
}
