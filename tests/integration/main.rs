//! The server, tested through real sockets. One binary holds every topic, since linking is the slow part.

mod analyze;
mod binary;
mod blocking;
mod connection;
mod conversion;
mod differential;
mod dump;
mod dump_peers;
mod eviction;
mod expiry;
mod hash;
mod inspection;
mod keys;
mod library;
mod list;
mod operations;
mod persistence;
mod protocol;
mod pubsub;
mod resp3;
mod scan;
mod set;
mod sorted_set;
mod string;
mod support;
mod transactions;
