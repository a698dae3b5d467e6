//! A headless Chromium with one page, driven through the DevTools protocol.

use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;
use tungstenite::WebSocket;

use crate::program::{PATIENCE, next_message, until};

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --remote-debugging-port=0 \
    --window-size=1366,900";

/// Ends the browser, even if talking to it fails.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct Page {
    socket: WebSocket<TcpStream>,
    session: Option<Value>,
    calls: u64,
    _process: Process,
    _profile: TempDir,
}

impl Page {
    /// Opens `url` in the browser that `CHROMIUM` names, or else in `chromium`.
    pub fn open(url: &str) -> Self {
        let profile = tempfile::tempdir().unwrap();
        let mut command = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
        command.args(FLAGS.split_whitespace());
        command.arg(format!("--user-data-dir={}", profile.path().display()));
        #[cfg(unix)]
        if rustix::process::geteuid().is_root() {
            command.arg("--no-sandbox");
        }
        let process = command.arg("about:blank").stderr(Stdio::null()).spawn();
        let process = Process(process.expect("Chromium is not installed"));
        let (address, path) = until("Chromium starts", || {
            let text = std::fs::read_to_string(profile.path().join("DevToolsActivePort")).ok()?;
            let (port, path) = text.trim().split_once('\n')?;
            Some((format!("127.0.0.1:{port}"), path.to_owned()))
        });
        let stream = TcpStream::connect(&address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let (socket, _) = tungstenite::client(format!("ws://{address}{path}"), stream).unwrap();
        let mut page = Self {
            socket,
            session: None,
            calls: 0,
            _process: process,
            _profile: profile,
        };
        let target = page.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": target["targetId"], "flatten": true });
        page.session = Some(page.call("Target.attachToTarget", attach)["sessionId"].take());
        for domain in ["Page", "Runtime", "Log"] {
            page.call(&format!("{domain}.enable"), json!({}));
        }
        page.call("Page.navigate", json!({ "url": url }));
        page
    }

    /// Fails if meanwhile the page opens a dialog, throws, or breaks its security policy.
    fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut call = json!({ "id": self.calls, "method": method, "params": params });
        if let Some(session) = &self.session {
            call["sessionId"] = session.clone();
        }
        self.socket.send(call.to_string().into()).unwrap();
        loop {
            let mut message = next_message(&mut self.socket);
            let bad = message["method"] == "Page.javascriptDialogOpening"
                || message["method"] == "Runtime.exceptionThrown"
                || message["params"]["entry"]["source"] == "security"
                || message["error"].is_object();
            assert!(!bad, "{message}");
            if message["id"] == self.calls {
                return message["result"].take();
            }
        }
    }

    /// The value of a script, in which `$` finds an element.
    pub fn eval(&mut self, script: &str) -> Value {
        let expression = format!("{{ const $ = (s) => document.querySelector(s); {script} }}");
        let params =
            json!({ "expression": expression, "returnByValue": true, "awaitPromise": true });
        let mut outcome = self.call("Runtime.evaluate", params);
        assert!(outcome["exceptionDetails"].is_null(), "{script}: {outcome}");
        outcome["result"]["value"].take()
    }

    /// Waits until an element that matches is visible, and has `text` in it.
    pub fn sees(&mut self, selector: &str, text: &str) {
        let (selector, text) = (json!(selector), json!(text));
        self.waits_for(&format!(
            "[...document.querySelectorAll({selector})]
                .some((node) => node.checkVisibility() && node.textContent.includes({text}))"
        ));
    }

    pub fn waits_for(&mut self, condition: &str) {
        until(condition, || (self.eval(condition) == true).then_some(()));
    }

    /// Clicks the middle of an element with the mouse.
    pub fn click(&mut self, selector: &str) {
        let mut event = self.eval(&format!(
            "const node = $({}); node.scrollIntoView({{ block: 'center' }});
             const box = node.getBoundingClientRect();
             ({{ x: box.x + box.width / 2, y: box.y + box.height / 2, button: 'left', clickCount: 1 }})",
            json!(selector)
        ));
        for kind in ["mousePressed", "mouseReleased"] {
            event["type"] = kind.into();
            self.call("Input.dispatchMouseEvent", event.clone());
        }
    }

    /// Types over what the first field of `form` holds, and presses its button.
    pub fn submit(&mut self, form: &str, text: &str) {
        self.click(&format!("{form} input"));
        self.eval("document.activeElement.select()");
        self.call("Input.insertText", json!({ "text": text }));
        self.click(&format!("{form} button"));
    }
}
