//! `listen --record`, on a loopback port that plays a simulated ward.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use motewire_captures::recording::{Entry, Reader};

use super::Desk;
use super::host::{self, Host};

struct Listener(Child);

impl Drop for Listener {
    fn drop(&mut self) {
        let _ = self.0.kill().and(self.0.wait());
    }
}

fn listen(desk: &Desk, flags: &str) -> (Listener, TcpStream) {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut command = desk.command(&format!(
        "listen network@{} --no-reconnect {flags}",
        server.local_addr().unwrap()
    ));
    let child = command
        .stdout(fs::File::create(desk.path("shown")).unwrap())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    (Listener(child), server.accept().unwrap().0)
}

#[test]
fn after_kill_9_all_but_the_last_second_is_exported() {
    let (desk, mut host) = (Desk::new(), Host::new(&host::settings(10)));
    let (mut listener, mut line) = listen(&desk, "--record ward.pcapng");
    let (start, mut sent) = (Instant::now(), Vec::new());
    while start.elapsed() < Duration::from_millis(4500) {
        line.write_all(&host.run_until(start.elapsed().as_secs_f64()))
            .unwrap();
        sent.push((Instant::now(), host.ecgs.clone()));
        sleep(Duration::from_millis(20));
    }
    let killed = Instant::now();
    listener.0.kill().unwrap();
    listener.0.wait().unwrap();

    assert!(
        desk.run("export ward.pcapng --to csv --out .", 0)
            .err
            .contains("cut short")
    );
    let (_, due) = sent
        .iter()
        .rfind(|(at, _)| killed - *at >= Duration::from_secs(1))
        .unwrap();
    assert_eq!(due.len(), 10);
    for (name, all) in host.finish().1 {
        let exported = desk.samples(&format!("{name}.csv"));
        assert!(
            exported.len() >= due[&name].len() && exported.len() > 200,
            "{name}"
        );
        assert!(
            exported.iter().eq(all.iter().take(exported.len())),
            "{name}"
        );
    }
}

#[test]
fn packets_reach_the_file_though_no_more_come_and_an_orderly_end_closes_it() {
    let (desk, mut host) = (Desk::new(), Host::new(&host::settings(2)));
    let (mut listener, mut line) = listen(&desk, "--record ward.pcapng");
    line.write_all(&host.run_until(3.0)).unwrap();
    let received = |file: &[u8]| -> Vec<_> {
        let entries = Reader::new(file).flatten().map(|record| record.entry);
        entries.filter(|entry| matches!(entry, Entry::Packet(packet) if packet.direction == super::Direction::Received)).collect()
    };
    let (expected, start) = (received(&host.finish().0), Instant::now());
    while received(&fs::read(desk.path("ward.pcapng")).unwrap_or_default()) != expected {
        assert!(start.elapsed() < Duration::from_secs(30));
        sleep(Duration::from_millis(20));
    }
    drop(line);
    assert!(listener.0.wait().unwrap().success());
    assert_eq!(desk.run("export ward.pcapng --to csv --out .", 0).err, "");
}

#[test]
fn a_file_is_replaced_only_when_asked() {
    let desk = Desk::with("precious");
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let source = format!("network@{}", server.local_addr().unwrap());
    assert!(
        desk.run(&format!("listen {source} --record in"), 2)
            .err
            .contains("--overwrite")
    );
    desk.run("listen serial@./absent:57600 --record in --overwrite", 2);
    assert_eq!(desk.text("in"), "precious");
    desk.run(
        &format!("listen {source} --record in --overwrite --count 0"),
        0,
    );
    assert_eq!(
        Reader::new(&fs::read(desk.path("in")).unwrap()[..])
            .map(Result::unwrap)
            .count(),
        2
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported_at_once_and_the_display_goes_on() {
    let (desk, mut host) = (Desk::new(), Host::new(&host::settings(2)));
    let (mut listener, mut line) = listen(&desk, "--record /dev/full --count 5");
    let mut said = BufReader::new(listener.0.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap);
    assert!(said.any(|text| text.contains("cannot write /dev/full: No space left")));
    line.write_all(&host.run_until(3.0)).unwrap();
    assert_eq!(listener.0.wait().unwrap().code(), Some(2));
    assert_eq!(desk.text("shown").matches("packet ").count(), 5);
}

#[test]
fn a_stalled_display_does_not_stall_the_recording() {
    let (desk, server) = (Desk::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let source = format!("network@{}", server.local_addr().unwrap());
    let mut command = desk.command(&format!(
        "listen {source} --record ward.pcapng --count 8000"
    ));
    let mut listener = Listener(
        command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap(),
    );
    let mut line = server.accept().unwrap().0;
    line.write_all(
        &hex::decode("7e4500ffff00000200890001c0247e")
            .unwrap()
            .repeat(8000),
    )
    .unwrap();
    let start = Instant::now();
    while Reader::new(&fs::read(desk.path("ward.pcapng")).unwrap_or_default()[..])
        .flatten()
        .count()
        <= 8000
    {
        assert!(start.elapsed() < Duration::from_secs(30));
        sleep(Duration::from_millis(50));
    }
    let shown = BufReader::new(listener.0.stdout.take().unwrap())
        .lines()
        .count();
    let said = std::io::read_to_string(listener.0.stderr.take().unwrap()).unwrap();
    assert!(
        said.contains(&format!("{} packets recorded but not shown", 8000 - shown)),
        "{said}"
    );
    assert!(listener.0.wait().unwrap().success());
}
