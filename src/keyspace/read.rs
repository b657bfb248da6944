//! Finding keys. An expired key is never found.

use super::access::counts_uses;
use super::{Entry, Keyspace, Loss, WrongType};
use crate::encoding::Place;
use crate::short;
use crate::value::{Element, Value, View};

/// Where a key is, or would be.
#[derive(Clone, Copy)]
pub(super) enum Location {
    Found(Place),
    Vacant { hash: u64 },
}

impl Location {
    #[inline]
    pub(super) fn place(self) -> Option<Place> {
        if let Self::Found(place) = self { Some(place) } else { None }
    }
}

impl Keyspace {
    /// Finds a key. An expired one is freed on the way.
    #[inline(always)]
    pub(super) fn locate(&mut self, key: &[u8]) -> Location {
        if self.as_expected(key).is_some() {
            Location::Found(self.expected)
        } else {
            self.search(key)
        }
    }

    /// The entry at the expected place, if that is this key's and has not expired.
    #[inline(always)]
    fn as_expected(&self, key: &[u8]) -> Option<&Entry> {
        let entry = self.database().table.whatever_is_at(self.expected)?;
        (short::equal(entry.key(), key) && !entry.is_expired(self.horizon)).then_some(entry)
    }

    #[inline(never)]
    fn search(&mut self, key: &[u8]) -> Location {
        let table = &self.database().table;
        let hash = table.hash(key);
        match table.find(hash, key) {
            Some(place) if table[place].is_expired(self.horizon) => self.reap(place, Loss::Expired),
            Some(place) => return Location::Found(place),
            None => {}
        }
        Location::Vacant { hash }
    }

    /// Like [`Self::locate`], and counts a hit or a miss.
    #[inline(always)]
    fn look_up(&mut self, key: &[u8]) -> Option<Place> {
        let found = self.locate(key).place();
        *if found.is_some() { &mut self.tally.hits } else { &mut self.tally.misses } += 1;
        found
    }

    /// Notes a use of the entry at `place`.
    #[inline(always)]
    pub(super) fn touch(&mut self, place: Place) -> &Entry {
        let entry = &mut self.databases[self.selected].table[place];
        entry.update_access(|access| access.again(self.now, &self.eviction));
        entry
    }

    /// Reads a key, which counts as using it.
    #[inline(never)]
    pub(crate) fn get(&mut self, key: &[u8]) -> Option<&Entry> {
        self.look_up(key).map(|place| self.touch(place))
    }

    /// Reads a key without making it any less likely to be evicted.
    pub(crate) fn examine(&mut self, key: &[u8]) -> Option<&Entry> {
        self.look_up(key).map(|place| &self.database().table[place])
    }

    /// Looks at a key and leaves no trace.
    pub(crate) fn peek(&self, key: &[u8]) -> Option<&Entry> {
        let search =
            || self.database().table.get(key).filter(|entry| !entry.is_expired(self.horizon));
        self.as_expected(key).or_else(search)
    }

    /// Reads a collection. A missing key reads as an empty one.
    #[inline(always)]
    pub(crate) fn read<'a, V: View<'a>>(&'a mut self, key: &[u8]) -> Result<V, WrongType> {
        view(self.get(key).map(Entry::value))
    }

    /// Reads several collections at once.
    pub(crate) fn read_all<'a, V: View<'a>>(
        &'a mut self,
        keys: &[&[u8]],
    ) -> Result<Vec<V>, WrongType> {
        keys.iter().for_each(|key| _ = self.get(key));
        keys.iter().map(|key| view(self.peek(key).map(Entry::value))).collect()
    }

    #[inline(always)]
    pub(crate) fn string(&mut self, key: &[u8]) -> Result<Option<Element<'_>>, WrongType> {
        let Some(entry) = self.get(key) else { return Ok(None) };
        entry.value().as_string().map(Some).ok_or(WrongType)
    }

    /// Every key of the selected database.
    pub(crate) fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.database().table.iter().filter(|entry| !entry.is_expired(self.horizon))
    }

    /// Visits about `count` keys, and returns the cursor to go on from; 0 starts and ends a scan.
    pub(crate) fn scan<'a>(
        &'a self,
        cursor: u64,
        count: usize,
        mut visit: impl FnMut(&'a Entry),
    ) -> u64 {
        let table = &self.database().table;
        table.scan(cursor, count, |place| {
            if !table[place].is_expired(self.horizon) {
                visit(&table[place]);
            }
        })
    }

    pub(crate) fn random(&mut self) -> Option<&Entry> {
        loop {
            let place = self.database().table.random()?;
            if !self.database().table[place].is_expired(self.horizon) {
                return Some(&self.database().table[place]);
            }
            self.reap(place, Loss::Expired);
        }
    }

    /// The seconds since a key was used, unless the eviction policy counts uses instead.
    pub(crate) fn idle_seconds(&self, entry: &Entry) -> Option<u32> {
        (!counts_uses(&self.eviction)).then(|| entry.access().idle_seconds(self.now))
    }

    /// A key's logarithmic count of uses, if the eviction policy keeps one.
    pub(crate) fn frequency(&self, entry: &Entry) -> Option<u8> {
        counts_uses(&self.eviction).then(|| entry.access().frequency(self.now, &self.eviction))
    }
}

#[inline(always)]
fn view<'a, V: View<'a>>(value: Option<&'a Value>) -> Result<V, WrongType> {
    match value {
        Some(value) => V::of(value).ok_or(WrongType),
        None => Ok(V::default()),
    }
}
