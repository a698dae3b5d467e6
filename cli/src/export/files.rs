//! The folder of an export: a track for each stream, and the tables beside them.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fmt::Display;
use std::io;

use cdtp::{Alarm, Bands, Heart, MoteId};
use tdma_mac::host::{Fidelity, GapCause};

use super::Args;
use super::tables::{Place, Table, Tables, Totals};
use super::track::{Piece, Signal, Stream, Track};

pub struct Files {
    tables: Tables,
    tracks: BTreeMap<Stream, Track>,
    /// Of a mote, or of one stream of stock messages, which has only its own count to show them.
    reboots: BTreeMap<(MoteId, Option<Signal>), u32>,
}

impl Files {
    /// Touches nothing until there is something to write.
    pub fn new(args: &Args) -> Self {
        Self {
            tables: Tables::new(args),
            tracks: BTreeMap::new(),
            reboots: BTreeMap::new(),
        }
    }

    /// Moves on to a record of the file.
    pub fn at(&mut self, now: i64, simulated: bool) {
        self.tables.now = now;
        self.tables.simulated |= simulated;
    }

    /// The time of the present record, in microseconds.
    pub fn now(&self) -> i64 {
        self.tables.now
    }

    pub fn name(&mut self, mote: MoteId, name: String) -> io::Result<()> {
        self.event(Some(mote), "name", &name)?;
        self.tables.names.insert(mote, name);
        Ok(())
    }

    /// Notes something that is not about one signal.
    pub fn event(
        &mut self,
        mote: Option<MoteId>,
        event: &str,
        detail: &dyn Display,
    ) -> io::Result<()> {
        let place = Place {
            mote,
            time: Some(self.now()),
            ..Place::default()
        };
        self.tables.event(&place, None, event, detail)
    }

    pub fn open(&mut self, stream: Stream) -> io::Result<()> {
        self.track(stream)
            .and_then(|(track, tables)| track.open(tables))
    }

    pub fn samples(
        &mut self,
        stream: Stream,
        piece: Piece,
        values: impl Iterator<Item = i32>,
        fidelity: Fidelity,
    ) -> io::Result<()> {
        let (track, tables) = self.track(stream)?;
        track.samples(piece, values, fidelity, tables)
    }

    pub fn gap(&mut self, stream: Stream, piece: Piece, cause: GapCause) -> io::Result<()> {
        let (track, tables) = self.track(stream)?;
        track.gap(piece, cause, tables)
    }

    pub fn alarm(&mut self, stream: Stream, alarm: &Alarm, time: Option<i64>) -> io::Result<()> {
        let (track, tables) = self.track(stream)?;
        track.alarm(alarm, time, tables)
    }

    pub fn heart(&mut self, stream: Stream, heart: &Heart) -> io::Result<()> {
        let (track, tables) = self.track(stream)?;
        let tenths = |value: Option<u16>| {
            value.map_or(String::new(), |value| (f64::from(value) / 10.0).to_string())
        };
        let values = [heart.rate, heart.sdnn, heart.rmssd, heart.pnn50].map(tenths);
        tables.row(
            Table::Heart,
            &track.reported_at(heart.index, tables.now),
            &values,
        )
    }

    pub fn bands(&mut self, stream: Stream, bands: &Bands) -> io::Result<()> {
        let (track, tables) = self.track(stream)?;
        let values =
            [bands.vlf, bands.lf, bands.hf].map(|value| (f64::from(value) / 100.0).to_string());
        tables.row(
            Table::Bands,
            &track.reported_at(bands.index, tables.now),
            &values,
        )
    }

    /// Ends the life of one stream of stock messages, or else of all of a mote's channels.
    pub fn reboot(&mut self, mote: MoteId, signal: Option<Signal>) -> io::Result<()> {
        let ended = self
            .tracks
            .extract_if(.., |stream, _| life_of(stream) == (mote, signal));
        for (_, track) in ended {
            track.finish(&mut self.tables)?;
        }
        let reboots = self.reboots.entry((mote, signal)).or_default();
        *reboots += 1;
        let place = Place {
            mote: Some(mote),
            life: Some(*reboots + 1),
            signal,
            index: None,
            time: Some(self.tables.now),
        };
        self.tables.event(&place, None, "reboot", &"")
    }

    /// `fault` is the event with which the file ended, if it did not end well.
    pub fn finish(mut self, fault: Option<&str>) -> io::Result<Totals> {
        while let Some((_, track)) = self.tracks.pop_first() {
            track.finish(&mut self.tables)?;
        }
        if let (Some(fault), 1..) = (fault, self.tables.totals.signals) {
            self.event(None, fault, &"")?;
        }
        self.tables.finish()
    }

    fn track(&mut self, stream: Stream) -> io::Result<(&mut Track, &mut Tables)> {
        let track = match self.tracks.entry(stream) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                self.tables.prepare()?;
                entry.insert(Track::new(
                    stream,
                    1 + self.reboots.get(&life_of(&stream)).unwrap_or(&0),
                ))
            }
        };
        Ok((track, &mut self.tables))
    }
}

fn life_of(stream: &Stream) -> (MoteId, Option<Signal>) {
    (
        stream.mote,
        Some(stream.signal).filter(|signal| !matches!(signal, Signal::Channel(_))),
    )
}
