//! A coordinator to try the rules on.

use cdtp::*;
use tdma_mac::*;

use crate::bench::*;

/// A coordinator on a channel that the test answers for.
pub struct Air {
    pub coordinator: Coordinator<4>,
    pub now: Instant,
    pub notices: Vec<Notice>,
}

impl Air {
    pub fn new(mode: Mode, motes: &[u16]) -> Self {
        let mut coordinator = Coordinator::new(ms(0), CoordinatorSettings::default());
        for &mote in motes {
            coordinator.register(MoteId(mote), Csw::ECG, mode).unwrap();
        }
        Self {
            coordinator,
            now: ms(0),
            notices: Vec::new(),
        }
    }

    pub fn next(&mut self) -> Transmit {
        loop {
            let transmit = self.coordinator.poll_transmit(self.now);
            let notices = std::iter::from_fn(|| self.coordinator.poll_notice(self.now));
            self.notices
                .extend(notices.filter(|notice| !matches!(notice, Notice::Status(_))));
            match transmit {
                Some(transmit) => return transmit,
                None => self.now = self.coordinator.deadline(),
            }
        }
    }

    pub fn hear(&mut self, payload: &[u8]) -> bool {
        self.coordinator.handle_frame(self.now, payload)
    }

    /// The next classic poll, with its mote and time. Slot changes are accepted if `obliging`.
    pub fn next_get(&mut self, obliging: bool) -> (u16, u64) {
        loop {
            let transmit = self.next();
            if transmit.payload()[0] == Id::REQUEST_GET_WODATA.0 {
                self.hear(&unhex("00 02 00"));
                return (transmit.dest().0, self.now.as_micros() / 1000);
            } else if obliging {
                self.hear(&unhex("14 ff 7f"));
            }
        }
    }

    pub fn next_poll(&mut self) -> Poll {
        match Message::parse(self.next().payload()).unwrap().request() {
            Ok(Some(Request::Poll(poll))) => poll,
            other => panic!("not a poll: {other:?}"),
        }
    }

    pub fn answer(&mut self, turn: Turn, boot: BootId, (oldest, seq): (u8, u8), last: bool) {
        let progress = Some(Progress {
            turn,
            numbered: true,
            seq: Seq(seq),
            oldest: Seq(oldest),
            backlog: Backlog::NONE,
        });
        let report = Report {
            mote: ID,
            boot,
            last,
            progress,
            records: Records::new(&[0x90, 6, 0, 0, 0, 0, 0, 0]),
        };
        assert!(self.hear(&response(Response::Data(report), Csw::ECG)));
    }
}
