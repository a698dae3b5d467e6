use std::fs::File;
use std::io::{self, BufRead, Read, Seek};
use std::ops::{ControlFlow, RangeInclusive};
use std::path::Path;

use super::slicer::Slicer;
use super::survey::{Findings, Survey};
use super::{Edge, Error, Format, Probe, Settings, Signal, Sink, Stop, Threshold};
use super::{csv, sigrok, vcd, wav};
use crate::text::looks_like_text;

/// An open capture.
#[derive(Debug)]
pub struct Capture<R = File> {
    source: R,
    format: Format,
    settings: Settings,
    findings: Findings,
}

impl Capture {
    /// Opens a file. A pipe or a device is first copied, as by [`Capture::from_reader`].
    pub fn open(path: impl AsRef<Path>, settings: Settings) -> Result<Self, Error> {
        let file = File::open(path)?;
        if file.metadata()?.is_file() {
            Self::new(file, settings)
        } else {
            Self::from_reader(file, settings)
        }
    }

    /// Copies a stream to its end into a temporary file, which has no name and goes with the
    /// capture.
    pub fn from_reader(stream: impl Read, settings: Settings) -> Result<Self, Error> {
        let mut stream = io::BufReader::new(stream);
        let head = head(&mut stream)?;
        // Endless junk is refused before it fills the disk.
        detect(&head)?;
        let mut file = tempfile::tempfile()?;
        io::copy(&mut head.chain(stream), &mut file)?;
        Self::new(file, settings)
    }
}

impl<R: Read + Seek> Capture<R> {
    /// Reads the whole source once. A file that is damaged after its first samples still opens:
    /// [`Capture::edges`] gives what precedes the damage, and then the error.
    pub fn new(mut source: R, settings: Settings) -> Result<Self, Error> {
        source.rewind()?;
        let format = detect(&head(&mut source)?)?;
        let mut survey = Survey::default();
        let result = scan(&mut source, format, settings, &mut survey);
        match survey.finish(format) {
            Some(findings) => Ok(Self {
                source,
                format,
                settings,
                findings,
            }),
            None => Err(result.err().unwrap_or(Error::Empty)),
        }
    }

    /// The kind of file.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Every probe, in the file's order.
    pub fn probes(&self) -> &[Probe] {
        &self.findings.probes
    }

    /// The indices of the probes worth decoding: those that change. Hiss beside a stronger signal is
    /// left out, and so is a sound channel that repeats the first.
    pub fn active_probes(&self) -> &[usize] {
        &self.findings.active
    }

    /// The times of the first and last samples.
    pub fn span_ns(&self) -> RangeInclusive<i64> {
        self.findings.span.clone()
    }

    /// The threshold that suits a probe: 15% of its swing on each side of the middle.
    pub fn threshold(&self, probe: usize) -> Option<Threshold> {
        let &(low, high) = self.findings.swings.get(probe)?;
        let (middle, margin) = (low / 2.0 + high / 2.0, high * 0.15 - low * 0.15);
        Some(Threshold::Fixed {
            falling: middle - margin,
            rising: middle + margin,
        })
    }

    /// Passes each edge of a probe to `each`, in order, until it breaks. Without a `threshold`,
    /// [`Capture::threshold`] applies. An analogue edge is timed between the samples around it.
    pub fn edges(
        &mut self,
        probe: usize,
        threshold: Option<Threshold>,
        each: impl FnMut(Edge) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let suited = self.threshold(probe).ok_or(Error::NoSuchProbe(probe))?;
        if self.probes()[probe].signal == Signal::Flat {
            // It may only seem so, if damage to another probe ended the first reading before it.
            // There is no threshold for it then, and that damage is the answer.
            return scan(
                &mut self.source,
                self.format,
                self.settings,
                &mut Survey::default(),
            );
        }
        let analog = matches!(self.probes()[probe].signal, Signal::Analog { .. });
        // A VCD holds each value until the next, so nothing lies between two of them.
        let interpolate = analog && self.format != Format::Vcd;
        let mut slicer = Slicer::new(probe, threshold.unwrap_or(suited), interpolate, each);
        scan(&mut self.source, self.format, self.settings, &mut slicer)
    }
}

fn head(source: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    source.take(16 << 10).read_to_end(&mut head)?;
    Ok(head)
}

fn detect(head: &[u8]) -> Result<Format, Error> {
    match head {
        [] => Err(Error::Empty),
        [b'P', b'K', 3, 4, ..] => Ok(Format::Sigrok),
        _ if wav::is_wav(head) => Ok(Format::Wav),
        _ if !looks_like_text(head) => Err(Error::UnknownFormat),
        _ => {
            let mut lines = io::BufReader::new(crate::text::Utf8Reader::new(head)).lines();
            let is_vcd = lines.any(|line| line.is_ok_and(|line| vcd::is_declaration(&line)));
            Ok(if is_vcd { Format::Vcd } else { Format::Csv })
        }
    }
}

fn scan(
    source: &mut (impl Read + Seek),
    format: Format,
    settings: Settings,
    sink: &mut impl Sink,
) -> Result<(), Error> {
    source.rewind()?;
    let result = match format {
        Format::Sigrok => sigrok::scan(source, settings, sink),
        Format::Vcd => vcd::scan(source, settings, sink),
        Format::Csv => csv::scan(source, settings, sink),
        Format::Wav => wav::scan(source, settings, sink),
    };
    match result {
        Ok(()) | Err(Stop::Asked) => Ok(()),
        Err(Stop::Failed(error)) => Err(error),
    }
}
