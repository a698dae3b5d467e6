//! `motewire pulses`, as a user runs it.

mod real;
mod synthetic;

use serde_json::Value;

struct Run {
    status: i32,
    out: String,
    notes: String,
}

impl Run {
    fn of_kind(&self, kind: &str) -> Vec<Value> {
        let objects = self
            .out
            .lines()
            .map(|line| serde_json::from_str::<Value>(line).unwrap());
        objects.filter(|object| object["kind"] == kind).collect()
    }

    fn bursts(&self) -> Vec<String> {
        self.of_kind("bits")
            .iter()
            .map(|burst| burst["bits"].as_str().unwrap().into())
            .collect()
    }

    fn frames(&self) -> Vec<Vec<f64>> {
        let channels =
            |frame: &Value| serde_json::from_value(frame["channels_us"].clone()).unwrap();
        self.of_kind("frame").iter().map(channels).collect()
    }
}

fn run<'a>(args: impl IntoIterator<Item = &'a str>, input: &str) -> Run {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_motewire"));
    let output = command
        .arg("pulses")
        .args(args)
        .write_stdin(input)
        .output()
        .unwrap();
    Run {
        status: output.status.code().unwrap(),
        out: String::from_utf8(output.stdout).unwrap(),
        notes: String::from_utf8(output.stderr).unwrap(),
    }
}

fn pulses(args: &str, input: &str) -> Run {
    run(args.split_whitespace(), input)
}
