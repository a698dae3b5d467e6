use serde_json::json;

use crate::chromium::Page;
use crate::program::Monitor;

const HOSTILE: &str = "<img src=x onerror=alert(1)>";

/// Whether a canvas's trace moves left at `speed` pixels a second, in each of five moments. They are
/// closer than the bursts of data, which a trace that only jumped would show.
fn scrolls(canvas: &str, speed: u32) -> String {
    format!(
        "const canvas = $('{canvas}');
         const look = () => new Promise(requestAnimationFrame).then(() => {{
           const {{ width, height, data }} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
           const green = (i) => data[i + 1] > data[i] + 100 && data[i + 3] > 100;
           const top = (x) => Array.from({{ length: height }}).findIndex((_, y) => green(4 * (y * width + x)));
           return {{ time: performance.now(), tops: Array.from({{ length: width }}, (_, x) => top(x)) }};
         }});
         const shift = (a, b) => {{
           const misfit = (by) => b.tops.slice(0, -40).reduce((sum, top, x) => sum + Math.abs(top - a.tops[x + by]), 0);
           const misfits = Array.from({{ length: 40 }}, (_, by) => misfit(by));
           return misfits.indexOf(Math.min(...misfits));
         }};
         (async () => {{
           let before = await look();
           for (let n = 0; n < 5; n++) {{
             await new Promise((done) => setTimeout(done, 120));
             const after = await look();
             const ratio = shift(before, after) / ({speed} * (after.time - before.time) / 1000);
             if (after.tops.slice(-20).includes(-1) || ratio < 0.6 || ratio > 1.4) return false;
             before = after;
           }}
           return true;
         }})()"
    )
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_shows_the_ward_and_commands_it() {
    let monitor = Monitor::start(&[]);
    let mut page = Page::open(&format!("http://{}/", monitor.address));
    page.sees("#simulated", "Simulated");
    page.sees("footer", "Not a medical device");
    page.waits_for("document.querySelectorAll('.tile').length === 10");
    page.waits_for(
        "[...$('.tile').querySelectorAll('.number b')].every((b) => b.textContent > 50)",
    );
    page.waits_for(&scrolls(".tile canvas", 64));

    page.sees("#alarms li", "Skipped beat Mote 3");
    page.click(".tile.alarmed");
    page.sees("#detail h1", "Mote 3");
    page.sees("#detail .link", "200 Hz");
    page.submit("[data-command=rate]", "250");
    page.sees("#settings .done", "ecg at 250 Hz");
    // This is the rate of the samples that arrive.
    page.sees("#detail .link", "250 Hz");
    page.click("#filtering label:last-child");
    page.waits_for(&scrolls("#trace", 110));

    page.submit("[data-command=name]", HOSTILE);
    page.sees("#detail h1", HOSTILE);
    page.click("#detail .heading a");
    page.sees(".tile .name", HOSTILE);
    page.sees("#alarms li", HOSTILE);
    assert_eq!(
        page.eval("[...document.images].map((image) => image.getAttribute('src'))"),
        json!(["icon.svg"])
    );

    page.click("#alarms button");
    page.waits_for("!$('#alarms').textContent.includes('Skipped beat')");

    drop(monitor);
    page.sees("#trouble", "connection to the monitor was lost");
    page.waits_for("$('.tile .number').classList.contains('stale')");
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_asks_for_the_token() {
    let monitor = Monitor::start(&["--simulate", "1", "--token", "0123456789abcdef"]);
    let mut page = Page::open(&format!("http://{}/", monitor.address));
    page.sees("#unlock", "needs its token");
    assert_eq!(page.eval("$('.tile')"), json!(null));
    page.submit("#unlock", "0123456789abcdef");
    page.sees(".tile", "Mote 1");
}
