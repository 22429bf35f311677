//! From the bytes that an editor saved to plain text with `\n` line ends.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// DOS editors end a file with this character.
const END_OF_FILE: char = '\x1a';

/// Decodes UTF-8, UTF-16 or Windows-1252 (which covers Latin-1), and undoes what word processors do to plain text.
///
/// Every line of the result ends with `\n`. The error says why the bytes are no text.
pub fn decode(bytes: Vec<u8>) -> Result<String, &'static str> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err("it is UTF-32; save it as UTF-8");
    }
    let mut text = match utf_16(&bytes) {
        Some(encoding) => match encoding.decode_with_bom_removal(&bytes) {
            (text, false) => text.into_owned(),
            (_, true) => return Err("it starts as UTF-16, but is cut short or damaged"),
        },
        None => String::from_utf8(bytes).unwrap_or_else(|error| legacy(error.as_bytes())),
    };
    text.truncate(text.trim_end_matches([END_OF_FILE, '\0']).len());
    if text.contains('\0') {
        return Err("it is not a text file");
    }
    Ok(if text.is_ascii() && !text.contains('\r') { text } else { plain(&text) })
}

/// The byte order, by the mark or else by the zero half of the first two characters.
fn utf_16(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [0xff, 0xfe, ..] | [1..=0xff, 0, 1..=0xff, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=0xff, 0, 1..=0xff, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Decides line by line, since files that passed through several editors mix UTF-8 with a code page.
fn legacy(bytes: &[u8]) -> String {
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    lines.map(|line| str::from_utf8(line).map_or_else(|_| WINDOWS_1252.decode(line).0, Into::into)).collect()
}

fn plain(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut rest = text.chars();
    while let Some(character) = rest.next() {
        match character {
            '\r' if rest.as_str().starts_with('\n') || rest.as_str().starts_with("\r\n") => {}
            '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => plain.push('\n'),
            '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{ad}' => {}
            '\u{2212}' => plain.push('-'),
            _ if !character.is_ascii() && character.is_whitespace() => plain.push(' '),
            _ => plain.push(character),
        }
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_end_counts_as_one() {
        assert_eq!(decode(b"a\r\nb\rc\r\r\nd\n".to_vec()).unwrap(), "a\nb\nc\nd\n");
    }

    #[test]
    fn a_file_may_mix_utf_8_and_a_code_page() {
        assert_eq!(decode(b"\xef\xbb\xbfa\xc3\xb1o\nni\xf1o\xa0\x80\x1a".to_vec()).unwrap(), "año\nniño €");
    }

    #[test]
    fn binary_and_cut_files_are_refused() {
        assert_eq!(decode(b"PK\x03\x04\0\0\x08x".to_vec()), Err("it is not a text file"));
        assert!(decode(b"\xff\xfea\0b".to_vec()).unwrap_err().contains("cut short"));
    }
}
