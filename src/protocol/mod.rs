//! RESP: requests in, replies out.

mod lines;
mod reply;
mod request;
#[cfg(test)]
mod tests;

pub(crate) use self::reply::{Protocol, Reply};
pub(crate) use self::request::{Arguments, RequestLimits, Requests};
