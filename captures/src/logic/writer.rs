use std::io::{self, Write};

use super::Edge;

/// Writes one logic signal, from time 0, as a file that PulseView, GTKWave and spreadsheets open.
#[derive(Debug)]
#[must_use = "the file is not whole until `finish`"]
pub struct Writer<W> {
    out: W,
    vcd: bool,
    last: Edge,
}

impl<W: Write> Writer<W> {
    /// Begins a value change dump in nanoseconds, for a signal whose first level is `high`.
    ///
    /// The name is cut down to ASCII letters, digits and underscores.
    pub fn vcd(mut out: W, name: &str, high: bool) -> io::Result<Self> {
        writeln!(out, "$timescale 1 ns $end\n$scope module motewire $end")?;
        writeln!(
            out,
            "$var wire 1 ! {} $end\n$upscope $end\n$enddefinitions $end",
            plain(name)
        )?;
        Self::begin(out, true, high)
    }

    /// Like [`Writer::vcd`], for a table with a row for each edge, as Saleae Logic exports.
    pub fn csv(mut out: W, name: &str, high: bool) -> io::Result<Self> {
        writeln!(out, "Time [s],{}", plain(name))?;
        Self::begin(out, false, high)
    }

    fn begin(out: W, vcd: bool, high: bool) -> io::Result<Self> {
        let last = Edge { time_ns: 0, high };
        let mut writer = Self { out, vcd, last };
        writer.write_edge(last)?;
        Ok(writer)
    }

    /// Adds an edge. One that is earlier than the last is refused.
    pub fn write_edge(&mut self, edge: Edge) -> io::Result<()> {
        if edge.time_ns < self.last.time_ns {
            return Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                "time runs backwards",
            ));
        }
        self.last = edge;
        let (time, level) = (edge.time_ns, u8::from(edge.high));
        if self.vcd {
            writeln!(self.out, "#{time}\n{level}!")
        } else {
            writeln!(
                self.out,
                "{}.{:09},{level}",
                time / 1_000_000_000,
                time % 1_000_000_000
            )
        }
    }

    /// Holds the last level until `end_ns`, flushes, and gives the output back.
    pub fn finish(mut self, end_ns: i64) -> io::Result<W> {
        if end_ns > self.last.time_ns {
            self.write_edge(Edge {
                time_ns: end_ns,
                ..self.last
            })?;
        }
        self.out.flush()?;
        Ok(self.out)
    }
}

fn plain(name: &str) -> String {
    let plain = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if plain.is_empty() {
        "signal".into()
    } else {
        plain
    }
}
