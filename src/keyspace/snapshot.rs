//! A point-in-time copy of all keys, taken in small steps while writes go on.
//!
//! Starting a snapshot flips each database's epoch, which marks every entry as unsaved. The steps
//! walk the tables and save those. A write saves its entry first if the walk has not come by yet,
//! and new entries are born saved.

use super::{Database, Entry, Keyspace};
use crate::encoding::{Item, Place};

/// Takes each entry of a snapshot once, in no particular order.
pub(crate) trait Sink: Send {
    fn save(&mut self, database: usize, entry: &Entry);

    /// Follows the last entry.
    fn finish(&mut self);
}

pub(super) struct Snapshot {
    sink: Box<dyn Sink>,
    /// Databases that were flushed before the walk had finished with them.
    pub(super) flushed: Vec<Database>,
}

/// How far a database is saved. It follows the data through `SWAPDB` and flushes.
pub(super) struct Progress {
    /// The database's number when the snapshot began.
    number: usize,
    cursor: u64,
}

impl Keyspace {
    /// Starts a snapshot, which must be advanced to its end before the next one starts.
    pub(crate) fn begin_snapshot(&mut self, sink: Box<dyn Sink>) {
        assert!(self.snapshot.is_none(), "one snapshot at a time");
        self.snapshot = Some(Snapshot { sink, flushed: Vec::new() });
        for (number, database) in self.databases.iter_mut().enumerate() {
            database.epoch = !database.epoch;
            database.saving = (database.len() > 0).then_some(Progress { number, cursor: 0 });
        }
    }

    /// Passes about `count` more entries. When none is left, finishes the sink and returns true.
    pub(crate) fn advance_snapshot(&mut self, count: usize) -> bool {
        let Some(Snapshot { sink, flushed }) = &mut self.snapshot else { return true };
        if let Some(database) = flushed.last_mut() {
            database.save_some(count, sink.as_mut());
            if database.saving.is_none() {
                self.disposal.discard_later(flushed.pop());
            }
        } else if let Some(database) = self.databases.iter_mut().find(|db| db.saving.is_some()) {
            database.save_some(count, sink.as_mut());
        } else {
            sink.finish();
            self.snapshot = None;
        }
        self.snapshot.is_none()
    }

    /// Saves an entry of the selected database that is about to change, if it is still owed.
    #[inline]
    pub(super) fn preserve(&mut self, place: Place) {
        if let Some(snapshot) = &mut self.snapshot {
            self.databases[self.selected].save(place, snapshot.sink.as_mut());
        }
    }
}

impl Database {
    fn save(&mut self, place: Place, sink: &mut dyn Sink) {
        let entry = &mut self.table[place];
        if let Some(progress) = &self.saving
            && entry.epoch() != self.epoch
        {
            sink.save(progress.number, entry);
            entry.set_stamp(self.epoch, entry.access());
        }
    }

    fn save_some(&mut self, count: usize, sink: &mut dyn Sink) {
        let Some(Progress { number, cursor }) = self.saving else { return };
        let mut places = Vec::with_capacity(count + 1);
        let cursor = self.table.scan(cursor, count, |place| {
            self.table[place].prefetch();
            places.push(place);
        });
        places.into_iter().for_each(|place| self.save(place, sink));
        self.saving = (cursor != 0).then_some(Progress { number, cursor });
    }
}
