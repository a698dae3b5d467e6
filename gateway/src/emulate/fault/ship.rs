//! Faults in an oximeter's frames.

use super::list::ShipFlaw::{self, *};

const CRC: crc::Crc<u8> = crc::Crc::<u8>::new(&crc::CRC_8_MAXIM_DOW);
/// A frame has a pleth message of this length, and once a second a reading after it.
const PLETH: usize = 4;
/// The bytes before DATA, the last of them SIZE.
const HEAD: usize = 3;

impl ShipFlaw {
    pub(in crate::emulate) fn spoil(self, frame: Vec<u8>) -> Vec<u8> {
        let mut data = frame[HEAD..frame.len() - 2].to_vec();
        if data.len() == PLETH && self != Stuffs {
            return frame;
        }
        match self {
            LenWithKey => data[PLETH + 1] += 2,
            LongFrames => data.extend([b'T', 28].into_iter().chain([data[PLETH + 2]; 28])),
            ShortReading => {
                data[PLETH + 1] = 2;
                data.truncate(PLETH + 4);
            }
            _ => {}
        }
        let size = data.len() as u8 + u8::from(self == SizeWithCrc);
        let crc = CRC.checksum(if self == PartialCrc {
            &data[..PLETH]
        } else {
            &data
        });
        let mut spoilt = vec![frame[0], frame[1], size];
        for byte in data {
            let twice = self == Stuffs && matches!(byte, 0x55 | 0x03);
            spoilt.extend(std::iter::repeat_n(byte, 1 + usize::from(twice)));
        }
        spoilt.extend([crc, if self == WrongEnd { 0x0D } else { 0x03 }]);
        spoilt
    }
}
