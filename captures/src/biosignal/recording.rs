use std::fs::File;
use std::io::{BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use super::{Error, Signal, csv, edf, wfdb};
use crate::text::looks_like_text;

type Source = Box<dyn Read + Send + Sync>;

/// A WFDB record, an EDF file or a CSV file, ready to be streamed once.
///
/// ```
/// use motewire_captures::biosignal::Recording;
///
/// let csv = "Time [ms]; ECG [mV]\n0; 0,5\n4; NaN\n8; 1,5\n";
/// let recording = Recording::from_reader(csv.as_bytes(), None)?;
/// assert_eq!(recording.signals()[0].rate_hz, 250.0);
/// let mut frames = recording.frames(&[0])?;
/// assert_eq!(frames.next_frame()?, Some(&[0.5][..]));
/// # Ok::<(), motewire_captures::biosignal::Error>(())
/// ```
pub struct Recording {
    path: Option<PathBuf>,
    format: Format,
}

enum Format {
    Wfdb(wfdb::Record),
    Edf(Box<edf::Reader<Source>>),
    Csv(Box<csv::Reader<Source>>),
}

impl Recording {
    /// Opens a file by its contents, or a WFDB record by any of its names.
    ///
    /// `csv_rate_hz` is the rate of a CSV file, whose time column is then ignored. Other formats
    /// state their own. In CSV, an index column's gaps read as missing samples.
    ///
    /// # Errors
    /// If the file cannot be read, or its header is malformed.
    pub fn open(path: impl AsRef<Path>, csv_rate_hz: Option<f64>) -> Result<Self, Error> {
        let path = path.as_ref();
        let own_format = path.extension().is_some_and(|extension| {
            ["csv", "tsv", "txt", "edf", "bdf"]
                .iter()
                .any(|own| extension.eq_ignore_ascii_case(own))
        });
        if wfdb::is_header(path) || (!own_format && wfdb::header_path(path).is_file()) {
            return Ok(Self {
                path: None,
                format: Format::Wfdb(wfdb::Record::open(path)?),
            });
        }
        let file = File::open(path).map_err(|error| Error::in_file(error, path))?;
        let recording =
            Self::from_reader(file, csv_rate_hz).map_err(|e| Error::in_file(e, path))?;
        Ok(Self {
            path: Some(path.to_owned()),
            ..recording
        })
    }

    /// Reads EDF or CSV from a stream. See [`open`](Self::open).
    ///
    /// # Errors
    /// If the stream cannot be read or is neither, or its header is malformed.
    pub fn from_reader(
        mut source: impl Read + Send + Sync + 'static,
        csv_rate_hz: Option<f64>,
    ) -> Result<Self, Error> {
        let mut start = Vec::new();
        source.by_ref().take(1024).read_to_end(&mut start)?;
        let (is_edf, is_text) = (
            edf::is_edf(&start),
            start.is_empty() || looks_like_text(&start),
        );
        let source: Source = Box::new(Cursor::new(start).chain(BufReader::new(source)));
        let format = if is_edf {
            Format::Edf(Box::new(edf::Reader::new(source)?))
        } else if is_text {
            Format::Csv(Box::new(csv::Reader::new(source, csv_rate_hz)?))
        } else {
            let reason = "neither EDF nor CSV; a WFDB signal file needs its .hea file beside it";
            return Err(Error::Format(reason.into()));
        };
        Ok(Self { path: None, format })
    }

    /// The signals, in order. A CSV file's time and index columns are not among them.
    pub fn signals(&self) -> &[Signal] {
        match &self.format {
            Format::Wfdb(record) => record.header().signals(),
            Format::Edf(reader) => reader.signals(),
            Format::Csv(reader) => reader.signals(),
        }
    }

    /// The record, if this is WFDB.
    pub fn wfdb(&self) -> Option<&wfdb::Record> {
        if let Format::Wfdb(record) = &self.format {
            Some(record)
        } else {
            None
        }
    }

    /// Streams the chosen signals at the rate of the first. The others give their latest sample.
    ///
    /// # Errors
    /// If one does not exist, or its file cannot be opened.
    pub fn frames(self, chosen: &[usize]) -> Result<Frames, Error> {
        let count = self.signals().len();
        let mut lanes = Vec::new();
        for &index in chosen {
            let signal = self
                .signals()
                .get(index)
                .ok_or(Error::NoSuchSignal { index, count })?;
            let file = self
                .wfdb()
                .map(|record| record.samples(index))
                .transpose()?;
            lanes.push(Lane {
                index,
                signal: signal.clone(),
                file,
                read: 0,
            });
        }
        Ok(Frames {
            recording: self,
            values: vec![f64::NAN; lanes.len()],
            lanes,
            frame: 0,
        })
    }
}

impl std::fmt::Debug for Recording {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Recording")
            .field("signals", &self.signals())
            .finish_non_exhaustive()
    }
}

/// The samples of a [`Recording`].
#[derive(Debug)]
pub struct Frames {
    recording: Recording,
    lanes: Vec<Lane>,
    values: Vec<f64>,
    /// The next frame: of the record for WFDB, of the data record for EDF.
    frame: usize,
}

#[derive(Debug)]
struct Lane {
    index: usize,
    signal: Signal,
    file: Option<wfdb::Samples<BufReader<File>>>,
    read: usize,
}

impl Frames {
    /// The next value of each chosen signal in physical units, NaN where one is missing.
    ///
    /// # Errors
    /// If the data is malformed or ends early.
    pub fn next_frame(&mut self) -> Result<Option<&[f64]>, Error> {
        match (self.fill(), &self.recording.path) {
            (Ok(more), _) => Ok(more.then_some(&self.values)),
            (Err(error), Some(path)) => Err(Error::in_file(error, path)),
            (Err(error), None) => Err(error),
        }
    }

    fn fill(&mut self) -> Result<bool, Error> {
        let Some(first) = self.lanes.first() else {
            return Ok(false);
        };
        let (first, first_hz) = (first.index, first.signal.rate_hz);
        let lanes = self.lanes.iter_mut().zip(&mut self.values);
        match &mut self.recording.format {
            Format::Wfdb(_) => {
                for (lane, value) in lanes {
                    while lane.read as f64 * first_hz <= self.frame as f64 * lane.signal.rate_hz {
                        let Some(stored) = lane.file.as_mut().and_then(Iterator::next) else {
                            return Ok(false);
                        };
                        *value = lane.signal.physical(stored?).unwrap_or(f64::NAN);
                        lane.read += 1;
                    }
                }
            }
            Format::Edf(reader) => {
                if self.frame >= reader.samples(first).len() {
                    self.frame = 0;
                    if !reader.advance()? {
                        return Ok(false);
                    }
                }
                let frames = reader.samples(first).len();
                for (lane, value) in lanes {
                    let place = self.frame * reader.samples(lane.index).len() / frames;
                    let stored = reader.sample(lane.index, place);
                    *value = stored
                        .and_then(|x| lane.signal.physical(x))
                        .unwrap_or(f64::NAN);
                }
            }
            Format::Csv(reader) => {
                if !reader.advance()? {
                    return Ok(false);
                }
                for (lane, value) in lanes {
                    *value = reader.value(lane.index)?;
                }
            }
        }
        self.frame += 1;
        Ok(true)
    }
}
