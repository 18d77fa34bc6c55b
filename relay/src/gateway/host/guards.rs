//! What all routes share: the headers of an answer, and the checks on a request.

use std::sync::Arc;

use axum::Json;
use axum::extract::{FromRequestParts, Request, WebSocketUpgrade};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, StatusCode, Uri, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use serde_json::json;

use super::hub::Hub;

/// Scripts, workers and wasm come from the relay only.
const POLICY: &str = "default-src 'self'; worker-src 'self'; style-src 'self' 'unsafe-inline'; \
    img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; form-action 'self'; \
    script-src 'self' 'wasm-unsafe-eval'";

/// Each socket's two buffers start at this size. The library's 128 KiB would be most of the
/// memory of a relay with thousands of nodes.
const SOCKET_BUFFER: usize = 4096;

/// An answer that is one sentence for a person.
pub fn sentence(status: StatusCode, message: &str) -> Response {
    (status, Json(json!({ "message": message }))).into_response()
}

pub fn text_of(headers: &HeaderMap, name: header::HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

/// The host and port that the browser asked for, if that is all the header holds.
pub fn host(headers: &HeaderMap) -> Option<&str> {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b".-_:[]".contains(&byte);
    text_of(headers, header::HOST).filter(|host| host.len() < 300 && host.bytes().all(is_plain))
}

pub async fn protect(request: Request, next: Next) -> Response {
    // Older Safari does not count a WebSocket to the page's own host as 'self'.
    let sockets = host(request.headers()).filter(|host| !host.starts_with('['));
    let sockets = sockets.map(|host| format!(" ws://{host} wss://{host}")).unwrap_or_default();
    let path = request.uri().path();
    // Safari 15 knows no narrower way to allow wasm. A worker has the policy that its script came with.
    let eval = if path.starts_with("/assets/worker-") { " 'unsafe-eval'" } else { "" };
    // A course page may frame the lab, which has no key and no control to be tricked into using.
    let frames = if path.starts_with("/lab") { "" } else { "; frame-ancestors 'none'" };
    let policy = format!("{POLICY}{eval}; connect-src 'self'{sockets}{frames}");
    let policy = HeaderValue::try_from(policy);
    let mut response = next.run(request).await;
    let headers = response.headers_mut();
    let fixed = HeaderValue::from_static;
    headers.insert(header::CONTENT_SECURITY_POLICY, policy.unwrap_or(fixed(POLICY)));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, fixed("nosniff"));
    headers.insert(header::REFERRER_POLICY, fixed("same-origin"));
    headers.entry(header::CACHE_CONTROL).or_insert(fixed("no-store"));
    response
}

/// A request from one of the relay's own pages, or from a program that is no browser.
///
/// Browsers let any site open a WebSocket to any address, but they say which site it was.
pub struct OwnOrigin;

impl FromRequestParts<Arc<Hub>> for OwnOrigin {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, hub: &Arc<Hub>) -> Result<Self, Response> {
        let Some(origin) = parts.headers.get(header::ORIGIN) else { return Ok(Self) };
        let authority = |url: &str| url.parse::<Uri>().ok()?.into_parts().authority;
        let public = hub.config.public_url.as_deref().and_then(authority);
        let origin = origin.to_str().ok().filter(|url| url.starts_with("http")).and_then(authority);
        let is_host = |origin| host(&parts.headers).is_some_and(|host| origin == host);
        if origin.is_some_and(|origin| public.as_ref() == Some(&origin) || is_host(origin)) {
            return Ok(Self);
        }
        let message = "This request comes from a page of another site. \
            If a proxy stands in front of the relay, start the relay with --public-url.";
        Err(sentence(StatusCode::FORBIDDEN, message))
    }
}

/// Bounds a socket's buffers. It reads frames of up to `incoming` bytes and writes up to `outgoing`.
pub fn bounded(upgrade: WebSocketUpgrade, incoming: usize, outgoing: usize) -> WebSocketUpgrade {
    upgrade
        .read_buffer_size(SOCKET_BUFFER)
        .write_buffer_size(SOCKET_BUFFER)
        .max_write_buffer_size(outgoing.saturating_add(2 * SOCKET_BUFFER))
        .max_frame_size(incoming)
        .max_message_size(incoming)
}
