//! Tells a file's kind from its first bytes. Gzip is unpacked, and what is not text is refused.

use std::io::{self, Cursor, Read};

use flate2::read::MultiGzDecoder;

use super::encoding::Utf16;
use crate::BadTrace;

type Stream<'a> = Box<dyn Read + 'a>;

const GZIP: &[u8] = b"\x1f\x8b";
const UNPACK: &str = "Unpack it first: only gzip is read as it is.";
const EXPORT: &str = "Export the payments as CSV.";

/// The text of `file`, in UTF-8 or Windows-1252.
pub(super) fn text<'a>(file: &'a mut dyn Read) -> Result<Stream<'a>, BadTrace> {
    let (mut start, mut stream) = peek(Box::new(file))?;
    if start.starts_with(GZIP) {
        (start, stream) = peek(Box::new(Gzip(MultiGzDecoder::new(stream))))?;
    }
    refuse_other_kinds(&start)?;
    if let Some(unit) = Utf16::byte_order(&start) {
        (start, stream) = peek(Box::new(Utf16::new(stream, unit)))?;
        refuse_other_kinds(&start)?;
    }
    let controls = start.iter().filter(|b| b.is_ascii_control() && !b.is_ascii_whitespace());
    if controls.count() > 2 + start.len() / 20 {
        return Err(BadTrace::new(format!("The file is not text. {EXPORT}")));
    }
    Ok(stream)
}

/// The first bytes, and the stream with those put back.
fn peek(mut stream: Stream<'_>) -> Result<(Vec<u8>, Stream<'_>), BadTrace> {
    let mut start = Vec::new();
    stream.by_ref().take(512).read_to_end(&mut start).map_err(BadTrace::unreadable)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

fn refuse_other_kinds(start: &[u8]) -> Result<(), BadTrace> {
    let text = start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(start);
    let dense: Vec<u8> = text.iter().copied().filter(|b| !b.is_ascii_whitespace()).collect();
    let (kind, way_out) = match (start, &dense[..]) {
        ([b'P', b'K', 3, 4, ..], _) => (
            "a zip archive, or a spreadsheet such as .xlsx",
            "Unpack the archive, or save the sheet as CSV.",
        ),
        ([0xd0, 0xcf, 0x11, 0xe0, ..], _) => ("an .xls spreadsheet", "Save the sheet as CSV."),
        ([b'P', b'A', b'R', b'1', 0x15, ..], _) => ("Parquet", EXPORT),
        ([b'B', b'Z', b'h', b'1'..=b'9', ..], _) => ("packed with bzip2", UNPACK),
        ([0xfd, b'7', b'z', b'X', b'Z', ..], _) => ("packed with xz", UNPACK),
        ([0x28, 0xb5, 0x2f, 0xfd, ..], _) => ("packed with zstd", UNPACK),
        ([b'7', b'z', 0xbc, 0xaf, ..], _) => ("a 7z archive", UNPACK),
        ([0x1f, 0x8b, ..], _) => ("packed with gzip twice", "Unpack it once."),
        ([0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..], _) => ("UTF-32", "Save it as UTF-8."),
        _ if start.get(257..262) == Some(b"ustar") && start.contains(&0) => {
            ("a tar archive", UNPACK)
        }
        _ if start.starts_with(b"SQLite format 3\0") => ("an SQLite database", EXPORT),
        _ if start.starts_with(b"{\\rtf") => ("rich text (RTF)", "Save it as plain text."),
        _ if start.starts_with(b"%PDF-") => ("a PDF", EXPORT),
        _ if start.starts_with(b"version https://git-lfs") => {
            ("a Git LFS pointer", "Fetch the data with `git lfs pull`.")
        }
        (_, [b'{', b'"' | b'}', ..] | [b'[', b'{' | b'[' | b']' | b'"', ..]) => ("JSON", EXPORT),
        (_, [b'<', b'!' | b'?', ..] | [b'<', b'h', b't', b'm', b'l', ..]) => {
            ("HTML or XML", "Download the raw data, or export it as CSV.")
        }
        _ => return Ok(()),
    };
    Err(BadTrace::new(format!("The file is {kind}. {way_out}")))
}

/// Says that an error is the packing's.
struct Gzip<R>(MultiGzDecoder<R>);

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidInput => io::Error::new(
                error.kind(),
                format!("its gzip data is cut off or damaged ({error}), so get it again"),
            ),
            _ => error,
        })
    }
}
