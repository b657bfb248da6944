//! A pointer that has room for a tag.

use std::alloc::{self, Layout};
use std::num::NonZeroU64;
use std::ptr;

use crate::encoding::footprint::size_class;

pub(super) const ALIGN: usize = 8;
const TAG_SHIFT: u32 = 48;
const ADDRESS: u64 = (1 << TAG_SHIFT) - ALIGN as u64;

/// The address of an allocation, with a 16-bit tag and three spare bits around it.
#[derive(Clone, Copy)]
pub(in crate::encoding) struct Word(NonZeroU64);

impl Word {
    /// Allocates at least `size` uninitialized bytes, aligned to 8.
    #[inline]
    pub(in crate::encoding) fn allocate(size: usize) -> Self {
        let layout = layout(size);
        // SAFETY: no size class is zero.
        let address = unsafe { alloc::alloc(layout) }.expose_provenance() as u64;
        assert!(address & !ADDRESS == 0, "addresses must fit in 48 bits");
        Self(NonZeroU64::new(address).unwrap_or_else(|| alloc::handle_alloc_error(layout)))
    }

    /// # Safety
    ///
    /// `size` must be in the class that the word was allocated with, and no copy of the word may
    /// be used to reach the allocation again.
    #[inline]
    pub(in crate::encoding) unsafe fn free(self, size: usize) {
        // SAFETY: the caller vouches for the layout and for this being the last use.
        unsafe { alloc::dealloc(self.pointer(), layout(size)) }
    }

    #[inline]
    pub(in crate::encoding) fn pointer(self) -> *mut u8 {
        ptr::with_exposed_provenance_mut((self.0.get() & ADDRESS) as usize)
    }

    /// Asks for the first 32 bytes, which may lie in two cache lines.
    #[inline]
    pub(in crate::encoding) fn prefetch(self) {
        prefetch(self.pointer());
        prefetch(self.pointer().wrapping_add(31));
    }

    #[inline]
    pub(in crate::encoding) fn tag(self) -> u16 {
        (self.0.get() >> TAG_SHIFT) as u16
    }

    #[inline]
    pub(in crate::encoding) fn with_tag(self, tag: u16) -> Self {
        self.with_bits(!0 << TAG_SHIFT, u64::from(tag) << TAG_SHIFT)
    }

    /// The same word, for an address `bytes` further on. That must be a multiple of 8.
    #[inline]
    pub(super) fn moved_by(self, bytes: isize) -> Self {
        self.with_bits(ADDRESS, self.0.get().wrapping_add_signed(bytes as i64))
    }

    #[inline]
    pub(super) fn bits(self) -> u64 {
        self.0.get()
    }

    #[inline]
    pub(super) fn has(self, bit: u64) -> bool {
        self.0.get() & bit != 0
    }

    #[inline(always)]
    pub(super) fn with_bits(self, mask: u64, bits: u64) -> Self {
        let word = (self.0.get() & !mask) | (bits & mask);
        Self(NonZeroU64::new(word).expect("the address is not null"))
    }
}

/// Has the processor start loading the memory at `address`, where it has a way to be told.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch has no effect that a program can see, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

#[inline]
fn layout(size: usize) -> Layout {
    Layout::from_size_align(size_class(size), ALIGN).expect("the size fits an isize")
}
