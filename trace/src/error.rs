//! Why a file or an option is refused, and how text from the file is quoted in a message.

use std::{fmt, io};

/// A refusal. It displays as the cause, the line, and the `--option value` that settles it, and is
/// safe to print in a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BadTrace {
    message: String,
    option: Option<&'static str>,
}

impl BadTrace {
    /// The option that settles it, by the name that [`Options::set`](crate::Options::set) takes.
    pub fn option(&self) -> Option<&'static str> {
        self.option
    }

    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), option: None }
    }

    pub(crate) fn settled_by(option: &'static str, message: impl Into<String>) -> Self {
        Self { message: message.into(), option: Some(option) }
    }

    pub(crate) fn unreadable(error: io::Error) -> Self {
        Self::new(format!("The file cannot be read: {error}."))
    }
}

impl fmt::Display for BadTrace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for BadTrace {}

/// `text` in quotes, cut short, and without anything that could steer a terminal.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String = text.chars().take(LONGEST).map(printable).collect();
    let cut = if text.chars().nth(LONGEST).is_some() { "…" } else { "" };
    format!("\"{shown}{cut}\"")
}

fn printable(c: char) -> char {
    let steers = matches!(
        c,
        '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}'
    );
    match c {
        _ if c.is_whitespace() => ' ',
        _ if c.is_control() || steers => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

/// `1 row` or `2 rows`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
