//! The tables that go with every export, and what all tracks share.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::fs::{self, File};
use std::io;
use std::path::PathBuf;

use cdtp::{MoteId, Rate};
use motewire_captures::export::Format;

use super::track::Signal;
use super::{Args, Target};
use crate::report::counted;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Table {
    Signals,
    Events,
    Heart,
    Bands,
}

impl Table {
    /// Its file, and the columns that follow those of a [`Place`].
    fn layout(self) -> (&'static str, &'static str) {
        match self {
            Self::Signals => (
                "signals.csv",
                "count,rate_hz,rate_source,file,name,simulated",
            ),
            Self::Events => ("events.csv", "count,event,detail"),
            Self::Heart => ("heart.csv", "per_minute,sdnn_ms,rmssd_ms,pnn50_percent"),
            Self::Bands => ("bands.csv", "vlf_ms2,lf_ms2,hf_ms2"),
        }
    }
}

/// The first columns of every table.
#[derive(Debug, Default)]
pub struct Place {
    pub mote: Option<MoteId>,
    pub life: Option<u32>,
    pub signal: Option<Signal>,
    pub index: Option<u64>,
    /// In microseconds.
    pub time: Option<i64>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Totals {
    pub signals: u64,
    pub samples: u64,
    pub missing: u64,
    pub alarms: u64,
    pub guessed_rates: u64,
}

impl Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (signals, samples) = (
            counted(self.signals, "signal"),
            counted(self.samples, "sample"),
        );
        write!(
            f,
            "{signals}, {samples}, {} missing, {}",
            self.missing,
            counted(self.alarms, "alarm")
        )
    }
}

pub struct Tables {
    pub folder: PathBuf,
    /// `None` for CSV.
    pub format: Option<Format>,
    pub given_rate: Option<Rate>,
    pub names: BTreeMap<MoteId, String>,
    pub simulated: bool,
    pub now: i64,
    pub totals: Totals,
    writers: BTreeMap<Table, csv::Writer<File>>,
}

impl Tables {
    pub fn new(args: &Args) -> Self {
        Self {
            folder: args.out.clone(),
            format: match args.to {
                Target::Csv => None,
                Target::Wfdb => Some(Format::Wfdb),
                Target::Edf => Some(Format::Edf),
            },
            given_rate: args.rate,
            names: BTreeMap::new(),
            simulated: false,
            now: 0,
            totals: Totals::default(),
            writers: BTreeMap::new(),
        }
    }

    /// Creates the folder and the tables that every export has, unless that is done.
    pub fn prepare(&mut self) -> io::Result<()> {
        if self.writers.is_empty() {
            fs::create_dir_all(&self.folder)?;
            self.create(Table::Signals)?;
            self.create(Table::Events)?;
        }
        Ok(())
    }

    pub fn event(
        &mut self,
        place: &Place,
        count: Option<u64>,
        event: &str,
        detail: &dyn Display,
    ) -> io::Result<()> {
        self.row(
            Table::Events,
            place,
            &[cell(count), event.to_owned(), text(&detail.to_string())],
        )
    }

    pub fn row(&mut self, table: Table, place: &Place, rest: &[String]) -> io::Result<()> {
        self.prepare()?;
        if !self.writers.contains_key(&table) {
            self.create(table)?;
        }
        let time = place.time.map(|time| {
            let (sign, time) = (if time < 0 { "-" } else { "" }, time.unsigned_abs());
            format!("{sign}{}.{:06}", time / 1_000_000, time % 1_000_000)
        });
        let first = [
            cell(place.mote),
            cell(place.life),
            cell(place.signal),
            cell(place.index),
            cell(time),
        ];
        if let Some(writer) = self.writers.get_mut(&table) {
            writer.write_record(first.iter().chain(rest))?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<Totals> {
        self.writers.values_mut().try_for_each(csv::Writer::flush)?;
        Ok(self.totals)
    }

    fn create(&mut self, table: Table) -> io::Result<()> {
        let (name, columns) = table.layout();
        let mut writer = csv::Writer::from_writer(File::create(self.folder.join(name))?);
        writer.write_record(
            ["mote", "life", "signal", "index", "time_s"]
                .into_iter()
                .chain(columns.split(',')),
        )?;
        self.writers.insert(table, writer);
        Ok(())
    }
}

pub fn cell(value: Option<impl Display>) -> String {
    value.map_or(String::new(), |value| value.to_string())
}

/// Users' text as a cell on one line, which no spreadsheet takes for a formula.
pub fn text(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text
    }
}
