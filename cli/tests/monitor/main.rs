//! `motewire monitor`, through its routes and in a browser.

mod browser;
mod chromium;
mod files;
mod program;
mod routes;
mod stock;
mod unnamed;

use program::{Monitor, until};
use serde_json::Value;

impl Monitor {
    fn post(&self, command: Value) -> (u16, Value) {
        let json = "Content-Type: application/json\r\n";
        let (status, body) = self.request("POST /api/commands", json, &command.to_string());
        (status, serde_json::from_str(&body).unwrap())
    }

    /// The ward, once it is as wanted.
    fn once(&self, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
        until(what, || Some(self.get("/api/ward")).filter(&holds))
    }
}

/// What a monitor says as it refuses to start.
fn refusal(args: &[&str]) -> String {
    let output = program::command(args).output().unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
    String::from_utf8(output.stderr).unwrap()
}
