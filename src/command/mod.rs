//! The commands, and the engine that runs them one at a time.
//!
//! Each family's file starts with its rows of the command [`table`]. A handler gets a [`Context`]
//! and the request's arguments, with the command's name first and their number already checked.
//! It writes its reply, or returns an [`Error`].

mod admin;
mod budget;
mod client;
mod connection;
mod context;
mod datum;
mod engine;
mod error;
mod hash;
mod keys;
mod list;
mod multi_pop;
mod parse;
mod pubsub;
mod random;
mod scan;
mod set;
mod sorted_set;
mod string;
mod table;
mod transaction;

use self::context::Context;
pub(crate) use self::engine::{ClientKey, Engine, Hooks, Link, Next, Origin, Status};
use self::error::{Error, Result};
#[cfg(any(test, fuzzing))]
pub(crate) use self::{engine::Unplugged, table::syntax::Argument, table::syntaxes};

/// The release of Redis whose answers these are. Clients choose their commands by it.
const REDIS_VERSION: &str = "7.0.0";

type Args<'a> = &'a [&'a [u8]];
