//! How much one node may hold.

use crate::encoding::Element;

/// The size of a node at a fill of -1. Each step down to -5 doubles it.
const SMALLEST_SIZE: usize = 4096;
const MAX_DOUBLINGS: u32 = 4;
/// However many entries a positive fill allows, a node stays quick to edit.
const SAFE_SIZE: usize = 8192;
/// A node's length shares its allocation, and must not push it into the next size class.
const LENGTH_FIELD: usize = size_of::<usize>();

/// Either limit gives way to a single element, which gets a node of its own.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    count: usize,
    size: usize,
}

impl Limits {
    #[inline]
    pub(super) fn of(fill: i32) -> Self {
        let (count, size) = match usize::try_from(fill) {
            Ok(count) => (count, SAFE_SIZE),
            Err(_) => (usize::MAX, SMALLEST_SIZE << (fill.unsigned_abs() - 1).min(MAX_DOUBLINGS)),
        };
        Self { count, size: size - LENGTH_FIELD }
    }

    /// Whether a node may have `count` entries in a ziplist of `size` bytes.
    #[inline]
    pub(super) fn allow(self, count: usize, size: usize) -> bool {
        count <= 1 || (count <= self.count && size <= self.size)
    }

    pub(super) fn is_oversized(self, element: Element<'_>) -> bool {
        max_entry_size(element) > self.size
    }
}

/// The most that `element` takes as an entry.
#[inline]
pub(super) fn max_entry_size(element: Element<'_>) -> usize {
    /// A wide `prevlen` and the longest encoding.
    const HEADER: usize = 10;
    match element {
        Element::Int(_) => HEADER + size_of::<i64>(),
        Element::Bytes(bytes) => HEADER + bytes.len(),
    }
}
