//! Frames from a stream.
//!
//! Nothing is stuffed, so any `55 02` may be a false start. Rather than follow one start and
//! back up when it fails, the decoder keeps the last bytes and looks back from each `03` for a
//! frame that ends there. A false start can then neither hide a frame nor delay it.

use core::cell::Cell;
use core::fmt;

use crate::frame::{END, SECOND, START, check};
use crate::reading::Status;
use crate::{Error, Frame, MAX_FRAME, OVERHEAD};

/// A run of bytes that belong to no frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Dropped {
    /// Where the run starts in the stream.
    pub offset: u64,
    /// Its length: it goes on to the next `55 02`.
    pub len: u64,
    /// Why no frame starts there.
    pub error: Error,
}

impl fmt::Display for Dropped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at byte {}: {}", self.offset, self.error)
    }
}

impl core::error::Error for Dropped {}

/// Finds the frames in a stream, with the same result however the stream is cut into pieces.
///
/// Every intact frame comes out as its last byte goes in. That holds even for a frame inside
/// another's VALUE, which cannot be told from one that follows a false start: both come out, the
/// inner one first. Until the outer one ends, its other bytes are reported as dropped.
///
/// `N` is the longest frame that it can hold. For boards that send more than
/// [`MAX_SIZE`](crate::MAX_SIZE), use `Decoder::<LONGEST_FRAME>::with_max_size`.
#[derive(Debug, Clone)]
pub struct Decoder<const N: usize = MAX_FRAME> {
    /// The last `N` bytes, the newest last.
    window: [u8; N],
    scan: Scan,
}

/// Places in the window are ages: the newest byte has age 1, and a frame's age is its length.
#[derive(Debug, Clone)]
struct Scan {
    max_len: usize,
    /// Bytes taken so far.
    position: u64,
    /// The age of the oldest byte that is not yet in a frame or a dropped run.
    unclaimed: usize,
    /// The age from which to go on looking for frames that end at the newest byte.
    search: usize,
    /// The dropped run that is still growing.
    run: Option<Dropped>,
    status: Status,
    ended: bool,
    /// No byte in the window can be part of anything to come, so the window may be bypassed.
    settled: bool,
}

impl Decoder {
    /// A decoder for frames with a SIZE of up to [`MAX_SIZE`](crate::MAX_SIZE).
    pub const fn new() -> Self {
        Self::with_max_size(crate::MAX_SIZE)
    }
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl<const N: usize> Decoder<N> {
    /// A decoder for frames with a SIZE of up to `max_size`, or as much as `N` bytes hold.
    pub const fn with_max_size(max_size: u8) -> Self {
        const { assert!(N >= OVERHEAD + 2, "the shortest frame has 7 bytes") };
        let len = max_size as usize + OVERHEAD;
        let scan = Scan {
            max_len: if len < N { len } else { N },
            position: 0,
            unclaimed: 0,
            search: 0,
            run: None,
            status: Status::UNKNOWN,
            ended: false,
            settled: true,
        };
        Self {
            window: [0; N],
            scan,
        }
    }

    /// How many bytes it has taken.
    pub const fn position(&self) -> u64 {
        self.scan.position
    }

    /// Takes one byte, and gives what it completes. Events that are not taken are lost.
    pub fn push(&mut self, byte: u8) -> Events<'_> {
        self.events().for_each(drop);
        self.shift_in(&[byte]);
        self.events()
    }

    /// Takes bytes from the front of `input` until there is something to report.
    /// Call it until it returns `None`, which it does only once `input` is empty.
    ///
    /// On a clean line, a frame that lies whole in `input` is borrowed from it.
    #[inline]
    pub fn decode<'a, 'i: 'a>(
        &'a mut self,
        input: &mut &'i [u8],
    ) -> Option<Result<Frame<'a>, Dropped>> {
        loop {
            if !self.scan.settled {
                if let Some(found) = self.scan.next(&self.window) {
                    return Some(found.map(|len| self.scan.frame(&self.window, len)));
                }
                self.scan.settle(&self.window);
            }
            if self.scan.settled
                && let Some(event) = self.scan.read_in_place(input)
            {
                return Some(event);
            }
            // Stop before an unclaimed byte would leave the window. A possible end goes in alone, so
            // that the bytes before it are judged first, as they are by `push`.
            let room = N
                .saturating_sub(self.scan.unclaimed)
                .max(1)
                .min(input.len());
            let end = input.iter().take(room).position(|&byte| byte == END);
            let (piece, rest) = input.split_at_checked(end.map_or(room, |at| at.max(1)))?;
            if piece.is_empty() {
                return None;
            }
            self.shift_in(piece);
            *input = rest;
        }
    }

    /// Ends the stream, and reports the bytes that were left over. No frame waits for this.
    /// Bytes that come later start afresh, at the next offset.
    pub fn finish(&mut self) -> Events<'_> {
        (self.scan.ended, self.scan.settled) = (true, false);
        self.events()
    }

    fn events(&mut self) -> Events<'_> {
        Events {
            window: &self.window,
            scan: &mut self.scan,
        }
    }

    fn shift_in(&mut self, piece: &[u8]) {
        let Some(kept) = N.checked_sub(piece.len()) else {
            return;
        };
        if core::mem::take(&mut self.scan.ended) {
            self.window = [0; N];
        }
        // Loops rather than `copy_within`, whose bounds check a build for size keeps as a panic.
        let window = Cell::from_mut(self.window.as_mut_slice()).as_slice_of_cells();
        for (to, from) in window.iter().zip(newest(window, kept)) {
            to.set(from.get());
        }
        for (to, &byte) in newest(window, piece.len()).iter().zip(piece) {
            to.set(byte);
        }
        let scan = &mut self.scan;
        scan.settled = false;
        scan.position = scan.position.wrapping_add(piece.len() as u64);
        scan.unclaimed = scan.unclaimed.saturating_add(piece.len());
        scan.search = if piece.last() == Some(&END) {
            scan.max_len
        } else {
            0
        };
    }
}

