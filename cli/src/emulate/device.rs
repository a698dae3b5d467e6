//! From the settings to a device.

use std::hash::{BuildHasher, RandomState};

use am_framing::Layout;
use anyhow::{bail, ensure};
use cdtp::MoteId;
use motewire_gateway::emulate::{Emulator, Forwarder, MoteSettings, WardSettings};
use motewire_sim::{Reduction, Signal};

use super::args::{Args, Kind};
use crate::ward_args::{self, Mode, Station};

pub enum Device {
    Serial(Emulator),
    Forwarder(Forwarder),
}

impl Device {
    pub fn new(kind: Kind, args: &Args) -> anyhow::Result<Self> {
        refuse_idle_flags(kind, args)?;
        let layout = args.layout.forced();
        let emulator = match (kind, args.build) {
            (_, Some(build)) => {
                let (name, own) = (build.name(), build.layout());
                let agrees = layout.is_none_or(|layout| layout == own);
                ensure!(agrees, "the build {name} has the layout {own}");
                Emulator::build(build)
            }
            (Kind::Mote, _) => mote(args)?,
            (Kind::Ward, _) => ward(args, layout)?,
            (Kind::Forwarder, _) => ward(args, layout.or(Some(Layout::T2)))?,
            (Kind::Oximeter, _) => Emulator::oximeter(),
        };
        Ok(match (kind, args.fault) {
            (_, Some(fault)) if Kind::with(fault) != kind => {
                let (name, needed) = (fault.name(), Kind::with(fault).name());
                bail!("the fault {name} is one of `emulate {needed}`")
            }
            (Kind::Forwarder, None) => Self::Forwarder(Forwarder::new(emulator)),
            (Kind::Forwarder, Some(fault)) => {
                Self::Forwarder(Forwarder::new(emulator).with_fault(fault)?)
            }
            (_, None) => Self::Serial(emulator),
            (_, Some(fault)) => Self::Serial(emulator.with_fault(fault)?),
        })
    }
}

/// A flag that would do nothing is a mistake of the user's, and better found now.
fn refuse_idle_flags(kind: Kind, args: &Args) -> anyhow::Result<()> {
    let plain = args.build.is_none();
    let mote = plain && kind == Kind::Mote;
    let ward = plain && matches!(kind, Kind::Ward | Kind::Forwarder);
    let bridge = args
        .station
        .is_some_and(|station| station != Station::Receiver);
    let flags = [
        (
            "build",
            !plain,
            matches!(kind, Kind::Mote | Kind::Forwarder),
        ),
        (
            "fault",
            args.fault.is_some(),
            plain || kind == Kind::Forwarder,
        ),
        (
            "layout",
            args.layout.forced().is_some(),
            kind != Kind::Oximeter,
        ),
        ("mode", args.mode.is_some(), mote || ward),
        ("rate", args.rate.is_some(), mote || ward),
        ("payload", args.payload.is_some(), mote || ward),
        ("seed", args.seed.is_some(), mote || ward),
        ("pause", !args.pause.is_empty(), mote || ward),
        ("address", args.address.is_some(), mote),
        ("motes", args.motes.is_some_and(|n| n != 1), ward),
        ("station", args.station.is_some(), ward),
        ("ecg", args.ecg.is_some(), ward),
        ("loss", args.loss.is_some(), ward),
        ("outage", !args.outage.is_empty(), ward),
        ("reboot", !args.reboot.is_empty(), ward),
        ("restart", !args.restart.is_empty(), ward && !bridge),
    ];
    if let Some((flag, ..)) = flags.iter().find(|&&(_, given, applies)| given && !applies) {
        let with = match (ward && bridge, plain || *flag == "build") {
            (true, _) => " with a bridge",
            (_, false) => " with --build",
            _ => "",
        };
        bail!("--{flag} does not apply to `emulate {}`{with}", kind.name());
    }
    Ok(())
}

/// A device that is started again must not come back with the boot numbers that it had.
fn seed(args: &Args) -> u64 {
    args.seed.unwrap_or_else(|| RandomState::new().hash_one(()))
}

fn mode(args: &Args) -> cdtp::Mode {
    args.mode.unwrap_or(Mode::Adaptive).into()
}

fn mote(args: &Args) -> anyhow::Result<Emulator> {
    let mut settings = MoteSettings::default();
    settings.layout = args.layout.forced().unwrap_or(settings.layout);
    settings.id = args.address.map_or(settings.id, MoteId);
    settings.rate = args.rate.unwrap_or(settings.rate);
    settings.max_payload = args.payload.unwrap_or(settings.max_payload);
    (settings.mode, settings.seed) = (mode(args), seed(args));
    let possible = (1.0..=1000.0).contains(&settings.rate.as_f64());
    ensure!(possible, "the rate must be from 1 to 1000 Hz");
    for cue in &args.pause {
        let own = [settings.id, MoteId::BROADCAST].contains(&cue.mote);
        ensure!(
            own,
            "--pause names mote {}, and this is mote {}",
            cue.mote,
            settings.id
        );
        settings.pauses.push(cue.at..cue.at + cue.length);
    }
    Ok(Emulator::mote(&settings)?)
}

fn ward(args: &Args, layout: Option<Layout>) -> anyhow::Result<Emulator> {
    let mut settings = WardSettings::default();
    settings.layout = layout;
    let network = &mut settings.network;
    network.motes = args.motes.unwrap_or(network.motes);
    network.rate = args.rate.unwrap_or(network.rate);
    network.max_payload = args.payload.unwrap_or(network.max_payload);
    network.loss = args.loss.unwrap_or(0.0);
    (network.mode, network.seed, network.oximeters) = (mode(args), seed(args), true);
    network.reduction = (network.mode != cdtp::Mode::Classic).then_some(Reduction::Raw);
    network.station = args.station.unwrap_or(Station::Receiver).into();
    network.script = ward_args::script(&args.pause, &args.outage, &args.reboot, &args.restart);
    network.check()?;
    if let Some(path) = &args.ecg {
        network.signals = Signal::from_wfdb(path, network.rate, network.motes.into())?;
    }
    Ok(Emulator::ward(&settings)?)
}
