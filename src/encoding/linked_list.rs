//! A doubly linked list of byte strings.

use std::collections;
use std::ops::{ControlFlow, Range};

use smallvec::SmallVec;

use super::sequence::span_of_matches;
use super::{Buffer, Element, End, Sequence, SequenceMut, Thin, footprint};

/// The memory of one node of a standard linked list of `T`, without what the `T` owns.
#[inline]
pub(super) fn link_footprint<T>() -> usize {
    footprint(2 * size_of::<usize>() + size_of::<T>())
}

/// O(1) at both ends, and a walk from the nearer end anywhere else.
#[derive(Clone, Debug, Default)]
pub(crate) struct LinkedList {
    items: collections::LinkedList<Thin>,
    heap_bytes: usize,
}

impl LinkedList {
    pub(crate) fn heap_bytes(&self) -> usize {
        self.heap_bytes
    }

    /// Makes an item that the caller must link in.
    #[inline]
    fn new_item(&mut self, element: Element<'_>) -> Thin {
        let item = Thin::concat(&[&element.text()]);
        self.heap_bytes += cost(&item);
        item
    }

    /// Lets `edit` work at the front of the items from `index` on.
    #[inline]
    fn edit_from<R>(
        &mut self,
        index: usize,
        edit: impl FnOnce(&mut collections::LinkedList<Thin>) -> R,
    ) -> R {
        let mut rest = self.items.split_off(index);
        let result = edit(&mut rest);
        self.items.append(&mut rest);
        result
    }
}

#[inline]
fn cost(item: &Thin) -> usize {
    link_footprint::<Thin>() + item.footprint()
}

/// Visits `count` items after the first `skipped`, reaching them from the nearer end.
#[inline]
fn visit_items<'a>(
    items: impl DoubleEndedIterator<Item = &'a Thin> + ExactSizeIterator,
    skipped: usize,
    count: usize,
    mut visitor: impl FnMut(Element<'a>) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let visit = |item: &'a Thin| visitor(Element::Bytes(item.bytes()));
    let beyond = items.len() - skipped - count;
    if skipped <= beyond + count {
        return items.skip(skipped).take(count).try_for_each(visit);
    }
    // The standard iterator cannot turn around, so it notes the items on its way in.
    let reversed: SmallVec<[&Thin; 16]> = items.rev().skip(beyond).take(count).collect();
    reversed.into_iter().rev().try_for_each(visit)
}

impl Sequence for LinkedList {
    #[inline]
    fn len(&self) -> usize {
        self.items.len()
    }

    #[inline]
    fn visit(
        &self,
        range: Range<usize>,
        from: End,
        visitor: impl FnMut(Element<'_>) -> ControlFlow<()>,
    ) {
        let items = self.items.iter();
        let _ = match from {
            End::Front => visit_items(items, range.start, range.len(), visitor),
            End::Back => visit_items(items.rev(), self.len() - range.end, range.len(), visitor),
        };
    }
}

impl SequenceMut for LinkedList {
    #[inline]
    fn push(&mut self, end: End, element: Element<'_>) {
        let item = self.new_item(element);
        match end {
            End::Front => self.items.push_front(item),
            End::Back => self.items.push_back(item),
        }
    }

    fn insert(&mut self, index: usize, element: Element<'_>) {
        let item = self.new_item(element);
        self.edit_from(index, |rest| rest.push_front(item));
    }

    fn replace(&mut self, index: usize, element: Element<'_>) {
        let (item, behind) = (self.new_item(element), self.len() - 1 - index);
        let mut items = self.items.iter_mut();
        let slot = if index <= behind { items.nth(index) } else { items.nth_back(behind) };
        self.heap_bytes -= cost(&std::mem::replace(slot.expect("the index is in range"), item));
    }

    #[inline]
    fn remove_range(&mut self, range: Range<usize>) {
        let freed: usize = if range.end == self.len() {
            range.filter_map(|_| self.items.pop_back()).map(|item| cost(&item)).sum()
        } else {
            self.edit_from(range.start, |rest| {
                range.filter_map(|_| rest.pop_front()).map(|item| cost(&item)).sum()
            })
        };
        self.heap_bytes -= freed;
    }

    fn remove_equal(&mut self, element: Element<'_>, from: End, limit: usize) -> usize {
        let (text, len) = (element.text(), self.len());
        // Extraction only runs forward, so from the back it needs to know where to start.
        let start = match from {
            End::Front => 0,
            End::Back => span_of_matches(self, Element::Bytes(&text), from, limit)
                .map_or(len, |span| span.start),
        };
        let freed: usize = self.edit_from(start, |rest| {
            rest.extract_if(|item| *item.bytes() == *text).take(limit).map(|item| cost(&item)).sum()
        });
        self.heap_bytes -= freed;
        len - self.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encoding::sequence::model;

    #[test]
    fn edits_match_a_model() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut list, mut texts) = (LinkedList::default(), Vec::new());
        for _ in 0..5000 {
            model::edit(&mut random, &mut list, &mut texts);
            model::assert_equal(&mut random, &list, &texts);
            assert_eq!(list.heap_bytes(), list.items.iter().map(cost).sum::<usize>());
        }
    }
}
