//! The door: every change to a key passes through here.

use std::mem;

use super::access::Access;
use super::lookup::Location;
use super::{Entry, Keyspace, Loss, Millis, WrongType};
use crate::encoding::Place;
use crate::value::{Editor, Kind, Outcome, StringMut, Type, Value};

/// What overwriting a key does to its deadline.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Expiry {
    Never,
    Keep,
    At(Millis),
}

impl Keyspace {
    /// Changes the value of a key, if there is one. A collection that ends up empty is deleted.
    #[inline]
    pub(crate) fn edit<T: Type, R>(
        &mut self,
        key: &[u8],
        change: impl FnOnce(&mut Editor<T>) -> R,
    ) -> Result<Option<R>, WrongType> {
        let Location::Found(place) = self.locate_for_use(key) else { return Ok(None) };
        self.edit_at(key, place, change).map(Some)
    }

    /// Like [`Self::edit`], on an empty value if there is no key. If that is left unchanged, there
    /// is no key afterwards either.
    #[inline]
    pub(crate) fn edit_or_create<T: Type, R>(
        &mut self,
        key: &[u8],
        change: impl FnOnce(&mut Editor<T>) -> R,
    ) -> Result<R, WrongType> {
        let location = self.locate_for_use(key);
        if let Location::Found(place) = location {
            return self.edit_at(key, place, change);
        }
        let mut entry = self.empty_entry(key, T::KIND);
        let (result, outcome) = entry.value_mut().edit(&self.limits, change);
        if outcome.changed && !entry.value().is_empty() {
            self.install(location, entry);
            self.note_edit::<T>(key, outcome);
        }
        Ok(result)
    }

    fn empty_entry(&self, key: &[u8], kind: Kind) -> Entry {
        Entry::new(key, None, |label| Value::empty(kind, label, &self.limits))
    }

    #[inline(always)]
    fn edit_at<T: Type, R>(
        &mut self,
        key: &[u8],
        place: Place,
        change: impl FnOnce(&mut Editor<T>) -> R,
    ) -> Result<R, WrongType> {
        if self.database().table[place].value().kind() != T::KIND {
            return Err(WrongType);
        }
        self.preserve(place);
        let (database, limits) = (&mut self.databases[self.selected], &self.limits);
        let ((result, outcome), is_emptied) = database.update_value(
            place,
            T::KIND,
            #[inline(always)]
            |value| (value.edit(limits, change), T::KIND != Kind::String && value.is_empty()),
        );
        if outcome.changed {
            if is_emptied {
                database.remove(place);
            }
            self.note_edit::<T>(key, outcome);
        }
        Ok(result)
    }

    #[inline(always)]
    fn note_edit<T: Type>(&mut self, key: &[u8], outcome: Outcome) {
        if let Some(cause) = outcome.conversion {
            self.tally.conversions[T::KIND as usize][cause as usize] += 1;
        }
        self.note_change(key);
    }

    #[inline(always)]
    fn note_change(&mut self, key: &[u8]) {
        self.changes += 1;
        self.interests.notify(self.selected, key);
    }

    /// Makes a key a string, whatever it held.
    #[inline]
    pub(crate) fn set_string(&mut self, key: &[u8], text: &[u8], expiry: Expiry) {
        let location = self.locate_for_use(key);
        let found = location.place();
        let deadline = match expiry {
            Expiry::Never => None,
            Expiry::Keep => found.and_then(|place| self.database().table[place].deadline()),
            Expiry::At(deadline) => Some(deadline),
        };
        // A string whose deadline stays is overwritten where it is.
        let is_alike =
            |old: &Entry| old.deadline() == deadline && old.value().kind() == Kind::String;
        if let Some(place) = found.filter(|&place| is_alike(&self.database().table[place]))
            && self.edit_at(key, place, |string: &mut StringMut| string.set(text)).is_ok()
        {
            return;
        }
        self.install(location, Entry::new(key, deadline, |label| Value::string(label, text)));
        self.note_change(key);
    }

