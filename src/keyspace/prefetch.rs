//! Asking for the memory of a lookup a few lookups early.
//!
//! A lookup waits for memory three times: for the slot, for the start of the entry, and for the rest
//! of a compact value. In a large value it waits for another slot and item instead. With several
//! lookups each at another of those stages, the waits pass while earlier commands run. None of this
//! changes anything, so a wrong guess costs only time.

use super::Keyspace;
use crate::encoding::{Item, Place, Stage};
use crate::value::Value;

/// How many steps after a lookup is first seen each later stage comes, and then the lookup itself.
const ENTRY_STEP: usize = 4;
const VALUE_STEP: usize = 8;
const ITEM_STEP: usize = 10;
const LEAD: usize = 11;
const RING: usize = 16;
/// Hashing a longer argument twice would cost more than it can save.
const LONGEST_KEY: usize = 256;

/// The lookups that are to come, by index.
pub(crate) trait Lookups {
    fn count(&self) -> usize;

    fn key(&self, index: usize) -> &[u8];

    /// The field and the member that are likely to be wanted, should the value be a large one.
    fn names(&self, _index: usize) -> (&[u8], &[u8]) {
        (b"", b"")
    }
}

impl Lookups for [&[u8]] {
    fn count(&self) -> usize {
        self.len()
    }

    fn key(&self, index: usize) -> &[u8] {
        self[index]
    }
}

#[derive(Default)]
pub(crate) struct Lookahead {
    step: usize,
    hashes: [u64; RING],
    places: [Option<Place>; RING],
}

impl Lookahead {
    /// To be called before each lookup in the selected database, with its index.
    #[inline(always)]
    pub(crate) fn prepare(
        &mut self,
        keys: &Keyspace,
        lookups: &(impl Lookups + ?Sized),
        next: usize,
    ) {
        let (table, count) = (&keys.database().table, lookups.count());
        while count > 1 && self.step <= next + LEAD {
            let step = self.step;
            let due = |delay: usize| Some(step.wrapping_sub(delay)).filter(|&index| index < count);
            if let Some(index) = due(0) {
                let key = lookups.key(index);
                self.hashes[index % RING] = table.hash(&key[..key.len().min(LONGEST_KEY)]);
                table.prefetch(self.hashes[index % RING], Stage::Slot);
            }
            if let Some(index) = due(ENTRY_STEP) {
                let place = table.guess(self.hashes[index % RING]);
                self.places[index % RING] = place.inspect(|&place| table[place].prefetch());
            }
            for (delay, stage) in [(VALUE_STEP, Stage::Slot), (ITEM_STEP, Stage::Item)] {
                if let Some(index) = due(delay) {
                    let place = &mut self.places[index % RING];
                    let value = place
                        .and_then(|place| table.whatever_is_at(place))
                        .map(|entry| entry.value());
                    let has_more =
                        |value: &Value| value.prefetch_within(|| lookups.names(index), stage);
                    *place = place.filter(|_| value.is_some_and(has_more));
                }
            }
            self.step += 1;
        }
    }
}

impl Keyspace {
    /// Calls `action` for each key, with the later ones on their way.
    #[inline]
    pub(crate) fn for_each_key(
        &mut self,
        keys: &[&[u8]],
        mut action: impl FnMut(&mut Self, &[u8]),
    ) {
        let mut lookahead = Lookahead::default();
        for (index, key) in keys.iter().enumerate() {
            lookahead.prepare(self, keys, index);
            action(self, key);
        }
    }

    /// Asks for the slot of a key that is about to be added.
    pub(crate) fn prefetch_slot(&self, key: &[u8]) {
        let table = &self.database().table;
        table.prefetch(table.hash(key), Stage::Slot);
    }
}
