//! The WebSocket that keeps a browser up to date.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::extract::ws::{Message, Utf8Bytes, WebSocket, WebSocketUpgrade};
use axum::http::StatusCode;
use axum::response::Response;
use tokio::time::timeout;

use super::Failure;
use crate::monitor::hub::Hub;

const MOST_WATCHERS: usize = 100;
/// A browser that takes no message for this long is dropped.
const PATIENCE: Duration = Duration::from_secs(20);
/// Browsers have nothing to say here but pings and goodbyes.
const LONGEST_INCOMING: usize = 1024;

pub async fn upgrade(
    State(hub): State<Arc<Hub>>,
    socket: WebSocketUpgrade,
) -> Result<Response, Failure> {
    if hub.watchers() >= MOST_WATCHERS {
        let why = format!("{MOST_WATCHERS} browsers are watching already");
        return Err(Failure(StatusCode::SERVICE_UNAVAILABLE, why));
    }
    Ok(socket
        .read_buffer_size(LONGEST_INCOMING)
        .max_frame_size(LONGEST_INCOMING)
        .max_message_size(LONGEST_INCOMING)
        .on_upgrade(async move |socket| {
            serve(&hub, socket).await;
        }))
}

/// Ends when the browser leaves or falls behind. One that comes back starts afresh.
async fn serve(hub: &Hub, mut socket: WebSocket) -> Option<()> {
    let (first, mut later) = hub.subscribe();
    for message in first {
        send(&mut socket, message).await?;
    }
    loop {
        tokio::select! {
            message = later.recv() => send(&mut socket, message.ok()?).await?,
            incoming = socket.recv() => drop(incoming?.ok()?),
        }
    }
}

async fn send(socket: &mut WebSocket, text: Utf8Bytes) -> Option<()> {
    let sent = timeout(PATIENCE, socket.send(Message::Text(text))).await;
    sent.ok()?.ok()
}
