//! Proving that an answer will not come.
//!
//! Where an answer is missing or must not come, a request that has to be answered follows: the
//! *fence*. A node works in order, so what has not come by then will not.

use cdtp::Id;
use tokio::time::Instant;

use super::{Answer, EMPTY_REGISTRATION, MOST_MESSAGES, Port, Role};
use crate::case::{Check, broken};
use crate::line::millis;

impl Port {
    /// Sends something that may well get no answer, and takes whatever it does cause.
    pub async fn provoke(&mut self, dest: u16, am_type: u8, payload: &[u8]) -> Check<Answer> {
        let mut answer = self.begin(dest, am_type, payload).await?;
        self.finish(&mut answer).await?;
        Ok(answer)
    }

    pub async fn expect_silence(&mut self, dest: u16, am_type: u8, payload: &[u8]) -> Check {
        let answer = self.provoke(dest, am_type, payload).await?;
        answer.require(answer.messages.is_empty(), "no answer")
    }

    /// Adds anything more that the request causes to its answer.
    pub async fn finish(&mut self, answer: &mut Answer) -> Check {
        // A mote may drop an answer that it has not begun when the next request comes.
        self.listen(answer, millis(40) + self.lag() * 2).await?;
        self.fence(answer).await
    }

    /// Leaves nothing on its way that could be taken for the answer to the next request.
    pub async fn settle(&mut self) -> Check {
        let mut nothing = Answer {
            dest: self.dest,
            request: Vec::new(),
            sent: Instant::now(),
            messages: Vec::new(),
        };
        self.finish(&mut nothing).await
    }

    pub(super) async fn fence(&mut self, answer: &mut Answer) -> Check {
        // They differ in kind, so that one fault does not stop them all, and in their responses.
        let (register, deregister): (&[u8], &[u8]) = match self.role {
            Role::Mote => (&[0x02, 0xFF, 0x7F], &[0x06, 0xFF, 0x7F]),
            Role::Receiver => (EMPTY_REGISTRATION, &[0x07, 0x12, 0xFF, 0x7F]),
        };
        let kinds = [
            &[0x3A, 0, 0],
            register,
            &[0x36, 0, 0],
            deregister,
            &[0x32, 0, 0],
            &[0x1B, 0x10, 0, 0, 0, 0],
        ];
        let awaited = answer
            .request
            .first()
            .and_then(|&id| Id(id).plain_response());
        let (mut left, mut wait, mut used) = (
            self.line.timeout + self.lag() * 8,
            self.patience(),
            Vec::new(),
        );
        while !left.is_zero() || used.len() < 4 {
            self.fences += 1;
            let fence = kinds[self.fences % kinds.len()];
            let id = Id(fence[0]);
            if id.plain_response() == awaited {
                continue;
            }
            used.push(id);
            self.send(self.dest, self.am_type, fence).await?;
            left = left.saturating_sub(wait);
            let mut this = wait;
            wait = (wait * 3 / 2).min(self.line.timeout / 2).max(wait);
            while let Some(heard) = self.next_answer(&mut this).await? {
                if heard.id().answers(id) {
                    return Ok(());
                }
                if !used.iter().any(|&id| heard.id().answers(id))
                    && answer.messages.len() < MOST_MESSAGES
                {
                    answer.messages.push(heard);
                }
            }
        }
        self.halted = true;
        broken(
            format!("{}, then {} other requests", answer.asked(), used.len()),
            "an answer to each of those",
            answer.came(),
        )
    }
}
