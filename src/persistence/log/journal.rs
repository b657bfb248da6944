//! The effects of writes, as commands for the append-only log.

use crate::keyspace::Keyspace;
use crate::protocol::Reply;

#[derive(Default)]
pub(crate) struct Journal {
    /// `None` while there is no log.
    pending: Option<Reply>,
    /// The database that a reader of the log has selected at its end.
    database: Option<usize>,
    transaction: Transaction,
    /// How many bytes have been taken.
    taken: u64,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Transaction {
    #[default]
    None,
    /// Begun, with nothing to log so far.
    Silent,
    /// Logged from this offset of what is pending.
    Open(usize),
}

impl Journal {
    /// Starts logging, or goes on in a new file. What is pending must have been taken.
    pub(in crate::persistence) fn start(&mut self, keys: &mut Keyspace) {
        (self.pending, self.database) = (Some(Reply::default()), None);
        keys.track_losses(true);
    }

    pub(in crate::persistence) fn stop(&mut self, keys: &mut Keyspace) {
        self.pending = None;
        keys.track_losses(false);
    }

    /// How many bytes have been logged.
    #[inline]
    pub(crate) fn position(&self) -> u64 {
        self.taken + self.pending.as_ref().map_or(0, |pending| pending.len() as u64)
    }

    /// What has been logged since the last call, if anything.
    pub(in crate::persistence) fn take(&mut self) -> Option<Vec<u8>> {
        let pending = self.pending.as_mut().filter(|pending| !pending.is_empty())?;
        assert!(!pending.has_overflowed(), "there is no memory for the append-only log");
        self.taken += pending.len() as u64;
        Some(pending.take().into())
    }

    #[inline]
    pub(crate) fn is_active(&self) -> bool {
        self.pending.is_some()
    }

    /// Logs a command for the selected database, after the keys that went before it ran.
    #[inline]
    pub(crate) fn record(&mut self, keys: &mut Keyspace, command: &[&[u8]]) {
        if self.pending.is_some() {
            self.record_losses(keys);
            self.append(keys.selected(), command);
        }
    }

    /// Logs the keys that have expired or been evicted.
    #[inline]
    pub(crate) fn record_losses(&mut self, keys: &mut Keyspace) {
        if self.pending.is_some() {
            keys.take_losses().for_each(|name| self.append(name.database, &[b"DEL", &name.key]));
        }
    }

    /// What is logged from now until [`Self::end_transaction`] replays whole or not at all.
    /// Returns false if that was so already.
    pub(crate) fn begin_transaction(&mut self) -> bool {
        let is_outermost = self.transaction == Transaction::None;
        if is_outermost {
            self.transaction = Transaction::Silent;
        }
        is_outermost
    }

    pub(crate) fn end_transaction(&mut self) {
        if let (Some(pending), Transaction::Open(_)) = (&mut self.pending, self.transaction) {
            pending.bulks(&["EXEC"]);
        }
        self.transaction = Transaction::None;
    }

    /// Takes back an unfinished transaction, for a log that will not see its end.
    pub(in crate::persistence) fn forget_transaction(&mut self) {
        if let (Some(pending), Transaction::Open(start)) = (&mut self.pending, self.transaction) {
            pending.truncate(start);
            self.database = None;
        }
        self.transaction = Transaction::None;
    }

    fn append(&mut self, database: usize, command: &[&[u8]]) {
        let Some(pending) = &mut self.pending else { return };
        if self.transaction == Transaction::Silent {
            self.transaction = Transaction::Open(pending.len());
            pending.bulks(&["MULTI"]);
        }
        if self.database.replace(database) != Some(database) {
            pending.bulks(&["SELECT", itoa::Buffer::new().format(database)]);
        }
        pending.bulks(command);
    }
}
