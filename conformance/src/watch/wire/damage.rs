//! Reading the bytes between two flags, and explaining those that are no frame.

use am_framing::stuffing::{ESCAPE, crc};

use super::generation_of;

/// Undoes the escapes that are followed by a byte for which `is_escaped` holds.
pub fn unescape(raw: &[u8], is_escaped: impl Fn(u8) -> bool) -> Vec<u8> {
    let (mut bytes, mut plain) = (
        raw.iter().copied().peekable(),
        Vec::with_capacity(raw.len()),
    );
    while let Some(byte) = bytes.next() {
        plain.push(
            bytes
                .next_if(|&next| byte == ESCAPE && is_escaped(next))
                .map_or(byte, |next| next ^ 0x20),
        );
    }
    plain
}

/// The body, if the CRC after it is right.
pub fn checked(plain: &[u8]) -> Option<&[u8]> {
    let (body, sum) = plain.split_last_chunk()?;
    // A run of zeros, which a break on the line gives, has a CRC of zero. Three are a refused poll.
    ((body.len() == 3 || body.iter().any(|&byte| byte != 0))
        && crc(body) == u16::from_le_bytes(*sum))
    .then_some(body)
}

/// Whether these bytes are a frame whose sender left out an escape.
pub fn lacks_escape(raw: &[u8]) -> bool {
    let Some((body, sum)) = raw.split_last_chunk::<2>() else {
        return false;
    };
    let readings = [
        unescape(raw, |_| true),
        unescape(raw, |next| next == 0x5E),
        unescape(raw, |next| matches!(next, 0x5D | 0x5E)),
        [&unescape(body, |_| true), &sum[..]].concat(),
    ];
    generation_of(raw[0]).is_some() && readings.iter().any(|plain| checked(plain).is_some())
}

/// The right CRC, and the mistake that explains the wrong one if a usual one does.
pub fn explain_crc(plain: &[u8]) -> String {
    let Some((body, &sum)) = plain.split_last_chunk() else {
        return "a CRC".to_owned();
    };
    let [low, high] = crc(body).to_le_bytes();
    let under = |algorithm| crc::Crc::<u16>::new(algorithm).checksum(body).to_le_bytes() == sum;
    let mistake = if sum == [high, low] {
        "; it came high byte first"
    } else if crc(&am_framing::stuffing::escape(body.iter().copied()).collect::<Vec<_>>())
        .to_le_bytes()
        == sum
    {
        "; it was computed after escaping"
    } else if body
        .get(1..)
        .is_some_and(|rest| crc(rest).to_le_bytes() == sum)
    {
        "; it left out the protocol byte"
    } else if under(&crc::CRC_16_IBM_3740) {
        "; it started from FFFF"
    } else if under(&crc::CRC_16_KERMIT) {
        "; it was reflected"
    } else {
        ""
    };
    format!("the CRC {low:02X} {high:02X}{mistake}")
}
