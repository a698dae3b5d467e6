//! Making and reading messages, and a mote to try them on.

use cdtp::*;
use proptest::test_runner::{Config, RngSeed};
use tdma_mac::*;

pub const ID: MoteId = MoteId(7);
pub const BOOT: BootId = BootId(0x1234);

pub fn config() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::with_cases(128)
    }
}

pub fn ms(millis: u64) -> Instant {
    Instant::from_micros(millis * 1000)
}

pub fn unhex(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

pub fn request(request: Request<'_>, csw: Csw) -> Vec<u8> {
    let mut out = [0; MAX_PAYLOAD];
    let len = request.encode(csw, &mut out).unwrap();
    out[..len].to_vec()
}

pub fn response(response: Response<'_>, csw: Csw) -> Vec<u8> {
    let mut out = [0; MAX_PAYLOAD];
    let len = response.encode(csw, &mut out).unwrap();
    out[..len].to_vec()
}

pub fn report(frame: &[u8]) -> Report<'_> {
    match Message::parse(frame).unwrap().response() {
        Ok(Some(Response::Data(report))) => report,
        other => panic!("not a report: {other:?}"),
    }
}

pub fn records(frames: &[Vec<u8>]) -> impl Iterator<Item = Record<'_>> {
    frames
        .iter()
        .flat_map(|frame| report(frame).records)
        .map(Result::unwrap)
}

/// The index of every sample in the frames, each checked against `value`.
pub fn indices(frames: &[Vec<u8>]) -> Vec<u32> {
    let blocks = records(frames).filter_map(|record| {
        if let Record::Samples(block) = record {
            Some(block)
        } else {
            None
        }
    });
    let samples = blocks.flat_map(|block| (block.first().0..).zip(block.samples()));
    samples
        .inspect(|&(index, sample)| assert_eq!(sample, value(index)))
        .map(|(index, _)| index)
        .collect()
}

/// Noise, so that every frame holds the same number of samples.
pub fn value(index: u32) -> i16 {
    (index
        .wrapping_mul(0x9E37_79B9)
        .rotate_left(9)
        .wrapping_mul(0x85EB_CA6B)
        >> 20) as i16
}

/// A mote that samples its ECG at 200 Hz as time passes.
pub struct Bench {
    pub mote: Mote<Vec<u8>, 2>,
    pub now: Instant,
    pub taken: u32,
    pub turn: Turn,
}

impl Bench {
    pub fn new(change: impl FnOnce(&mut MoteSettings)) -> Self {
        let mut settings = MoteSettings::new(ID, BOOT);
        change(&mut settings);
        let mut spo2 = ChannelSettings::fixed(Channel::SPO2, Rate::hz::<1>());
        spo2.selected = false;
        let channels = [ChannelSettings::new(Channel::ECG, Rate::hz::<200>()), spo2];
        Self {
            mote: Mote::new(settings, channels, vec![0; 4096]).unwrap(),
            now: ms(0),
            taken: 0,
            turn: Turn::new(0),
        }
    }

    pub fn wait(&mut self, millis: u16) {
        self.now = self.now + Micros::from_millis(millis);
        while ms(u64::from(self.taken) * 5) < self.now {
            self.mote.push_sample(
                ms(u64::from(self.taken) * 5),
                Channel::ECG,
                value(self.taken),
            );
            self.taken += 1;
        }
    }

    /// Gives the mote a message, and sends its answer as slowly as a driver may.
    pub fn ask(&mut self, payload: &[u8]) -> Vec<Vec<u8>> {
        self.mote.handle_frame(self.now, ID, payload);
        let mut frames = Vec::new();
        while let Some(frame) = self.mote.poll_transmit(self.now, &mut [0; MAX_PAYLOAD]) {
            self.now = self.now + Micros(1640 + 32 * (19 + frame.len() as u32));
            frames.push(frame.to_vec());
        }
        frames
    }

    /// An adaptive poll that promises a second of quiet.
    pub fn poll(&mut self, grant_ms: u16, ack: Option<(u8, u32)>) -> Vec<Vec<u8>> {
        self.turn = self.turn.next();
        let ack = ack.map(|(next, arrived)| Ack {
            boot: BOOT,
            next: Seq(next),
            arrived,
        });
        let grant = (u32::from(grant_ms) * 1000 / 32) as u16;
        self.ask(&request(
            Request::Poll(Poll {
                turn: self.turn,
                grant,
                linger_ms: 0,
                quiet_ms: 1000,
                ack,
            }),
            Csw::ECG,
        ))
    }
}
