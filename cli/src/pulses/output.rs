//! Prints records as text, JSON or CSV, and feeds the plot.

use std::io::{self, BufWriter, StdoutLock, Write};

use ppm_pcm::{Fault, pcm, ppm};

use super::code::Code;
use super::input::Line;
use super::plot::Plot;
use super::receiver::{Burst, Follows, Plan, Record};
use super::series::Series;
use super::{Args, micros, note};
use crate::outcome::Outcome;

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Text,
    Json,
    Csv,
}

/// Everything printed is a number or a fixed word, so nothing needs quoting.
pub struct Output {
    out: BufWriter<StdoutLock<'static>>,
    style: Style,
    series: Series,
    plot: Option<Plot>,
    start_ns: i64,
    /// The CSV columns between the time and the error.
    columns: usize,
    noun: &'static str,
    results: u64,
    faults: u64,
}

impl Output {
    pub fn new(args: &Args, plan: &Plan, line: &Line) -> anyhow::Result<Self> {
        let series = Series::new(args, plan)?;
        let plot = args
            .plot
            .as_deref()
            .map(|path| Plot::create(path, plan, line))
            .transpose()?;
        let (noun, columns) = match plan.code {
            Code::Pcm => ("words", vec!["address".into(), "data".into()]),
            Code::Manchester => ("bits", vec!["bits".into()]),
            _ => {
                let unit = |index| if index < series.timed { "_us" } else { "" };
                let names = series.names.iter().enumerate();
                (
                    "frames",
                    names
                        .map(|(i, name)| format!("{name}{}", unit(i)))
                        .collect(),
                )
            }
        };
        let mut out = BufWriter::new(io::stdout().lock());
        if args.csv {
            writeln!(out, "time_us,{},error", columns.join(","))?;
        }
        let style = match (args.json, args.csv) {
            (true, _) => Style::Json,
            (_, true) => Style::Csv,
            _ => Style::Text,
        };
        let (start_ns, columns) = (line.start_ns(), columns.len());
        Ok(Self {
            out,
            style,
            series,
            plot,
            start_ns,
            columns,
            noun,
            results: 0,
            faults: 0,
        })
    }

    /// Does nothing once `status` holds an error.
    pub fn record(&mut self, record: Record<'_>, status: &mut io::Result<()>) {
        if status.is_ok() {
            *status = match record {
                Record::Frame(frame) => self.series.frames(frame).try_for_each(|f| self.frame(&f)),
                Record::Word(word) => self.word(word),
                Record::Bits(burst) => self.bits(burst),
                Record::Fault(fault) => self.fault(fault),
            };
        }
    }

    pub fn finish(mut self) -> anyhow::Result<Outcome> {
        self.out.flush()?;
        self.plot.map(Plot::draw).transpose()?;
        note(format_args!(
            "{}: {}, errors: {}",
            self.noun, self.results, self.faults
        ));
        Ok(if self.results > 0 {
            Outcome::Done
        } else {
            Outcome::Failed
        })
    }

    fn begin(&mut self, kind: &str, at: u64) -> io::Result<()> {
        let time = micros(self.start_ns.saturating_add_unsigned(at));
        match self.style {
            Style::Text => write!(self.out, "{time:14.3} us  {kind:5} "),
            Style::Json => write!(self.out, r#"{{"kind":"{kind}","time_us":{time}"#),
            Style::Csv => write!(self.out, "{time}"),
        }
    }

    fn frame(&mut self, frame: &ppm::Frame) -> io::Result<()> {
        let numbers = self.series.numbers(frame);
        let Series {
            channels, timed, ..
        } = self.series;
        self.results += 1;
        self.begin("frame", frame.at())?;
        for (index, (name, &number)) in self.series.names.iter().zip(&numbers).enumerate() {
            let out = &mut self.out;
            match self.style {
                Style::Csv => write!(out, ",{number}")?,
                Style::Text if index < channels => write!(out, " {number:6.1}")?,
                Style::Text if index < timed => write!(out, "  {name} {number:7.2} us")?,
                Style::Text => write!(out, "  {name} {number}")?,
                Style::Json if index < channels => {
                    let before = if index == 0 {
                        r#","channels_us":["#
                    } else {
                        ","
                    };
                    write!(
                        out,
                        "{before}{number}{}",
                        if index + 1 == channels { "]" } else { "" }
                    )?;
                }
                Style::Json if index < timed => write!(out, r#","{name}_us":{number}"#)?,
                Style::Json => write!(out, r#","{name}":{number}"#)?,
            }
            if let Some(plot) = &mut self.plot {
                let (panel, label) = match index {
                    _ if index < channels => (0, "interval (us)".into()),
                    _ if index < timed => (index, format!("{name} (us)")),
                    _ => (index, name.clone()),
                };
                plot.point((panel, label), (index, || name.clone()), frame.at(), number);
            }
        }
        self.out.write_all(match self.style {
            Style::Text => b"\n",
            Style::Json => b"}\n",
            Style::Csv => b",\n",
        })
    }

    fn word(&mut self, received: pcm::Received) -> io::Result<()> {
        let (address, data) = (received.word.address(), received.word.data());
        self.results += 1;
        if let Some(plot) = &mut self.plot {
            let trace = (address.into(), || format!("address {address}"));
            plot.point((0, "data".into()), trace, received.at, data.into());
        }
        self.begin("word", received.at)?;
        match self.style {
            Style::Text => writeln!(self.out, " address {address:3}  data {data:3}"),
            Style::Json => writeln!(self.out, r#","address":{address},"data":{data}}}"#),
            Style::Csv => writeln!(self.out, ",{address},{data},"),
        }
    }

    fn bits(&mut self, burst: &Burst) -> io::Result<()> {
        let bits = &burst.bits;
        self.results += bits.len() as u64;
        if let Some(plot) = &mut self.plot {
            let step = burst.last_at.saturating_sub(burst.at) / (bits.len() as u64 - 1).max(1);
            for (index, bit) in (0..).zip(bits.bytes()) {
                for at in [index * step, (index + 1) * step] {
                    let trace = (0, || "bits".into());
                    plot.point((0, "bit".into()), trace, burst.at + at, (bit - b'0').into());
                }
            }
        }
        self.begin("bits", burst.at)?;
        let continued = if burst.follows == Follows::Bits {
            r#","continued":true"#
        } else {
            ""
        };
        match self.style {
            Style::Text => writeln!(self.out, " {bits}"),
            Style::Json => writeln!(self.out, r#","bits":"{bits}"{continued}}}"#),
            Style::Csv => writeln!(self.out, ",{bits},"),
        }
    }

    fn fault(&mut self, Fault { at, error, .. }: Fault) -> io::Result<()> {
        let name = error.name();
        self.faults += 1;
        if let Some(plot) = &mut self.plot {
            plot.fault(at);
        }
        self.begin("error", at)?;
        match self.style {
            Style::Text => writeln!(self.out, " {error}"),
            Style::Json => writeln!(self.out, r#","error":"{name}"}}"#),
            Style::Csv => writeln!(self.out, "{},{name}", ",".repeat(self.columns)),
        }
    }
}
