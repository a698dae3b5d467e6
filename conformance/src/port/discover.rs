//! Finding out whether a mote or a receiver is there.

use super::{BROADCAST, EMPTY_REGISTRATION, Port, Role};
use crate::line::{Dialect, millis};
use crate::{Error, Settings};
use std::time::Duration;

impl Port {
    /// Finds out what answers, with requests that change nothing.
    pub async fn discover(&mut self, settings: &Settings) -> Result<Option<Role>, Error> {
        let address = settings.mote.map_or(1, |mote| mote.0);
        let (mut left, mut round) = (settings.timeout, 0);
        while self.line.next(&mut Duration::default()).await?.is_some() {}
        while !left.is_zero() {
            // One fault must not make a device look dead, so the request and its address vary.
            self.dest = if settings.bridge || round % 4 == 3 {
                address
            } else {
                BROADCAST
            };
            let request = if round % 5 == 4 {
                &[0x3E, 0, 0]
            } else {
                EMPTY_REGISTRATION
            };
            let mut ways: Vec<_> = Dialect::candidates(&self.line, settings)
                .into_iter()
                .map(|dialect| (dialect, false))
                .collect();
            ways.extend(
                (round > 0 && self.line.generation().is_none()).then_some((self.dialect, true)),
            );
            for way in ways {
                (self.dialect, self.bare) = way;
                self.send(self.dest, self.am_type, request).await?;
                let mut wait = millis(150).min(left);
                left -= wait;
                while let Some(heard) = self.next(&mut wait).await? {
                    self.role = match heard.id().0 {
                        0x05 | 0x21 => Role::Receiver,
                        0x04 | 0x3C => Role::Mote,
                        _ => continue,
                    };
                    if self.role == Role::Receiver {
                        self.dest = BROADCAST;
                    }
                    self.commanded = false;
                    return Ok(Some(self.role));
                }
            }
            round += 1;
        }
        Ok(None)
    }
}
