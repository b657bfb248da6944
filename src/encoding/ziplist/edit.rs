//! Editing a ziplist, leaving the bytes that Redis 6.2 would.

use std::ops::Range;

use super::entry::{self, Body, NARROW, WIDE};
use super::needle::Needle;
use super::{END_MARKER, UNKNOWN_LEN, ZiplistRef, cascade, write_header};
use crate::encoding::{Buffer, Element, End};

/// A well-formed ziplist that fills a resizable buffer.
pub(crate) struct ZiplistMut<'a, B: Buffer> {
    buffer: &'a mut B,
}

/// The shape of an edit: some entries go, and others take their place.
struct Splice {
    range: Range<usize>,
    /// How many entries the ziplist gains.
    gain: isize,
    /// The bytes of the new entries.
    size: usize,
    /// The size of the entry that ends up before the successor.
    last_size: usize,
}

impl<'a, B: Buffer> ZiplistMut<'a, B> {
    #[inline]
    pub(crate) fn new(buffer: &'a mut B) -> Self {
        Self { buffer }
    }

    #[inline]
    pub(crate) fn view(&self) -> ZiplistRef<'_> {
        ZiplistRef::new(self.buffer.bytes())
    }

    #[inline]
    pub(crate) fn push(&mut self, end: End, element: Element<'_>) {
        let offset = match end {
            End::Front => self.view().first(),
            End::Back => self.view().end(),
        };
        self.insert(offset, element);
    }

    /// Inserts before the entry at `offset`, or at the end.
    pub(crate) fn insert(&mut self, offset: usize, element: Element<'_>) {
        self.put(offset..offset, 0, [Body::new(element)]);
    }

    /// Leaves the same bytes as inserting `first`, and then `second` after it.
    pub(crate) fn insert_pair(&mut self, offset: usize, first: Element<'_>, second: Element<'_>) {
        let (list, bodies) = (self.view(), [Body::new(first), Body::new(second)]);
        let prevlen = list.size_before(offset);
        let first_size = bodies[0].entry_size(prevlen);
        // A wide field between the two steps leaves traces that one step would not.
        let is_plain = offset == list.end()
            || (entry::width_at(list.as_bytes(), offset) == NARROW
                && entry::width_for(first_size) == NARROW);
        if is_plain {
            self.put(offset..offset, 0, bodies);
        } else {
            self.insert(offset, first);
            self.insert(offset + first_size, second);
        }
    }

    pub(crate) fn replace(&mut self, offset: usize, element: Element<'_>) {
        let (list, body) = (self.view(), Body::new(element));
        let (width, next) = (entry::width_at(list.as_bytes(), offset), list.next(offset));
        if offset + width + body.size() == next {
            body.write(&mut self.buffer.bytes_mut()[offset + width..next]);
        } else if width == NARROW || next == list.end() {
            self.put(offset..next, 1, [body]);
        } else {
            // Redis deletes and then inserts, and here the deletion alone may start a cascade.
            self.delete(offset, 1);
            self.insert(offset, element);
        }
    }

    /// Deletes `count` entries from `offset` on, or as many as there are.
    pub(crate) fn delete(&mut self, offset: usize, count: usize) {
        let (end, count) = self.view().advance(offset, count);
        if count > 0 {
            self.put(offset..end, count, []);
        }
    }

    /// Adds the entries of `other` at the back.
    pub(crate) fn append(&mut self, other: ZiplistRef<'_>) {
        if other.is_empty() {
            return;
        }
        let list = self.view();
        let (seam, last) = (list.end(), list.prev(list.end()));
        let len = list.stored_len() + other.stored_len();
        let entries = &other.as_bytes()[other.first()..];
        self.buffer.resize(seam + entries.len());
        let bytes = self.buffer.bytes_mut();
        bytes[seam..].copy_from_slice(entries);
        write_header(bytes, seam + other.tail() - other.first(), len);
        if let Some(last) = last {
            cascade::update(self.buffer, last);
        }
    }

    /// Deletes the `limit` entries equal to `element` that are nearest to `from`, or as many as
    /// there are, and counts them. The bytes move once, however many go, so the cascades that
    /// Redis runs between one deletion and the next leave no wide fields here.
    pub(crate) fn remove_equal(&mut self, element: Element<'_>, from: End, limit: usize) -> usize {
        let text = element.text();
        let (list, needle) = (self.view(), Needle::new(element, &text));
        let (range, count) = span_of_matches(list, needle, from, limit);
        if count > 0 {
            let (kept, last_size) = entries_without(list, range.clone(), needle);
            let splice = Splice { range, gain: -(count as isize), size: kept.len(), last_size };
            self.splice(splice, |slot| slot.copy_from_slice(&kept));
        }
        count
    }

    /// Puts `bodies` in place of the `removed` entries in `range`.
    #[inline]
    fn put<const N: usize>(&mut self, range: Range<usize>, removed: usize, bodies: [Body<'_>; N]) {
        let mut prevlen = self.view().size_before(range.start);
        let (mut size, mut last_size) = (0, prevlen);
        for body in &bodies {
            last_size = body.entry_size(last_size);
            size += last_size;
        }
        let gain = N as isize - removed as isize;
        self.splice(Splice { range, gain, size, last_size }, |mut slot| {
            for body in &bodies {
                let (entry, rest) = slot.split_at_mut(body.entry_size(prevlen));
                let (field, content) = entry.split_at_mut(entry::width_for(prevlen));
                entry::write_prevlen(field, prevlen);
                body.write(content);
                (prevlen, slot) = (entry.len(), rest);
            }
        });
    }

    /// Makes room, has `fill` write the new entries, and repairs the header and what follows.
    #[inline]
    fn splice(&mut self, splice: Splice, fill: impl FnOnce(&mut [u8])) {
        let list = self.view();
        let (old_len, gain) = (list.stored_len(), splice.gain);
        let len = if old_len == UNKNOWN_LEN { old_len } else { old_len.wrapping_add_signed(gain) };
        if splice.range.end == list.end() {
            self.splice_at_back(splice, len, fill);
        } else {
            self.splice_before_successor(splice, len, fill);
        }
        if old_len == UNKNOWN_LEN && gain < 0 {
            let (tail, len) = (self.view().tail(), self.view().count_up_to(UNKNOWN_LEN));
            write_header(self.buffer.bytes_mut(), tail, len);
        }
    }

    #[inline]
    fn splice_at_back(&mut self, splice: Splice, len: usize, fill: impl FnOnce(&mut [u8])) {
        let end = splice.range.start + splice.size;
        self.buffer.resize(end + 1);
        let bytes = self.buffer.bytes_mut();
        fill(&mut bytes[splice.range.start..end]);
        bytes[end] = END_MARKER;
        write_header(bytes, end - splice.last_size, len);
    }

    #[inline]
    fn splice_before_successor(
        &mut self,
        splice: Splice,
        len: usize,
        fill: impl FnOnce(&mut [u8]),
    ) {
        let Splice { range, size, last_size, .. } = splice;
        let list = self.view();
        let (old_tail, old_width) = (list.tail(), entry::width_at(list.as_bytes(), range.end));
        // Redis keeps a wide field where narrowing it would make an insertion shrink the whole.
        let keeps_width = range.is_empty() && size < WIDE - NARROW;
        let width = if keeps_width { old_width } else { entry::width_for(last_size) };

        let slot = self.buffer.splice(range.start..range.end + old_width, size + width);
        let (entries, field) = slot.split_at_mut(size);
        fill(entries);
        entry::write_prevlen(field, last_size);

        let successor = range.start + size;
        let tail = match old_tail - range.end {
            0 => successor,
            distance => successor + distance + width - old_width,
        };
        write_header(self.buffer.bytes_mut(), tail, len);
        if width != old_width {
            cascade::update(self.buffer, successor);
        }
    }
}

