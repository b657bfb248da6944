//! Real clients and tools against zipkv, with their default settings.
//!
//! All but the `redis` crate must be installed: `source .ci/tools` does that on Debian. Then run
//! `cargo test --test clients -- --include-ignored`.

mod exporter;
mod libraries;
mod program;
mod redis_cli;
mod redis_crate;
mod server;
mod sharding;
