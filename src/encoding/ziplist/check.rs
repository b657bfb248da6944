//! Validating bytes from outside.

use super::entry::{self, INT_16, STR_14, STR_32};
use super::{END_MARKER, UNKNOWN_LEN, ZLBYTES_AT, ZLLEN_AT, ZLTAIL_AT, ZiplistRef, read_u32};

/// Bytes that are not a ziplist. The message says where, and why not.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("corrupt ziplist at byte {offset}: {cause}")]
pub struct CorruptZiplist {
    offset: usize,
    cause: Cause,
}

impl CorruptZiplist {
    /// The offset of the field or entry that is wrong.
    pub fn offset(&self) -> usize {
        self.offset
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
enum Cause {
    #[error("too short for a header and an end marker")]
    TooShort,
    #[error("{field} is {stored}, but should be {actual}")]
    Mismatch { field: &'static str, stored: usize, actual: usize },
    #[error("the last byte is not the end marker")]
    NoEndMarker,
    #[error("an end marker before the end")]
    EarlyEndMarker,
    #[error("the entry has the unknown encoding {0:#04x}")]
    UnknownEncoding(u8),
    #[error("the entry runs past the end")]
    Overrun,
}

impl Cause {
    fn at(self, offset: usize) -> CorruptZiplist {
        CorruptZiplist { offset, cause: self }
    }
}

impl<'a> ZiplistRef<'a> {
    /// Checks every field of `bytes`, so that no later read or edit can go astray.
    pub(crate) fn checked(bytes: &'a [u8]) -> Result<Self, CorruptZiplist> {
        if bytes.len() < Self::EMPTY.len() {
            return Err(Cause::TooShort.at(bytes.len()));
        }
        let list = Self::new(bytes);
        compare("zlbytes", ZLBYTES_AT, read_u32(bytes, ZLBYTES_AT), bytes.len())?;
        if bytes[list.end()] != END_MARKER {
            return Err(Cause::NoEndMarker.at(list.end()));
        }
        let (mut offset, mut last, mut len) = (list.first(), list.first(), 0);
        while offset < list.end() {
            let next = end_of_entry(&bytes[..list.end()], offset).map_err(|why| why.at(offset))?;
            compare("prevlen", offset, entry::read_prevlen(bytes, offset), offset - last)?;
            (last, offset, len) = (offset, next, len + 1);
        }
        compare("zltail", ZLTAIL_AT, list.tail(), last)?;
        if list.stored_len() != UNKNOWN_LEN {
            compare("zllen", ZLLEN_AT, list.stored_len(), len)?;
        }
        Ok(list)
    }
}

fn compare(
    field: &'static str,
    at: usize,
    stored: usize,
    actual: usize,
) -> Result<(), CorruptZiplist> {
    if stored == actual { Ok(()) } else { Err(Cause::Mismatch { field, stored, actual }.at(at)) }
}

/// The offset after the entry at `offset`, if all of it lies within `bytes`.
fn end_of_entry(bytes: &[u8], offset: usize) -> Result<usize, Cause> {
    if bytes[offset] == END_MARKER {
        return Err(Cause::EarlyEndMarker);
    }
    let body = offset + entry::width_at(bytes, offset);
    let encoding_size = match *bytes.get(body).ok_or(Cause::Overrun)? {
        ..STR_14 => 1,
        STR_14..STR_32 => 2,
        STR_32..INT_16 => 5,
        other if entry::int_body_size(other) == 0 => return Err(Cause::UnknownEncoding(other)),
        _ => 1,
    };
    if body + encoding_size > bytes.len() {
        return Err(Cause::Overrun);
    }
    Some(entry::skip(bytes, offset)).filter(|&next| next <= bytes.len()).ok_or(Cause::Overrun)
}
