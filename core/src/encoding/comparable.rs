//! The one form in which names and codes are compared.
//!
//! It is Unicode's `NFKC_Casefold`, decomposed, and goes a little further where keyboards differ:
//! the Turkish `ı` and `İ` are `i`, and curly quotes and dashes are the plain ones.

#[cfg(all(feature = "browser", target_arch = "wasm32"))]
fn caseless(text: &str) -> String {
    let text = js_sys::JsString::from(text).normalize("NFKD");
    text.to_lower_case().to_upper_case().to_lower_case().normalize("NFKD").into()
}

/// Going down, up and down again folds the case fully: `ẞ`, `ß`, `SS`, `ss`.
#[cfg(not(all(feature = "browser", target_arch = "wasm32")))]
fn caseless(text: &str) -> String {
    use unicode_normalization::UnicodeNormalization;
    String::from_iter(text.nfkd()).to_lowercase().to_uppercase().to_lowercase().nfkd().collect()
}

/// Equal for texts that differ only in case, width, spacing, how an accent is written, or characters
/// that show nothing. Empty if nothing in `text` is visible. It is for comparing, never for showing.
pub fn comparable(text: &str) -> String {
    // Keys and ids are such text, and every payment by command names one.
    if text.bytes().all(|byte| byte.is_ascii_graphic()) {
        return text.to_ascii_lowercase();
    }
    let visible: String = text.chars().filter(|c| !is_ignorable(*c)).collect();
    let folded = if visible.is_ascii() { visible.to_ascii_lowercase() } else { caseless(&visible) };
    let mut form = String::with_capacity(folded.len());
    for c in folded.chars().map(on_any_keyboard) {
        let is_spare_space = c == ' ' && (form.is_empty() || form.ends_with(' '));
        let is_dot_on_i = c == '\u{307}' && form.ends_with('i');
        if !is_spare_space && !is_dot_on_i {
            form.push(c);
        }
    }
    form.truncate(form.trim_end().len());
    form
}

fn on_any_keyboard(c: char) -> char {
    match c {
        'ς' => 'σ',
        '‘'..='‛' | 'ʼ' => '\'',
        '“'..='‟' => '"',
        '‐'..='―' | '−' => '-',
        _ if is_blank(c) => ' ',
        _ => c,
    }
}

/// Spaces, and what Unicode does not count as one but is drawn as one, such as empty Braille.
pub(crate) fn is_blank(c: char) -> bool {
    let is_empty_sign = matches!(c, '\u{2800}' | '\u{fff9}'..='\u{fffc}' | '\u{1d159}');
    is_empty_sign || matches!(c, '\u{13441}' | '\u{13442}') || c.is_whitespace() || c.is_control()
}

/// Unicode's `Default_Ignorable_Code_Point`.
pub(crate) fn is_ignorable(c: char) -> bool {
    is_filler(c)
        || matches!(c,
            '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{17b4}' | '\u{17b5}' | '\u{180b}'..='\u{180f}'
            | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}'
            | '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{fff0}'..='\u{fff8}'
            | '\u{1bca0}'..='\u{1bca3}' | '\u{1d173}'..='\u{1d17a}' | '\u{e0000}'..='\u{e0fff}')
}

/// The Hangul fillers. They are ignorable, yet many fonts draw them as a space.
pub(crate) fn is_filler(c: char) -> bool {
    matches!(c, '\u{115f}' | '\u{1160}' | '\u{3164}' | '\u{ffa0}')
}
