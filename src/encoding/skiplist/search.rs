//! Finding a position in a skiplist.
//!
//! Each step waits for a node's memory, and goes right or down unpredictably. So steps are taken
//! without branching, and two searches can take theirs in turn and wait together.

use std::hint::select_unpredictable;

use super::MAX_HEIGHT;
use super::node::Node;

/// For each level, the last node before some position, and how many members end with that node.
pub(super) type Path = [(Node, usize); MAX_HEIGHT];

pub(super) struct Search<'a, F> {
    /// Whether a node, which has this 1-based rank, comes before the position.
    passes: F,
    node: Node,
    rank: usize,
    /// The levels that are left, with the present one.
    levels: usize,
    path: &'a mut Path,
}

impl<'a, F: Fn(Node, usize) -> bool> Search<'a, F> {
    #[inline(always)]
    pub(super) fn new(head: Node, levels: usize, path: &'a mut Path, passes: F) -> Self {
        Self { passes, node: head, rank: 0, levels, path }
    }

    #[inline(always)]
    fn step(&mut self) {
        let level = self.levels - 1;
        self.path[level % MAX_HEIGHT] = (self.node, self.rank);
        let Some(next) = self.node.next(level) else {
            self.levels = level;
            return;
        };
        // The node to try if `next` does not pass.
        self.node.prefetch_next(level.saturating_sub(1));
        let rank = self.rank + self.node.span(level);
        let passes = (self.passes)(next, rank);
        self.node = select_unpredictable(passes, next, self.node);
        self.rank = select_unpredictable(passes, rank, self.rank);
        self.levels = level + usize::from(passes);
    }

    #[inline(always)]
    pub(super) fn finish(mut self) {
        while self.levels > 0 {
            self.step();
        }
    }

    #[inline(always)]
    pub(super) fn finish_with(mut self, mut other: Search<impl Fn(Node, usize) -> bool>) {
        while self.levels > 0 && other.levels > 0 {
            self.step();
            other.step();
        }
        self.finish();
        other.finish();
    }
}
