//! The segments that form each character. The module `shape` has the segments' positions.

#[rustfmt::skip]
const SEVEN: &[(char, &str)] = &[
    ('0', "a b c d e f"), ('1', "b c"), ('2', "a b d e g"), ('3', "a b c d g"), ('4', "b c f g"),
    ('5', "a c d f g"), ('6', "a c d e f g"), ('7', "a b c"), ('8', "a b c d e f g"), ('9', "a b c d f g"),
    ('A', "a b c e f g"), ('b', "c d e f g"), ('C', "a d e f"), ('c', "d e g"), ('d', "b c d e g"),
    ('E', "a d e f g"), ('F', "a e f g"), ('G', "a c d e f"), ('H', "b c e f g"), ('h', "c e f g"),
    ('I', "e f"), ('J', "b c d e"), ('L', "d e f"), ('n', "c e g"), ('O', "a b c d e f"), ('o', "c d e g"),
    ('P', "a b e f g"), ('r', "e g"), ('S', "a c d f g"), ('t', "d e f g"), ('U', "b c d e f"),
    ('u', "c d e"), ('y', "b c d f g"), ('-', "g"), ('_', "d"), ('=', "d g"), ('°', "a b f g"), (' ', ""),
];

/// The characters that need fourteen segments, or look better with them. None is in lower case.
#[rustfmt::skip]
const FOURTEEN: &[(char, &str)] = &[
    ('B', "a b c d g2 i l"), ('D', "a b c d i l"), ('G', "a c d e f g2"), ('I', "a d i l"), ('K', "e f g1 j m"),
    ('M', "b c e f h j"), ('N', "b c e f h m"), ('Q', "a b c d e f m"), ('R', "a b e f g m"), ('T', "a i l"),
    ('V', "e f j k"), ('W', "b c e f k m"), ('X', "h j k m"), ('Y', "h j l"), ('Z', "a d j k"),
    ('+', "g i l"), ('*', "g h i j k l m"), ('/', "j k"), ('\\', "h m"), ('<', "j m"), ('>', "h k"),
];

/// Returns the names of the segments that show `letter`, or `None` if the digit can show it in
/// neither upper nor lower case.
pub(super) fn segments(
    letter: char,
    has_fourteen: bool,
) -> Option<impl Iterator<Item = &'static str>> {
    let (upper, lower) = (letter.to_ascii_uppercase(), letter.to_ascii_lowercase());
    let tries = match has_fourteen {
        true => [(FOURTEEN, upper), (SEVEN, upper), (SEVEN, lower)],
        false => [(SEVEN, letter), (SEVEN, upper), (SEVEN, lower)],
    };
    let (_, names) = tries
        .into_iter()
        .find_map(|(font, letter)| font.iter().find(|(known, _)| *known == letter))?;
    Some(names.split_whitespace().flat_map(move |name| match name {
        "g" if has_fourteen => vec!["g1", "g2"],
        _ => vec![name],
    }))
}
