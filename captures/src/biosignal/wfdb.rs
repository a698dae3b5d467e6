//! PhysioNet's WFDB records: a text header (`100.hea`) beside signal files (`100.dat`).
//!
//! Formats 8, 16, 24, 32, 61, 80, 160, 212, 310 and 311 are read, with any number of signal files,
//! byte offsets, skews and several samples a frame. FLAC formats and multi-segment records are
//! refused with a message; each segment is a record that can be opened by itself.

mod format;
mod header;
mod samples;

use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

pub use header::Header;
pub use samples::Samples;

use super::{Error, Signal};
use crate::text::Utf8Reader;

const MAX_HEADER_BYTES: u64 = 16 << 20;

/// A record on disk.
#[derive(Debug, Clone)]
pub struct Record {
    path: PathBuf,
    header: Header,
}

impl Record {
    /// Reads the header of the record named by `100`, `100.hea` or `100.dat`.
    ///
    /// # Errors
    /// If the header is absent, malformed or over 16 MiB.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = header_path(path.as_ref());
        let header = read_header(&path).map_err(|error| Error::in_file(error, &path))?;
        Ok(Self { path, header })
    }

    /// The parsed header.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The description of one signal, numbered from 0.
    ///
    /// # Errors
    /// If there is no such signal.
    pub fn signal(&self, index: usize) -> Result<&Signal, Error> {
        self.header
            .signal(index)
            .map_err(|error| Error::in_file(error, &self.path))
    }

    /// The header's path, then that of each signal's file, whatever its format.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        let signals = self.header.file_names().map(|name| self.beside(name));
        std::iter::once(self.path.clone()).chain(signals)
    }

    /// A header may name a folder on the machine that wrote it. The file is looked for beside the
    /// header only, which also keeps a header from reaching elsewhere on this disk.
    fn beside(&self, name: &str) -> PathBuf {
        self.path
            .with_file_name(name.rsplit(['/', '\\']).next().unwrap_or(name))
    }

    /// Streams one signal's stored integers from its start.
    ///
    /// # Errors
    /// If there is no such signal, or its file cannot be opened.
    pub fn samples(&self, index: usize) -> Result<Samples<BufReader<File>>, Error> {
        let name = self
            .header
            .file_name(index)
            .map_err(|e| Error::in_file(e, &self.path))?;
        let path = self.beside(name);
        let file = File::open(&path).map_err(|error| Error::in_file(error, &path))?;
        Ok(self
            .header
            .samples(index, BufReader::new(file))?
            .named(path))
    }
}

/// The header files of the records in a folder, in name order. A record's path gives that record.
///
/// # Errors
/// If the folder cannot be listed or holds no record.
pub fn records(path: impl AsRef<Path>) -> Result<Vec<PathBuf>, Error> {
    let path = path.as_ref();
    if !path.is_dir() {
        return Ok(vec![header_path(path)]);
    }
    let in_folder = |error| Error::in_file(error, path);
    let mut headers = Vec::new();
    for entry in fs::read_dir(path).map_err(in_folder)? {
        let entry = entry.map_err(in_folder)?;
        // Archives made on macOS hold a `._100.hea` beside each header.
        let hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        if !hidden && is_header(&entry.path()) && entry.path().is_file() {
            headers.push(entry.path());
        }
    }
    if headers.is_empty() {
        let reason = "the folder holds no WFDB record (no .hea file)";
        return Err(Error::in_file(Error::Format(reason.into()), path));
    }
    headers.sort_by(|a, b| a.file_stem().cmp(&b.file_stem()));
    Ok(headers)
}

pub(super) fn is_header(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("hea"))
}

pub(super) fn header_path(path: &Path) -> PathBuf {
    if is_header(path) {
        return path.to_owned();
    }
    ["hea", "HEA"]
        .into_iter()
        .flat_map(|hea| [path.with_added_extension(hea), path.with_extension(hea)])
        .find(|candidate| candidate.is_file())
        .unwrap_or_else(|| path.with_extension("hea"))
}

fn read_header(path: &Path) -> Result<Header, Error> {
    let mut bytes = Vec::new();
    File::open(path)?
        .take(MAX_HEADER_BYTES + 1)
        .read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_HEADER_BYTES {
        return Err(Error::Format(
            "over 16 MiB, too long for a WFDB header".into(),
        ));
    }
    Header::parse(&io::read_to_string(Utf8Reader::new(&bytes[..]))?)
}
