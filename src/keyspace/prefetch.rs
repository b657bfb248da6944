//! Asking for the memory of a lookup a few lookups early.
//!
//! A lookup waits for memory three times: for the slot, for the start of the entry, and for the rest
//! of a compact value. In a large value it waits for another slot and item instead. The first two
//! waits are shared by a group of lookups, and the others pass while earlier commands run. None of
//! this changes anything, so a wrong guess costs only time.

use super::{Entry, Keyspace};
use crate::encoding::{Place, Table};

const GROUP: usize = 32;
/// How many lookups early a value is asked for, and then the item in a large one.
const VALUE_LEAD: usize = 7;
const ITEM_LEAD: usize = 3;
/// Hashing a longer argument twice would cost more than it can save.
const LONGEST_KEY: usize = 256;

/// A lookup that is to come.
pub(crate) trait Lookup {
    fn key(&self) -> &[u8];

    /// The field and the member that are likely to be wanted, should the value be a large one.
    fn names(&self) -> (&[u8], &[u8]) {
        (b"", b"")
    }
}

impl Lookup for &[u8] {
    fn key(&self) -> &[u8] {
        self
    }
}

pub(crate) struct Lookahead<'a, L> {
    lookups: &'a [L],
    /// Where the keys of the present group most likely are.
    places: [Place; GROUP],
    /// The hash of each key. Once its value is asked for, that of the field or member, or 0.
    hashes: [u64; GROUP],
}

impl<'a, L: Lookup> Lookahead<'a, L> {
    #[inline]
    pub(crate) fn new(lookups: &'a [L]) -> Self {
        Self { lookups, places: [Place::NOWHERE; GROUP], hashes: [0; GROUP] }
    }

    /// To be called before each lookup in the selected database, with its index.
    #[inline(always)]
    pub(crate) fn prepare(&mut self, keys: &mut Keyspace, index: usize) {
        let (table, position) = (&keys.database().table, index % GROUP);
        if position == 0 {
            self.start_group(table, index);
        }
        if position + VALUE_LEAD < GROUP {
            self.ask_for_value(table, index + VALUE_LEAD);
        }
        if let Some(&hash @ 1..) = self.hashes.get(position + ITEM_LEAD)
            && let Some(entry) = table.whatever_is_at(self.places[position + ITEM_LEAD])
        {
            entry.value().prefetch_item(hash);
        }
        keys.expected = self.places[position];
    }

    #[inline(never)]
    fn start_group(&mut self, table: &Table<Entry>, start: usize) {
        let group = &self.lookups[start..self.lookups.len().min(start + GROUP)];
        if start > 0 {
            *self = Self::new(self.lookups);
        }
        if group.len() == 1 {
            return;
        }
        for (hash, lookup) in self.hashes.iter_mut().zip(group) {
            let key = lookup.key();
            *hash = table.hash(&key[..key.len().min(LONGEST_KEY)]);
            table.prefetch_slot(*hash);
        }
        for (place, &hash) in self.places.iter_mut().zip(&self.hashes[..group.len()]) {
            *place = table.prefetch_item(hash);
        }
        (start..start + VALUE_LEAD).for_each(|index| self.ask_for_value(table, index));
    }

    #[inline(always)]
    fn ask_for_value(&mut self, table: &Table<Entry>, index: usize) {
        self.hashes[index % GROUP] = match table.whatever_is_at(self.places[index % GROUP]) {
            Some(entry) => {
                entry.value().prefetch_within(|| self.lookups[index].names()).unwrap_or(0)
            }
            None => 0,
        };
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
        if let [key] = keys {
            return action(self, key);
        }
        let mut lookahead = Lookahead::new(keys);
        for (index, key) in keys.iter().enumerate() {
            lookahead.prepare(self, index);
            action(self, key);
        }
    }

    /// Asks for the slot of a key that is about to be added.
    pub(crate) fn prefetch_slot(&self, key: &[u8]) {
        let table = &self.database().table;
        table.prefetch_slot(table.hash(key));
    }
}