    /// Gives a key a value, whatever it held. An empty collection deletes it.
    pub(crate) fn put(&mut self, key: &[u8], value: Value, deadline: Option<Millis>) {
        if value.is_empty() {
            self.delete(key);
            return;
        }
        let location = self.locate_for_use(key);
        self.install(location, Entry::holding(key, deadline, value));
        self.note_change(key);
    }

    /// Adds an entry, in the place of any that has its key.
    fn install(&mut self, location: Location, mut entry: Entry) {
        let epoch = self.database().epoch;
        let place = match location {
            Location::Found(place) => place,
            Location::Vacant { hash } => {
                entry.set_stamp(epoch, Access::first(self.now, &self.eviction));
                return self.database_mut().insert(hash, entry);
            }
        };
        self.preserve(place);
        entry.set_stamp(epoch, self.database().table[place].access());
        let old = self.database_mut().update(place, |old| mem::replace(old, entry));
        self.disposal.discard(old);
    }

    /// Sets or clears the deadline of a key that exists.
    pub(crate) fn set_deadline(&mut self, key: &[u8], deadline: Option<Millis>) {
        let Location::Found(place) = self.locate_for_use(key) else { return };
        self.preserve(place);
        self.database_mut().update(place, |entry| entry.set_deadline(key, deadline));
        self.note_change(key);
    }

    /// Moves a key to the encoding that a new one would get. Its content stays the same, so this
    /// is no change to watchers, logs or snapshots.
    pub(crate) fn reencode(&mut self, key: &[u8]) {
        let Location::Found(place) = self.locate(key) else { return };
        let (database, limits) = (&mut self.databases[self.selected], &self.limits);
        database.update(place, |entry| *entry.value_mut() = entry.value().reencoded(limits));
    }

    /// Removes a key and hands it over.
    pub(crate) fn take(&mut self, key: &[u8]) -> Option<Entry> {
        let place = self.locate(key).place()?;
        self.preserve(place);
        self.note_change(key);
        Some(self.database_mut().remove(place))
    }

    pub(crate) fn delete(&mut self, key: &[u8]) -> bool {
        self.take(key).map(|entry| self.disposal.discard(entry)).is_some()
    }

    /// Removes a key that no command asked to remove.
    pub(super) fn reap(&mut self, place: Place, loss: Loss) {
        self.preserve(place);
        let entry = self.database_mut().remove(place);
        self.reaped += 1;
        *match loss {
            Loss::Expired => &mut self.tally.expired,
            Loss::Evicted => &mut self.tally.evicted,
        } += 1;
        self.interests.notify(self.selected, entry.key());
        if self.losses.is_some() {
            let name = self.name(entry.key());
            self.losses.get_or_insert_default().push(name);
        }
        self.disposal.discard(entry);
    }

    /// Empties the selected database, and frees its keys now or in the background.
    pub(crate) fn flush(&mut self, in_background: bool) {
        let old = mem::take(self.database_mut());
        self.changes += 1 + old.len() as u64;
        self.interests.notify_all(self.selected, |key| old.table.get(key).is_some());
        match &mut self.snapshot {
            Some(snapshot) if old.saving.is_some() => snapshot.flushed.push(old),
            _ if in_background && old.len() > 0 => self.disposal.discard_later(old),
            _ => drop(old),
        }
    }

    pub(crate) fn flush_all(&mut self, in_background: bool) {
        for index in 0..self.databases.len() {
            self.in_database(index, |keys| keys.flush(in_background));
        }
    }

    /// Exchanges the contents of two databases.
    pub(crate) fn swap(&mut self, one: usize, other: usize) {
        self.changes += 1;
        if one == other {
            return;
        }
        self.databases.swap(one, other);
        self.recount_memory();
        let pair = [&self.databases[one], &self.databases[other]];
        let is_in_either =
            |key: &[u8]| pair.iter().any(|database| database.table.get(key).is_some());
        self.interests.notify_all(one, is_in_either);
        self.interests.notify_all(other, is_in_either);
    }
}
