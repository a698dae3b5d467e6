//! Numbers that several commands take as the values of flags.

use std::time::Duration;

/// Reads a number in this range.
pub fn within(min: f64, max: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text
            .parse()
            .ok()
            .filter(|number| (min..=max).contains(number));
        number.ok_or_else(|| format!("expected a number from {min:?} to {max:?}"))
    }
}

/// Reads the seconds of `--timeout`.
pub fn timeout(text: &str) -> Result<Duration, &'static str> {
    within(0.05, 600.0)(text)
        .map(Duration::from_secs_f64)
        .map_err(|_| "give 0.05 to 600 seconds")
}
