//! A doubly linked list of ziplists, as Redis 3.2 to 6.2 store a list.
//!
//! ```text
//! depth 1:   [ziplist] <-> [LZF] <-> [LZF] <-> [LZF] <-> [ziplist]
//! ```
//!
//! - The *fill* limits each node: if positive to that many entries and 8 KiB, and from -1 to -5
//!   to 4, 8, 16, 32 or 64 KiB. An element beyond that has a node of its own. No node is empty.
//! - With a *depth* above 0, so many nodes at each end are plain. The inner ones are compressed,
//!   unless that does not shrink them.

mod edit;
mod gap;
mod inspect;
mod limits;
mod node;
#[cfg(test)]
mod tests;

use std::collections::LinkedList;
use std::ops::{ControlFlow, Range};

use limits::Limits;
use node::Node;
pub(crate) use node::NodeView;

use super::{Element, End, Sequence, ZiplistRef};

#[derive(Clone, Debug)]
pub(crate) struct Quicklist {
    nodes: LinkedList<Node>,
    len: usize,
    heap_bytes: usize,
    depth: usize,
    fill: i32,
}

impl Quicklist {
    pub(crate) fn new(fill: i32, depth: usize) -> Self {
        Self { nodes: LinkedList::new(), len: 0, heap_bytes: 0, depth, fill }
    }

    pub(crate) fn fill(&self) -> i32 {
        self.fill
    }

    pub(crate) fn depth(&self) -> usize {
        self.depth
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.heap_bytes
    }

    pub(crate) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeView<'_>> {
        self.nodes.iter().map(Node::view)
    }

    #[inline]
    fn limits(&self) -> Limits {
        Limits::of(self.fill)
    }

    #[inline]
    fn end_node(&self, end: End) -> Option<&Node> {
        match end {
            End::Front => self.nodes.front(),
            End::Back => self.nodes.back(),
        }
    }

    /// The position of the node that holds element `index`, and the index within it.
    fn locate(&self, index: usize) -> (usize, usize) {
        let (position, start, _) = if index < self.len / 2 {
            self.spans().find(|(_, start, node)| index < start + node.count())
        } else {
            self.spans_in_reverse().find(|&(_, start, _)| start <= index)
        }
        .expect("the index is in range");
        (position, index - start)
    }

    /// Each node after its position and the index of its first element.
    #[inline]
    fn spans(&self) -> impl Iterator<Item = Span<'_>> {
        self.nodes.iter().enumerate().scan(0, |end, (position, node)| {
            *end += node.count();
            Some((position, *end - node.count(), node))
        })
    }

    #[inline]
    fn spans_in_reverse(&self) -> impl Iterator<Item = Span<'_>> {
        self.nodes.iter().enumerate().rev().scan(self.len, |start, (position, node)| {
            *start -= node.count();
            Some((position, *start, node))
        })
    }

    fn link(&mut self, end: End, node: Node) {
        self.len += node.count();
        self.heap_bytes += node.footprint();
        match end {
            End::Front => self.nodes.push_front(node),
            End::Back => self.nodes.push_back(node),
        }
    }

    fn unlink(&mut self, end: End) -> Node {
        let node = match end {
            End::Front => self.nodes.pop_front(),
            End::Back => self.nodes.pop_back(),
        };
        let node = node.expect("the list has a node");
        self.subtract(&node);
        node
    }

    fn subtract(&mut self, node: &Node) {
        self.len -= node.count();
        self.heap_bytes -= node.footprint();
    }

    /// Changes the node at `end`, if there is one, and keeps the sums right.
    #[inline]
    fn edit_end(&mut self, end: End, edit: impl FnOnce(&mut Node)) {
        let node = match end {
            End::Front => self.nodes.front_mut(),
            End::Back => self.nodes.back_mut(),
        };
        let Some(node) = node else { return };
        let (count, footprint) = (node.count(), node.footprint());
        edit(node);
        self.len = self.len - count + node.count();
        self.heap_bytes = self.heap_bytes - footprint + node.footprint();
    }

    /// Restores the depth at both ends, after up to `added` nodes have pushed others inward.
    fn settle_ends(&mut self, added: usize) {
        let (depth, node_count) = (self.depth, self.nodes.len());
        if depth == 0 {
            return;
        }
        let mut settle = |(position, node): (usize, &mut Node)| {
            self.heap_bytes -= node.footprint();
            if is_inner(position, node_count, depth) {
                node.compress()
            } else {
                node.decompress()
            }
            self.heap_bytes += node.footprint();
        };
        let (mut nodes, reach) = (self.nodes.iter_mut().enumerate(), depth.saturating_add(added));
        nodes.by_ref().take(reach).for_each(&mut settle);
        nodes.rev().take(reach).for_each(settle);
    }
}

/// A node's position, the index of its first element, and the node.
type Span<'a> = (usize, usize, &'a Node);

/// Whether the node at `position` is one to compress.
fn is_inner(position: usize, node_count: usize, depth: usize) -> bool {
    depth > 0 && position >= depth && node_count - position > depth
}

impl Default for Quicklist {
    /// Nodes of 8 KiB, and no compression.
    fn default() -> Self {
        Self::new(-2, 0)
    }
}

impl Sequence for Quicklist {
    #[inline]
    fn len(&self) -> usize {
        self.len
    }

    fn visit(
        &self,
        range: Range<usize>,
        from: End,
        mut visitor: impl FnMut(Element<'_>) -> ControlFlow<()>,
    ) {
        if range.is_empty() {
            return;
        }
        let visit = |(_, start, node): Span<'_>| {
            let part = range.start.saturating_sub(start)..node.count().min(range.end - start);
            ZiplistRef::new(&node.plain()).visit_range(part, from, &mut visitor)
        };
        let (forward, backward) = (self.spans(), self.spans_in_reverse());
        let (before, after) = (range.start, self.len - range.end);
        let _ = match from {
            End::Front if before <= after + range.len() => {
                within(forward, &range).try_for_each(visit)
            }
            End::Back if after <= before + range.len() => {
                within(backward, &range).try_for_each(visit)
            }
            End::Front => reversed(within(backward, &range)).try_for_each(visit),
            End::Back => reversed(within(forward, &range)).try_for_each(visit),
        };
    }
}

/// The spans that have elements in `range`.
#[inline]
fn within<'a>(
    spans: impl Iterator<Item = Span<'a>>,
    range: &Range<usize>,
) -> impl Iterator<Item = Span<'a>> {
    let overlaps =
        |&(_, start, node): &Span<'_>| start < range.end && range.start < start + node.count();
    spans.skip_while(move |span| !overlaps(span)).take_while(overlaps)
}

/// Turns around a walk that came from the nearer end.
fn reversed<'a>(spans: impl Iterator<Item = Span<'a>>) -> impl Iterator<Item = Span<'a>> {
    spans.collect::<smallvec::SmallVec<[_; 4]>>().into_iter().rev()
}
