//! Quoting for cmd.exe.

/// Quotes `word` so that cmd.exe, and then the program, read it as one argument.
pub(crate) fn quote(word: &str) -> String {
    if !word.is_empty()
        && word
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || r"-_./\:".contains(c))
    {
        return word.to_owned();
    }
    // Backslashes must be doubled before a quote.
    let piece = |piece: &str| {
        format!(
            "\"{piece}{}\"",
            &piece[piece.trim_end_matches('\\').len()..]
        )
    };
    word.split('"').map(piece).collect()
}
