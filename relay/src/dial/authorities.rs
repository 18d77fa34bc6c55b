//! The file behind `--ca-file`, as Windows exports it or as Notepad and mail leave it.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use tokio_rustls::rustls::RootCertStore;
use tokio_rustls::rustls::pki_types::CertificateDer;
use tokio_rustls::rustls::pki_types::pem::PemObject;

/// Many times a system's whole list. A mistaken path is not read to its end.
const MAX_FILE_BYTES: u64 = 8 << 20;

pub fn read(path: &Path) -> io::Result<RootCertStore> {
    let (mut file, shown) = (Vec::new(), path.display());
    File::open(path)
        .and_then(|opened| opened.take(MAX_FILE_BYTES).read_to_end(&mut file))
        .map_err(|error| io::Error::new(error.kind(), format!("cannot read {shown}: {error}")))?;
    let mut roots = RootCertStore::empty();
    let text = plain(&file);
    roots.add_parsable_certificates(CertificateDer::pem_slice_iter(text.as_bytes()).flatten());
    // A `.cer` file is one certificate, with no text around it.
    roots.add_parsable_certificates([CertificateDer::from(file)]);
    if roots.is_empty() {
        let words = format!("{shown} holds no PEM certificate, or a damaged one");
        return Err(io::Error::new(ErrorKind::InvalidData, words));
    }
    Ok(roots)
}

/// PEM is ASCII, so whatever else there is belongs to a byte order mark, to UTF-16 or to a comment.
fn plain(file: &[u8]) -> String {
    let ascii = file.iter().filter(|byte| (1..0x80).contains(*byte));
    let text: String = ascii.map(|byte| char::from(*byte)).collect();
    let lines = text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty());
    lines.flat_map(|line| [line, "\n"]).collect()
}
