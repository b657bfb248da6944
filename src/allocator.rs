//! mimalloc, as the binary's allocator.
//!
//! The `mimalloc` crate asks for every block as an aligned one. That pads blocks of over 1 KiB into
//! the next size class, which costs a quicklist a quarter more memory.

use std::alloc::{GlobalAlloc, Layout};

use libmimalloc_sys::{
    mi_collect, mi_free, mi_malloc, mi_malloc_aligned, mi_realloc, mi_realloc_aligned,
};

/// Every block has this alignment.
const WORD: usize = size_of::<usize>();

pub(crate) struct Mimalloc;

// SAFETY: each method passes its caller's guarantees on to the function that mimalloc has for it.
unsafe impl GlobalAlloc for Mimalloc {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let (size, align) = (layout.size(), layout.align());
        // SAFETY: any size is allowed, and a layout's alignment is a power of two.
        unsafe { if align <= WORD { mi_malloc(size) } else { mi_malloc_aligned(size, align) } }
            .cast()
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        // SAFETY: the block came from this allocator.
        unsafe { mi_free(block.cast()) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let (block, align) = (block.cast(), layout.align());
        // SAFETY: the block came from this allocator, with this alignment.
        unsafe {
            if align <= WORD {
                mi_realloc(block, size)
            } else {
                mi_realloc_aligned(block, size, align)
            }
        }
        .cast()
    }
}

/// Gives free pages back to the system, which mimalloc does by itself only while it is in use.
pub(crate) fn release_memory() {
    // SAFETY: this may be called at any time, from any thread.
    unsafe { mi_collect(true) }
}
