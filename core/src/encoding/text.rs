//! Text from outside: made safe to print, and read in the encodings that editors save it in.

/// Marks that show nothing, and those that turn the text around them backwards.
fn is_invisible(c: char) -> bool {
    matches!(c, '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
        || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Text that is safe to print: one line, with nothing that steers a terminal or reorders a page.
pub fn printable(text: &str) -> String {
    let visible = text.chars().filter(|c| !is_invisible(*c));
    let spaced: String = visible.map(|c| if c.is_control() { ' ' } else { c }).collect();
    spaced.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A file that is not Unicode text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line} is not valid {encoding} text; save the file as UTF-8")]
pub struct NotText {
    /// The first line that cannot be read, counted from 1.
    pub line: usize,
    /// What the file seemed to be.
    pub encoding: &'static str,
}

/// Reads a JSON file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark.
pub fn decode_text(file: &[u8]) -> Result<String, NotText> {
    let text = match file {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => decode_utf16(file, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => decode_utf16(file, u16::from_be_bytes)?,
        _ => str::from_utf8(file).map(str::to_owned).map_err(|error| {
            let line = file[..error.valid_up_to()].split(|byte| *byte == b'\n').count();
            NotText { line, encoding: "UTF-8" }
        })?,
    };
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

fn decode_utf16(file: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, NotText> {
    let stuck = |text: &str| NotText { line: text.split('\n').count(), encoding: "UTF-16" };
    let (pairs, odd_byte) = file.as_chunks::<2>();
    let mut text = String::new();
    for c in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(c.map_err(|_| stuck(&text))?);
    }
    if odd_byte.is_empty() { Ok(text) } else { Err(stuck(&text)) }
}
