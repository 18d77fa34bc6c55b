//! Undoes what word processors, mail and chat do to JSON, and allows comments and trailing commas.

use crate::encoding::comparable::{is_blank, is_ignorable};

const FENCE: &str = "```";
const CURLY: [char; 7] = ['“', '”', '„', '‟', '«', '»', '＂'];

/// Strict JSON, in which every character has the line and the column that it had in `text`.
pub(super) fn mend(text: &str) -> String {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let (mut json, mut rest) = (String::with_capacity(text.len()), &text[..]);
    // The place of the last character that counts.
    let mut last = None;
    while let Some(typed) = rest.chars().next() {
        let is_first = last.is_none();
        let passed_over = passed_over(rest, is_first);
        if passed_over > 0 {
            json.extend(rest[..passed_over].chars().map(|c| if c == '\n' { c } else { ' ' }));
            rest = &rest[passed_over..];
            continue;
        }
        let c = narrow(typed);
        if let (']' | '}', Some(at)) = (c, last)
            && json[at..].starts_with(',')
        {
            json.replace_range(at..=at, " ");
        }
        last = Some(json.len());
        rest = &rest[typed.len_utf8()..];
        if c == '"' || CURLY.contains(&c) {
            rest = copy_text(rest, typed != '"' || !ends_straight(rest), &mut json);
        } else {
            json.push(c);
        }
    }
    json
}

/// How many bytes at the start of `rest` are no part of the JSON.
fn passed_over(rest: &str, is_first: bool) -> usize {
    let line = || rest.find('\n').unwrap_or(rest.len());
    match rest.chars().next() {
        // A mail that is quoted has `>` before its lines.
        Some(c) if is_blank(c) || is_ignorable(c) || c == '>' => c.len_utf8(),
        _ if rest.starts_with("//") || rest.starts_with('#') => line(),
        _ if rest.starts_with("/*") => rest[2..].find("*/").map_or(rest.len(), |end| end + 4),
        Some('{') => 0,
        // What stands around a Markdown code block.
        Some('`') if !is_first => rest.len(),
        Some('`') => {
            rest.len()
                - rest.trim_start_matches('`').trim_start_matches(char::is_alphanumeric).len()
        }
        _ if is_first => rest.find(FENCE).unwrap_or(0),
        _ => 0,
    }
}

/// The ASCII form of a full-width character.
fn narrow(c: char) -> char {
    let is_wide = ('！'..='～').contains(&c);
    is_wide.then(|| char::from_u32(u32::from(c) - 0xfee0)).flatten().unwrap_or(c)
}

/// Copies a string whose opening quote has been read, and returns what follows it. Within straight
/// quotes the curly ones are the writer's own text.
fn copy_text<'a>(rest: &'a str, is_curly: bool, json: &mut String) -> &'a str {
    json.push('"');
    let (mut letters, mut is_escaped) = (rest.chars(), false);
    while let Some(c) = letters.next() {
        let is_quote = c == '"'
            || is_curly && CURLY.contains(&c) && (is_escaped || ends_value(letters.as_str()));
        json.push(if is_quote { '"' } else { c });
        if is_quote && !is_escaped || c == '\n' {
            break;
        }
        is_escaped = c == '\\' && !is_escaped;
    }
    letters.as_str()
}

/// Whether a string that opened with a straight quote has one to close it. Retyping only the
/// closing quote makes that one curly.
fn ends_straight(rest: &str) -> bool {
    let mut quotes = rest.match_indices('"').filter(|(at, _)| !rest[..*at].ends_with('\\'));
    quotes.next().is_some_and(|(at, _)| ends_value(&rest[at + 1..]))
}

fn ends_value(after: &str) -> bool {
    after.trim_start().starts_with(|c| ":,]}/#".contains(narrow(c)))
}
