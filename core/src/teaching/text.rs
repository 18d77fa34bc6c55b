//! What people type and save: amounts, names, links and text files.

mod link;

pub use link::{find_link, readings_of_code, trim_link};

pub use crate::chain::name::{MAX_NAME_BYTES, NameError, friendly_name, parse_name};
pub use crate::encoding::comparable::comparable;
use crate::encoding::comparable::is_ignorable;
pub use crate::encoding::text::{NotText, decode_text, printable};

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
    let plain: String = typed.chars().filter(|c| !is_ignorable(*c)).map(to_ascii).collect();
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
