//! Asking for the memory of several keys at once.
//!
//! A lookup waits for memory twice, for the slot and then for the entry, and in a large value twice
//! more. Taking a group of lookups through each stage together lets those waits overlap. None of
//! this changes anything, so a wrong guess costs only time.

use super::{Entry, Keyspace};
use crate::encoding::Stage;

/// Hashing a longer argument twice would cost more than it can save.
const LONGEST_KEY: usize = 256;

impl Keyspace {
    /// The most lookups that are worth preparing at a time.
    pub(crate) const PREFETCH_GROUP: usize = 32;

    /// Prepares for looking up `keys` in the selected database. For the key at an index, `names`
    /// gives the field or the member that is likely to be wanted from a large value.
    #[inline]
    pub(crate) fn prefetch<'a>(
        &self,
        keys: impl Iterator<Item = &'a [u8]>,
        names: impl Fn(usize) -> (&'a [u8], &'a [u8]),
    ) {
        let table = &self.database().table;
        let (mut hashes, mut count) = ([0; Self::PREFETCH_GROUP], 0);
        for (hash, key) in hashes.iter_mut().zip(keys) {
            *hash = table.hash(&key[..key.len().min(LONGEST_KEY)]);
            table.prefetch(*hash, Stage::Slot);
            count += 1;
        }
        let mut values = [None; Self::PREFETCH_GROUP];
        for (value, &hash) in values.iter_mut().zip(&hashes[..count]) {
            *value = table.guess(hash).map(Entry::value).inspect(|value| value.prefetch());
        }
        for stage in [Stage::Slot, Stage::Item] {
            let mut any_is_large = false;
            for (index, value) in values[..count].iter().enumerate() {
                any_is_large |=
                    value.is_some_and(|value| value.prefetch_within(|| names(index), stage));
            }
            if !any_is_large {
                break;
            }
        }
    }

    /// Calls `action` for each key, preparing the lookups in groups.
    #[inline]
    pub(crate) fn for_each_key(
        &mut self,
        keys: &[&[u8]],
        mut action: impl FnMut(&mut Self, &[u8]),
    ) {
        for group in keys.chunks(Self::PREFETCH_GROUP) {
            if group.len() > 1 {
                self.prefetch(group.iter().copied(), |_| (b"", b""));
            }
            group.iter().for_each(|key| action(self, key));
        }
    }
}
