//! Showing a quicklist's nodes, and checking its rules.

use std::fmt::{self, Display, Formatter};

use super::node::{Form, Node};
use super::{Quicklist, is_inner};
use crate::encoding::{ZiplistRef, lzf};

impl Quicklist {
    /// The settings, then one line for each node. The last line has no line break.
    pub(crate) fn dump(&self) -> impl Display {
        Dump(self)
    }

    /// Names the first rule that is broken. This reads and decompresses everything.
    pub(crate) fn check(&self) -> Result<(), String> {
        for (position, node) in self.nodes.iter().enumerate() {
            self.check_contents(node)
                .and_then(|()| check_form(node, is_inner(position, self.node_count(), self.depth)))
                .map_err(|fault| format!("node {position}: {fault}"))?;
        }
        compare("the length", self.len, self.nodes.iter().map(Node::count).sum())?;
        compare("the memory", self.heap_bytes, self.nodes.iter().map(Node::footprint).sum())
    }

    fn check_contents(&self, node: &Node) -> Result<(), String> {
        let plain = node.plain();
        let list = ZiplistRef::checked(&plain).map_err(|error| error.to_string())?;
        compare("the count", node.count(), list.len())?;
        compare("the size", node.plain_size(), plain.len())?;
        if list.is_empty() || !self.limits().allow(node.count(), plain.len()) {
            let (count, size) = (node.count(), plain.len());
            return Err(format!("{count} entries in {size} bytes do not suit fill {}", self.fill));
        }
        Ok(())
    }
}

fn check_form(node: &Node, is_inner: bool) -> Result<(), String> {
    let fault = match node.form() {
        Form::Compressed if !is_inner => "compressed, but near an end",
        Form::Plain if is_inner => "plain, but not near an end",
        Form::Incompressible if lzf::compress(&node.plain(), &mut Vec::new()) => {
            "marked as incompressible, but it shrinks"
        }
        _ => return Ok(()),
    };
    Err(fault.to_owned())
}

fn compare(what: &str, recorded: usize, actual: usize) -> Result<(), String> {
    if recorded == actual {
        return Ok(());
    }
    Err(format!("{what} is recorded as {recorded}, but is {actual}"))
}

struct Dump<'a>(&'a Quicklist);

impl Display for Dump<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Quicklist { len, fill, depth, nodes, .. } = self.0;
        writeln!(out, "entries {len}, nodes {}, fill {fill}, compress depth {depth}", nodes.len())?;
        write!(out, " node entries ziplist  stored form")?;
        for (position, node) in self.0.nodes().enumerate() {
            let form = if node.is_compressed { "compressed" } else { "plain" };
            let (count, size, stored) = (node.count, node.plain_size, node.bytes.len());
            write!(out, "\n{position:>5} {count:>7} {size:>7} {stored:>7} {form}")?;
        }
        Ok(())
    }
}
