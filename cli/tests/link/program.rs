//! A running `motewire`.

use std::process::Stdio;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, BufReader};
use tokio::process::{Child, ChildStderr, Command};

/// Turns a hang into a failure.
pub async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(60), future)
        .await
        .expect("nothing happened")
}

pub struct Program {
    pub child: Child,
    stderr: BufReader<ChildStderr>,
}

/// What a program wrote and nobody had read when it ended.
pub struct End {
    pub stdout: String,
    pub stderr: String,
}

impl Program {
    pub fn start(args: &[&str]) -> Self {
        // Never a source, so that no test can fall back on a forwarder that it did not start.
        Self::with_motecom("none", args)
    }

    pub fn with_motecom(motecom: &str, args: &[&str]) -> Self {
        let mut child = Command::new(env!("CARGO_BIN_EXE_motewire"))
            .args(args)
            .env("MOTECOM", motecom)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .kill_on_drop(true)
            .spawn()
            .unwrap();
        let stderr = BufReader::new(child.stderr.take().unwrap());
        Self { child, stderr }
    }

    /// Waits for `text` on standard error, and returns the rest of its line.
    pub async fn says(&mut self, text: &str) -> String {
        let mut said = String::new();
        loop {
            let more = soon(self.stderr.read_line(&mut said)).await.unwrap();
            assert!(more > 0, "it never said {text:?}: {said}");
            if let Some((_, rest)) = said.split_once(text) {
                return rest.trim().to_owned();
            }
        }
    }

    pub async fn interrupt(self, code: i32) -> End {
        let pid = Pid::from_raw(self.child.id().unwrap() as i32).unwrap();
        kill_process(pid, Signal::INT).unwrap();
        self.end(code).await
    }

    pub async fn end(mut self, code: i32) -> End {
        let mut stderr = String::new();
        let both = async {
            tokio::try_join!(
                self.child.wait_with_output(),
                self.stderr.read_to_string(&mut stderr)
            )
        };
        let (output, _) = soon(both).await.unwrap();
        assert_eq!(output.status.code(), Some(code), "{stderr}");
        End {
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr,
        }
    }
}