fn newest<T>(window: &[T], age: usize) -> &[T] {
    window
        .get(window.len().saturating_sub(age)..)
        .unwrap_or_default()
}

/// Where a frame may start: at a `55` that is followed by `02` or is last. Else the length.
#[inline]
fn next_start(bytes: &[u8]) -> usize {
    let mut rest = bytes;
    while let [first, after @ ..] = rest {
        if *first == START && matches!(after, [] | [SECOND, ..]) {
            break;
        }
        rest = after;
    }
    bytes.len() - rest.len()
}

impl Scan {
    /// The length of a frame that ends at the newest byte, or a dropped run.
    fn next(&mut self, window: &[u8]) -> Option<Result<usize, Dropped>> {
        let found = self.find(window);
        // Bytes ahead of a frame are given up even if they could still become one.
        while self.unclaimed > found.unwrap_or(0) {
            let error = self.judge(newest(window, self.unclaimed), found)?;
            let offset = self.position.wrapping_sub(self.unclaimed as u64);
            self.unclaimed -= 1;
            match &mut self.run {
                Some(run) if error == Error::Noise => run.len = run.len.wrapping_add(1),
                run => {
                    if let Some(done) = run.replace(Dropped {
                        offset,
                        len: 1,
                        error,
                    }) {
                        return Some(Err(done));
                    }
                }
            }
        }
        if (found.is_some() || self.ended)
            && let Some(done) = self.run.take()
        {
            return Some(Err(done));
        }
        let len = found?;
        (self.unclaimed, self.search) = (0, len.saturating_sub(1));
        Some(Ok(len))
    }

    /// Looks whether the window has had its say, once [`next`](Self::next) gives no more.
    fn settle(&mut self, window: &[u8]) {
        let mut bytes = newest(window, self.max_len);
        self.settled = self.unclaimed == 0 && !self.ended;
        while let (true, [first, rest @ ..]) = (self.settled, bytes) {
            if let (START, &[SECOND, size, ..]) = (*first, rest) {
                self.settled = usize::from(size) + OVERHEAD <= bytes.len();
            }
            bytes = rest;
        }
    }

    /// Takes noise from the front of `input`, and then a whole frame with no other start in it.
    /// Anything else is left for the window.
    #[inline]
    fn read_in_place<'a>(&mut self, input: &mut &'a [u8]) -> Option<Result<Frame<'a>, Dropped>> {
        let (noise, rest) = input.split_at_checked(next_start(input))?;
        if !noise.is_empty() {
            let (offset, error) = (self.position, Error::Noise);
            let run = self.run.get_or_insert(Dropped {
                offset,
                len: 0,
                error,
            });
            run.len = run.len.wrapping_add(noise.len() as u64);
            (self.position, *input) = (offset.wrapping_add(noise.len() as u64), rest);
        }
        let len = usize::from(*rest.get(2)?) + OVERHEAD;
        let (bytes, rest) = rest.split_at_checked(len).filter(|_| len <= self.max_len)?;
        let data = check(bytes).ok()?;
        if next_start(bytes.get(1..)?) + 1 < len {
            return None;
        }
        if let Some(done) = self.run.take() {
            return Some(Err(done));
        }
        let frame = Frame::following(data, self.position, self.status);
        (self.position, self.status) = (self.position.wrapping_add(len as u64), frame.status);
        *input = rest;
        Some(Ok(frame))
    }

    fn find(&mut self, window: &[u8]) -> Option<usize> {
        let mut bytes = newest(window, self.search);
        while let [first, rest @ ..] = bytes {
            if *first == START
                && let [SECOND, size, ..] = *rest
                && usize::from(size) + OVERHEAD == bytes.len()
                && check(bytes).is_ok()
            {
                break;
            }
            bytes = rest;
        }
        self.search = bytes.len();
        (self.search > 0).then_some(self.search)
    }

    /// Why no frame starts at the first of `bytes`, or `None` if one still may.
    fn judge(&self, bytes: &[u8], found: Option<usize>) -> Option<Error> {
        let cut_short = (found.is_some() || self.ended).then_some(Error::Truncated);
        match *bytes {
            [START] => cut_short.map(|_| Error::Noise),
            [START, SECOND] => cut_short,
            [START, SECOND, size, ..] => {
                let len = usize::from(size) + OVERHEAD;
                if len > self.max_len {
                    return Some(Error::TooLong);
                }
                bytes
                    .get(..len)
                    .map_or(cut_short, |frame| check(frame).err())
            }
            _ => Some(Error::Noise),
        }
    }

    fn frame<'a>(&mut self, window: &'a [u8], len: usize) -> Frame<'a> {
        let data = match newest(window, len) {
            [_, _, _, data @ .., _, _] => data,
            _ => &[],
        };
        let frame = Frame::following(data, self.position.wrapping_sub(len as u64), self.status);
        self.status = frame.status;
        frame
    }
}

/// The frames and dropped runs that a byte, or the end of the stream, completes.
#[derive(Debug)]
#[must_use = "frames are lost unless they are taken"]
pub struct Events<'a> {
    window: &'a [u8],
    scan: &'a mut Scan,
}

impl<'a> Iterator for Events<'a> {
    type Item = Result<Frame<'a>, Dropped>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(
            self.scan
                .next(self.window)?
                .map(|len| self.scan.frame(self.window, len)),
        )
    }
}
