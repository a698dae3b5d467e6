//! The `ship` suite: an oximeter's output. Nothing is sent to it.

use crate::line::{Line, millis};
use crate::run::Run;
use crate::watch::ship::{Ship, resembles};
use crate::{Case, Error, Suite};

pub static WATCHED: &[Case] = ship_cases!(Ship, "ship.sent");

pub fn is_heard(line: &Line) -> bool {
    line.wire.generation().is_none() && resembles(&line.start)
}

pub(crate) async fn run(line: &mut Line, run: &mut Run<'_>) -> Result<(), Error> {
    // What waited in the port's buffers may have a piece missing.
    let stale = line.start.len();
    // A board sends its readings about once a second.
    line.pause(line.timeout.max(millis(2500))).await?;
    if line.wire.generation().is_some() && !resembles(&line.start) {
        return Err(Error::NotApplicable {
            suite: Suite::Ship,
            reason: "the device is a mote",
        });
    } else if !resembles(&line.start) {
        return Err(line.dead());
    }
    let fresh = &line.start[stale..];
    let mut ship = Ship::default();
    ship.feed(if resembles(fresh) { fresh } else { &line.start });
    run.describe("oximeter");
    run.watched(WATCHED, &ship.tally())
}
