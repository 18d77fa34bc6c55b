//! Undoes what happened to a link on its way. No setting of the lab has a `%`, a space or a letter
//! outside ASCII in it, so none is lost by that.

use percent_encoding::percent_decode_str;
use tacit_core::text::{comparable, find_link, trim_link};

/// The most times that a link is taken to have been encoded.
const LAYERS: usize = 4;

/// Many times the longest link, with all its interventions and all those layers.
const MAX_BYTES: usize = 1 << 18;

/// What mail programs and sites add to follow a reader. Most others end in `clid`.
const TRACKERS: [&str; 24] = [
    "_=",
    "_ga",
    "_gl",
    "_hs",
    "__hs",
    "_kx",
    "ck_",
    "ef_id=",
    "gad_",
    "gbraid=",
    "hsctatracking=",
    "igsh",
    "mc_",
    "mibextid=",
    "mkt_tok=",
    "mtm_",
    "pk_",
    "ref=",
    "ref_",
    "si=",
    "srsltid=",
    "trk",
    "utm_",
    "wbraid=",
];

/// The address, with nothing left to decode.
pub(super) fn mend(pasted: &str) -> Result<String, String> {
    if pasted.len() > MAX_BYTES {
        return Err("This is too long to be a link.".into());
    }
    let mut link = find_link(&from_quoted_printable(pasted));
    for _ in 0..LAYERS {
        // A tracker's own escapes go with it, or they would pass for settings.
        link = percent_decode_str(&without_trackers(&link)).decode_utf8_lossy().into_owned();
        link = link.replace("&amp;", "&");
    }
    let link = without_trackers(&without_spaces(&in_ascii(&link)));
    // Only the page's own path may have such things.
    let own = &link[link.find(['?', '#']).unwrap_or(link.len())..];
    if own.contains(['%', char::REPLACEMENT_CHARACTER]) {
        return Err("It has a % that is not followed by a character's code.".into());
    }
    // A range of amounts may be open, as in `5..`.
    let is_range = link.rsplit(['&', '?']).next().is_some_and(|it| it.starts_with("amounts="));
    if link.contains("...") && !is_range {
        return Err("This link was cut short at \"...\". Copy the address, not its label.".into());
    }
    let mut end = trim_link(&link).len();
    if is_range && link[end..].starts_with("..") {
        end += 2;
    }
    Ok(link[..end].to_owned())
}

/// The source of a mail has `=3D` for each `=`, and a `=` at the end of each broken line.
fn from_quoted_printable(text: &str) -> String {
    let joined = text.replace("=\r\n", "").replace("=\n", "");
    let is_encoded = joined.contains("=3D") && !joined.replace("=3D", "").contains('=');
    if is_encoded { joined.replace("=3D", "=") } else { text.to_owned() }
}

/// Keeps the case, so that a message quotes a setting as it was typed.
fn in_ascii(link: &str) -> String {
    let mut plain = String::new();
    for c in link.chars() {
        match c {
            _ if c.is_whitespace() => plain.push(' '),
            _ if c.is_ascii() => plain.push(c),
            _ => plain.push_str(&comparable(c.encode_utf8(&mut [0; 4]))),
        }
    }
    plain
}

/// A space is a line break that was flattened, unless only a sentence follows it.
fn without_spaces(link: &str) -> String {
    let mut pieces: Vec<&str> = link.split_whitespace().collect();
    let is_word = |piece: &str| trim_link(piece).chars().all(|c| c.is_alphabetic() || c == '\'');
    let is_number = |piece: &str| trim_link(piece).chars().all(|c| c.is_ascii_digit());
    let has_words = pieces.iter().skip(1).any(|piece| is_word(piece));
    while let [.., before, last] = pieces[..]
        && (is_word(last) || (has_words && is_number(last)))
        && (is_word(before) || !before.ends_with(['=', ':', '-', '_', '/']))
    {
        pieces.pop();
    }
    pieces.concat()
}

fn without_trackers(link: &str) -> String {
    // The # may be the only thing that was encoded.
    let link = if link.contains('#') { link.into() } else { link.replacen("%23/", "#/", 1) };
    // A second fragment is a site's own, and so is a browser's pointer to some text.
    let link = link.match_indices('#').nth(1).map_or(&link[..], |(at, _)| &link[..at]);
    let link = link.split(":~:").next().unwrap_or_default();
    let is_tracker = |piece: &str| {
        let piece = piece.to_ascii_lowercase();
        piece.split_once('=').is_some_and(|(name, _)| {
            name.ends_with("clid") || TRACKERS.iter().any(|start| piece.starts_with(start))
        })
    };
    let mut kept = String::new();
    for piece in link.split_inclusive(['?', '&', '#']) {
        let separator = &piece[piece.trim_end_matches(['?', '&', '#']).len()..];
        match (is_tracker(piece), separator) {
            (false, _) => kept.push_str(piece),
            (true, "#") => kept.push('#'),
            (true, _) => {}
        }
    }
    kept.trim_end_matches('&').to_owned()
}
