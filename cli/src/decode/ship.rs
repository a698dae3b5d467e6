//! SHIP frames in a stream.
//!
//! The library gives every frame as it ends, also one inside another. With the bytes that follow,
//! a frame that carries one as a value can be told from a false start that ran over one.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;

use mp506_ship::{Decoder, Dropped, Error, Frame, LONGEST_FRAME, OVERHEAD};
use serde_json::Value;

use super::Printer;
use crate::report::{Place, counted, ship_messages};

#[derive(Debug)]
struct Held {
    span: Range<u64>,
    event: Result<Vec<Value>, Error>,
    /// The offset of a frame that this is only data of.
    within: Option<u64>,
}

#[derive(Debug)]
pub struct Ship {
    decoder: Decoder<LONGEST_FRAME>,
    max_len: u64,
    held: VecDeque<Held>,
    /// Damage before this offset has been reported in other terms.
    told: u64,
}

impl Ship {
    pub fn new(max_size: u8) -> Self {
        let max_len = u64::from(max_size) + OVERHEAD as u64;
        Self {
            decoder: Decoder::with_max_size(max_size),
            max_len,
            held: VecDeque::new(),
            told: 0,
        }
    }

    /// Takes bytes that were read as AM, which has reported the damage before offset `told`.
    pub fn pass(&mut self, mut bytes: &[u8], told: u64) {
        self.told = told;
        while self.decoder.decode(&mut bytes).is_some() {}
    }

    pub fn feed(&mut self, mut bytes: &[u8], printer: &mut Printer) -> io::Result<()> {
        while let Some(result) = self.decoder.decode(&mut bytes) {
            let end = match result {
                Ok(frame) => hold_frame(&mut self.held, &frame, printer.is_counting()),
                Err(dropped) => hold_drop(&mut self.held, dropped),
            };
            // One frame may carry what is held, and a second may prove that one false.
            self.release(end.saturating_sub(2 * self.max_len), printer)?;
        }
        Ok(())
    }

    pub fn finish(&mut self, printer: &mut Printer) -> io::Result<()> {
        for dropped in self.decoder.finish().filter_map(Result::err) {
            hold_drop(&mut self.held, dropped);
        }
        self.release(u64::MAX, printer)
    }

    #[inline]
    fn release(&mut self, before: u64, printer: &mut Printer) -> io::Result<()> {
        while let Some(Held {
            span,
            event,
            within,
        }) = self.held.pop_front_if(|held| held.span.start < before)
        {
            match event {
                _ if within.is_some() => {}
                Ok(messages) => printer.ship(Place::at(span.start), messages)?,
                Err(_) if span.end <= self.told => {}
                Err(error) => {
                    let span = span.start.max(self.told)..span.end;
                    let len = counted(span.end - span.start, "byte");
                    let fix = if error == Error::TooLong {
                        "; see --ship-max-size"
                    } else {
                        ""
                    };
                    printer.error(
                        Place::at(span.start),
                        error.name(),
                        &format_args!("{error} ({len}){fix}"),
                    )?;
                }
            }
        }
        Ok(())
    }
}

fn hold_drop(held: &mut VecDeque<Held>, dropped: Dropped) -> u64 {
    let end = dropped.offset + dropped.len;
    held.push_back(Held {
        span: dropped.offset..end,
        event: Err(dropped.error),
        within: None,
    });
    end
}

fn hold_frame(held: &mut VecDeque<Held>, frame: &Frame<'_>, counting: bool) -> u64 {
    let (start, end) = (
        frame.offset(),
        frame.offset() + (frame.data().len() + OVERHEAD) as u64,
    );
    if held.back().is_some_and(|last| last.span.end > start) {
        let in_a_value = |span: &Range<u64>| {
            let mut at = start + 3;
            frame.messages().any(|message| {
                let from = at + 2;
                at = from + message.value.len() as u64;
                from <= span.start && span.end <= at
            })
        };
        let frames = || {
            held.iter()
                .filter(|other| other.event.is_ok() && other.span.end > start)
        };
        if frames().any(|other| other.span.start > start && !in_a_value(&other.span)) {
            return end;
        }
        // An earlier frame that ends inside this one, and ran over another, was a false start.
        let crossed: Vec<u64> = frames()
            .map(|other| other.span.start)
            .filter(|&at| at < start)
            .collect();
        for at in crossed {
            if held
                .iter()
                .any(|other| other.within == Some(at) && other.event.is_ok())
            {
                held.retain(|other| other.span.start != at || other.event.is_err());
                held.iter_mut()
                    .for_each(|other| other.within = other.within.filter(|&outer| outer != at));
            }
        }
        for other in held.iter_mut().filter(|other| other.span.start >= start) {
            other.within = other.within.or(Some(start));
        }
    }
    let messages = if counting {
        Vec::new()
    } else {
        ship_messages(frame)
    };
    held.push_back(Held {
        span: start..end,
        event: Ok(messages),
        within: None,
    });
    end
}
