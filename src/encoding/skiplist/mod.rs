//! Members ordered by score and then by name: a skiplist with spans, and an index by name.
//!
//! A span counts the ranks that a link passes, which makes rank queries O(log N). The index
//! points at the nodes, so a member is stored once.

mod node;
mod search;
#[cfg(test)]
mod tests;

use std::iter;
use std::ops::{ControlFlow, Range};

use self::node::{Node, Owner};
use self::search::{Path, Search};
use super::{End, Item, Table};

/// With one node in four rising a level, this serves 2³² members, the most that a span counts.
const MAX_HEIGHT: usize = 16;
/// Walking backwards collects this many nodes per search.
const BACKWARD_STRIDE: usize = 128;

pub(crate) struct Skiplist {
    /// A node of full height before the first member.
    head: Owner,
    /// The levels in use.
    height: usize,
    index: Table<Owner>,
}

impl Default for Skiplist {
    fn default() -> Self {
        Self { head: Owner::new(b"", 0.0, MAX_HEIGHT), height: 1, index: Table::default() }
    }
}

impl Skiplist {
    pub(crate) fn len(&self) -> usize {
        self.index.len()
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.head.heap_bytes() + self.index.heap_bytes()
    }

    pub(crate) fn score(&self, member: &[u8]) -> Option<f64> {
        self.index.get(member).map(|owner| owner.node().score())
    }

    /// For prefetching.
    #[inline]
    pub(crate) fn index(&self) -> &Table<impl Item> {
        &self.index
    }

    pub(crate) fn rank(&self, member: &[u8]) -> Option<usize> {
        Some(self.path_to(self.score(member)?, member)[0].1)
    }

    /// From the first member that `before_start` rejects to the first that `before_end` rejects.
    /// Each holds for the lowest members and for no others.
    pub(crate) fn ranks(
        &self,
        before_start: impl Fn(&[u8], f64) -> bool,
        before_end: impl Fn(&[u8], f64) -> bool,
    ) -> Range<usize> {
        let (mut start, mut end) = (self.empty_path(), self.empty_path());
        self.search(&mut start, |node, _| before_start(node.member(), node.score()))
            .finish_with(self.search(&mut end, |node, _| before_end(node.member(), node.score())));
        start[0].1..end[0].1.max(start[0].1)
    }

    #[inline(always)]
    fn empty_path(&self) -> Path {
        [(self.head.node(), 0); MAX_HEIGHT]
    }

