//! `motewire vitals`, through the real program.

mod files;
mod gaps;
mod real;
mod synthetic;

use serde_json::Value;

#[derive(Debug)]
struct Run {
    code: i32,
    lines: Vec<Value>,
    stderr: String,
}

impl Run {
    fn numbers(&self, key: &str) -> Vec<f64> {
        let number = |line: &Value| {
            line[key]
                .as_f64()
                .unwrap_or_else(|| panic!("{key} in {line}"))
        };
        self.lines.iter().map(number).collect()
    }

    fn last(&self, pointer: &str) -> f64 {
        let value = self
            .lines
            .last()
            .and_then(|line| line.pointer(pointer)?.as_f64());
        value.unwrap_or_else(|| panic!("no {pointer} in {self:?}"))
    }
}

/// Runs `motewire vitals --json FILES... OPTIONS`.
fn vitals(files: &[impl AsRef<std::ffi::OsStr>], options: &str, stdin: &str) -> Run {
    let mut command = assert_cmd::cargo::cargo_bin_cmd!("motewire");
    command
        .args(["vitals", "--json"])
        .args(files)
        .args(options.split_whitespace());
    let output = command.write_stdin(stdin).output().unwrap();
    let lines = serde_json::Deserializer::from_slice(&output.stdout).into_iter();
    Run {
        code: output.status.code().unwrap(),
        lines: lines.map(Result::unwrap).collect(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

/// Runs another command, which must succeed, in a folder.
fn motewire(folder: &tempfile::TempDir, args: &str) {
    let mut command = assert_cmd::cargo::cargo_bin_cmd!("motewire");
    let output = command
        .current_dir(folder)
        .args(args.split(' '))
        .output()
        .unwrap();
    assert!(
        matches!(output.status.code(), Some(0)),
        "{args}: {output:?}"
    );
}
