//! A ziplist's bytes, annotated for people.

use std::fmt::{self, Display, Formatter};

use super::entry::{self, INT_16, STR_14, STR_32};
use super::{UNKNOWN_LEN, ZiplistRef};
use crate::encoding::Element;

/// How much of an entry's content is shown in hex, and how much as text.
const SHOWN_BYTES: usize = 8;
const SHOWN_TEXT: usize = 24;

impl ZiplistRef<'_> {
    /// The header, then one line for each entry. The last line has no line break.
    pub(crate) fn dump(self) -> impl Display {
        Dump(self)
    }
}

struct Dump<'a>(ZiplistRef<'a>);

impl Display for Dump<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let list = self.0;
        let (size, tail, len) = (list.as_bytes().len(), list.tail(), list.stored_len());
        write!(out, "zlbytes {size}, zltail {tail}, zllen {len}")?;
        if len == UNKNOWN_LEN {
            write!(out, " (saturated: {} entries)", list.len())?;
        }
        writeln!(out, "\nindex offset  size prevlen width encoding {:<32} value", "bytes")?;
        let (mut index, mut offset) = (0, list.first());
        while offset < list.end() {
            write!(out, "{index:>5} ")?;
            write_entry(out, list, offset)?;
            (index, offset) = (index + 1, list.next(offset));
        }
        write!(out, "{:>5} {offset:>6} {:>5} {:22} ff", "end", 1, "")
    }
}

fn write_entry(out: &mut Formatter<'_>, list: ZiplistRef<'_>, offset: usize) -> fmt::Result {
    let bytes = list.as_bytes();
    let (element, next) = list.read(offset);
    let (body, encoding) = entry::body_at(bytes, offset);
    let (size, prevlen, width) = (next - offset, list.size_before(offset), body - offset);
    let content = match element {
        Element::Int(_) => body + 1,
        Element::Bytes(text) => next - text.len(),
    };
    let fields = [offset..body, body..content, content..next].map(|field| hex(&bytes[field]));
    write!(out, "{offset:>6} {size:>5} {prevlen:>7} {width:>5} ")?;
    write!(out, "{:<8} {:<32} ", encoding_name(encoding), fields.join(" "))?;
    match element {
        Element::Int(number) => write!(out, "{number}")?,
        Element::Bytes(text) if text.len() <= SHOWN_TEXT => {
            write!(out, "\"{}\"", text.escape_ascii())?;
        }
        Element::Bytes(text) => {
            write!(out, "\"{}\"... ({} bytes)", text[..SHOWN_TEXT].escape_ascii(), text.len())?;
        }
    }
    writeln!(out)
}

fn encoding_name(encoding: u8) -> String {
    match encoding {
        ..STR_14 => "str6".to_owned(),
        STR_14..STR_32 => "str14".to_owned(),
        STR_32..INT_16 => "str32".to_owned(),
        _ => match entry::int_body_size(encoding) - 1 {
            0 => "int4".to_owned(),
            content_size => format!("int{}", content_size * 8),
        },
    }
}

fn hex(bytes: &[u8]) -> String {
    let digits = bytes.iter().take(SHOWN_BYTES).map(|byte| format!("{byte:02x}"));
    digits.chain((bytes.len() > SHOWN_BYTES).then(|| "..".to_owned())).collect()
}
