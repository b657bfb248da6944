//! What the engine knows of one connection.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Instant;

use super::Scope;
use super::blocking::Waiting;
use crate::command::Args;
use crate::command::table::Command;
use crate::command::table::row::Flags;
use crate::config::{Config, OutputLimit};
use crate::keyspace::KeyName;
use crate::protocol::{Arguments, Reply};

const OUTPUT_BEFORE_AUTH: OutputLimit = OutputLimit { hard: 1 << 20, soft: 0, soft_seconds: 0 };

/// The engine's side of a connection.
pub(crate) trait Link: Send + Sync {
    /// Makes the connection call [`super::Engine::run`] soon.
    fn wake(&self);

    /// Asks the system whether the client has gone, which the connection may not know yet.
    fn has_hung_up(&self) -> bool;

    /// The bytes of requests that have not run yet.
    fn unread(&self) -> usize;

    /// The bytes of replies that the client has not taken yet.
    fn unsent(&self) -> usize;

    /// The bytes read and written since the last call.
    fn take_traffic(&self) -> (u64, u64);
}

/// Where a connection comes from.
pub(crate) enum Origin {
    Tcp { peer: SocketAddr, local: SocketAddr, descriptor: i32 },
    Unix { path: Arc<str>, descriptor: i32 },
}

impl Origin {
    pub(in crate::command) fn is_local(&self) -> bool {
        match self {
            Self::Tcp { peer, .. } => peer.ip().to_canonical().is_loopback(),
            Self::Unix { .. } => true,
        }
    }

    pub(crate) fn address(&self) -> String {
        match self {
            Self::Tcp { peer, .. } => peer.to_string(),
            Self::Unix { path, .. } => format!("{path}:0"),
        }
    }

    pub(in crate::command) fn local_address(&self) -> String {
        if let Self::Tcp { local, .. } = self { local.to_string() } else { self.address() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::command) enum Closing {
    AfterReplies,
    AtOnce,
}

/// What `CLIENT REPLY` has set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::command) enum Replies {
    On,
    Off,
    SkipNext,
    SkipThis,
}

pub(in crate::command) struct Client {
    pub(in crate::command) id: u64,
    pub(in crate::command) link: Arc<dyn Link>,
    pub(in crate::command) origin: Origin,
    pub(in crate::command) name: String,
    pub(in crate::command) library_name: String,
    pub(in crate::command) library_version: String,
    pub(in crate::command) database: usize,
    pub(in crate::command) is_authenticated: bool,
    pub(in crate::command) is_monitor: bool,
    pub(in crate::command) replies: Replies,
    pub(in crate::command) closing: Option<Closing>,
    pub(in crate::command) connected_at: Instant,
    pub(in crate::command) active_at: Instant,
    pub(in crate::command) last_command: Option<&'static Command>,
    /// What other clients' commands have written for this one, in its protocol.
    pub(in crate::command) mailbox: Reply,
    pub(in crate::command) transaction: Option<Transaction>,
    /// Each watched key, with its version at the time.
    pub(in crate::command) watched: BTreeMap<KeyName, u64>,
    pub(in crate::command) watched_bytes: usize,
    pub(in crate::command) waiting: Option<Box<Waiting>>,
    /// By [`Scope`].
    pub(in crate::command) subscriptions: [BTreeSet<Vec<u8>>; Scope::ALL.len()],
    pub(super) subscribed_bytes: usize,
    /// It has said that its `SYNC` is for the dump alone.
    pub(in crate::command) wants_dump_only: bool,
    /// The journal's position after its last write.
    pub(super) logged_up_to: u64,
    pub(super) over_soft_limit_since: Option<Instant>,
}

impl Client {
    pub(super) fn new(
        id: u64,
        link: Arc<dyn Link>,
        origin: Origin,
        is_authenticated: bool,
    ) -> Self {
        let now = Instant::now();
        Self {
            id,
            link,
            origin,
            name: String::new(),
            library_name: String::new(),
            library_version: String::new(),
            database: 0,
            is_authenticated,
            is_monitor: false,
            replies: Replies::On,
            closing: None,
            connected_at: now,
            active_at: now,
            last_command: None,
            mailbox: Reply::default(),
            transaction: None,
            watched: BTreeMap::new(),
            watched_bytes: 0,
            waiting: None,
            subscriptions: Default::default(),
            subscribed_bytes: 0,
            wants_dump_only: false,
            logged_up_to: 0,
            over_soft_limit_since: None,
        }
    }

    #[inline]
    pub(in crate::command) fn needs_password(&self, config: &Config) -> bool {
        !self.is_authenticated && config.requirepass.is_some()
    }

    #[inline]
    pub(in crate::command) fn is_subscribed(&self) -> bool {
        self.subscriptions.iter().any(|names| !names.is_empty())
    }

    pub(super) fn output_limit(&self, config: &Config) -> OutputLimit {
        if self.needs_password(config) {
            OUTPUT_BEFORE_AUTH
        } else if self.is_subscribed() {
            config.output_limits.pubsub
        } else {
            config.output_limits.normal
        }
    }

    /// How many more bytes of replies may wait for this client.
    pub(super) fn output_room(&self, config: &Config) -> usize {
        match self.output_limit(config).hard {
            0 => usize::MAX,
            limit => limit.saturating_sub(self.link.unsent()),
        }
    }

    pub(in crate::command) fn output_len(&self) -> usize {
        self.link.unsent() + self.mailbox.len()
    }

    /// The memory of its subscriptions and watches.
    pub(in crate::command) fn name_bytes(&self) -> usize {
        self.subscribed_bytes + self.watched_bytes
    }

    /// The memory of the client's state, and of the requests and replies waiting.
    pub(in crate::command) fn memory(&self) -> usize {
        let queued = self.transaction.as_ref().map_or(0, |transaction| transaction.bytes);
        size_of::<Self>() + self.link.unread() + self.output_len() + queued + self.name_bytes()
    }

    /// Has the connection closed without sending anything more.
    pub(in crate::command) fn kill(&mut self) {
        self.closing = Some(Closing::AtOnce);
        self.mailbox.take();
        self.link.wake();
    }
}

/// The commands queued since `MULTI`.
#[derive(Default)]
pub(in crate::command) struct Transaction {
    pub(in crate::command) queue: Vec<(&'static Command, StoredRequest)>,
    /// The flags that any of them has.
    pub(super) flags: Flags,
    pub(in crate::command) bytes: usize,
    /// One of them was refused, so `EXEC` will run none.
    pub(in crate::command) is_doomed: bool,
}

/// A copy of a request that outlives the read buffer.
pub(in crate::command) struct StoredRequest {
    bytes: Box<[u8]>,
    lengths: Box<[usize]>,
}

impl StoredRequest {
    pub(super) fn new(args: Args) -> Self {
        Self { bytes: args.concat().into(), lengths: args.iter().map(|arg| arg.len()).collect() }
    }

    /// About what storing a request costs, with its place in a queue that doubles.
    pub(super) fn cost(args: Args) -> usize {
        let own: usize = args.iter().map(|arg| arg.len() + size_of::<usize>()).sum();
        own + 3 * size_of::<Self>()
    }

    pub(in crate::command) fn arguments(&self) -> Arguments<'_> {
        let mut rest = &*self.bytes;
        self.lengths.iter().filter_map(|&len| rest.split_off(..len)).collect()
    }
}
