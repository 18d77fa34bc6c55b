//! JSON files that people write and pass on. A mistake is reported with its line and column.

mod mend;

use serde::de::{DeserializeOwned, IgnoredAny};

use super::mistaken::other_kind;
use super::text::{decode_text, printable};

/// The value in `file`, or else the cause, which is safe to print.
pub(crate) fn read<T: DeserializeOwned>(file: &[u8]) -> Result<T, String> {
    let refuse_other_kinds = |file: &[u8]| match other_kind(file) {
        _ if file.starts_with(b"tacit ") => Err("it is a Tacit proof, backup or secret, not JSON"),
        kind => kind.map_or(Ok(()), Err),
    };
    let text = decode_text(file).map_err(|cause| cause.to_string());
    if let Ok(Ok(value)) = text.as_deref().map(serde_json::from_str) {
        return Ok(value);
    }
    refuse_other_kinds(file)?;
    let text = text?;
    refuse_other_kinds(text.as_bytes())?;
    let text = mend::mend(&text);
    // The syntax first: a visitor that adds its place to an error makes it one of the content.
    let value = serde_json::from_str::<IgnoredAny>(&text).and_then(|_| serde_json::from_str(&text));
    value.map_err(|error| printable(&explain(&error, &text)))
}

fn explain(error: &serde_json::Error, text: &str) -> String {
    let (line, column) = (error.line(), error.column());
    let whole = error.to_string();
    let cause = whole.strip_suffix(&format!(" at line {line} column {column}")).unwrap_or(&whole);
    // The parser counts bytes, and editors count characters.
    let row = text.split('\n').nth(line.saturating_sub(1)).unwrap_or_default();
    let (column, at) = (1..)
        .zip(row.char_indices().map(|(at, _)| at).take_while(|at| *at < column))
        .last()
        .unwrap_or((1, 0));
    if error.is_data() {
        format!("line {line}, column {column}: {}", wrong_value(cause))
    } else if text.trim().is_empty() {
        "the file is empty".into()
    } else if error.is_eof() {
        format!("line {line}: the file ends too soon; it was cut short, or lacks a closing }}")
    } else if cause.starts_with("control character") {
        // At column 0 the parser has gone on to the next line.
        let line = line - usize::from(error.column() == 0 && line > 1);
        format!("line {line}: text in quotes must end on its line, and hold no tab")
    } else {
        format!("line {line}, column {column}: {}", wrong_syntax(cause, row.split_at(at)))
    }
}

fn wrong_syntax(cause: &str, (before, after): (&str, &str)) -> String {
    let ends_word = |c: char| c.is_whitespace() || "{}[]:,".contains(c);
    // A bare word is blamed only where it stops being `true`, `false` or `null`.
    let start = if cause == "expected ident" { before.rsplit(ends_word).next() } else { None };
    let mut letters = start.unwrap_or_default().chars().chain(after.chars());
    let first = letters.next();
    let word =
        String::from_iter(first.into_iter().chain(letters.take_while(|c| !ends_word(*c)).take(20)));
    match cause {
        _ if word.starts_with(['\'', '‘', '’']) => format!("{word} needs double quotes"),
        "key must be a string" => format!("expected a name in double quotes, but found {word}"),
        "expected value" | "expected ident" => {
            format!("expected a number, text in double quotes, [ or {{, but found {word}")
        }
        "expected `:`" => format!("a colon is missing before {word}"),
        "expected `,` or `}`" => format!("a comma or a }} is missing before {word}"),
        "expected `,` or `]`" => format!("a comma or a ] is missing before {word}"),
        "trailing characters" => format!("{word} comes after the closing }}"),
        "invalid number" | "number out of range" => {
            "a number must be plain digits, with no zero in front".into()
        }
        _ if cause.contains("escape") || cause.contains("unicode") => {
            "a backslash in text must be doubled".into()
        }
        _ => format!("{word} does not belong here"),
    }
}

/// Serde speaks of Rust's types. The visitors have put the payment or chain in front.
fn wrong_value(cause: &str) -> String {
    const FOUND: [(&str, &str); 6] = [
        ("string ", "the text "),
        ("integer ", "the number "),
        ("floating point ", "the number "),
        ("boolean ", ""),
        ("sequence", "a list"),
        ("map", "an object"),
    ];
    const EXPECTED: [(&str, &str); 5] = [
        ("u32", "a whole number from 0 to 4294967295"),
        ("u64", "a whole number"),
        ("a string", "text in double quotes"),
        ("a sequence", "a list in [ ]"),
        ("a boolean", "true or false"),
    ];
    let reword = |words: &str, table: &[(&str, &str)]| {
        let ours = |(from, to): &(&str, &str)| Some(format!("{to}{}", words.strip_prefix(from)?));
        table.iter().find_map(ours).unwrap_or_else(|| words.to_owned())
    };
    if let Some((place, _)) = cause.split_once("invalid length ") {
        return format!("{place}found a list, expected an object in {{ }}");
    }
    let split = cause.split_once("invalid type: ").or_else(|| cause.split_once("invalid value: "));
    match split.and_then(|(place, rest)| Some((place, rest.rsplit_once(", expected ")?))) {
        Some((place, (found, expected))) => {
            let (found, expected) = (reword(found, &FOUND), reword(expected, &EXPECTED));
            format!("{place}found {found}, expected {expected}")
        }
        None => cause.to_owned(),
    }
}
