//! A sequence of strings and integers in one run of bytes, exactly as Redis 6.2 lays it out.
//!
//! ```text
//! zlbytes: u32   the size of the whole
//! zltail:  u32   the offset of the last entry, or of the end marker if there is none
//! zllen:   u16   the number of entries; 65535 means "count by walking"
//! entries        see `entry`
//! 0xFF
//! ```
//!
//! The header is little-endian. `1 3 5 10086 hello world` is:
//!
//! ```text
//! 23000000 1b000000 0600 00f2 02f4 02f6 02c06627 040568656c6c6f 0705776f726c64 ff
//! ```
//!
//! A position is the byte offset of an entry or of the end marker. An edit keeps the positions
//! up to its own, and moves those after it.

mod cascade;
mod check;
mod dump;
mod edit;
mod entry;
mod indexed;
mod iter;
mod needle;
mod owned;
mod pairs;
#[cfg(test)]
mod tests;
mod view;

pub use check::CorruptZiplist;
pub(crate) use edit::ZiplistMut;
pub(crate) use indexed::ZiplistSequence;
pub use iter::Iter;
pub use owned::Ziplist;
pub(crate) use pairs::Pair;
pub(crate) use view::ZiplistRef;

/// The size that no ziplist of the server reaches.
pub(crate) const MAX_ZIPLIST_BYTES: usize = 1 << 30;

const ZLBYTES_AT: usize = 0;
const ZLTAIL_AT: usize = 4;
const ZLLEN_AT: usize = 8;
const HEADER_SIZE: usize = 10;
const UNKNOWN_LEN: usize = u16::MAX as usize;
const END_MARKER: u8 = 0xFF;

#[inline(always)]
fn array_at<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    bytes[at..at + N].try_into().expect("the slice has N bytes")
}

#[inline(always)]
fn read_u32(bytes: &[u8], at: usize) -> usize {
    u32::from_le_bytes(array_at(bytes, at)) as usize
}

/// Records the size of `bytes`, the offset of their last entry and the number of entries.
#[inline]
fn write_header(bytes: &mut [u8], tail: usize, len: usize) {
    let size = u32::try_from(bytes.len()).expect("a ziplist is smaller than 4 GiB");
    let header = &mut bytes[..HEADER_SIZE];
    header[ZLBYTES_AT..ZLTAIL_AT].copy_from_slice(&size.to_le_bytes());
    header[ZLTAIL_AT..ZLLEN_AT].copy_from_slice(&(tail as u32).to_le_bytes());
    header[ZLLEN_AT..].copy_from_slice(&(len.min(UNKNOWN_LEN) as u16).to_le_bytes());
}
