//! How WFDB packs samples into bytes.

/// A storage format, by its number in the header.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    F8,
    F16,
    F24,
    F32,
    F61,
    F80,
    F160,
    F212,
    F310,
    F311,
}

impl Format {
    pub fn from_number(number: u16) -> Result<Self, String> {
        Ok(match number {
            8 => Self::F8,
            16 => Self::F16,
            24 => Self::F24,
            32 => Self::F32,
            61 => Self::F61,
            80 => Self::F80,
            160 => Self::F160,
            212 => Self::F212,
            310 => Self::F310,
            311 => Self::F311,
            0 => return Err("the signal has no stored samples (format 0)".into()),
            508 | 516 | 524 => {
                return Err(format!(
                    "format {number} (FLAC) is not supported; convert the record to format 16"
                ));
            }
            _ => return Err(format!("{number} is not a WFDB storage format")),
        })
    }

    /// The width of a value, which is also the resolution when the header gives none.
    pub fn bits(self) -> u8 {
        match self {
            Self::F80 => 8,
            Self::F8 | Self::F310 | Self::F311 => 10,
            Self::F212 => 12,
            Self::F16 | Self::F61 | Self::F160 => 16,
            Self::F24 => 24,
            Self::F32 => 32,
        }
    }

    /// The lowest value marks a missing sample, except among differences.
    pub fn missing(self) -> Option<i32> {
        (self != Self::F8).then(|| i32::MIN >> (32 - self.bits()))
    }

    /// For each sample of a group, how many of the group's bytes it takes to know it.
    pub fn group(self) -> &'static [usize] {
        match self {
            Self::F8 | Self::F80 => &[1],
            Self::F16 | Self::F61 | Self::F160 => &[2],
            Self::F24 => &[3],
            Self::F32 => &[4],
            Self::F212 => &[2, 3],
            Self::F310 => &[2, 4, 4],
            Self::F311 => &[2, 3, 4],
        }
    }

    /// Sample `slot` of the group whose bytes, little-endian, are `word`.
    pub fn unpack(self, word: u32, slot: usize) -> i32 {
        let raw = match (self, slot) {
            (Self::F8, _) => return i32::from(word as i8),
            (Self::F16 | Self::F24 | Self::F32, _) | (Self::F212, 0) => word,
            (Self::F61, _) => word.swap_bytes() >> 16,
            (Self::F80, _) => word ^ 0x80,
            (Self::F160, _) => word ^ 0x8000,
            (Self::F212, _) => (word >> 16 & 0xff) | (word >> 4 & 0xf00),
            (Self::F310, 0) => word >> 1,
            (Self::F310, 1) => word >> 17,
            (Self::F310, _) => (word >> 11 & 0x1f) | (word >> 27) << 5,
            (Self::F311, _) => word >> (10 * slot),
        };
        let spare = 32 - self.bits();
        ((raw << spare) as i32) >> spare
    }
}
