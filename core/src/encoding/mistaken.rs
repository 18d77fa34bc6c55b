//! What a file is instead, when a mail program, an editor or a slip of the hand has been at it.

const UNPACK: &str = "it is packed in an archive; unpack it first";
const DOCUMENT: &str = "it is a word processor's or spreadsheet's document; use the original file";
const WEB_PAGE: &str = "it is a web page; download the file itself";
const SHORTCUT: &str = "it is only a shortcut; use the file that it leads to";
const PICTURE: &str = "it is a picture or a PDF; use the original file";
const MAIL: &str = "it is a whole mail; save the attachment";

/// By how the file starts, in any case.
const KINDS: [(&[u8], &str); 26] = [
    (b"PK\x03\x04", "it is a zip archive or an Office document; unpack it, or use the original"),
    (b"\x1f\x8b", "it is packed with gzip; unpack it first"),
    (b"7z\xbc\xaf", UNPACK),
    (b"Rar!", UNPACK),
    (b"BZh", UNPACK),
    (b"\xfd7zXZ", UNPACK),
    (b"\x28\xb5\x2f\xfd", UNPACK),
    (b"{\\rtf", "it is rich text (RTF); use the original file, or save it as plain text"),
    (b"\xd0\xcf\x11\xe0", DOCUMENT),
    (b"<?xml", DOCUMENT),
    (b"<", WEB_PAGE),
    (b"%PDF", PICTURE),
    (b"\x89PNG", PICTURE),
    (b"\xff\xd8\xff", PICTURE),
    (b"L\0\0\0\x01\x14\x02\0", SHORTCUT),
    (b"book\0\0\0\0mark", SHORTCUT),
    (b"[InternetShortcut]", SHORTCUT),
    (b"version https://git-lfs", "it is a Git LFS pointer; run `git lfs pull`"),
    (b"\0\x05\x16\x07", "it is a Mac's note on a file; use the one without ._ in its name"),
    (b"\x78\x9f\x3e\x22", MAIL),
    (b"From:", MAIL),
    (b"Received:", MAIL),
    (b"Return-Path:", MAIL),
    (b"Delivered-To:", MAIL),
    (b"MIME-Version:", MAIL),
    (b"\xff\xfe\0\0", "it is UTF-32 text; use the original file, or save it as UTF-8"),
];

/// What `file` is and the way out, if it is empty or of a well-known kind.
pub(crate) fn other_kind(file: &[u8]) -> Option<&'static str> {
    let file = file.strip_prefix(b"\xef\xbb\xbf").unwrap_or(file).trim_ascii_start();
    let starts =
        |start: &[u8]| file.get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start));
    let start = &file[..file.len().min(1024)];
    let has = |part: &[u8]| start.windows(part.len()).any(|it| it == part);
    match KINDS.iter().find(|(start, _)| starts(start)) {
        Some((_, kind)) => Some(kind),
        None if file.is_empty() => Some("the file is empty"),
        None if has(b"ustar") && has(b"\0\0\0\0") => Some(UNPACK),
        // "tacit ", and the starts of a JSON object.
        None if has(b"dGFjaXQg") || [b"ewog", b"ew0K", b"eyJ0"].iter().any(|it| starts(*it)) => {
            Some("it is encoded in base64; decode it first")
        }
        None => None,
    }
}

/// Whether `file`, which is not intact, was one that starts with `first_line` until it was taken
/// for text: its line ends or encoding were converted, or its zeros made spaces.
pub(crate) fn was_taken_for_text(file: &[u8], first_line: &str) -> bool {
    let title = first_line.trim_end().as_bytes();
    let is_ascii = |byte: &u8| (1..128).contains(byte);
    match file.strip_prefix(title) {
        Some([b'\r', ..] | [b'\n', _, b' ', ..] | [b'\n', _, b'=', ..] | [b'\n', b'=', ..]) => true,
        // No real id and checksum are UTF-8.
        Some([b'\n', ..]) => file.len() > 64 && str::from_utf8(file).is_ok(),
        Some(_) => false,
        None => file.iter().take(64).filter(|byte| is_ascii(byte)).take(title.len()).eq(title),
    }
}
