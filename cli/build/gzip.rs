//! Compresses the pages. Browsers accept nothing better than gzip on plain http.

use std::fs;
use std::io::Write;
use std::num::NonZero;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::{Result, arrange};

/// The node's wasm is most of a phone's first load, so it is worth arranging, and Zopfli's seconds.
/// The last result is kept in `out`, or each change to a page would cost them again.
pub fn pack(file: &Path, out: &Path) -> Result<Vec<u8>> {
    let content = fs::read(file)?;
    if !file.file_name().is_some_and(|name| name.to_string_lossy().starts_with("client_bg")) {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
        encoder.write_all(&content)?;
        return Ok(encoder.finish()?);
    }
    let (last, packed) = (out.join("client.wasm"), out.join("client.wasm.gz"));
    if fs::read(&last).ok().as_ref() != Some(&content) {
        let _ = fs::remove_file(&last);
        let options =
            zopfli::Options { iteration_count: NonZero::<u64>::MIN, ..Default::default() };
        let mut gzip = Vec::new();
        zopfli::compress(
            options,
            zopfli::Format::Gzip,
            &arrange::for_gzip(&content)?[..],
            &mut gzip,
        )?;
        fs::write(&packed, gzip)?;
        fs::write(&last, content)?;
    }
    Ok(fs::read(packed)?)
}
