//! The three encodings that spreadsheets save: UTF-8, UTF-16 and Windows-1252.
//!
//! A general decoder would bring its tables for every other encoding into the lab's download.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};

/// Windows-1252 from 0x80 to 0x9f. Its other bytes are their own code points.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}',
    '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

/// Reads a line as UTF-8 if it is valid, and as Windows-1252 otherwise. Deciding by the line needs
/// no second pass when the first accent comes late, and suits files that were joined together.
pub(super) fn decode(line: &[u8]) -> Cow<'_, str> {
    let windows = |&byte: &u8| match byte {
        0x80..0xa0 => WINDOWS_1252[usize::from(byte - 0x80)],
        _ => char::from(byte),
    };
    str::from_utf8(line).map_or_else(|_| line.iter().map(windows).collect(), Cow::Borrowed)
}

type ByteOrder = fn([u8; 2]) -> u16;

/// Turns UTF-16 into UTF-8.
pub(super) struct Utf16<'a> {
    source: Box<dyn Read + 'a>,
    unit: ByteOrder,
    undecoded: Vec<u8>,
    decoded: Cursor<String>,
}

impl<'a> Utf16<'a> {
    /// `None` if the file is not UTF-16. Without a BOM, the zero halves of ASCII give it away.
    pub fn byte_order(start: &[u8]) -> Option<ByteOrder> {
        let zeros = |half| start.iter().skip(half).step_by(2).filter(|&&byte| byte == 0).count();
        let mostly_in = |half: usize| zeros(half) > start.len() / 16 + 4 * zeros(1 - half);
        match start {
            [0xff, 0xfe, ..] => Some(u16::from_le_bytes),
            [0xfe, 0xff, ..] => Some(u16::from_be_bytes),
            _ if mostly_in(1) => Some(u16::from_le_bytes),
            _ if mostly_in(0) => Some(u16::from_be_bytes),
            _ => None,
        }
    }

    pub fn new(source: Box<dyn Read + 'a>, unit: ByteOrder) -> Self {
        Self { source, unit, undecoded: Vec::new(), decoded: Cursor::default() }
    }

    fn decode_more(&mut self) -> io::Result<()> {
        let ended = self.source.by_ref().take(8192).read_to_end(&mut self.undecoded)? == 0;
        if ended && !self.undecoded.is_empty() {
            return Err(io::Error::other("its UTF-16 text is cut off within a character"));
        }
        let mut units: Vec<u16> =
            self.undecoded.as_chunks().0.iter().copied().map(self.unit).collect();
        // The first half of a surrogate pair waits for its second.
        units.pop_if(|unit| (0xd800..0xdc00).contains(unit));
        self.undecoded.drain(..2 * units.len());
        self.decoded = Cursor::new(String::from_utf16_lossy(&units));
        if units.is_empty() && !ended { self.decode_more() } else { Ok(()) }
    }
}

impl Read for Utf16<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.decoded.position() == self.decoded.get_ref().len() as u64 {
            self.decode_more()?;
        }
        self.decoded.read(buffer)
    }
}
