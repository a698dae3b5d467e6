//! The routes.

mod guard;
mod live;
mod page;

use std::sync::Arc;

use axum::extract::rejection::JsonRejection;
use axum::extract::{DefaultBodyLimit, Path, State};
use axum::http::{HeaderValue, StatusCode};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde_json::{Value, json};
use tdma_mac::host::Command;

use super::hub::{Hub, Outgoing};
use super::request::{Action, Request};
pub use guard::Guard;

/// Room to dismiss several alarms on each of 2,048 motes at once.
const LONGEST_BODY: usize = 128 * 1024;
/// On every response: the page runs only its own files, and no other page may embed anything.
const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("cross-origin-resource-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
];

/// A request that was not carried out, and why.
#[derive(Debug)]
pub struct Failure(StatusCode, String);

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.0, Json(json!({ "error": self.1 }))).into_response()
    }
}

pub fn router(hub: Arc<Hub>, guard: Guard) -> Router {
    Router::new()
        .route("/api/ward", get(ward))
        .route("/api/motes/{id}", get(mote))
        .route("/api/commands", post(command))
        .route("/api/live", get(live::upgrade))
        .fallback(get(page::file))
        .layer(DefaultBodyLimit::max(LONGEST_BODY))
        .layer(middleware::from_fn_with_state(guard, guarded))
        .with_state(hub)
}

async fn guarded(
    State(guard): State<Guard>,
    request: axum::extract::Request,
    next: Next,
) -> Response {
    let mut response = match guard.admit(request.uri(), request.headers()) {
        Ok(()) => next.run(request).await,
        Err(failure) => failure.into_response(),
    };
    for (name, value) in HEADERS {
        (response.headers_mut()).insert(name, HeaderValue::from_static(value));
    }
    response
}

async fn ward(State(hub): State<Arc<Hub>>) -> Json<Value> {
    Json(hub.board().view())
}

async fn mote(State(hub): State<Arc<Hub>>, Path(id): Path<String>) -> Result<Json<Value>, Failure> {
    let detail = id.parse().ok().and_then(|id| hub.board().detail(id));
    let missing = || Failure(StatusCode::NOT_FOUND, format!("there is no mote {id}"));
    detail.map(Json).ok_or_else(missing)
}

async fn command(
    State(hub): State<Arc<Hub>>,
    request: Result<Json<Request>, JsonRejection>,
) -> Result<(StatusCode, Json<Value>), Failure> {
    let Json(request) = request.map_err(|error| Failure(error.status(), error.body_text()))?;
    let action = (request.check()).map_err(|why| Failure(StatusCode::UNPROCESSABLE_ENTITY, why))?;
    let conflict = |why: &str| Failure(StatusCode::CONFLICT, why.into());
    let send = |outgoing| {
        let busy = "too many commands are waiting".into();
        let sent = hub.outgoing.try_send(outgoing);
        sent.map_err(|_| Failure(StatusCode::SERVICE_UNAVAILABLE, busy))
    };
    // Held from before a command is sent until it is listed, so that its answer finds it.
    let mut board = hub.board();
    match action {
        Action::Name(mote, name) => {
            if board.recording.is_some() {
                send(Outgoing::Name(mote, name.clone()))?;
            }
            board.name(mote, name);
        }
        Action::Dismiss(alarms) => board.alarms.dismiss(&alarms),
        Action::Send(Command::Deregister(mote)) if board.forget_stock(mote.0) => {}
        _ if !board.source.commands => return Err(conflict("this source takes no commands")),
        Action::Send(command) => {
            send(Outgoing::Command(command))?;
            let now = board.clock.now();
            let order = board.orders.sent(now, command);
            return Ok((StatusCode::ACCEPTED, Json(json!(order))));
        }
        Action::Interval(interval) => {
            let heard = board.oscilloscope.as_mut();
            let message = heard.ok_or_else(|| conflict("no Oscilloscope mote has been heard"))?;
            // Motes take the interval of any message whose version is above their own.
            (message.version, message.interval) = (message.version.wrapping_add(1), interval);
            send(Outgoing::Oscilloscope(*message))?;
            return Ok((StatusCode::ACCEPTED, Json(json!({}))));
        }
    }
    Ok((StatusCode::OK, Json(json!({}))))
}