    #[inline(always)]
    fn search<'a, F: Fn(Node, usize) -> bool>(
        &self,
        path: &'a mut Path,
        passes: F,
    ) -> Search<'a, F> {
        Search::new(self.head.node(), self.height, path, passes)
    }

    #[inline(always)]
    fn path_past(&self, passes: impl Fn(Node, usize) -> bool) -> Path {
        let mut path = self.empty_path();
        self.search(&mut path, passes).finish();
        path
    }

    fn path_to(&self, score: f64, member: &[u8]) -> Path {
        self.path_past(|node, _| precedes(node, score, member))
    }

    fn path_to_rank(&self, rank: usize) -> Path {
        self.path_past(|_, reached| reached <= rank)
    }

    /// Gives `member` the score that `decide` makes of its present one. `None` leaves it alone.
    pub(crate) fn update(
        &mut self,
        member: &[u8],
        decide: impl FnOnce(Option<f64>) -> Option<f64>,
    ) {
        let hash = self.index.hash(member);
        let found = self.index.find(hash, member).map(|place| self.index[place].node());
        let Some(score) = decide(found.map(Node::score)) else { return };
        assert!(!score.is_nan(), "scores must be ordered");
        match found {
            Some(node) => self.rescore(node, score),
            None => {
                assert!(self.len() < u32::MAX as usize, "a span cannot count more members");
                let height = 1 + fastrand::u32(..).trailing_zeros() as usize / 2;
                let owner = Owner::new(member, score, height.min(MAX_HEIGHT));
                let (node, path) = (owner.node(), self.path_to(score, member));
                self.index.insert(hash, owner);
                self.link(node, &path);
            }
        }
    }

    fn rescore(&mut self, node: Node, score: f64) {
        let stays_before_next = node.next(0).is_none_or(|next| score < next.score());
        if stays_before_next && score > node.score() {
            return node.set_score(score);
        }
        let (old_score, member) = (node.score(), node.member());
        let (mut from, mut to) = (self.empty_path(), self.empty_path());
        self.search(&mut from, |other, _| precedes(other, old_score, member))
            .finish_with(self.search(&mut to, |other, _| precedes(other, score, member)));
        self.unlink(node, &from);
        // The way to the new position was found with the node still in its old one.
        let old_rank = from[0].1 + 1;
        for (step, &before) in to.iter_mut().zip(&from).take_while(|(step, _)| step.1 >= old_rank) {
            *step = if step.1 == old_rank { before } else { (step.0, step.1 - 1) };
        }
        node.set_score(score);
        self.link(node, &to);
    }

    /// Puts a node in at the position that `path` leads to.
    fn link(&mut self, node: Node, path: &Path) {
        let rank = path[0].1 + 1;
        self.height = self.height.max(node.height());
        for (level, &(before, before_rank)) in path[..self.height].iter().enumerate() {
            // A link to nothing has a span that nobody reads, so it may wrap.
            let (next, span) = (before.next(level), before.span(level).wrapping_add(1));
            if level < node.height() {
                node.link(level, next, span.wrapping_sub(rank - before_rank));
                before.link(level, Some(node), rank - before_rank);
            } else {
                before.link(level, next, span);
            }
        }
    }

    /// Takes out the node that `path` leads to. The path then leads to its successor.
    fn unlink(&mut self, node: Node, path: &Path) {
        for (level, &(before, _)) in path[..self.height].iter().enumerate() {
            let span = before.span(level).wrapping_sub(1);
            if level < node.height() {
                before.link(level, node.next(level), span.wrapping_add(node.span(level)));
            } else {
                before.link(level, before.next(level), span);
            }
        }
        while self.height > 1 && self.head.node().next(self.height - 1).is_none() {
            self.height -= 1;
        }
    }

    pub(crate) fn remove(&mut self, member: &[u8]) -> bool {
        let Some(place) = self.index.place_of(member) else { return false };
        let node = self.index[place].node();
        self.unlink(node, &self.path_to(node.score(), member));
        self.index.remove_at(place);
        true
    }

    pub(crate) fn remove_range(&mut self, ranks: Range<usize>) {
        let path = self.path_to_rank(ranks.start);
        for _ in ranks {
            let Some(node) = path[0].0.next(0) else { break };
            self.unlink(node, &path);
            // The member's bytes go with the node, so they must not be borrowed by then.
            let place = self.index.place_of(node.member()).expect("every node is in the index");
            self.index.remove_at(place);
        }
    }

    fn nodes_from(&self, rank: usize) -> impl Iterator<Item = Node> {
        iter::successors(self.path_to_rank(rank)[0].0.next(0), |node| node.next(0))
    }

    /// Visits the members of these ranks, starting at the given end.
    pub(crate) fn visit<'a>(
        &'a self,
        mut ranks: Range<usize>,
        from: End,
        mut visit: impl FnMut(&'a [u8], f64) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut visit = |node: Node| visit(node.member(), node.score());
        if from == End::Front {
            return self.nodes_from(ranks.start).take(ranks.len()).try_for_each(visit);
        }
        let mut stride = [self.head.node(); BACKWARD_STRIDE];
        while !ranks.is_empty() {
            let stride = &mut stride[..ranks.len().min(BACKWARD_STRIDE)];
            ranks.end -= stride.len();
            stride.iter_mut().zip(self.nodes_from(ranks.end)).for_each(|(slot, node)| *slot = node);
            stride.iter().rev().copied().try_for_each(&mut visit)?;
        }
        ControlFlow::Continue(())
    }

    pub(crate) fn random(&self) -> Option<(&[u8], f64)> {
        let node = self.index[self.index.random()?].node();
        Some((node.member(), node.score()))
    }

    /// One step of a scan, as [`Table::scan`].
    pub(crate) fn scan<'a>(
        &'a self,
        cursor: u64,
        count: usize,
        mut visit: impl FnMut(&'a [u8], f64),
    ) -> u64 {
        let index = &self.index;
        index.scan(cursor, count, |place| {
            visit(index[place].node().member(), index[place].node().score())
        })
    }

    /// Checks the order, every span and the index.
    pub(crate) fn check(&self) -> Result<(), String> {
        let mut last = self.empty_path();
        for (node, rank) in self.nodes_from(0).zip(1..) {
            if rank > 1 && !precedes(last[0].0, node.score(), node.member()) {
                return Err(format!("member {rank} is out of order"));
            }
            if self.score(node.member()) != Some(node.score()) {
                return Err(format!("member {rank} is not in the index"));
            }
            for (level, (before, before_rank)) in last[..node.height()].iter_mut().enumerate() {
                let linked = before.next(level).is_some_and(|next| next.member() == node.member());
                if !linked || before.span(level) != rank - *before_rank {
                    return Err(format!("the link to member {rank} on level {level} is wrong"));
                }
                (*before, *before_rank) = (node, rank);
            }
        }
        let linked = last[0].1;
        if linked == self.len() { Ok(()) } else { Err(format!("only {linked} members are linked")) }
    }
}

#[inline]
fn precedes(node: Node, score: f64, member: &[u8]) -> bool {
    #[cold]
    fn by_name(node: Node, member: &[u8]) -> bool {
        node.member() < member
    }
    if node.score() == score { by_name(node, member) } else { node.score() < score }
}

impl Clone for Skiplist {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        self.nodes_from(0).for_each(|node| copy.update(node.member(), |_| Some(node.score())));
        copy
    }
}
