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
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use tacit_core::text::{comparable, trim_link};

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
        other => other,
    };
    let Some((asset, plain)) = files.get(path) else {
        return match meant(&uri) {
            Some(address) => Redirect::temporary(&address).into_response(),
            None => (StatusCode::NOT_FOUND, "There is no such page here.\n").into_response(),
        };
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

/// The page that an address was meant for before it was retyped or passed on, as in `/Lab/`, `/class.`
/// or `/lab%23/run`. It is relative, and keeps the query. Serving the page in place would not do,
/// since its own relative addresses would miss.
fn meant(uri: &Uri) -> Option<String> {
    const MOST_ENCODINGS: usize = 3;
    const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>');
    let decode = |path: &String| Some(percent_decode_str(path).decode_utf8_lossy().into_owned());
    let layers = std::iter::successors(Some(uri.path().to_owned()), decode);
    let (page, rest) = layers.take(1 + MOST_ENCODINGS).find_map(|path| {
        let (name, rest) = path.split_at(path.find(['#', '?', '&']).unwrap_or(path.len()));
        let name = comparable(name).replace(' ', "");
        let name = trim_link(&name).trim_matches('/');
        let page = match name.strip_suffix(".html").unwrap_or(name) {
            "" | "index" => "",
            "class" => "class",
            "lab" | "lab/index" => "lab",
            _ => return None,
        };
        Some((page, rest.strip_prefix('&').map_or(rest.to_owned(), |rest| format!("?{rest}"))))
    })?;
    let folder = match uri.path().matches('/').count() {
        ..=1 => "./".to_owned(),
        slashes => "../".repeat(slashes - 1),
    };
    let joint = if rest.contains('?') { '&' } else { '?' };
    let query = uri.query().map(|query| format!("{joint}{query}")).unwrap_or_default();
    Some(format!("{folder}{page}{}", utf8_percent_encode(&(rest + &query), ESCAPED)))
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
