//! Small helpers for messages.

use std::borrow::Cow;
use std::fmt::{Display, Write};

/// `text` with everything that a terminal or an XML parser would act on written as an escape.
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

/// Those of `known` that `word` is most likely a slip for.
pub(crate) fn nearest<'a>(word: &str, known: &'a [String]) -> Vec<&'a String> {
    const SIMILAR: f64 = 0.6;
    let word: String = word.to_lowercase().chars().take(64).collect();
    let likeness = |k: &String| strsim::normalized_damerau_levenshtein(&word, &k.to_lowercase());
    let best = known.iter().map(likeness).fold(SIMILAR, f64::max);
    known.iter().filter(|k| likeness(k) >= best).collect()
}

/// The end of a message about an unknown `word`: the nearest known one, or else the choices.
pub(crate) fn suggest<T: AsRef<str>>(word: &str, known: impl IntoIterator<Item = T>) -> String {
    const LISTED: usize = 24;
    let known: Vec<String> = known.into_iter().map(|k| k.as_ref().to_owned()).collect();
    let nearest = nearest(word, &known);
    match known.len() {
        0 => "there are none".to_owned(),
        _ if !nearest.is_empty() => format!("did you mean `{}`?", join(nearest, "` or `")),
        1..=LISTED => format!("the choices are {}", known.join(", ")),
        _ => "nothing is close to it".to_owned(),
    }
}

/// `a, b and 4 more`
pub(crate) fn some_of<T: Display>(items: impl IntoIterator<Item = T>, limit: usize) -> String {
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
        // A string takes all that is written to it.
        let _ = write!(text, "{item}");
        before = separator;
    }
    text
}

/// `A5 3C`
pub(crate) fn hex(bytes: &[u8]) -> String {
    join(bytes.iter().map(|byte| format!("{byte:02X}")), " ")
}

/// The SHA-256 of `bytes`, as `sha256sum` prints it.
pub(crate) fn sha256(bytes: &[u8]) -> String {
    use sha2::Digest;
    let digest = sha2::Sha256::digest(bytes);
    join(digest.iter().map(|byte| format!("{byte:02x}")), "")
}

/// Whether Windows takes a name for a device, whatever its extension.
fn is_device(name: &str) -> bool {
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

/// One harmless file name for any text. Texts that differ get different names.
pub(crate) fn file_name(text: &str) -> String {
    const KEPT: usize = 80;
    let plain = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_');
    let name: String = text
        .chars()
        .take(KEPT)
        .map(|c| if plain(c) { c } else { '_' })
        .collect();
    if name == text && !name.is_empty() && !(cfg!(windows) && is_device(text)) {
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
    fn file_names_stay_apart() {
        assert_ne!(file_name("a[bias=1/3]"), file_name("a[bias=1:3]"));
    }
}
