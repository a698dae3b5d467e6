//! Opening and listing serial ports, and connecting over TCP.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio_serial::{FlowControl, SerialPortBuilderExt, SerialPortType, SerialStream};
use tokio_util::either::Either;

use super::Source;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// A peer that vanishes without closing is found out after this much silence and a few probes.
const KEEPALIVE: Duration = Duration::from_secs(10);

/// A source could not be opened.
#[derive(Debug, thiserror::Error)]
#[error("cannot open {name}")]
pub struct OpenError {
    name: Source,
    #[source]
    cause: io::Error,
}

impl OpenError {
    pub(crate) fn new(source: &Source, mut cause: io::Error) -> Self {
        if source.address().is_none() && cause.kind() == io::ErrorKind::PermissionDenied {
            let advice = "serial ports usually belong to the group dialout or uucp";
            cause = io::Error::new(cause.kind(), format!("{cause}; {advice}"));
        }
        let name = source.clone();
        Self { name, cause }
    }

    /// The kind of failure. A failed forwarder handshake is `InvalidData`.
    pub fn kind(&self) -> io::ErrorKind {
        self.cause.kind()
    }
}

/// Keeps the kind, and gives the source and the cause in one message.
impl From<OpenError> for io::Error {
    fn from(error: OpenError) -> Self {
        Self::new(error.kind(), format!("{error}: {}", error.cause))
    }
}

/// The bytes of an open [`Source`]. Writes are not buffered.
#[derive(Debug)]
pub struct ByteStream(Either<SerialStream, TcpStream>);

pub(super) fn serial(device: &str, baud: u32) -> io::Result<ByteStream> {
    #[cfg(unix)]
    let is_pty = {
        use std::os::unix::fs::FileTypeExt;
        let path = std::fs::canonicalize(device)?;
        if !path.metadata()?.file_type().is_char_device() {
            let message = "it is not a serial device";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
        }
        path.starts_with("/dev/pts")
    };
    let port = tokio_serial::new(device, baud).flow_control(FlowControl::None);
    // Two readers would each get half of the bytes, so a port is opened for us alone. But on a pty
    // that mark outlives a killed process, and would lock out the next one.
    #[cfg(unix)]
    let port = port.exclusive(!is_pty);
    Ok(ByteStream(Either::Left(port.open_native_async()?)))
}

pub(super) async fn tcp(host: &str, port: u16) -> io::Result<ByteStream> {
    let connect = tokio::time::timeout(CONNECT_TIMEOUT, TcpStream::connect((host, port)));
    let stream = connect.await.map_err(|_| io::ErrorKind::TimedOut)??;
    // Retrying a closed local port can connect a socket to itself, which would keep the port taken.
    if stream.local_addr()? == stream.peer_addr()? {
        return Err(io::ErrorKind::ConnectionRefused.into());
    }
    tune(&stream)?;
    Ok(ByteStream(Either::Right(stream)))
}

/// Sets a socket up for small packets that should not wait, and for peers that may vanish.
pub(crate) fn tune(stream: &TcpStream) -> io::Result<()> {
    let keepalive = socket2::TcpKeepalive::new().with_time(KEEPALIVE);
    #[cfg(any(target_os = "linux", target_os = "macos", windows))]
    let keepalive = keepalive.with_interval(KEEPALIVE / 5);
    socket2::SockRef::from(stream).set_tcp_keepalive(&keepalive)?;
    stream.set_nodelay(true)
}

impl AsyncRead for ByteStream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_read(cx, buf)
    }
}

impl AsyncWrite for ByteStream {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.0).poll_write(cx, buf)
    }

    /// Nothing is buffered here, and a serial port's own flush would block the thread until the
    /// last bit had left.
    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_shutdown(cx)
    }
}

/// A serial port of this computer.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Port {
    /// The DEVICE to put in a source string.
    pub device: String,
    /// The vendor and product ids of a USB adapter.
    pub usb_id: Option<(u16, u16)>,
    /// The maker that a USB adapter names.
    pub manufacturer: Option<String>,
    /// The product that it names.
    pub product: Option<String>,
    /// Its serial number, which on a Telos is the mote's.
    pub serial_number: Option<String>,
}

/// Lists the serial ports, USB adapters first, without opening any.
///
/// # Errors
/// If the system cannot list them.
pub fn ports() -> io::Result<Vec<Port>> {
    // Containers may lack this folder, and the enumeration does not expect that.
    if cfg!(target_os = "linux") && !std::path::Path::new("/sys/class/tty").is_dir() {
        return Ok(Vec::new());
    }
    let describe = |info: tokio_serial::SerialPortInfo| match info.port_type {
        SerialPortType::UsbPort(usb) => Port {
            device: info.port_name,
            usb_id: Some((usb.vid, usb.pid)),
            manufacturer: usb.manufacturer,
            product: usb.product,
            serial_number: usb.serial_number,
        },
        _ => Port {
            device: info.port_name,
            ..Port::default()
        },
    };
    let found = tokio_serial::available_ports()?;
    let mut ports: Vec<_> = found.into_iter().map(describe).collect();
    ports.sort_by_key(|p| (p.usb_id.is_none(), p.device.len(), p.device.clone()));
    Ok(ports)
}
