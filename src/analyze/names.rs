//! Key names: folding them into patterns, and showing them safely.

pub(super) const WILDCARD: u8 = b'*';
/// The rest of a longer name is folded too, which bounds the size of a pattern.
const LONGEST_FOLDED: usize = 120;
/// From this length, hex digits and dashes are a hash or a UUID rather than a word.
const SHORTEST_HEX_ID: usize = 8;
/// From this length, a word is a random token even if it has no digit.
const SHORTEST_TOKEN: usize = 24;

/// Whether `byte` ends a segment, as the colon does in `user:17`.
fn is_separator(byte: u8) -> bool {
    matches!(byte, b':' | b'/' | b'.' | b'|' | b'#' | b'=' | b',' | b' ' | b'{' | b'}' | b'@')
}

/// Whether `byte` joins the words of a segment.
fn is_joiner(byte: u8) -> bool {
    matches!(byte, b'-' | b'_')
}

/// Replaces `pattern` with `key`, with a wildcard in the place of each id.
pub(super) fn fold(key: &[u8], pattern: &mut Vec<u8>) {
    pattern.clear();
    let kept = &key[..key.len().min(LONGEST_FOLDED)];
    for (segment, separator) in pieces(kept, is_separator) {
        let is_hex = |&byte: &u8| byte.is_ascii_hexdigit() || byte == b'-';
        if segment.len() >= SHORTEST_HEX_ID && segment.iter().all(is_hex) {
            push_wildcard(pattern);
        } else {
            for (word, joiner) in pieces(segment, is_joiner) {
                fold_word(word, pattern);
                pattern.extend(joiner);
            }
        }
        pattern.extend(separator);
    }
    if kept.len() < key.len() {
        push_wildcard(pattern);
    }
}

/// The stretches of `text`, each with the delimiter that ends it.
fn pieces(
    text: &[u8],
    is_delimiter: impl Fn(u8) -> bool + Copy,
) -> impl Iterator<Item = (&[u8], Option<u8>)> {
    text.split_inclusive(move |&byte| is_delimiter(byte)).map(move |piece| match piece {
        [stretch @ .., last] if is_delimiter(*last) => (stretch, Some(*last)),
        _ => (piece, None),
    })
}

fn fold_word(word: &[u8], pattern: &mut Vec<u8>) {
    let (stem, rest) =
        word.split_at(word.iter().position(u8::is_ascii_digit).unwrap_or(word.len()));
    let is_hex_id = word.len() >= SHORTEST_HEX_ID && word.iter().all(u8::is_ascii_hexdigit);
    if is_hex_id || stem.len() >= SHORTEST_TOKEN || !rest.iter().all(u8::is_ascii_digit) {
        return push_wildcard(pattern);
    }
    pattern.extend_from_slice(stem);
    if !rest.is_empty() {
        push_wildcard(pattern);
    }
}

/// The parts of one id, such as a date or an IPv4 address, make one wildcard.
fn push_wildcard(pattern: &mut Vec<u8>) {
    match pattern[..] {
        [.., WILDCARD] => {}
        [.., WILDCARD, b'-' | b'_' | b'.'] => _ = pattern.pop(),
        _ => pattern.push(WILDCARD),
    }
}

/// The start of a pattern, up to and with its first delimiter.
pub(super) fn prefix(pattern: &[u8]) -> Option<&[u8]> {
    let find = |is_delimiter: fn(u8) -> bool| pattern.iter().position(|&byte| is_delimiter(byte));
    find(is_separator).or_else(|| find(is_joiner)).map(|end| &pattern[..=end])
}

/// A name as text, with `\xHH` for each byte that is not part of a printable character.
pub(super) fn printable(name: &[u8]) -> String {
    let mut text = String::new();
    let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("\\x{byte:02x}")).collect::<String>();
    for chunk in name.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\\' => text.push_str("\\\\"),
                '"' | '\'' => text.push(character),
                _ if character.escape_debug().len() == 1 => text.push(character),
                _ => text.push_str(&hex(character.encode_utf8(&mut [0; 4]).as_bytes())),
            }
        }
        text.push_str(&hex(chunk.invalid()));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_fold_and_words_stay() {
        let long = "ab:".repeat(100);
        let cases = [
            ("user:17", "user:*"),
            ("user:17:cart:3", "user:*:cart:*"),
            ("user17", "user*"),
            ("{user:17}.feed", "{user:*}.feed"),
            ("job:550e8400-e29b-41d4-a716-446655440000:log", "job:*:log"),
            ("blob_deadbeef01", "blob_*"),
            ("session:xK9fPq2", "session:*"),
            ("hits:2031-04-09", "hits:*"),
            ("rate_limit:10.0.0.1", "rate_limit:*"),
            ("feed:cafe", "feed:cafe"),
            ("", ""),
            (&long, &("ab:".repeat(40) + "*")),
        ];
        let mut pattern = Vec::new();
        for (key, expected) in cases {
            fold(key.as_bytes(), &mut pattern);
            assert_eq!(printable(&pattern), expected);
        }
    }

    #[test]
    fn only_printable_characters_are_shown_as_they_are() {
        assert_eq!(printable(b"a\x1b[2J\n\xff\\'"), r"a\x1b[2J\x0a\xff\\'");
        assert_eq!(printable("é名\u{9b}\u{202e}".as_bytes()), r"é名\xc2\x9b\xe2\x80\xae");
    }
}
