//! Why a command failed. The client gets the text, and the connection goes on.

use std::borrow::Cow;

use super::Args;
use crate::keyspace::WrongType;

pub(super) type Result<T = ()> = std::result::Result<T, Error>;

/// How much of a client's text an error repeats.
pub(super) const LONGEST_ECHO: usize = 128;

/// An error reply, starting with its code.
#[derive(Debug)]
pub(super) struct Error(Cow<'static, [u8]>);

impl Error {
    pub(super) const SYNTAX: Self = Self::new("ERR syntax error");
    pub(super) const NOT_INTEGER: Self = Self::new("ERR value is not an integer or out of range");
    pub(super) const NOT_FLOAT: Self = Self::new("ERR value is not a valid float");
    pub(super) const OUT_OF_RANGE: Self = Self::new("ERR value is out of range");
    pub(super) const OVERFLOW: Self = Self::new("ERR increment or decrement would overflow");
    pub(super) const NOT_FINITE: Self = Self::new("ERR increment would produce NaN or Infinity");
    pub(super) const NO_SUCH_KEY: Self = Self::new("ERR no such key");
    pub(super) const TOO_LONG: Self =
        Self::new("ERR string exceeds maximum allowed size (proto-max-bulk-len)");
    pub(super) const OUT_OF_MEMORY: Self =
        Self::new("OOM command not allowed when used memory > 'maxmemory'.");

    pub(super) const fn new(text: &'static str) -> Self {
        Self(Cow::Borrowed(text.as_bytes()))
    }

    /// An error that repeats the start of something the client sent.
    pub(super) fn echoing(before: &str, text: &[u8], after: &str) -> Self {
        [before.as_bytes(), &text[..text.len().min(LONGEST_ECHO)], after.as_bytes()].concat().into()
    }

    /// An error that names the command, given as the client spelled it.
    pub(super) fn naming(problem: &str, command: &[u8]) -> Self {
        Self::echoing(&format!("ERR {problem} '"), &command.to_ascii_lowercase(), "' command")
    }

    pub(super) fn arity(command: &[u8]) -> Self {
        Self::naming("wrong number of arguments for", command)
    }

    /// A subcommand has more arguments than it can use.
    pub(super) fn subcommand_syntax(args: Args) -> Self {
        let advice = format!("'. Try {} HELP.", args[0].to_ascii_uppercase().escape_ascii());
        Self::echoing("ERR unknown subcommand or wrong number of arguments for '", args[1], &advice)
    }

    pub(super) fn text(&self) -> &[u8] {
        &self.0
    }

    pub(super) fn code(&self) -> &[u8] {
        self.0.split(|&byte| byte == b' ').next().unwrap_or_default()
    }
}

impl From<Vec<u8>> for Error {
    fn from(text: Vec<u8>) -> Self {
        Self(text.into())
    }
}

impl From<String> for Error {
    fn from(text: String) -> Self {
        text.into_bytes().into()
    }
}

impl From<WrongType> for Error {
    fn from(_: WrongType) -> Self {
        Self::new("WRONGTYPE Operation against a key holding the wrong kind of value")
    }
}
