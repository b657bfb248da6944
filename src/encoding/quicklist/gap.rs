//! Editing in the middle of a quicklist.

use std::collections::LinkedList;
use std::ops::Range;

use super::Quicklist;
use super::node::Node;
use crate::encoding::{Element, End, SequenceMut, ZiplistRef};

/// A quicklist cut open between two nodes.
///
/// Nodes are taken from behind the gap and put back before it. Putting is what splits, merges and
/// compresses them, so an edit only has to get the elements right.
pub(super) struct Gap<'a> {
    /// Holds the nodes before the gap. Its sums also cover those behind.
    list: &'a mut Quicklist,
    behind: LinkedList<Node>,
    nodes_put: usize,
}

impl<'a> Gap<'a> {
    /// Opens `list` before the node of element `index`, and gives `edit` the index within it.
    pub(super) fn open(list: &'a mut Quicklist, index: usize, edit: impl FnOnce(&mut Self, usize)) {
        let (position, index) = list.locate(index);
        let behind = list.nodes.split_off(position);
        let mut gap = Self { list, behind, nodes_put: 0 };
        edit(&mut gap, index);
        gap.close();
    }

    pub(super) fn take(&mut self) -> Node {
        let node = self.behind.pop_front().expect("the index is in range");
        self.list.subtract(&node);
        node
    }

    /// Takes each node that `range` reaches, counting from the gap, and puts back what `edit`
    /// makes of it and of its part of the range.
    pub(super) fn rewrite(
        &mut self,
        mut range: Range<usize>,
        mut edit: impl FnMut(Node, Range<usize>) -> Option<Node>,
    ) {
        while !range.is_empty() {
            let node = self.take();
            let part = range.start..range.end.min(node.count());
            range = 0..range.end - part.end;
            if let Some(node) = edit(node, part) {
                self.put(node);
            }
        }
    }

    /// Puts back `node` with `element` before its entry number `index`.
    pub(super) fn put_with(&mut self, mut node: Node, index: usize, element: Element<'_>) {
        if node.accepts(element, self.list.limits()) {
            node.edit(|list| list.insert(index, element));
            return self.put(node);
        }
        if index > 0 {
            let rest = node.split_off(index);
            self.put(std::mem::replace(&mut node, rest));
        }
        self.put(Node::single(element));
        self.put(node);
    }

    /// Puts `node` before the gap, merged with its neighbour if both fit in one.
    pub(super) fn put(&mut self, node: Node) {
        if node.count() == 0 {
            return;
        }
        let limits = self.list.limits();
        let can_merge = self.list.nodes.back().is_some_and(|last| {
            let size = last.plain_size() + node.plain_size() - ZiplistRef::EMPTY.len();
            limits.allow(last.count() + node.count(), size)
        });
        if can_merge {
            let mut merged = self.list.unlink(End::Back);
            merged.edit(|list| list.0.append(ZiplistRef::new(&node.plain())));
            self.put_within_limits(merged);
        } else {
            self.settle_last(1);
            self.put_within_limits(node);
        }
    }

    /// Halves a node that has outgrown the limits, which a cascade can cause even in a removal.
    fn put_within_limits(&mut self, mut node: Node) {
        if self.list.limits().allow(node.count(), node.plain_size()) {
            self.list.link(End::Back, node);
            self.nodes_put += 1;
        } else {
            let rest = node.split_off(node.count() / 2);
            self.put_within_limits(node);
            self.settle_last(1);
            self.put_within_limits(rest);
        }
    }

    /// Compresses the node before the gap if it looks like being an inner one, with `coming`
    /// more to be put. Doing so on the way keeps a long edit from holding all of the list plain.
    fn settle_last(&mut self, coming: usize) {
        let position = self.list.nodes.len().saturating_sub(1);
        let node_count = self.list.nodes.len() + coming + self.behind.len();
        if super::is_inner(position, node_count, self.list.depth()) {
            self.list.edit_end(End::Back, Node::compress);
        }
    }

    fn close(mut self) {
        if !self.behind.is_empty() {
            let neighbour = self.take();
            self.put(neighbour);
        }
        self.settle_last(0);
        self.list.nodes.append(&mut self.behind);
        self.list.settle_ends(self.nodes_put);
    }
}
