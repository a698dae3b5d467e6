//! The `link` suite: any TinyOS mote, judged by its acks and by the frames that it sends.

mod acks;
mod discover;
mod framing;
mod probe;
mod trial;

use std::time::Duration;

use crate::case::{Check, skip};
use crate::line::{Dialect, Line, millis};
use crate::run::{Device, Run};
use crate::{Case, Error};

suite! { Link, Link;
    "link.ack.once" Must ["AM-ACK-1" "AM-CRC-1" "AM-CRC-2" "AM-CRC-3"] "A good frame gets one ack, with its sequence byte" => acks::once;
    "link.ack.sequences" Must ["AM-ACK-2" "AM-ESC-1"] "Every sequence byte is acked, in any order" => acks::sequences;
    "link.ack.repeat" Must ["AM-ACK-3"] "A repeated frame is acked and delivered again" => acks::repeat;
    "link.ack.unwanted" Must ["AM-ACK-4"] "A no-ack frame gets no ack" => acks::unwanted;
    "link.ack.prompt" Should ["AM-ACK-6"] "An ack leaves within 100 ms" => acks::prompt;
    "link.payload.sizes" Must ["AM-FRAME-7"] "Payloads of 0 to 28 bytes are taken" => acks::sizes;
    "link.payload.values" Must ["AM-LINE-1" "AM-ESC-3"] "All 256 byte values pass unchanged" => acks::values;
    "link.crc.wrong" Must ["AM-CRC-4"] "A frame with a wrong CRC is neither acked nor delivered" => framing::wrong_crc;
    "link.crc.recovery" Must ["AM-FRAME-8"] "A good frame is taken on the flag that closed a bad one" => framing::after_wrong_crc;
    "link.escape.crc" Must ["AM-ESC-3"] "Escapes in the CRC are undone" => framing::escaped_crc;
    "link.escape.needless" Must ["AM-ESC-3"] "Any escaped byte is unescaped" => framing::needless_escapes;
    "link.frame.flags" Must ["AM-FRAME-2"] "Runs of flags are ignored" => framing::flags;
    "link.frame.noise" Must ["AM-FRAME-3"] "The frame after noise is taken" => framing::noise;
    "link.frame.cut" Must ["AM-FRAME-3"] "A cut frame is dropped and the next taken" => framing::cut;
    "link.escape.abort" Must ["AM-ESC-4"] "The frame after one that 7D 7E cuts off is taken" => framing::aborted;
    "link.kind.unknown" Must ["AM-KIND-2"] "Unknown kinds of frame are ignored" => framing::unknown_kinds;
    "link.kind.generation" Must ["AM-KIND-2"] "The other generation's frames are ignored" => framing::other_generation;
    "link.kind.ack" Must ["AM-KIND-3"] "An ack that was not asked for is ignored" => framing::stray_ack;
    "link.kind.no-ack" Should ["AM-KIND-4"] "A no-ack frame is delivered" => acks::no_ack_delivered;
    "link.frame.shared-flag" Should ["AM-FRAME-4"] "Two frames that share a flag are both taken" => framing::shared_flag;
    "link.escape.before-flag" Should ["AM-ESC-5"] "A frame that ends 7D 7E is dropped" => framing::escape_before_flag;
    "link.escape.opening" Should ["AM-ESC-6"] "The flag of 7D 7E opens a frame" => framing::abort_opens;
    "link.escape.double" Should ["AM-ESC-7"] "7D 7D is read as 5D" => framing::double_escape;
    "link.escape.protocol" Should ["AM-ESC-8"] "An escaped protocol byte is unescaped" => framing::escaped_kind;
    "link.ack.burst" Should ["AM-ACK-7"] "Each frame of a burst is acked" => acks::burst;
    "link.ack.any-header" Must ["AM-ACK-5"] "The ack does not depend on the packet's header" => acks::any_header;
    "link.packet.dispatch" Must ["AM-PKT-3"] "Another dispatch byte is no Active Message" => acks::other_dispatch;
    "link.frame.too-long" Must risky ["AM-FRAME-6"] "An overlong frame is dropped and the next taken" => framing::too_long;
}

pub static WATCHED: &[Case] = wire_cases!(Link, "link.sent");

/// How a mote shows that a packet has reached its application.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Echo {
    None,
    /// It sends the payload back.
    Payload,
    /// It speaks C/D TP under this AM type, and refuses an unknown operation by its number.
    Refusal(u8),
}

pub struct Link {
    pub line: Line,
    dialect: Dialect,
    /// Nothing shows which of the 1.x layouts the mote has.
    layout_guessed: bool,
    echo: Echo,
    /// Why no more can be judged by acks.
    halted: Option<&'static str>,
    /// The shortest time that an ack has taken.
    round_trip: Duration,
    attempt: u32,
    /// How many probes have been made.
    probes: u32,
}

impl Link {
    pub fn is_found(&self) -> bool {
        self.line.generation().is_some()
    }

    pub(crate) async fn run(&mut self, run: &mut Run<'_>) -> Result<(), Error> {
        let layout = self.dialect.layout;
        let guess = if self.layout_guessed { " presumed" } else { "" };
        run.describe(format!("{}, {layout} layout{guess}", layout.generation()));
        let heard = self.line.generation();
        if let Some(other) = heard.filter(|&heard| heard != layout.generation()) {
            run.describe(format!(
                "its frames are of {other}, so that layout is wrong"
            ));
        }
        run.cases(CASES, self).await?;
        self.line.wire.provoked = false;
        // Many applications send about once a second.
        let mut left = millis(1200);
        while !self.line.wire.has_packets() && self.line.next(&mut left).await?.is_some() {}
        run.watched(WATCHED, &self.line.wire.tally())
    }
}

impl Device for Link {
    async fn attempt(&mut self, case: &'static Case, attempt: u32) -> Check {
        self.attempt = attempt;
        match self.halted {
            // This one says what is wrong with the acks.
            Some(reason) if case != &CASES[0] || attempt > 0 => skip(reason),
            _ => dispatch(case, self).await,
        }
    }
}
