//! A run's report, for people and for scripts.

use std::io::{self, Write};
use std::time::Duration;

use motewire_sim::{Counts, Report, Settings};
use serde_json::{Map, Value, json};

use crate::report::counted;

fn millis(time: Duration) -> f64 {
    time.as_micros() as f64 / 1000.0
}

fn counts(counts: Counts) -> Value {
    json!({
        "sampled": counts.sampled,
        "delivered": counts.delivered,
        "lost": counts.lost,
        "pending": counts.pending,
        "wrong": counts.wrong,
        "withheld": counts.withheld,
        "lost_in_reboots": counts.lost_in_reboots,
    })
}

/// Prints the keys of several objects as one.
fn line<const N: usize>(out: &mut impl Write, parts: [Value; N]) -> io::Result<()> {
    let keys: Map<_, _> = parts
        .iter()
        .filter_map(Value::as_object)
        .flat_map(Map::clone)
        .collect();
    writeln!(out, "{}", Value::Object(keys))
}

pub fn json(
    out: &mut impl Write,
    settings: &Settings,
    report: &Report,
    per_mote: bool,
) -> io::Result<()> {
    for mote in report.motes.iter().filter(|_| per_mote) {
        let rest = json!({
            "gaps": mote.gaps,
            "reboots": mote.reboots,
            "longest_delay_ms": millis(mote.longest_delay),
            "longest_silence_ms": millis(mote.longest_silence),
            "radio_duty": mote.radio_duty,
            "model_battery_hours": mote.battery_hours(),
        });
        let who = json!({"kind": "mote", "mote": mote.mote.0, "mode": mote.mode.to_string()});
        line(out, [who, counts(mote.samples), rest])?;
    }
    let rest = json!({
        "collisions": report.collisions,
        "latency_p99_ms": millis(report.latency_p99),
        "radio_duty": report.radio_duty(),
        "latency_median_ms": millis(report.latency_median),
        "longest_silence_ms": millis(report.longest_silence()),
        "time_error_ms": millis(report.time_error),
        "untimed": report.untimed,
        "model_battery_hours": report.battery_hours(),
        "frames": report.frames,
        "queue_drops": report.queue_drops,
        "cycle_ms": report.status.map(|status| status.cycle_ms),
        "load_percent": report.status.map(|status| status.load_percent),
        "overloaded": report.overloaded,
        "refused": report.refused,
        "alarms_raised": report.alarms_raised,
        "alarms_delivered": report.alarms_delivered,
        "alarm_delay_ms": report.alarm_delay.map(millis),
        "alarm_history_ms": report.alarm_history.map(millis),
        "summaries": report.summaries,
        "spo2": settings.oximeters.then(|| counts(report.readings)),
    });
    let run = json!({
        "kind": "ward",
        "motes": settings.motes,
        "mode": settings.mode.to_string(),
        "seconds": report.elapsed.as_secs_f64(),
        "seed": settings.seed,
    });
    line(out, [run, counts(report.samples), rest])
}

pub fn table(
    out: &mut impl Write,
    settings: &Settings,
    report: &Report,
    per_mote: bool,
) -> io::Result<()> {
    let Settings {
        motes,
        mode,
        rate,
        seed,
        ..
    } = settings;
    let source = if settings.signals.is_empty() {
        "synthetic"
    } else {
        "recorded"
    };
    let (noun, seconds) = (format!("{mode} mote"), report.elapsed.as_secs_f64());
    let motes = counted((*motes).into(), &noun);
    writeln!(
        out,
        "Simulated ward: {motes}, {source} ECG at {rate} Hz, {seconds} s, seed {seed}\n"
    )?;
    let mut row = |name: &str, value: String, note: &str| {
        writeln!(
            out,
            "{}",
            format!("  {name:<20}{value:>12}  {note}").trim_end()
        )
    };
    let time = |time: Duration| format!("{:.3} s", time.as_secs_f64());

    let samples = report.samples;
    row("sampled", samples.sampled.to_string(), "")?;
    row(
        "delivered",
        samples.delivered.to_string(),
        "each compared with what was sampled",
    )?;
    let in_reboots = Some(samples.lost_in_reboots)
        .filter(|&lost| lost > 0)
        .map(|lost| format!("{lost} of them in reboots"));
    row(
        "lost",
        samples.lost.to_string(),
        &in_reboots.unwrap_or_default(),
    )?;
    if samples.withheld > 0 {
        row("withheld", samples.withheld.to_string(), "in summary mode")?;
    }
    row(
        "pending",
        samples.pending.to_string(),
        "not yet at the host",
    )?;
    row("wrong", samples.wrong.to_string(), "")?;
    row(
        "collisions",
        report.collisions.to_string(),
        &format!("in {} frames", report.frames),
    )?;
    if samples.delivered > 0 {
        row(
            "delay, median",
            time(report.latency_median),
            "from sampling to the host",
        )?;
        row("delay, 99%", time(report.latency_p99), "")?;
        row("error of times", time(report.time_error), "at most")?;
    }
    row(
        "longest silence",
        time(report.longest_silence()),
        "of any mote",
    )?;
    if let Some(status) = report.status {
        let note = if report.overloaded {
            "OVERLOADED during the run"
        } else {
            ""
        };
        row("channel load", format!("{} %", status.load_percent), note)?;
    }
    if report.refused > 0 {
        row("refused", report.refused.to_string(), "registrations")?;
    }
    row(
        "radio on",
        format!("{:.2} %", 100.0 * report.radio_duty()),
        "the motes' mean",
    )?;
    row(
        "battery",
        format!("{:.0} h", report.battery_hours()),
        "a model: two AA cells, published currents",
    )?;
    if settings.oximeters {
        let Counts {
            sampled,
            delivered,
            lost,
            wrong,
            ..
        } = report.readings;
        row(
            "SpO2 readings",
            delivered.to_string(),
            &format!("of {sampled}; {lost} lost, {wrong} wrong"),
        )?;
    }
    if settings.reduction.is_some() {
        row("summaries", report.summaries.to_string(), "")?;
        row(
            "alarms",
            report.alarms_delivered.to_string(),
            &format!("of {} raised", report.alarms_raised),
        )?;
    }
    if let Some((delay, history)) = report.alarm_delay.zip(report.alarm_history) {
        row(
            "alarm delay",
            time(delay),
            &format!("at most, with at least {} of ECG before it", time(history)),
        )?;
    }
    if per_mote {
        mote_table(out, report)
    } else {
        Ok(())
    }
}

fn mote_table(out: &mut impl Write, report: &Report) -> io::Result<()> {
    writeln!(
        out,
        "\n  mote  mode      delivered     lost  gaps  pending  wrong  longest delay  radio on  battery"
    )?;
    report.motes.iter().try_for_each(|mote| {
        let Counts { delivered, lost, pending, wrong, .. } = mote.samples;
        writeln!(
            out,
            "  {:>4}  {:<8} {delivered:>10} {lost:>8} {:>5} {pending:>8} {wrong:>6} {:>12.3} s {:>7.2} % {:>6.0} h",
            mote.mote,
            mote.mode,
            mote.gaps,
            mote.longest_delay.as_secs_f64(),
            100.0 * mote.radio_duty,
            mote.battery_hours(),
        )
    })
}
