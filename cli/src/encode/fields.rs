//! Typed fields of a JSON object, with errors that name the key.

use anyhow::{Context, bail};
use serde_json::{Map, Value};

/// A JSON object. A null counts as absent.
pub struct Fields(Map<String, Value>);

impl Fields {
    pub fn new(value: Value) -> anyhow::Result<Self> {
        match value {
            Value::Object(fields) => Ok(Self(fields)),
            _ => bail!("not a JSON object"),
        }
    }

    pub fn get(&self, key: &str) -> Option<&Value> {
        self.0.get(key).filter(|value| !value.is_null())
    }

    /// What the line is: what it says, or else what its keys show.
    pub fn kind(&self) -> anyhow::Result<&str> {
        let has = |key| self.get(key).is_some();
        match self.text("kind")? {
            Some(kind) => Ok(kind),
            None if has("messages") => Ok("ship"),
            None if has("packet") || has("type") => Ok("packet"),
            None => bail!("\"kind\" is missing"),
        }
    }

    pub fn text(&self, key: &str) -> anyhow::Result<Option<&str>> {
        self.get(key)
            .map(|value| {
                value
                    .as_str()
                    .map(str::trim)
                    .with_context(|| format!("{key:?} must be a string"))
            })
            .transpose()
    }

    pub fn flag(&self, key: &str) -> anyhow::Result<bool> {
        self.get(key).map_or(Ok(false), |value| {
            value
                .as_bool()
                .with_context(|| format!("{key:?} must be true or false"))
        })
    }

    /// A whole number, or a string such as `"125"` or `"0x7d"`.
    pub fn number<T: TryFrom<u64>>(&self, key: &str) -> anyhow::Result<Option<T>> {
        let Some(value) = self.get(key) else {
            return Ok(None);
        };
        let number = match value.as_str().map(|text| text.trim().to_ascii_lowercase()) {
            Some(text) => match text.strip_prefix("0x") {
                Some(digits) => u64::from_str_radix(digits, 16).ok(),
                None => text.parse().ok(),
            },
            None => value
                .as_f64()
                .filter(|n| *n >= 0.0 && n.fract() == 0.0)
                .map(|n| n as u64),
        };
        let max = u64::MAX >> (64 - 8 * size_of::<T>());
        let number = number.and_then(|number| number.try_into().ok());
        number
            .with_context(|| format!("{key:?} must be a whole number from 0 to {max}"))
            .map(Some)
    }

    /// Hex, in which blanks do not count.
    pub fn bytes(&self, key: &str) -> anyhow::Result<Option<Vec<u8>>> {
        let decode = |text: &str| hex::decode(text.split_whitespace().collect::<String>());
        self.text(key)?
            .map(decode)
            .transpose()
            .with_context(|| format!("{key:?} is not hex"))
    }
}
