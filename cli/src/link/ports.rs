//! `ports`: the serial devices of this computer.

use std::io::{self, Write};

use anyhow::Context;
use serde_json::json;

use crate::outcome::{Outcome, note, printable};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let ports = motewire_gateway::ports().context("cannot list the serial ports")?;
    if ports.is_empty() {
        note("no serial ports found");
    }
    let width = ports
        .iter()
        .map(|port| port.device.len())
        .max()
        .unwrap_or(0);
    let mut out = io::stdout().lock();
    for port in ports {
        let usb_id = port
            .usb_id
            .map(|(vendor, product)| format!("{vendor:04x}:{product:04x}"));
        if args.json {
            let line = json!({
                "kind": "port", "device": port.device, "usb_id": usb_id,
                "manufacturer": port.manufacturer, "product": port.product,
                "serial_number": port.serial_number,
            });
            writeln!(out, "{line}")?;
        } else {
            let about = [usb_id, port.manufacturer, port.product, port.serial_number];
            let about: Vec<_> = about.into_iter().flatten().collect();
            let line = format!("{:width$}  {}", port.device, about.join("  "));
            writeln!(out, "{}", printable(line.trim_end()))?;
        }
    }
    Ok(Outcome::Done)
}
