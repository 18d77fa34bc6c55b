//! The gateway.

/// One file of the built pages.
#[derive(Clone, Copy, Debug)]
pub struct Asset {
    /// Such as `index.html` or `assets/node-HASH.js`.
    pub path: &'static str,
    /// The content, compressed.
    pub gzip: &'static [u8],
}
