//! How a table's segments are found, split and merged.

use super::{Item, Segment, Table, footprint};

/// A full segment of this many items splits instead of growing. It has 1024 slots.
const SPLIT_LEN: usize = 800;
/// Two halves of a prefix merge when they hold no more than this together.
const MERGE_LEN: usize = SPLIT_LEN / 3;
const MAX_DEPTH: u32 = u32::BITS;

impl<T: Item> Table<T> {
    /// How many leading bits of a hash the directory tells apart.
    #[inline]
    fn depth(&self) -> u32 {
        self.directory.len().max(1).trailing_zeros()
    }

    #[inline]
    pub(super) fn segment_for(&self, hash: u64) -> usize {
        if self.directory.is_empty() {
            return 0;
        }
        self.directory[(hash >> (u64::BITS - self.depth())) as usize] as usize
    }

    #[inline]
    pub(super) fn segment_with_room(&mut self, hash: u64) -> usize {
        let index = self.segment_for(hash);
        let segment = &self.segments[index];
        if !segment.is_full() {
            return index;
        }
        // However skewed the hashes are, the directory never outgrows the items.
        let may_deepen = segment.depth < self.len.ilog2().min(MAX_DEPTH);
        if segment.len() >= SPLIT_LEN && may_deepen {
            self.split(index);
        } else {
            self.resizing(index, Segment::refit);
        }
        self.segment_for(hash)
    }

    /// The memory of the directory and of the list of segments.
    pub(super) fn index_bytes(&self) -> usize {
        footprint(size_of_val(&*self.segments)) + footprint(size_of_val(&*self.directory))
    }

    fn split(&mut self, index: usize) {
        self.bytes -= self.index_bytes();
        let old = &mut self.segments[index];
        let (prefix, depth) = (old.prefix << 1, old.depth + 1);
        self.bytes -= old.slot_bytes();
        let mut low: Vec<T> = Vec::with_capacity(old.len());
        low.extend(old.drain().inspect(Item::prefetch));
        let mut high = low.split_off(low.partition_point(|item| item.tag() < 0x8000));
        for half in [&mut low, &mut high] {
            for item in half.iter_mut() {
                item.set_tag((self.hash(item.key()) << depth >> 48) as u16);
            }
            half.sort_by_key(Item::tag);
        }
        if depth > self.depth() {
            let doubled = self.directory.iter().flat_map(|&index| [index; 2]);
            self.directory = if depth == 1 { [0; 2].into() } else { doubled.collect() };
        }
        self.adopt(index, Segment::of(prefix, depth, low.len(), low.into_iter()));
        let high = Segment::of(prefix | 1, depth, high.len(), high.into_iter());
        self.adopt(self.segments.len(), high);
        self.bytes += self.index_bytes();
    }

    /// Gives back what a removal from this segment has left unused.
    #[inline]
    pub(super) fn shrink(&mut self, mut index: usize) {
        while let Some(buddy) = self.buddy_to_merge(index) {
            index = self.merge(index, buddy);
        }
        if self.segments[index].is_sparse() {
            self.resizing(index, Segment::refit);
        }
    }

    #[inline]
    fn buddy_to_merge(&self, index: usize) -> Option<usize> {
        let segment = &self.segments[index];
        if segment.depth == 0 || segment.len() > MERGE_LEN {
            return None;
        }
        let other = self.segment_for(segment.hash_of(0) ^ (1 << (u64::BITS - segment.depth)));
        let buddy = &self.segments[other];
        (buddy.depth == segment.depth && segment.len() + buddy.len() <= MERGE_LEN).then_some(other)
    }

    /// Merges the two halves of a prefix, and returns the index of the whole.
    fn merge(&mut self, one: usize, other: usize) -> usize {
        self.bytes -= self.index_bytes();
        let (kept, freed) = (one.min(other), one.max(other));
        let mut first = self.segments.swap_remove(freed);
        if freed < self.segments.len() {
            self.point_at(freed);
        }
        let mut halves = [&mut first, &mut self.segments[kept]];
        halves.sort_by_key(|half| half.prefix);
        let (prefix, depth) = (halves[0].prefix >> 1, halves[0].depth - 1);
        let len = halves.iter().map(|half| half.len()).sum();
        self.bytes -= halves.iter().map(|half| half.slot_bytes()).sum::<usize>();
        let items = halves.into_iter().zip([0, 0x8000]).flat_map(|(half, leading_bit)| {
            half.drain().map(move |mut item| {
                item.set_tag(leading_bit | (item.tag() >> 1));
                item
            })
        });
        let whole = Segment::of(prefix, depth, len, items);
        self.adopt(kept, whole);
        if depth + 1 == self.depth() && self.segments.iter().all(|other| other.depth <= depth) {
            let halved = self.directory.iter().step_by(2).copied();
            self.directory = if depth == 0 { Box::default() } else { halved.collect() };
            self.segments.shrink_to_fit();
        }
        self.bytes += self.index_bytes();
        kept
    }

    /// Puts a new segment at `index`, over a drained one or at the end.
    fn adopt(&mut self, index: usize, segment: Segment<T>) {
        self.bytes += segment.slot_bytes();
        self.widest = self.widest.max(segment.slots.len());
        match self.segments.get_mut(index) {
            Some(drained) => *drained = segment,
            None => self.segments.push(segment),
        }
        self.point_at(index);
    }

    fn point_at(&mut self, index: usize) {
        let segment = &self.segments[index];
        let spare_bits = self.depth() - segment.depth;
        let first = (segment.prefix as usize) << spare_bits;
        self.directory[first..first + (1 << spare_bits)].fill(index as u32);
    }
}
