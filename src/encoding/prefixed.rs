//! Two byte strings in one: the first one's length, the first, the second.
//!
//! The length is one byte below 255, else `0xFF` and a little-endian u64.

use std::ops::{Deref, Range};

const LONG: u8 = u8::MAX;

/// The encoded length of the first string.
pub(crate) struct Prefix([u8; 9]);

impl Prefix {
    #[inline]
    pub(crate) fn new(len: usize) -> Self {
        let mut bytes = [u8::try_from(len).unwrap_or(LONG); 9];
        bytes[1..].copy_from_slice(&(len as u64).to_le_bytes());
        Self(bytes)
    }

    /// Where the first string lies in `bytes`, which start with a prefix.
    #[inline(always)]
    pub(crate) fn locate(bytes: &[u8]) -> Range<usize> {
        match bytes[0] {
            LONG => Self::locate_long(bytes),
            len => 1..1 + usize::from(len),
        }
    }

    #[cold]
    fn locate_long(bytes: &[u8]) -> Range<usize> {
        let len = bytes[1..].first_chunk().expect("a long prefix has eight more bytes");
        9..9 + u64::from_le_bytes(*len) as usize
    }
}

impl Deref for Prefix {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        if self.0[0] == LONG { &self.0 } else { &self.0[..1] }
    }
}
