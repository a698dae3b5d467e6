use am_framing::Generation::T2;
use motewire_gateway::{Pty, SendError, Source};
use rustix::fs::{Mode, OFlags};
use rustix::termios::{self, InputModes, LocalModes, OptionalActions, OutputModes};
use tokio::io::AsyncWriteExt;

use super::*;

fn source(pty: &Pty, rate: &str) -> Source {
    format!("serial@{}:{rate}", pty.path().display())
        .parse()
        .unwrap()
}

fn terminal(pty: &Pty) -> std::os::fd::OwnedFd {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    rustix::fs::open(pty.path(), flags, Mode::empty()).unwrap()
}

#[tokio::test]
async fn a_tty_in_its_default_mode_is_made_raw() {
    let mut pty = Pty::new().unwrap();
    let tty = terminal(&pty);
    let mut cooked = termios::tcgetattr(&tty).unwrap();
    cooked.input_modes |= InputModes::IXON | InputModes::IXOFF | InputModes::ICRNL;
    cooked.output_modes |= OutputModes::OPOST | OutputModes::ONLCR;
    cooked.local_modes |= LocalModes::ICANON | LocalModes::ECHO | LocalModes::ISIG;
    termios::tcsetattr(&tty, OptionalActions::Now, &cooked).unwrap();

    let mut connection = Connection::open(&source(&pty, "115200"), Settings::default())
        .await
        .unwrap();
    pty.write_all(&hex("7E 45 00 FF FF 00 00 02 00 89 00 11 F1 36 7E"))
        .await
        .unwrap();
    assert_eq!(next_packet(&mut connection).await.bytes, hex(T2_PACKET));

    let controls: Vec<u8> = (0..0x20).chain([0x7F, 0xFF]).collect();
    pty.write_all(&data(T2, None, &controls)).await.unwrap();
    assert_eq!(next_packet(&mut connection).await.bytes, controls);
    let once = motewire_gateway::Delivery::Once;
    connection
        .sender()
        .send_with(&controls, once)
        .await
        .unwrap();
    expect(&mut pty, &data(T2, Some(1), &controls)).await;
}

#[tokio::test]
async fn every_speed_is_set_and_trouble_points_to_another() {
    for (rate, layout, bytes, baud, advice) in [
        ("telos", None, "", 115_200, "try 57600"),
        (
            "telos",
            Some(Layout::Telos),
            "FF EF F7 6F",
            57_600,
            "try 115200",
        ),
        ("262144", None, "FF EF F7 6F", 262_144, "try 115200"),
    ] {
        let mut pty = Pty::new().unwrap();
        let mut settings = Settings::default().with_layout(layout);
        settings.hint_after = Duration::from_millis(20);
        let mut connection = Connection::open(&source(&pty, rate), settings)
            .await
            .unwrap();
        assert_eq!(
            termios::tcgetattr(terminal(&pty)).unwrap().output_speed(),
            baud
        );
        pty.write_all(&hex(bytes)).await.unwrap();
        let hint = next_hint(&mut connection).await.to_string();
        assert!(hint.contains(advice), "{hint}");
    }
}

#[tokio::test]
async fn an_unplugged_adapter_is_reported_and_opened_again() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("usb-0:1:1.0");
    let pty = Pty::with_link(&link).unwrap();
    let mut connection = Connection::open(&source(&pty, "micaz"), Settings::default())
        .await
        .unwrap();
    assert!(matches!(connection.recv().await, Some(Event::Connected)));

    drop(pty);
    for _lost_and_then_missing in 0..2 {
        assert!(matches!(
            soon(connection.recv()).await,
            Some(Event::Disconnected(_))
        ));
    }
    assert_eq!(
        connection.sender().send(&[1]).await,
        Err(SendError::Disconnected)
    );

    let mut pty = Pty::with_link(&link).unwrap();
    assert!(matches!(
        soon(connection.recv()).await,
        Some(Event::Connected)
    ));
    pty.write_all(&data(T2, None, &hex(T2_PACKET)))
        .await
        .unwrap();
    assert_eq!(next_packet(&mut connection).await.bytes, hex(T2_PACKET));
}

/// Paused time moves only while every task waits, so a spinning one would hang this test.
#[tokio::test(start_paused = true)]
async fn a_missing_device_is_waited_for_quietly() {
    let folder = tempfile::tempdir().unwrap();
    let source: Source = format!("serial@{}/none:9600", folder.path().display())
        .parse()
        .unwrap();
    let error = Connection::open(&source, Settings::default())
        .await
        .unwrap_err();
    assert_eq!(error.kind(), std::io::ErrorKind::NotFound);

    let mut connection = Connection::keep_trying(&source, Settings::default());
    tokio::time::sleep(Duration::from_secs(600)).await;
    assert!(matches!(
        connection.try_recv(),
        Some(Event::Disconnected(_))
    ));
    assert!(connection.try_recv().is_none());
}

#[tokio::test]
async fn a_link_replaces_only_a_link_to_a_pty() {
    let folder = tempfile::tempdir().unwrap();
    let (file, link) = (folder.path().join("file"), folder.path().join("link"));
    std::fs::write(&file, "keep").unwrap();
    std::os::unix::fs::symlink(&file, &link).unwrap();
    assert!(Pty::with_link(&file).is_err() && Pty::with_link(&link).is_err());
    assert_eq!(std::fs::read(&link).unwrap(), b"keep");

    std::fs::remove_file(&link).unwrap();
    let (old, new) = (
        Pty::with_link(&link).unwrap(),
        Pty::with_link(&link).unwrap(),
    );
    drop(old);
    assert!(link.exists());
    drop(new);
    assert!(!link.is_symlink());
}

#[tokio::test]
async fn the_byte_stream_carries_anything() {
    let mut pty = Pty::new().unwrap();
    let mut bytes = source(&pty, "57600").open_bytes(None).await.unwrap();
    let all: Vec<u8> = (0..=255).cycle().take(100_000).collect();
    let (written, ()) = tokio::join!(pty.write_all(&all), expect(&mut bytes, &all));
    written.unwrap();
    let (written, ()) = tokio::join!(bytes.write_all(&all), expect(&mut pty, &all));
    written.unwrap();
}
