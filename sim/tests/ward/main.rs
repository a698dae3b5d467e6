//! Whole wards: the MAC's invariants under faults, and its figures on real ECGs.

mod exhaustive;
mod figures;
mod life;
mod on_command;
mod random;

use std::time::Duration;

use motewire_sim::{Action, Observer, Report, Settings, Simulation, Trigger};
use tdma_mac::host::{Event, MoteEvent};

fn secs(seconds: f64) -> Duration {
    Duration::from_secs_f64(seconds)
}

fn at(seconds: f64, action: Action) -> (Trigger, Action) {
    (Trigger::At(secs(seconds)), action)
}

fn ward(motes: u16, change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    settings.motes = motes;
    change(&mut settings);
    settings
}

/// Runs a ward, and checks what must hold whatever happens to it.
#[track_caller]
fn watch(settings: Settings, seconds: f64, observer: &mut impl Observer) -> Report {
    let case = format!("seed {}, {:?}", settings.seed, settings.script);
    let mut simulation = Simulation::new(&settings).unwrap();
    simulation.run_until(secs(seconds), observer);
    let report = simulation.report();
    assert_eq!(report.collisions, 0, "{case}");
    for counts in [report.samples, report.readings] {
        assert_eq!(counts.wrong, 0, "{case}");
        assert_eq!(
            counts.sampled,
            counts.delivered + counts.lost + counts.withheld + counts.pending,
            "{case}"
        );
    }
    report
}

#[track_caller]
fn run(settings: Settings, seconds: f64) -> Report {
    watch(settings, seconds, &mut ())
}

/// The events of mote 1, with their times in seconds.
#[derive(Default)]
struct FirstMote(Vec<(f64, MoteEvent)>);

impl Observer for FirstMote {
    fn event(&mut self, now: Duration, event: &Event) {
        if let Event::Mote(cdtp::MoteId(1), event) = event {
            self.0.push((now.as_secs_f64(), event.clone()));
        }
    }
}

impl FirstMote {
    /// The samples that arrived in this time.
    fn samples(&self, time: std::ops::Range<f64>) -> Vec<&tdma_mac::host::Samples> {
        let events = self.0.iter().filter(|(now, _)| time.contains(now));
        events
            .filter_map(|(_, event)| {
                if let MoteEvent::Samples(samples) = event {
                    Some(samples)
                } else {
                    None
                }
            })
            .collect()
    }
}
