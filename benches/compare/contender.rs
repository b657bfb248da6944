//! A server binary that takes part in the comparison.

use std::path::{Path, PathBuf};

use crate::machine::{Pin, Role};
use crate::support::{Reply, Result, Server};

/// The peers' defaults differ among themselves, and all should hold the same encodings.
const COMMON_FLAGS: &str = "--hash-max-ziplist-entries 512";

/// The INFO field that each product has. All claim a `redis_version`, so that comes last.
const PRODUCTS: [(&str, &str); 3] =
    [("zipkv", "zipkv_version"), ("Valkey", "valkey_version"), ("Redis", "redis_version")];

pub(crate) struct Contender {
    pub(crate) name: String,
    pub(crate) is_zipkv: bool,
    binary: PathBuf,
}

impl Contender {
    /// Starts the binary once, to learn its name and to fail before minutes have been spent.
    pub(crate) fn identify(binary: &Path) -> Result<Contender> {
        let server = Server::start(binary, COMMON_FLAGS, None)?;
        let mut client = server.connect()?;
        for (product, field) in PRODUCTS {
            if let Some(version) = client.info("server", field)? {
                let name = format!("{product} {version}");
                return Ok(Contender { name, is_zipkv: product == "zipkv", binary: binary.into() });
            }
        }
        Err(format!("{} gives no version in INFO", binary.display()).into())
    }

    /// Starts a server that may use every CPU, as background threads and forked children need.
    pub(crate) fn start(&self, flags: &str) -> Result<Server> {
        Server::start(&self.binary, &format!("{COMMON_FLAGS} {flags}"), None)
    }

    pub(crate) fn start_from(&self, dump: &Path) -> Result<Server> {
        Server::start(&self.binary, COMMON_FLAGS, Some(dump))
    }

    /// Starts a server on one CPU, away from the one that [`Role::Load`] gets.
    pub(crate) fn start_pinned(&self, flags: &str) -> Result<Server> {
        let _inherited = Pin::to(Role::Server)?;
        self.start(flags)
    }
}

/// The value of a directive on a running server.
pub(crate) fn setting(server: &Server, directive: &str) -> Result<String> {
    match server.connect()?.call(&format!("CONFIG GET {directive}"))? {
        Reply::Array(mut pair) if pair.len() == 2 => pair.remove(1).into_text(),
        other => Err(format!("CONFIG GET {directive} gave {other:?}").into()),
    }
}
