//! The data structures. They know nothing of keys or commands; limits arrive as arguments.

mod buffer;
mod element;
mod footprint;
mod intset;
mod linked_list;
pub(crate) mod lzf;
mod quicklist;
#[cfg(test)]
mod samples;
mod sequence;
#[allow(unsafe_code)]
mod thin;
mod ziplist;

pub(crate) use buffer::Buffer;
pub use element::Element;
pub(crate) use footprint::footprint;
pub(crate) use intset::{IntsetMut, IntsetRef};
pub(crate) use linked_list::LinkedList;
pub(crate) use quicklist::{NodeView, Quicklist};
pub(crate) use sequence::{Sequence, SequenceMut};
pub(crate) use thin::Thin;
pub use ziplist::{CorruptZiplist, Iter as ZiplistIter, Ziplist};
pub(crate) use ziplist::{MAX_ZIPLIST_BYTES, ZiplistMut, ZiplistRef, ZiplistSequence};

/// One end of a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Front,
    Back,
}
