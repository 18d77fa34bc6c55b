//! Links, as mail, chat and slides hand them on.

use percent_encoding::percent_decode_str;

use crate::encoding::comparable::{comparable, is_ignorable};

/// The most times that a link is taken to have been encoded or wrapped.
const LAYERS: usize = 4;

/// What may stand around a link.
const PAIRS: [(char, char); 13] = [
    ('<', '>'),
    ('(', ')'),
    ('[', ']'),
    ('"', '"'),
    ('\'', '\''),
    ('`', '`'),
    ('“', '”'),
    ('‘', '’'),
    ('„', '“'),
    ('«', '»'),
    ('（', '）'),
    ('「', '」'),
    ('*', '*'),
];

/// The link in `pasted`: on one line, and out of its brackets, Markdown, HTML or redirect.
/// Its own escapes are left as they are, and so is its end: see [`trim_link`].
pub fn find_link(pasted: &str) -> String {
    let visible: String = pasted.chars().filter(|c| !is_ignorable(*c)).collect();
    let mut lines = visible.trim().split(['\n', '\r', '\u{2028}']);
    let mut link = lines.next().unwrap_or_default().trim().to_owned();
    for line in lines.map(|line| line.trim_start_matches(['>', ' ']).trim()) {
        if is_followed_by_words(&link, line) {
            break;
        }
        link += line;
    }
    for _ in 0..LAYERS {
        link = link.replace("&amp;", "&").replace("&AMP;", "&").replace("&#38;", "&");
        link = link.replace("&lt;", "<").replace("&gt;", ">").replace("&quot;", "\"");
        link = link.replace("\\&", "&").replace("\\_", "_").replace("\\#", "#");
        link = unwrapped(&link).to_owned();
        link = redirected(&link).unwrap_or(link);
    }
    link
}

/// Whether `line` is a sentence of its own, and not the rest of a `link` that was too long for one.
fn is_followed_by_words(link: &str, line: &str) -> bool {
    let is_whole = link.contains(['=', '/']) && link.ends_with(char::is_alphanumeric);
    let starts_anew = link.ends_with(char::is_numeric) && line.starts_with(char::is_uppercase);
    is_whole && !line.contains(['=', '&', '#', '/', '%']) && (starts_anew || line.contains(' '))
}

fn unwrapped(text: &str) -> &str {
    // The label of a Markdown link or an Outlook one may be the address cut short.
    let target = text.find("](").or_else(|| text.find("<http")).unwrap_or(0);
    let lower = text[target..].to_ascii_lowercase();
    let schemes = ["http://", "https://", "ws://", "wss://"];
    let scheme = schemes.iter().filter_map(|scheme| lower.find(scheme)).min();
    let is_opening = |c: char| PAIRS.iter().any(|pair| pair.0 == c);
    let start = match scheme {
        // In a query it is a value, of an address that has no scheme of its own.
        Some(at) if !text[..target + at].ends_with('=') => target + at,
        _ if lower.starts_with("](") => target + 2,
        // The brackets of an IPv6 address are its own.
        _ if text.starts_with('[') && (text.contains("::") || text.contains("]:")) => 0,
        _ => text.len() - text.trim_start_matches(is_opening).len(),
    };
    let (before, link) = text.split_at(start);
    let end = match PAIRS.iter().find(|pair| before.trim_end().ends_with(pair.0)) {
        // Slack writes <address|label>.
        Some(('<', _)) => link.find(['>', '|']),
        Some((_, closing)) => link.find(*closing),
        None => None,
    };
    link[..end.unwrap_or(link.len())].trim()
}

/// Where a link of Safe Links, Google, Facebook, Proofpoint and their like leads.
fn redirected(link: &str) -> Option<String> {
    if let Some((_, inner)) = link.split_once("/v3/__") {
        // Proofpoint puts a star for the #.
        return Some(inner.split_once("__;")?.0.replacen('*', "#", 1));
    }
    let is_encoded = |text: &str| {
        let start = text.get(..8).unwrap_or_default().to_ascii_lowercase();
        start.starts_with("http%") || start.starts_with("https%")
    };
    if is_encoded(link) {
        return Some(decoded(link));
    }
    let (address, fragment) = link.split_at(link.find('#').unwrap_or(link.len()));
    let pairs = address.split_once('?')?.1.split('&').filter_map(|pair| pair.split_once('='));
    let mut targets = pairs.filter(|(name, _)| ["url", "q", "u", "a", "target"].contains(name));
    let target = match targets.find(|(_, target)| target.starts_with("http"))?.1 {
        // Proofpoint's older form.
        target if target.contains("-3A__") => decoded(&target.replace('-', "%").replace('_', "/")),
        target => decoded(target),
    };
    // A browser carries the fragment through a redirect.
    Some(if target.contains('#') { target } else { target + fragment })
}

fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

/// Without the punctuation of the sentence that it ended, or a bracket that it never opened.
pub fn trim_link(mut link: &str) -> &str {
    let surplus = |&(opening, closing): &(char, char)| {
        link.matches(closing).count().saturating_sub(link.matches(opening).count())
    };
    let mut unopened = [PAIRS[0], PAIRS[1], PAIRS[2]].map(|pair| (pair.1, surplus(&pair)));
    while let Some(last) = link.chars().next_back() {
        match unopened.iter_mut().find(|(closing, _)| *closing == last) {
            Some((_, count @ 1..)) => *count -= 1,
            None if is_punctuation(last) => {}
            _ => break,
        }
        link = &link[..link.len() - last.len_utf8()];
    }
    link
}

fn is_punctuation(c: char) -> bool {
    c.is_whitespace()
        || ".,;:!?*_~|\\。、，！？".contains(c)
        || PAIRS.iter().any(|pair| pair.1 == c)
}

/// The [`comparable`] forms of the join codes that `shown` may stand for, as it may have come in a
/// link: encoded again, or with punctuation or more of the link stuck to its end.
pub fn readings_of_code(shown: &str) -> Vec<String> {
    const MOST_CHARACTERS: usize = 1024;
    const MOST_PUNCTUATION: usize = 4;
    let shown: String = shown.chars().take(MOST_CHARACTERS).collect();
    let again = |text: &String| Some(decoded(text)).filter(|plainer| plainer != text);
    let mut readings = Vec::new();
    for text in std::iter::successors(Some(shown), again).take(LAYERS) {
        let (code, tail) = text.split_once(['&', '?', '#']).unwrap_or((&text, ""));
        let is_of_link = trim_link(tail) == "me" || tail.contains('=') || tail.starts_with('/');
        for text in [Some(&text[..]), is_of_link.then_some(code)].into_iter().flatten() {
            let shorter = |form: &String| form.strip_suffix(is_punctuation).map(str::to_owned);
            let forms = std::iter::successors(Some(comparable(text)), shorter);
            readings.extend(forms.take(1 + MOST_PUNCTUATION));
        }
    }
    readings
}
