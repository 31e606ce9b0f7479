//! Decoding a file's bytes.

use rstest::rstest;

use crate::base::input::Source;

fn utf_16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[rstest]
#[case::utf_8(b"a: 1 \xC2\xB5s\nb: 2".into())]
#[case::utf_8_with_a_mark(b"\xEF\xBB\xBFa: 1 \xC2\xB5s\nb: 2".into())]
#[case::windows_1252_with_crlf(b"a: 1 \xB5s\r\nb: 2".into())]
#[case::carriage_return("a: 1 µs\rb: 2".into())]
#[case::utf_16le(utf_16("\u{FEFF}a: 1 µs\r\nb: 2", u16::to_le_bytes))]
#[case::utf_16be(utf_16("\u{FEFF}a: 1 µs\nb: 2", u16::to_be_bytes))]
#[case::utf_16le_with_no_mark(utf_16("a: 1 µs\nb: 2", u16::to_le_bytes))]
#[case::utf_16be_with_no_mark(utf_16("a: 1 µs\nb: 2", u16::to_be_bytes))]
fn encodings_and_line_ends_give_the_same_text(#[case] bytes: Vec<u8>) {
    assert_eq!(Source::new("f", &bytes).unwrap().text, "a: 1 µs\nb: 2");
}

/// The bytes are from Python's codecs.
#[rstest]
#[case::gbk(b"name: \xCF\xD4\xCA\xBE\xB2\xE2\xCA\xD4", "name: 显示测试")]
#[case::shift_jis(
    b"name: \x82\xD0\x82\xE5\x82\xA4\x82\xB6\x83e\x83X\x83g",
    "name: ひょうじテスト"
)]
#[case::windows_1251(
    b"name: \xEF\xF0\xEE\xE2\xE5\xF0\xEA\xE0 \xE4\xE8\xF1\xEF\xEB\xE5\xFF",
    "name: проверка дисплея"
)]
fn a_legacy_encoding_is_detected(#[case] bytes: &[u8], #[case] text: &str) {
    assert_eq!(Source::new("f", bytes).unwrap().text, text);
}

#[rstest]
#[case::nul(b"a: 1\nb: \0", (2, 4))]
#[case::escape_after_a_wide_character(b"a: \xC2\xB5\x1B", (1, 5))]
#[case::damaged_utf_8(b"a: \xC2\xB5\nb: x\xFF", (2, 5))]
#[case::no_break_space_as_indent(b"a:\n \xC2\xA0b: 1", (2, 2))]
#[case::no_break_space_after_a_key(b"key:\xC2\xA01", (1, 5))]
fn a_bad_character_is_refused_at_its_position(#[case] bytes: &[u8], #[case] expected: (u32, u32)) {
    let (at, _) = Source::new("f", bytes).unwrap_err().snippet.unwrap();
    assert_eq!((at.line, at.column), expected);
}

#[rstest]
fn harmless_special_characters_are_kept(
    #[values("a: 1\u{A0}V", "# note:\u{A0}x", "a:\t1", "a: \u{FFFD}")] text: &str,
) {
    assert_eq!(Source::new("f", text.as_bytes()).unwrap().text, text);
}

#[test]
fn the_hash_is_of_the_bytes_before_decoding() {
    // From `printf 'a\r\n' | sha256sum`.
    let expected = "8e4621379786ef42a4fec155cd525c291dd7db3c1fde3478522f4f61c03fd1bd";
    assert_eq!(Source::new("f", b"a\r\n").unwrap().sha256, expected);
}

#[test]
fn a_file_may_have_up_to_256_kib() {
    let read = |size: usize| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::io::Write::write_all(&mut file.as_file(), &b"#".repeat(size)).unwrap();
        Source::read(file.path()).map(|source| source.text.len())
    };
    assert_eq!(read(262_144), Ok(262_144));
    assert!(read(262_145).is_err());
}

#[test]
fn a_folder_or_a_missing_file_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    for path in [folder.path().to_owned(), folder.path().join("missing")] {
        let error = Source::read(&path).unwrap_err();
        assert_eq!(error.location(), Some(path.display().to_string()));
    }
}
