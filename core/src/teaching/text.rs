//! What people type and save: amounts, names and text files.

use crate::crypto::Key;

/// Why typed text is not an amount.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the description")]
pub enum AmountError {
    #[error("Enter an amount.")]
    Empty,
    #[error("The amount must be at least 1.")]
    Zero,
    #[error("The amount cannot be negative.")]
    Negative,
    #[error("The amount must be a whole number: there are no fractions of a unit.")]
    Fraction,
    #[error("A point could mean a fraction or thousands. Type the whole number without it.")]
    Ambiguous,
    #[error("The amount is too large.")]
    TooLarge,
    #[error("The amount must be a number, such as 25.")]
    NotANumber,
}

/// Reads an amount as people type it: ` 10 `, `1,000`, `1 000`, `１０`, `10.00`.
pub fn parse_amount(typed: &str) -> Result<u64, AmountError> {
    let plain: String = typed.chars().filter(|c| !is_invisible(*c)).map(to_ascii).collect();
    let text = plain.trim();
    if text.is_empty() {
        return Err(AmountError::Empty);
    }
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text).trim_start();
    let groups: Vec<&str> = unsigned.split([',', '.', ' ']).collect();
    let all_digits = groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()));
    if !all_digits || groups.concat().is_empty() {
        return Err(AmountError::NotANumber);
    }
    if text.starts_with('-') {
        return Err(AmountError::Negative);
    }
    let digits = match whole_number(unsigned) {
        Some(digits) => digits,
        None => without_zero_fraction(unsigned)?,
    };
    match digits.parse() {
        Ok(0) => Err(AmountError::Zero),
        Ok(amount) => Ok(amount),
        Err(_) => Err(AmountError::TooLarge),
    }
}

/// The digits of `1000`, `1,000` or `1 000`.
fn whole_number(text: &str) -> Option<String> {
    let groups: Vec<&str> = text.split([',', ' ']).collect();
    let (first, rest) = groups.split_first()?;
    let grouped = first.len() <= 3 && !first.starts_with('0') && rest.iter().all(|g| g.len() == 3);
    (!text.contains('.') && !first.is_empty() && (rest.is_empty() || grouped))
        .then(|| groups.concat())
}

fn without_zero_fraction(text: &str) -> Result<String, AmountError> {
    let (whole, fraction) = text.rsplit_once(['.', ',']).ok_or(AmountError::NotANumber)?;
    if fraction.len() == 3 && whole_number(&text.replace('.', ",")).is_some() {
        Err(AmountError::Ambiguous)
    } else if fraction.bytes().all(|digit| digit == b'0') {
        whole_number(whole).ok_or(AmountError::NotANumber)
    } else {
        Err(AmountError::Fraction)
    }
}

/// Folds the digits and separators of other keyboards into ASCII.
fn to_ascii(c: char) -> char {
    // Arabic-Indic, Persian, Devanagari, Bengali, Thai and full-width zeros.
    const ZEROS: [u32; 6] = [0x660, 0x6f0, 0x966, 0x9e6, 0xe50, 0xff10];
    let digit =
        ZEROS.iter().find_map(|zero| char::from_digit(u32::from(c).checked_sub(*zero)?, 10));
    digit.unwrap_or(match c {
        '−' | '–' | '－' => '-',
        '，' | '٬' => ',',
        '．' | '٫' => '.',
        '\'' | '’' => ' ',
        c if c.is_whitespace() => ' ',
        c => c,
    })
}

/// Marks that show nothing, and those that turn the text around them backwards.
fn is_invisible(c: char) -> bool {
    matches!(c, '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
        || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The longest name, in bytes of UTF-8.
pub const MAX_NAME_BYTES: usize = 64;

/// Why typed text is not a name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is the description")]
pub enum NameError {
    #[error("Enter a name.")]
    Empty,
    #[error("That name is too long: the limit is {MAX_NAME_BYTES} bytes, or about 16 emoji.")]
    TooLong,
}

/// Text that is safe to print: one line, with nothing that steers a terminal or reorders a page.
pub fn printable(text: &str) -> String {
    let visible = text.chars().filter(|c| !is_invisible(*c));
    let spaced: String = visible.map(|c| if c.is_control() { ' ' } else { c }).collect();
    spaced.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A typed name, made [`printable`].
pub fn parse_name(typed: &str) -> Result<String, NameError> {
    let name = printable(typed);
    match name.len() {
        0 => Err(NameError::Empty),
        1..=MAX_NAME_BYTES => Ok(name),
        _ => Err(NameError::TooLong),
    }
}

/// The name that a key has until its owner picks one, such as "Brisk Otter".
pub fn friendly_name(key: &Key) -> String {
    const TRAITS: &str = "Agile Airy Bold Brave Breezy Bright Brisk Calm Candid Cheery Clever \
        Cosmic Cosy Curious Dapper Daring Deft Eager Early Fair Fancy Fleet Fond Gentle Glad Grand \
        Happy Hardy Humble Jolly Keen Kind Lively Loyal Lucky Lunar Mellow Merry Mighty Misty \
        Modest Neat Nimble Noble Patient Plucky Polite Proud Quick Quiet Rapid Ready Serene Sleek \
        Snug Solar Spry Steady Sunny Swift Tidy Vivid Wise Witty";
    const ANIMALS: &str = "Alpaca Badger Beaver Bison Camel Condor Crane Cricket Dingo Dolphin \
        Dove Eagle Egret Elk Falcon Ferret Finch Fox Gazelle Gecko Hare Hawk Heron Ibex Ibis \
        Impala Jaguar Kestrel Kiwi Koala Lark Lemur Llama Lynx Magpie Manta Marmot Marten Moose \
        Newt Ocelot Orca Oriole Osprey Otter Owl Panda Pelican Penguin Puffin Puma Quail Raven \
        Robin Salmon Seal Stork Swan Tapir Tiger Toucan Walrus Wren Zebra";
    let pick = |words: &'static str, byte: u8| words.split(' ').cycle().nth(byte.into());
    [pick(TRAITS, key.0[0]), pick(ANIMALS, key.0[1])].map(Option::unwrap_or_default).join(" ")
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