/// The bytes from the first to the last of the `limit` matches nearest to `from`, and their count.
fn span_of_matches(
    list: ZiplistRef<'_>,
    needle: Needle<'_>,
    from: End,
    limit: usize,
) -> (Range<usize>, usize) {
    let (mut start, mut end, mut count) = (list.end(), list.first(), 0);
    let mut position = match from {
        End::Front => Some(list.first()).filter(|_| !list.is_empty()),
        End::Back => list.prev(list.end()),
    };
    while let Some(offset) = position.filter(|_| count < limit) {
        let (equal, next) = needle.test(list.as_bytes(), offset);
        if equal {
            (start, end, count) = (start.min(offset), end.max(next), count + 1);
        }
        position = match from {
            End::Front => Some(next).filter(|&next| next < list.end()),
            End::Back => list.prev(offset),
        };
    }
    (start..end, count)
}

/// The entries in `range` that do not match, linked anew, and the size of the last entry up to
/// there.
fn entries_without(
    list: ZiplistRef<'_>,
    range: Range<usize>,
    needle: Needle<'_>,
) -> (Vec<u8>, usize) {
    let (bytes, mut kept) = (list.as_bytes(), Vec::new());
    let (mut offset, mut prevlen) = (range.start, list.size_before(range.start));
    let mut follows_match = false;
    while offset < range.end {
        let (equal, next) = needle.test(bytes, offset);
        if !equal {
            let (start, old_width) = (kept.len(), entry::width_at(bytes, offset));
            // As in single deletions, only the successor of a deleted entry may narrow.
            let least_width = if follows_match { NARROW } else { old_width };
            kept.resize(start + entry::width_for(prevlen).max(least_width), 0);
            entry::write_prevlen(&mut kept[start..], prevlen);
            kept.extend_from_slice(&bytes[offset + old_width..next]);
            prevlen = kept.len() - start;
        }
        (offset, follows_match) = (next, equal);
    }
    (kept, prevlen)
}
