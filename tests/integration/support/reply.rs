//! Replies of both protocol versions, and the notation that transcripts write them in.
//!
//! | On the wire | Written |
//! |---|---|
//! | `+OK`, `-ERR no`, `:3` | `OK`, `(error) ERR no`, `3` |
//! | bulk string | `"text"`, with `\xff` escapes; a long run of one byte is `"m*65"` |
//! | `$-1`, `*-1`, `_` | `nil`, `nil-array`, `null` |
//! | array, set, push, map | `[1, 2]`, `~[1, 2]`, `>[1, 2]`, `{"a": 1}` |
//! | double, verbatim string | `(double) 1.5`, `(verbatim) "txt:text"` |

use std::fmt;
use std::io::{self, BufRead};

const SHORTEST_ABBREVIATED_RUN: usize = 20;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reply {
    Status(String),
    Error(String),
    Integer(i64),
    Bulk(Vec<u8>),
    Verbatim(Vec<u8>),
    Double(String),
    Nil,
    NilArray,
    Null,
    Array(Vec<Reply>),
    Set(Vec<Reply>),
    Push(Vec<Reply>),
    /// Keys and values in turn.
    Map(Vec<Reply>),
}

impl Reply {
    pub(super) fn read(input: &mut impl BufRead) -> io::Result<Self> {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let malformed = || io::Error::other(format!("malformed reply {}", quoted(&line)));
        let (kind, rest) =
            line.strip_suffix(b"\r\n").and_then(<[u8]>::split_first).ok_or_else(malformed)?;
        let text = String::from_utf8_lossy(rest).into_owned();
        let length = || text.parse::<usize>().map_err(|_| malformed());
        Ok(match kind {
            b'+' => Self::Status(text),
            b'-' => Self::Error(text),
            b',' => Self::Double(text),
            b':' => Self::Integer(text.parse().map_err(|_| malformed())?),
            b'_' => Self::Null,
            b'$' if text == "-1" => Self::Nil,
            b'*' if text == "-1" => Self::NilArray,
            b'$' => Self::Bulk(read_payload(input, length()?)?),
            b'=' => Self::Verbatim(read_payload(input, length()?)?),
            b'*' => Self::Array(read_items(input, length()?)?),
            b'~' => Self::Set(read_items(input, length()?)?),
            b'>' => Self::Push(read_items(input, length()?)?),
            b'%' => Self::Map(read_items(input, length()? * 2)?),
            _ => return Err(malformed()),
        })
    }

    pub(crate) fn is_error(&self) -> bool {
        matches!(self, Self::Error(_))
    }

    #[track_caller]
    pub(crate) fn integer(&self) -> i64 {
        match self {
            Self::Integer(value) => *value,
            other => panic!("expected an integer, got {other}"),
        }
    }

    #[track_caller]
    pub(crate) fn bytes(&self) -> &[u8] {
        match self {
            Self::Bulk(bytes) | Self::Verbatim(bytes) => bytes,
            Self::Status(text) | Self::Double(text) => text.as_bytes(),
            other => panic!("expected a string, got {other}"),
        }
    }

    #[track_caller]
    pub(crate) fn text(&self) -> String {
        String::from_utf8_lossy(self.bytes()).into_owned()
    }

    /// The items of an aggregate of any kind, or `None` for a scalar.
    pub(crate) fn as_items(&self) -> Option<&[Reply]> {
        match self {
            Self::Array(items) | Self::Set(items) | Self::Push(items) | Self::Map(items) => {
                Some(items)
            }
            _ => None,
        }
    }

    #[track_caller]
    pub(crate) fn items(&self) -> &[Reply] {
        self.as_items().unwrap_or_else(|| panic!("expected an aggregate, got {self}"))
    }

    /// The strings of an aggregate whose order means nothing.
    #[track_caller]
    pub(crate) fn sorted_texts(&self) -> Vec<String> {
        let mut texts: Vec<String> = self.items().iter().map(Self::text).collect();
        texts.sort();
        texts
    }
}

fn read_payload(input: &mut impl BufRead, length: usize) -> io::Result<Vec<u8>> {
    let mut payload = vec![0; length + 2];
    input.read_exact(&mut payload)?;
    if payload.split_off(length) != b"\r\n" {
        return Err(io::Error::other("a string does not end where its header says"));
    }
    Ok(payload)
}

fn read_items(input: &mut impl BufRead, count: usize) -> io::Result<Vec<Reply>> {
    (0..count).map(|_| Reply::read(input)).collect()
}

/// Bytes as a transcript writes them.
pub(crate) fn quoted(bytes: &[u8]) -> String {
    if bytes.len() >= SHORTEST_ABBREVIATED_RUN && bytes.iter().all(|byte| *byte == bytes[0]) {
        return format!("\"{}*{}\"", bytes[0].escape_ascii(), bytes.len());
    }
    format!("\"{}\"", bytes.escape_ascii())
}

fn joined(items: &[Reply]) -> String {
    items.iter().map(Reply::to_string).collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Status(text) => f.write_str(text),
            Self::Error(text) => write!(f, "(error) {text}"),
            Self::Integer(value) => write!(f, "{value}"),
            Self::Bulk(bytes) => f.write_str(&quoted(bytes)),
            Self::Verbatim(bytes) => write!(f, "(verbatim) {}", quoted(bytes)),
            Self::Double(text) => write!(f, "(double) {text}"),
            Self::Nil => f.write_str("nil"),
            Self::NilArray => f.write_str("nil-array"),
            Self::Null => f.write_str("null"),
            Self::Array(items) => write!(f, "[{}]", joined(items)),
            Self::Set(items) => write!(f, "~[{}]", joined(items)),
            Self::Push(items) => write!(f, ">[{}]", joined(items)),
            Self::Map(items) => {
                let pairs: Vec<_> =
                    items.chunks(2).map(|pair| format!("{}: {}", pair[0], pair[1])).collect();
                write!(f, "{{{}}}", pairs.join(", "))
            }
        }
    }
}
