//! Little-endian fields in and out of byte slices.

use nom::Parser;

use crate::Error;

/// The tag of the first format of any data field.
pub(crate) const FORMAT_1: u8 = 0x10;

/// Splits a data field into its tag's format, the tag's low four bits, and the rest.
pub(crate) fn split_tag(data: &[u8]) -> Result<(u8, u8, &[u8]), Error> {
    let (&tag, rest) = data.split_first().ok_or(Error::Truncated)?;
    Ok((tag & 0xF0, tag & 0x0F, rest))
}

/// Runs a parser of fixed-size fields, and returns them with the bytes that follow.
pub(crate) fn fields<'a, T>(
    mut parser: impl Parser<&'a [u8], Output = T, Error = ()>,
    input: &'a [u8],
) -> Result<(T, &'a [u8]), Error> {
    match parser.parse_complete(input) {
        Ok((rest, value)) => Ok((value, rest)),
        Err(_) => Err(Error::Truncated),
    }
}

/// Reads `N` bytes. Unlike nom's own number parsers it has no slicing whose bounds check the
/// optimiser must remove, so no panic is linked into firmware built for size.
fn bytes<const N: usize>(input: &[u8]) -> nom::IResult<&[u8], [u8; N], ()> {
    let (head, rest) = input.split_first_chunk().ok_or(nom::Err::Error(()))?;
    Ok((rest, *head))
}

pub(crate) fn byte(input: &[u8]) -> nom::IResult<&[u8], u8, ()> {
    bytes.map(u8::from_le_bytes).parse_complete(input)
}

pub(crate) fn word(input: &[u8]) -> nom::IResult<&[u8], u16, ()> {
    bytes.map(u16::from_le_bytes).parse_complete(input)
}

pub(crate) fn long(input: &[u8]) -> nom::IResult<&[u8], u32, ()> {
    bytes.map(u32::from_le_bytes).parse_complete(input)
}

/// Appends to a slice. Running out of room is remembered and reported once, by `finish`.
#[derive(Debug)]
pub struct Writer<'a> {
    out: &'a mut [u8],
    len: usize,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(out: &'a mut [u8]) -> Self {
        Self { out, len: 0 }
    }

    pub(crate) fn byte(&mut self, value: u8) -> &mut Self {
        if let Some(place) = self.out.get_mut(self.len) {
            *place = value;
        }
        self.len = self.len.saturating_add(1);
        self
    }

    pub(crate) fn bytes(&mut self, values: &[u8]) -> &mut Self {
        for &value in values {
            self.byte(value);
        }
        self
    }

    pub(crate) fn word(&mut self, value: u16) -> &mut Self {
        self.bytes(&value.to_le_bytes())
    }

    pub(crate) fn long(&mut self, value: u32) -> &mut Self {
        self.bytes(&value.to_le_bytes())
    }

    pub(crate) fn finish(&self) -> Result<usize, Error> {
        if self.len <= self.out.len() {
            Ok(self.len)
        } else {
            Err(Error::BufferTooSmall)
        }
    }
}
