//! Serving the embedded pages.
//!
//! A file under `assets/` has a hash in its name and may be cached for ever. The HTML that names
//! those files is fetched anew each time, so an old script never meets a new relay's wasm.

use std::collections::HashMap;
use std::io::Read;
use std::sync::{Arc, OnceLock};

use axum::extract::State;
use axum::http::{HeaderMap, HeaderValue, StatusCode, Uri, header};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::{MethodRouter, get};
use bytes::Bytes;
use flate2::read::GzDecoder;

/// One file of the built pages.
#[derive(Clone, Copy, Debug)]
pub struct Asset {
    /// Such as `index.html` or `assets/node-HASH.js`.
    pub path: &'static str,
    /// The content, compressed.
    pub gzip: &'static [u8],
}

impl Asset {
    /// The content.
    pub fn unpack(&self) -> std::io::Result<Vec<u8>> {
        let mut content = Vec::new();
        GzDecoder::new(self.gzip).read_to_end(&mut content).map(|_| content)
    }
}

/// By path: each file, and its plain content once a client has needed that.
type Files = HashMap<&'static str, (Asset, OnceLock<Option<Bytes>>)>;

pub fn service(assets: &[Asset]) -> MethodRouter {
    let files = assets.iter().map(|asset| (asset.path, (*asset, OnceLock::new())));
    get(serve).with_state(Arc::new(files.collect::<Files>()))
}

async fn serve(State(files): State<Arc<Files>>, uri: Uri, headers: HeaderMap) -> Response {
    let path = match uri.path().strip_prefix('/').unwrap_or_default() {
        "" => "index.html",
        "class" => "class.html",
        "lab" => "lab.html",
        // A page's relative addresses would miss from one folder further down.
        "class/" => return Redirect::temporary("../class").into_response(),
        "lab/" => return Redirect::temporary("../lab").into_response(),
        other => other,
    };
    let Some((asset, plain)) = files.get(path) else {
        return (StatusCode::NOT_FOUND, "There is no such page here.\n").into_response();
    };
    let cache = if path.starts_with("assets/") {
        "public, max-age=31536000, immutable"
    } else {
        "no-cache"
    };
    let fields = [
        (header::CONTENT_TYPE, media_type(path)),
        (header::CACHE_CONTROL, cache),
        (header::VARY, "Accept-Encoding"),
    ];
    if headers.get(header::ACCEPT_ENCODING).is_some_and(accepts_gzip) {
        let encoding = [(header::CONTENT_ENCODING, HeaderValue::from_static("gzip"))];
        return (fields, encoding, asset.gzip).into_response();
    }
    match plain.get_or_init(|| asset.unpack().ok().map(Bytes::from)) {
        Some(content) => (fields, content.clone()).into_response(),
        None => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}

fn accepts_gzip(accepted: &HeaderValue) -> bool {
    accepted.to_str().unwrap_or_default().split(',').any(|item| {
        let (coding, weight) = item.split_once(';').unwrap_or((item, ""));
        let weight = weight.trim().strip_prefix("q=").and_then(|weight| weight.parse().ok());
        coding.trim().eq_ignore_ascii_case("gzip") && weight != Some(0.0)
    })
}

fn media_type(path: &str) -> &'static str {
    match path.rsplit('.').next().unwrap_or_default() {
        "html" => "text/html; charset=utf-8",
        "js" | "mjs" => "text/javascript; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "txt" => "text/plain; charset=utf-8",
        "wasm" => "application/wasm",
        "json" | "map" => "application/json",
        "svg" => "image/svg+xml",
        "png" => "image/png",
        "ico" => "image/x-icon",
        "woff2" => "font/woff2",
        _ => "application/octet-stream",
    }
}
