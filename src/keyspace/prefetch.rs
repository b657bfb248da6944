//! Asking for the memory of several keys at once.
//!
//! A lookup waits for memory twice, for the slot and then for the entry, and in a large value twice
//! more. Taking a group of lookups through each stage together lets those waits overlap. None of
//! this changes anything, so a wrong guess costs only time.

use smallvec::SmallVec;

use super::{Entry, Keyspace};
use crate::encoding::{Item, Stage};

/// Hashing a longer argument twice would cost more than it can save.
const LONGEST_KEY: usize = 256;

/// What a command is likely to look up: a key, and in its value a field or a member.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lookup<'a> {
    pub(crate) key: &'a [u8],
    pub(crate) field: &'a [u8],
    pub(crate) member: &'a [u8],
}

impl Keyspace {
    /// The most lookups that are worth preparing at a time.
    pub(crate) const PREFETCH_GROUP: usize = 16;

    /// Prepares for lookups in the selected database.
    #[inline]
    pub(crate) fn prefetch<'a>(&self, lookups: impl Iterator<Item = Lookup<'a>>) {
        let table = &self.database().table;
        let mut group = SmallVec::<[(Lookup, u64, Option<&Entry>); Self::PREFETCH_GROUP]>::new();
        for lookup in
            lookups.take(Self::PREFETCH_GROUP).filter(|lookup| lookup.key.len() <= LONGEST_KEY)
        {
            let hash = table.hash(lookup.key);
            table.prefetch(hash, Stage::Slot);
            group.push((lookup, hash, None));
        }
        for (_, hash, entry) in &mut group {
            *entry = table.guess(*hash).inspect(|entry| entry.prefetch());
        }
        for stage in [Stage::Slot, Stage::Item] {
            for (lookup, _, entry) in &group {
                if let Some(entry) = entry {
                    entry.value().prefetch_within(lookup.field, lookup.member, stage);
                }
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
                self.prefetch(group.iter().map(|key| Lookup { key, ..Lookup::default() }));
            }
            group.iter().for_each(|key| action(self, key));
        }
    }
}
