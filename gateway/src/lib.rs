//! Serial sources, a SerialForwarder and a ward client for TinyOS motes, on tokio.
