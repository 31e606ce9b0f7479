//! Helpers for building messages and file names: escaping text from outside with [`printable`],
//! suggesting a correction with [`suggest`], and formatting lists and bytes.

use std::borrow::Cow;
use std::fmt::{Display, Write};

/// Returns `text` with each character escaped that a terminal or an XML parser would act on.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let special = |c: char| {
        c.is_control()
            || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
            || matches!(c, '\u{FFFE}' | '\u{FFFF}')
    };
    let is_plain_ascii = text.bytes().all(|byte| matches!(byte, b' '..=b'~'));
    if is_plain_ascii || !text.contains(special) {
        return Cow::Borrowed(text);
    }
    let mut escaped = String::new();
    for c in text.chars() {
        if special(c) {
            escaped.extend(c.escape_default());
        } else {
            escaped.push(c);
        }
    }
    Cow::Owned(escaped)
}

/// Returns the `known` words of which `word` is most likely a misspelling.
pub(crate) fn nearest<'a>(word: &str, known: &'a [String]) -> Vec<&'a String> {
    const MIN_SIMILARITY: f64 = 0.6;
    let word: String = word.to_lowercase().chars().take(64).collect();
    let similarity = |k: &String| strsim::normalized_damerau_levenshtein(&word, &k.to_lowercase());
    let best = known.iter().map(similarity).fold(MIN_SIMILARITY, f64::max);
    known.iter().filter(|k| similarity(k) >= best).collect()
}

/// Returns the end of a message about an unknown `word`: the nearest known word, or else the list
/// of choices.
pub(crate) fn suggest<T: AsRef<str>>(word: &str, known: impl IntoIterator<Item = T>) -> String {
    const MAX_LISTED: usize = 24;
    let known: Vec<String> = known.into_iter().map(|k| k.as_ref().to_owned()).collect();
    let nearest = nearest(word, &known);
    match known.len() {
        0 => "there are none".to_owned(),
        _ if !nearest.is_empty() => format!("did you mean `{}`?", join(nearest, "` or `")),
        1..=MAX_LISTED => format!("the choices are {}", known.join(", ")),
        _ => "nothing is close to it".to_owned(),
    }
}

/// Lists the first `limit` items and counts the rest, as in `a, b and 4 more`.
pub(crate) fn join_truncated<T: Display>(
    items: impl IntoIterator<Item = T>,
    limit: usize,
) -> String {
    let mut items = items.into_iter();
    let shown = join(items.by_ref().take(limit), ", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

pub(crate) fn join<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    let (mut text, mut before) = (String::new(), "");
    for item in items {
        text += before;
        // Writing to a `String` cannot fail.
        let _ = write!(text, "{item}");
        before = separator;
    }
    text
}

/// Formats bytes like `A5 3C`.
pub(crate) fn hex(bytes: &[u8]) -> String {
    join(bytes.iter().map(|byte| format!("{byte:02X}")), " ")
}

/// Returns the SHA-256 of `bytes`, as `sha256sum` prints it.
pub(crate) fn sha256(bytes: &[u8]) -> String {
    use sha2::Digest;
    let digest = sha2::Sha256::digest(bytes);
    join(digest.iter().map(|byte| format!("{byte:02x}")), "")
}

/// Returns whether Windows reserves `name` for a device, whatever its extension.
fn is_windows_device(name: &str) -> bool {
    matches!(
        name.to_ascii_lowercase().as_bytes(),
        b"con"
            | b"prn"
            | b"aux"
            | b"nul"
            | [b'c', b'o', b'm', b'0'..=b'9']
            | [b'l', b'p', b't', b'0'..=b'9']
    )
}

/// Turns any text into a safe file name. Different texts get different names.
pub(crate) fn file_name(text: &str) -> String {
    const MAX_CHARS: usize = 80;
    let plain = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_');
    let name: String = text
        .chars()
        .take(MAX_CHARS)
        .map(|c| if plain(c) { c } else { '_' })
        .collect();
    if name == text && !name.is_empty() && !(cfg!(windows) && is_windows_device(text)) {
        return name;
    }
    format!("{name}-{}", &sha256(text.as_bytes())[..8])
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[test]
    fn control_characters_are_escaped() {
        assert_eq!(printable("a\x1b[2J\n\u{FFFE}µ"), r"a\u{1b}[2J\n\u{fffe}µ");
    }

    #[rstest]
    #[case("../../etc/passwd")]
    #[case("..")]
    #[case("")]
    #[case("C:\\x")]
    #[case(&"x".repeat(1000))]
    fn a_file_name_is_one_short_component(#[case] text: &str) {
        let name = file_name(text);
        assert!(!name.contains(['/', '\\', '.', ':']), "{name}");
        assert!((1..100).contains(&name.len()));
    }

    #[test]
    fn different_texts_get_different_file_names() {
        assert_ne!(file_name("a[bias=1/3]"), file_name("a[bias=1:3]"));
    }
}
