//! Who may talk to the monitor.
//!
//! Another site's page can reach a loopback port in two ways: by naming it, which the browser admits
//! to in `Origin`, or by pointing its own name at it, which shows in `Host`.

use std::net::{IpAddr, SocketAddr};

use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode, Uri};
use subtle::ConstantTimeEq;

use super::Failure;

const SHORTEST_TOKEN: usize = 16;

#[derive(Debug, Clone)]
pub struct Guard {
    token: Option<String>,
}

impl Guard {
    /// The guard of a server at `address`, or why there may be no such server.
    pub fn new(address: SocketAddr, token: Option<String>) -> anyhow::Result<Self> {
        let plain = |c: char| c.is_ascii_alphanumeric() || "-._~".contains(c);
        match &token {
            None if !address.ip().to_canonical().is_loopback() => anyhow::bail!(
                "other machines can reach {address}, so it needs a token: set MOTEWIRE_TOKEN, \
                 for example to the output of `openssl rand -hex 16`"
            ),
            Some(token) if token.len() < SHORTEST_TOKEN || !token.chars().all(plain) => {
                anyhow::bail!("a token is at least {SHORTEST_TOKEN} letters, digits or any of -._~")
            }
            _ => Ok(Self { token }),
        }
    }

    pub fn admit(&self, uri: &Uri, headers: &HeaderMap) -> Result<(), Failure> {
        let forbid = |why: &str| Err(Failure(StatusCode::FORBIDDEN, why.into()));
        let text = |name| headers.get(name).map(|value| value.to_str().unwrap_or("?"));
        let host = text(HOST.as_str()).unwrap_or_default();
        // A name that was pointed here does not bring the token with it.
        if self.token.is_none() && !is_loopback(host) {
            return forbid("without a token the monitor answers only to localhost");
        }
        let is_own = |origin: &str| {
            let rest = (origin.strip_prefix("http://")).or(origin.strip_prefix("https://"));
            rest.is_some_and(|rest| rest.eq_ignore_ascii_case(host))
        };
        if !text(ORIGIN.as_str()).is_none_or(is_own) {
            return forbid("the request comes from another site");
        }
        // The page's own files hold no data, and a link from anywhere may lead to them.
        if !uri.path().starts_with("/api/") {
            return Ok(());
        }
        if matches!(text("sec-fetch-site"), Some("cross-site" | "same-site")) {
            return forbid("the request comes from another site");
        }
        let Some(token) = &self.token else {
            return Ok(());
        };
        // A browser cannot set a header on a WebSocket.
        let pairs = uri.query().unwrap_or_default().split('&');
        let in_query = pairs
            .filter_map(|pair| pair.strip_prefix("token="))
            .next_back();
        let in_header = (text(AUTHORIZATION.as_str()).and_then(|value| value.split_once(' ')))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        let given = in_header.map(|(_, given)| given).or(in_query);
        if given.is_some_and(|given| given.as_bytes().ct_eq(token.as_bytes()).into()) {
            return Ok(());
        }
        let why = "this monitor needs its token";
        Err(Failure(StatusCode::UNAUTHORIZED, why.into()))
    }
}

/// Any port will do, since a tunnel may change it.
fn is_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        let address = name.parse::<IpAddr>();
        let local = address.is_ok_and(|address| address.to_canonical().is_loopback());
        !host.contains('@') && (local || name.eq_ignore_ascii_case("localhost"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const TOKEN: &str = "0123456789abcdef";

    fn guard(address: &str, token: Option<&str>) -> anyhow::Result<Guard> {
        Guard::new(address.parse().unwrap(), token.map(Into::into))
    }

    fn status(guard: &Guard, uri: &str, headers: &[(&'static str, &str)]) -> u16 {
        let pair = |&(name, value): &(&str, &str)| (name.parse().unwrap(), value.parse().unwrap());
        let verdict = guard.admit(&uri.parse().unwrap(), &headers.iter().map(pair).collect());
        verdict.map_or_else(|failure| failure.0.as_u16(), |()| 200)
    }

    #[test]
    fn beyond_loopback_a_good_token_is_required() {
        for address in ["0.0.0.0:80", "[::]:80", "192.0.2.1:80"] {
            assert!(guard(address, None).is_err());
            assert!(guard(address, Some("short")).is_err());
            assert!(guard(address, Some("long enough, but & spaced")).is_err());
            assert!(guard(address, Some(TOKEN)).is_ok());
        }
        assert!(guard("127.0.0.1:80", None).is_ok() && guard("[::1]:80", None).is_ok());
    }

    #[test]
    fn without_a_token_only_loopback_names_are_answered() {
        let guard = guard("127.0.0.1:80", None).unwrap();
        for host in ["localhost", "LOCALHOST:81", "127.0.0.1:80", "[::1]:80"] {
            assert_eq!(status(&guard, "/api/ward", &[("host", host)]), 200);
        }
        for host in [
            "",
            "a.example",
            "localhost.example",
            "127.0.0.1.example",
            "a@localhost",
        ] {
            assert_eq!(status(&guard, "/", &[("host", host)]), 403, "{host}");
        }
        assert_eq!(status(&guard, "/", &[]), 403);
    }

    #[test]
    fn only_the_page_s_own_origin_is_answered() {
        let guard = guard("127.0.0.1:80", None).unwrap();
        let from = |name, value| {
            status(
                &guard,
                "/api/live",
                &[("host", "localhost:80"), (name, value)],
            )
        };
        assert_eq!(from("origin", "http://localhost:80"), 200);
        for origin in [
            "null",
            "http://localhost:81",
            "http://a.example",
            "localhost:80",
        ] {
            assert_eq!(from("origin", origin), 403, "{origin}");
        }
        assert_eq!(from("sec-fetch-site", "cross-site"), 403);
    }

    #[test]
    fn with_a_token_any_name_is_answered_but_data_needs_the_token() {
        let guard = guard("192.0.2.1:80", Some(TOKEN)).unwrap();
        let (host, bearer) = (("host", "ward.example"), format!("Bearer {TOKEN}"));
        let bearer = ("authorization", bearer.as_str());
        assert_eq!(status(&guard, "/", &[host]), 200);
        assert_eq!(status(&guard, "/api/ward", &[host]), 401);
        assert_eq!(
            status(&guard, "/api/ward?token=0123456789abcde", &[host]),
            401
        );
        assert_eq!(status(&guard, "/api/ward", &[host, bearer]), 200);
        assert_eq!(
            status(&guard, &format!("/api/live?token={TOKEN}"), &[host]),
            200
        );
        let foreign = ("origin", "http://a.example");
        assert_eq!(status(&guard, "/api/ward", &[host, bearer, foreign]), 403);
    }
}
