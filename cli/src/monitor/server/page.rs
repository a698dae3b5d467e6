//! The page's files, which are part of the program.

use axum::http::header::CONTENT_TYPE;
use axum::http::{StatusCode, Uri};
use axum::response::IntoResponse;

use super::Failure;

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../../page/", $name)))),*]
    };
}

const FILES: &[(&str, &str)] = files![
    "index.html",
    "icon.svg",
    "base.css",
    "ward.css",
    "detail.css",
    "alarms.js",
    "api.js",
    "canvas.js",
    "charts.js",
    "clock.js",
    "controls.js",
    "detail.js",
    "dom.js",
    "filter.js",
    "main.js",
    "readout.js",
    "signals.js",
    "status.js",
    "strip.js",
    "tiles.js",
    "words.js",
];

pub async fn file(uri: Uri) -> Result<impl IntoResponse, Failure> {
    let wanted = match uri.path() {
        "/" => "index.html",
        path => path.trim_start_matches('/'),
    };
    let (name, text) = (FILES.iter().find(|(name, _)| *name == wanted))
        .ok_or_else(|| Failure(StatusCode::NOT_FOUND, "there is no such route".into()))?;
    let kind = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Ok(([(CONTENT_TYPE, kind)], *text))
}
