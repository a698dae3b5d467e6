//! Typed fields of a JSON object, with errors that name the key.

use anyhow::{Context, anyhow, bail};
use serde_json::{Map, Value};

/// A JSON object. A null counts as absent.
pub struct Fields(Map<String, Value>);

impl Fields {
    pub fn parse(text: &str) -> anyhow::Result<Self> {
        // Its own text would say "line 1" for every line.
        let value = serde_json::from_str(text).map_err(|error| {
            anyhow!(
                "not JSON at column {}: give one object a line, as `decode --json` prints",
                error.column()
            )
        })?;
        Self::new(value)
    }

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

    /// A whole number, or a string such as `"0x7d"`.
    pub fn number<T: TryFrom<u64>>(&self, key: &str) -> anyhow::Result<Option<T>> {
        let Some(value) = self.get(key) else {
            return Ok(None);
        };
        let from_hex = || {
            u64::from_str_radix(value.as_str()?.to_ascii_lowercase().strip_prefix("0x")?, 16).ok()
        };
        let max = u64::MAX >> (64 - 8 * size_of::<T>());
        let number = value
            .as_u64()
            .or_else(from_hex)
            .and_then(|number| number.try_into().ok());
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
