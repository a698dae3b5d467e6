//! A pseudo-terminal that stands in for a mote's serial port.

use std::ffi::OsString;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::task::{Context, Poll};
use std::{fs, io};

use rustix::fs::{Mode, OFlags};
use rustix::pty::OpenptFlags;
use rustix::termios::{self, OptionalActions};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::unix::pipe;

/// The device's end of a raw pseudo-terminal. Programs open [`path`](Self::path) as a serial port.
///
/// They may come and go: reads here wait for the next one. What is written meanwhile is kept for
/// it, and once a few kilobytes are kept, writes wait too. Dropping this unplugs the port.
#[derive(Debug)]
pub struct Pty {
    /// The master side, twice: tokio's pipe ends serve any descriptor that does not block.
    reader: pipe::Receiver,
    writer: pipe::Sender,
    /// Held open so that the line keeps its settings, and does not hang up, between programs.
    _slave: OwnedFd,
    device: PathBuf,
    link: Option<PathBuf>,
}

impl Pty {
    /// Makes a pseudo-terminal under a name that the system picks.
    ///
    /// # Errors
    /// If the system has none to give.
    ///
    /// # Panics
    /// Outside a tokio runtime.
    pub fn new() -> io::Result<Self> {
        let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY;
        #[cfg(target_os = "linux")]
        let flags = flags | OpenptFlags::CLOEXEC;
        let master = rustix::pty::openpt(flags)?;
        #[cfg(not(target_os = "linux"))]
        rustix::io::fcntl_setfd(&master, rustix::io::FdFlags::CLOEXEC)?;
        rustix::pty::grantpt(&master)?;
        rustix::pty::unlockpt(&master)?;
        let name = rustix::pty::ptsname(&master, Vec::new())?;
        let device = PathBuf::from(OsString::from_vec(name.into_bytes()));

        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let slave = rustix::fs::open(&device, flags, Mode::empty())?;
        let mut settings = termios::tcgetattr(&slave)?;
        settings.make_raw();
        termios::tcsetattr(&slave, OptionalActions::Now, &settings)?;
        rustix::io::ioctl_fionbio(&master, true)?;
        Ok(Self {
            reader: pipe::Receiver::from_owned_fd_unchecked(master.try_clone()?)?,
            writer: pipe::Sender::from_owned_fd_unchecked(master)?,
            _slave: slave,
            device,
            link: None,
        })
    }

    /// Makes a pseudo-terminal and a symbolic link to it, which is removed when this is dropped.
    ///
    /// A link to a pseudo-terminal, as a killed program leaves behind, is replaced.
    ///
    /// # Errors
    /// If anything else is at `link`, or the link cannot be made.
    ///
    /// # Panics
    /// Outside a tokio runtime.
    pub fn with_link(link: impl Into<PathBuf>) -> io::Result<Self> {
        let (mut pty, link) = (Self::new()?, link.into());
        if fs::read_link(&link).is_ok_and(|old| stem(&old) == stem(&pty.device)) {
            fs::remove_file(&link)?;
        }
        std::os::unix::fs::symlink(&pty.device, &link)?;
        pty.link = Some(link);
        Ok(pty)
    }

    /// What programs open: the link if there is one, or else the device.
    pub fn path(&self) -> &Path {
        self.link.as_ref().unwrap_or(&self.device)
    }
}

/// A device's name without its number, which all pseudo-terminals share.
fn stem(device: &Path) -> Option<&str> {
    Some(device.to_str()?.trim_end_matches(char::is_numeric))
}

impl Drop for Pty {
    fn drop(&mut self) {
        if let Some(link) = &self.link
            && fs::read_link(link).is_ok_and(|target| target == self.device)
        {
            // A link that stays is replaced by the next `with_link`.
            let _ = fs::remove_file(link);
        }
    }
}

impl AsyncRead for Pty {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.get_mut().reader).poll_read(cx, buf)
    }
}

impl AsyncWrite for Pty {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.get_mut().writer).poll_write(cx, buf)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}
