//! Asking early for the memory that a command is about to read.

use super::{Large, Value};
use crate::encoding::{Buffer, Stage, prefetch};

const CACHE_LINE: usize = 64;
/// A scan that goes further than this gives the processor time to notice, and fetch by itself.
const PREFETCHED_BYTES: usize = 8 * CACHE_LINE;
const LONGEST_NAME: usize = 256;

impl Value {
    /// Asks for the start of the value, without reading any of it.
    #[inline]
    pub(crate) fn prefetch(&self) {
        self.0.prefetch();
    }

    /// Asks for the rest of a compact value, or for where a large one has this field or member.
    #[inline]
    pub(crate) fn prefetch_within(&self, field: &[u8], member: &[u8], stage: Stage) {
        match self.large() {
            None if stage == Stage::Slot => {
                let bytes = self.0.bytes();
                let lines = bytes.iter().take(PREFETCHED_BYTES).step_by(CACHE_LINE).skip(1);
                lines.chain(bytes.last()).for_each(|byte| prefetch(byte));
            }
            Some(Large::Hash(table)) if field.len() <= LONGEST_NAME => {
                table.prefetch(table.hash(field), stage)
            }
            Some(Large::Set(table)) if member.len() <= LONGEST_NAME => {
                table.prefetch(table.hash(member), stage)
            }
            Some(Large::Skiplist(list)) if member.len() <= LONGEST_NAME => {
                list.prefetch(member, stage)
            }
            _ => {}
        }
    }
}
