//! The ward that is shown when there is no source: real firmware logic, and synthetic signals.

use std::time::Duration;

use cdtp::MoteId;
use motewire_gateway::emulate::{Emulator, WardSettings};
use motewire_gateway::{Connection, Settings};
use motewire_sim::{Action, Reduction, Trigger};

/// What happens to the ward is repeated this often, for a day.
const ROUND: Duration = Duration::from_secs(300);
const ROUNDS: u32 = 288;

/// Starts a ward of motes 1 to `motes`, and connects to its receiver.
pub fn connect(motes: u16) -> anyhow::Result<Connection> {
    let mut settings = WardSettings::default();
    let network = &mut settings.network;
    network.motes = motes;
    network.oximeters = true;
    network.reduction = Some(Reduction::Raw);
    network.loss = 0.02;
    let mote = |wanted: u16| MoteId(wanted.min(motes));
    // A pause of a few beats, and later an outage that is longer than a mote's buffer.
    let events = [
        (15, Action::Pause(mote(3), Duration::from_millis(1900))),
        (75, Action::Outage(mote(8), Duration::from_secs(40))),
    ];
    network.script = (0..ROUNDS)
        .flat_map(|round| {
            let at = move |second| Trigger::At(ROUND * round + Duration::from_secs(second));
            events.map(|(second, action)| (at(second), action))
        })
        .collect();
    let emulator = Emulator::ward(&settings)?;
    let settings = Settings::default().with_layout(emulator.layout());
    Ok(Connection::over(emulator.spawn(), settings))
}
