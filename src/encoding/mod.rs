//! The data structures. They know nothing of keys or commands; limits arrive as arguments.

mod buffer;
mod element;
mod footprint;
mod intset;
pub(crate) mod lzf;
#[cfg(test)]
mod samples;
#[allow(unsafe_code)]
mod thin;
mod ziplist;

pub(crate) use buffer::Buffer;
pub use element::Element;
pub(crate) use footprint::footprint;
pub(crate) use intset::{IntsetMut, IntsetRef};
pub(crate) use thin::Thin;
pub use ziplist::{CorruptZiplist, Iter as ZiplistIter, Ziplist};
pub(crate) use ziplist::{MAX_ZIPLIST_BYTES, ZiplistMut, ZiplistRef};

/// One end of a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Front,
    Back,
}
