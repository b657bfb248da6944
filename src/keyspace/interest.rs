//! The keys that clients are watching or waiting for.

use std::collections::{BTreeMap, HashMap, VecDeque};

use super::Keyspace;

/// A key, and the number of its database.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct KeyName {
    pub(crate) database: usize,
    pub(crate) key: Vec<u8>,
}

/// A place in the queues for keys. Lower tickets are served first.
pub(crate) type Ticket = u64;

#[derive(Default)]
struct Interest {
    watchers: usize,
    /// Counts the writes to the key since somebody took an interest.
    version: u64,
    /// The callers' names for whoever holds each ticket.
    waiters: BTreeMap<Ticket, usize>,
    is_ready: bool,
}

pub(super) struct Interests {
    by_database: Vec<HashMap<Vec<u8>, Interest>>,
    /// Keys with waiters that have been written to, oldest first.
    ready: VecDeque<KeyName>,
}

impl Interests {
    pub(super) fn new(databases: usize) -> Self {
        let by_database = (0..databases).map(|_| HashMap::new()).collect();
        Self { by_database, ready: VecDeque::new() }
    }

    /// Tells the interested that a key was written to.
    #[inline(always)]
    pub(super) fn notify(&mut self, database: usize, key: &[u8]) {
        if !self.by_database[database].is_empty() {
            self.look_up_and_notify(database, key);
        }
    }

    fn look_up_and_notify(&mut self, database: usize, key: &[u8]) {
        if let Some(interest) = self.by_database[database].get_mut(key) {
            interest.notify(database, key, &mut self.ready);
        }
    }

    /// Does the same for each key of a database that `is_affected`.
    pub(super) fn notify_all(&mut self, database: usize, is_affected: impl Fn(&[u8]) -> bool) {
        for (key, interest) in &mut self.by_database[database] {
            if is_affected(key) {
                interest.notify(database, key, &mut self.ready);
            }
        }
    }

    fn acquire(&mut self, name: &KeyName) -> &mut Interest {
        self.by_database[name.database].entry(name.key.clone()).or_default()
    }

    fn get(&self, name: &KeyName) -> Option<&Interest> {
        self.by_database[name.database].get(&name.key)
    }

    fn release(&mut self, name: &KeyName, change: impl FnOnce(&mut Interest)) {
        let interests = &mut self.by_database[name.database];
        let Some(interest) = interests.get_mut(&name.key) else { return };
        change(interest);
        if interest.watchers == 0 && interest.waiters.is_empty() {
            interests.remove(&name.key);
            if interests.len() < interests.capacity() / 8 {
                interests.shrink_to(8);
            }
        }
    }
}

impl Interest {
    fn notify(&mut self, database: usize, key: &[u8], ready: &mut VecDeque<KeyName>) {
        self.version += 1;
        if !self.waiters.is_empty() && !self.is_ready {
            self.is_ready = true;
            ready.push_back(KeyName { database, key: key.to_vec() });
        }
    }
}

impl Keyspace {
    /// Names a key of the selected database.
    pub(crate) fn name(&self, key: &[u8]) -> KeyName {
        KeyName { database: self.selected, key: key.to_vec() }
    }

    /// Starts counting the writes to a key, and returns its [`Self::version`].
    pub(crate) fn watch(&mut self, name: &KeyName) -> u64 {
        self.interests.acquire(name).watchers += 1;
        self.version(name)
    }

    pub(crate) fn unwatch(&mut self, name: &KeyName) {
        self.interests.release(name, |interest| interest.watchers -= 1);
    }

    /// A number that changes whenever a watched key does. Expiring is a change.
    pub(crate) fn version(&mut self, name: &KeyName) -> u64 {
        self.in_database(name.database, |keys| keys.locate(&name.key));
        self.interests.get(name).map_or(0, |interest| interest.version)
    }

    pub(crate) fn join_queue(&mut self, name: &KeyName, ticket: Ticket, waiter: usize) {
        self.interests.acquire(name).waiters.insert(ticket, waiter);
    }

    pub(crate) fn leave_queue(&mut self, name: &KeyName, ticket: Ticket) {
        self.interests.release(name, |interest| _ = interest.waiters.remove(&ticket));
    }

    /// The first waiter for a key whose ticket is `from` or later.
    pub(crate) fn next_waiter(&self, name: &KeyName, from: Ticket) -> Option<(Ticket, usize)> {
        let (&ticket, &waiter) = self.interests.get(name)?.waiters.range(from..).next()?;
        Some((ticket, waiter))
    }

    #[inline]
    pub(crate) fn has_ready_keys(&self) -> bool {
        !self.interests.ready.is_empty()
    }

    /// The next key that has been written to while somebody waited for it.
    pub(crate) fn take_ready_key(&mut self) -> Option<KeyName> {
        let name = self.interests.ready.pop_front()?;
        self.interests.release(&name, |interest| interest.is_ready = false);
        Some(name)
    }
}
