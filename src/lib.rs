//! A small Redis-compatible server that keeps small objects in ziplists.

mod config;
mod encoding;
mod glob;
mod keyspace;
mod number;
mod protocol;
mod value;
mod words;

pub use config::{Config, ConfigError};
pub use encoding::{CorruptZiplist, Element, Ziplist, ZiplistIter};
