//! Files that are open only while they are written.

use std::fs::{File, OpenOptions};
use std::io::{self, BufReader, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

const BATCH: usize = 16 * 1024;

/// A buffered file that is closed between batches, as a ward has more signals than a process may
/// open files. What is not [flushed](Write::flush) is lost.
#[derive(Debug)]
pub struct Appender {
    path: PathBuf,
    batch: Vec<u8>,
}

impl Appender {
    /// Creates the file, or empties it.
    pub fn create(path: impl Into<PathBuf>) -> io::Result<Self> {
        let path = path.into();
        File::create(&path)?;
        Ok(Self {
            path,
            batch: Vec::new(),
        })
    }
}

impl Write for Appender {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.batch.len() + bytes.len() > BATCH {
            self.flush()?;
        }
        self.batch.extend(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if !self.batch.is_empty() {
            OpenOptions::new()
                .append(true)
                .open(&self.path)?
                .write_all(&self.batch)?;
            self.batch.clear();
        }
        Ok(())
    }
}

/// A temporary file, to be read back.
#[derive(Debug)]
pub(super) struct Spool {
    pub out: Appender,
    path: TempPath,
}

impl Spool {
    pub fn new(folder: &Path) -> io::Result<Self> {
        let path = tempfile::Builder::new()
            .prefix(".export-")
            .tempfile_in(folder)?
            .into_temp_path();
        Ok(Self {
            out: Appender::create(&*path)?,
            path,
        })
    }

    pub fn read(&mut self) -> io::Result<BufReader<File>> {
        self.out.flush()?;
        File::open(&self.path).map(BufReader::new)
    }
}
