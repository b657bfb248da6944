//! A value's own allocation, for the keyspace's dealings with the allocator and the cache.

use super::{Large, Value};
use crate::encoding::{Buffer, Stage, prefetch};

const CACHE_LINE: usize = 64;
/// A scan that goes further than this gives the processor time to notice, and fetch by itself.
const PREFETCHED_BYTES: usize = 8 * CACHE_LINE;
const LONGEST_NAME: usize = 256;

impl Value {
    /// Where the allocation is. This reads none of it.
    #[inline]
    pub(crate) fn address(&self) -> usize {
        self.0.address()
    }

    /// The size of the allocation, without what a large structure owns.
    pub(crate) fn block_bytes(&self) -> usize {
        self.0.footprint()
    }

    /// Moves to a new allocation of the same size.
    pub(crate) fn relocate(&mut self) {
        self.0.relocate();
    }

    /// Asks for the start of the value, without reading any of it.
    #[inline]
    pub(crate) fn prefetch(&self) {
        self.0.prefetch();
    }

    /// Asks for the rest of a compact value. Of a large one it asks for where the field or the member
    /// that `names` gives is, and returns true, since that takes both stages.
    #[inline(always)]
    pub(crate) fn prefetch_within<'a>(
        &self,
        names: impl FnOnce() -> (&'a [u8], &'a [u8]),
        stage: Stage,
    ) -> bool {
        let Some(large) = self.large() else {
            let bytes = self.0.bytes().as_ptr_range();
            let len = bytes.end.addr() - bytes.start.addr();
            for line in 1..len.min(PREFETCHED_BYTES).div_ceil(CACHE_LINE) {
                prefetch(bytes.start.wrapping_add(line * CACHE_LINE));
            }
            prefetch(bytes.end.wrapping_sub(1));
            return false;
        };
        let (field, member) = names();
        let [field, member] = [field, member].map(|name| &name[..name.len().min(LONGEST_NAME)]);
        match large {
            Large::Hash(table) => table.prefetch(table.hash(field), stage),
            Large::Set(table) => table.prefetch(table.hash(member), stage),
            Large::Skiplist(list) => list.prefetch(member, stage),
            _ => return false,
        }
        true
    }
}
