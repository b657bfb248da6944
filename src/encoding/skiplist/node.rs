//! The memory of one skiplist node.
//!
//! ```text
//! score: f64 | height: u8 | length: u8 | next: pointer
//! (height - 1) times: span: u32 | next: pointer
//! length: usize, if the short one is 255
//! the member
//! ```
//!
//! The lowest level's span is always 1 and there is no backward pointer, so three nodes in four
//! spend 18 bytes beside their member.

use std::hint::select_unpredictable;
use std::num::NonZeroUsize;
use std::{ptr, slice};

use crate::encoding::thin::Word;
use crate::encoding::{Item, footprint, prefetch};

const HEIGHT: usize = 8;
const LENGTH: usize = 9;
const NEXT: usize = 10;
const UPPER_LEVELS: usize = 18;
const LEVEL_SIZE: usize = 12;
/// How far before its link a span is.
const SPAN: usize = 4;
const LONG: u8 = u8::MAX;

/// A handle on a node.
///
/// The methods are sound because of what the skiplist upholds: it uses no handle after dropping
/// its [`Owner`], asks only for levels below a node's height, and writes only through `&mut self`.
#[derive(Clone, Copy)]
pub(super) struct Node(NonZeroUsize);

/// The handle that a node is allocated and freed through, which has room for the index's tag.
pub(super) struct Owner(Word);

impl Owner {
    /// A node that links to nothing.
    pub(super) fn new(member: &[u8], score: f64, height: usize) -> Self {
        let length = u8::try_from(member.len()).unwrap_or(LONG);
        let start = member_offset(height, length);
        let owner = Self(Word::allocate(start + member.len()));
        let node = owner.node();
        // SAFETY: the allocation has room for the header, where zeros are empty links, and then
        // for the member.
        unsafe {
            node.pointer().write_bytes(0, start);
            node.pointer().add(start).copy_from_nonoverlapping(member.as_ptr(), member.len());
        }
        node.set_score(score);
        node.write(HEIGHT, [height as u8, length]);
        if length == LONG {
            node.write(start - size_of::<usize>(), member.len());
        }
        owner
    }

    #[inline]
    pub(super) fn node(&self) -> Node {
        Node(NonZeroUsize::new(self.0.pointer().addr()).expect("the address is not null"))
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        // SAFETY: that is the size it was allocated with, and the skiplist has unlinked the node.
        unsafe { self.0.free(self.node().size()) }
    }
}

impl Node {
    #[inline]
    fn pointer(self) -> *mut u8 {
        ptr::with_exposed_provenance_mut(self.0.get())
    }

    #[inline]
    fn read<T: Copy>(self, offset: usize) -> T {
        // SAFETY: the node is alive, and callers name header bytes that are a valid `T`.
        unsafe { self.pointer().add(offset).cast::<T>().read_unaligned() }
    }

    #[inline]
    fn write<T: Copy>(self, offset: usize, value: T) {
        // SAFETY: as in `read`; no reference to a header field is ever made.
        unsafe { self.pointer().add(offset).cast::<T>().write_unaligned(value) }
    }

    #[inline]
    pub(super) fn score(self) -> f64 {
        self.read(0)
    }

    pub(super) fn set_score(self, score: f64) {
        self.write(0, score);
    }

    #[inline]
    pub(super) fn height(self) -> usize {
        usize::from(self.read::<u8>(HEIGHT))
    }

    #[inline]
    fn link_offset(self, level: usize) -> usize {
        debug_assert!(level < self.height());
        NEXT + level * LEVEL_SIZE
    }

    #[inline]
    pub(super) fn next(self, level: usize) -> Option<Self> {
        self.read::<Option<NonZeroUsize>>(self.link_offset(level)).map(Self)
    }

    /// Has the processor start loading the next node of this level, if there is one.
    #[inline]
    pub(super) fn prefetch_next(self, level: usize) {
        let next = self.next(level).map_or(ptr::null_mut(), Self::pointer);
        prefetch(next);
    }

    /// How many ranks ahead the next node of this level is.
    #[inline]
    pub(super) fn span(self, level: usize) -> usize {
        // On the lowest level this reads other fields, which is quicker than a branch.
        let stored = self.read::<u32>(self.link_offset(level) - SPAN);
        select_unpredictable(level == 0, 1, stored as usize)
    }

    #[inline]
    pub(super) fn link(self, level: usize, next: Option<Self>, span: usize) {
        self.write(self.link_offset(level), next.map(|node| node.0));
        if level > 0 {
            self.write(self.link_offset(level) - SPAN, span as u32);
        }
    }

    /// The member's offset and length.
    #[inline]
    fn member_place(self) -> (usize, usize) {
        let length = self.read(LENGTH);
        let start = member_offset(self.height(), length);
        match length {
            LONG => (start, self.read(start - size_of::<usize>())),
            short => (start, usize::from(short)),
        }
    }

    /// The member. The skiplist ties `'a` to a borrow of itself.
    #[inline]
    pub(super) fn member<'a>(self) -> &'a [u8] {
        let (start, len) = self.member_place();
        // SAFETY: `new` wrote these bytes, and nothing changes them while the node lives.
        unsafe { slice::from_raw_parts(self.pointer().add(start), len) }
    }

    fn size(self) -> usize {
        let (start, len) = self.member_place();
        start + len
    }
}

#[inline]
fn member_offset(height: usize, length: u8) -> usize {
    let long_length = if length == LONG { size_of::<usize>() } else { 0 };
    UPPER_LEVELS + (height - 1) * LEVEL_SIZE + long_length
}

impl Item for Owner {
    #[inline]
    fn key(&self) -> &[u8] {
        self.node().member()
    }

    fn tag(&self) -> u16 {
        self.0.tag()
    }

    fn set_tag(&mut self, tag: u16) {
        self.0 = self.0.with_tag(tag);
    }

    fn heap_bytes(&self) -> usize {
        footprint(self.node().size())
    }

    #[inline]
    fn prefetch(&self) {
        self.0.prefetch();
    }
}
