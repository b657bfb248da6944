//! What a running command can reach.

use std::time::Instant;

use super::engine::{Client, ClientKey, State};
use super::{Error, Result, parse};
use crate::keyspace::Keyspace;
use crate::number::FloatText;
use crate::protocol::Reply;
use crate::value::{Element, Value};

pub(super) struct Context<'a> {
    /// With the client's database selected.
    pub(super) keys: &'a mut Keyspace,
    pub(super) reply: &'a mut Reply,
    pub(super) state: &'a mut State,
    pub(super) caller: ClientKey,
    /// When the batch began.
    pub(super) clock: Instant,
    pub(super) mode: Mode<'a>,
    /// Whether the running command has said what to log for it.
    pub(super) has_recorded: bool,
}

/// Why a command runs, which decides what a blocking one does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode<'a> {
    Direct,
    InTransaction,
    /// It had blocked, and now this key has something for it.
    Resumed(&'a [u8]),
}

impl Context<'_> {
    #[inline]
    pub(super) fn client(&mut self) -> &mut Client {
        &mut self.state.clients[self.caller]
    }

    /// Logs `effect` in the place of the running command, which would not replay exactly.
    ///
    /// It must follow the change, which may free an expired key whose `DEL` has to come first.
    #[inline]
    pub(super) fn record(&mut self, effect: &[&[u8]]) {
        self.has_recorded = true;
        self.state.store.journal.record(self.keys, effect);
    }

    /// Reads the number of a database.
    pub(super) fn database(&self, argument: &[u8]) -> Result<usize> {
        let index =
            usize::try_from(parse::int_in(argument, i32::MIN.into()..=i32::MAX.into())?).ok();
        let index = index.filter(|&index| index < self.keys.databases().len());
        index.ok_or(Error::new("ERR DB index is out of range"))
    }

    /// Ends a `...STORE` command: puts the value under `key` and replies with its length.
    pub(super) fn store(&mut self, key: &[u8], value: Value) -> Result {
        self.afford(value.heap_bytes())?;
        self.reply.count(value.len());
        self.keys.put(key, value, None);
        Ok(())
    }
}

/// What a collection holds, as a reply.
pub(super) trait Datum: Copy {
    const IS_SHOWN: bool = true;

    /// In the protocol's own type for it.
    fn write(self, reply: &mut Reply);

    /// As a bulk string, whichever the protocol.
    fn write_text(self, reply: &mut Reply) {
        self.write(reply);
    }
}

impl Datum for Element<'_> {
    #[inline(always)]
    fn write(self, reply: &mut Reply) {
        match self {
            Self::Bytes(bytes) => reply.element(bytes),
            Self::Int(number) => reply.bulk_int(number),
        }
    }
}

impl Datum for f64 {
    #[inline(always)]
    fn write(self, reply: &mut Reply) {
        reply.double(self);
    }

    fn write_text(self, reply: &mut Reply) {
        reply.bulk(&*FloatText::shortest(self));
    }
}

/// A set's members have nothing beside them.
impl Datum for () {
    const IS_SHOWN: bool = false;

    fn write(self, _: &mut Reply) {}
}

impl<T: Datum> Datum for Option<T> {
    #[inline(always)]
    fn write(self, reply: &mut Reply) {
        match self {
            Some(datum) => datum.write(reply),
            None => reply.null(),
        }
    }
}

/// A list of names, alone or each paired with its data.
#[derive(Clone, Copy)]
pub(super) struct Listing {
    pub(super) with_data: bool,
}

impl Listing {
    #[inline]
    pub(super) fn open(self, reply: &mut Reply, len: usize) {
        if self.with_data { reply.pairs(len) } else { reply.array(len) }
    }

    #[inline(always)]
    pub(super) fn entry(self, reply: &mut Reply, name: Element, data: impl Datum) {
        if self.with_data {
            reply.pair();
            name.write(reply);
            data.write(reply);
        } else {
            name.write(reply);
        }
    }
}
