//! The samples and the air capture of a run.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use cdtp::{Channel, MoteId};
use motewire_captures::export::Appender;
use motewire_captures::pcap::{LinkType, Writer};
use motewire_captures::recording::SIMULATED;
use motewire_sim::AirFrame;
use tdma_mac::host::{Event, MoteEvent, Samples};

use crate::output::cannot_write;
use crate::oximetry;

struct Table {
    path: PathBuf,
    rows: Appender,
}

impl Table {
    fn create(
        folder: &Path,
        (mote, channel): (MoteId, Channel),
        life: u32,
    ) -> anyhow::Result<Self> {
        let life = if life > 1 {
            format!("-life-{life}")
        } else {
            String::new()
        };
        let (name, header) = match channel {
            Channel::SPO2 => (format!("mote-{mote}{life}-spo2.csv"), oximetry::CSV_HEADER),
            _ => (format!("mote-{mote}{life}.csv"), "index,value"),
        };
        let path = folder.join(name);
        let mut rows = Appender::create(&path).with_context(|| cannot_write(&path))?;
        writeln!(rows, "{header}")?;
        Ok(Self { path, rows })
    }

    fn write(&mut self, samples: &Samples) -> anyhow::Result<()> {
        (samples.first..)
            .zip(&samples.values)
            .try_for_each(|(index, &value)| match samples.channel {
                Channel::SPO2 => oximetry::write_row(&mut self.rows, index, value),
                _ => writeln!(self.rows, "{index},{value}"),
            })
            .with_context(|| cannot_write(&self.path))
    }

    fn flush(&mut self) -> anyhow::Result<()> {
        self.rows.flush().with_context(|| cannot_write(&self.path))
    }
}

/// One CSV file for each channel of each life of each mote.
pub struct SampleFiles {
    folder: PathBuf,
    tables: BTreeMap<(MoteId, Channel), Table>,
    reboots: BTreeMap<MoteId, u32>,
}

impl SampleFiles {
    pub fn create(folder: &Path, motes: u16) -> anyhow::Result<Self> {
        fs::create_dir_all(folder).with_context(|| cannot_write(folder))?;
        let ecgs = (1..=motes).map(|id| (MoteId(id), Channel::ECG));
        let tables = ecgs
            .map(|key| Ok((key, Table::create(folder, key, 1)?)))
            .collect::<anyhow::Result<_>>()?;
        Ok(Self {
            folder: folder.to_owned(),
            tables,
            reboots: BTreeMap::new(),
        })
    }

    pub fn write(&mut self, event: &Event) -> anyhow::Result<()> {
        let (mote, samples) = match event {
            Event::Mote(mote, MoteEvent::Samples(samples)) => (*mote, samples),
            Event::Mote(mote, MoteEvent::Rebooted(_)) => {
                *self.reboots.entry(*mote).or_default() += 1;
                let mut ended = self.tables.extract_if(.., |(owner, _), _| owner == mote);
                return ended.try_for_each(|(_, mut table)| table.flush());
            }
            _ => return Ok(()),
        };
        let key = (mote, samples.channel);
        let life = 1 + self.reboots.get(&mote).unwrap_or(&0);
        let mut table = self
            .tables
            .remove(&key)
            .map_or_else(|| Table::create(&self.folder, key, life), Ok)?;
        table.write(samples)?;
        self.tables.insert(key, table);
        Ok(())
    }

    pub fn finish(mut self) -> anyhow::Result<()> {
        self.tables.values_mut().try_for_each(Table::flush)
    }
}

/// Every frame sent on the air, stamped with its start.
pub struct AirCapture {
    path: PathBuf,
    writer: Writer<BufWriter<File>>,
}

impl AirCapture {
    pub fn create(path: &Path) -> anyhow::Result<Self> {
        let writer = File::create(path).and_then(|file| {
            Writer::with_comments(BufWriter::new(file), LinkType::IEEE802154, &[SIMULATED])
        });
        Ok(Self {
            path: path.to_owned(),
            writer: writer.with_context(|| cannot_write(path))?,
        })
    }

    pub fn write(&mut self, frame: &AirFrame<'_>) -> anyhow::Result<()> {
        self.writer
            .write_packet(frame.start, frame.bytes)
            .with_context(|| cannot_write(&self.path))
    }

    pub fn finish(mut self) -> anyhow::Result<()> {
        self.writer
            .flush()
            .with_context(|| cannot_write(&self.path))
    }
}
