//! The cascade update.
//!
//! An entry that reaches 254 bytes widens its successor's `prevlen`, which may push that one to
//! 254 in turn. The whole run is measured first and then moved once, back to front, so the update
//! is O(N). It never narrows a field: entries near the limit would flap between both sizes.

use super::entry::{self, NARROW, WIDE};
use super::{ZiplistRef, write_header};
use crate::encoding::Buffer;

const GROWTH: usize = WIDE - NARROW;

/// The entries whose `prevlen` must widen.
struct Run {
    count: usize,
    /// The offset of the run's last entry; of the entry that starts it, if the run is empty.
    last: usize,
    /// The offset that follows `last`.
    end: usize,
    /// The size that the entry at `last` is going to have.
    last_size: usize,
}

impl Run {
    fn after(list: ZiplistRef<'_>, offset: usize) -> Self {
        let end = list.next(offset);
        let mut run = Self { count: 0, last: offset, end, last_size: end - offset };
        while run.end < list.end()
            && entry::width_at(list.as_bytes(), run.end) < entry::width_for(run.last_size)
        {
            let (last, end) = (run.end, list.next(run.end));
            run = Self { count: run.count + 1, last, end, last_size: end - last + GROWTH };
        }
        run
    }
}

/// Repairs the entries after the one at `offset`, whose successor has a wrong `prevlen`.
pub(super) fn update(buffer: &mut impl Buffer, offset: usize) {
    let list = ZiplistRef::new(buffer.bytes());
    let run = Run::after(list, offset);
    let (len, growth) = (list.stored_len(), run.count * GROWTH);
    let first_size = list.next(offset) - offset;
    let tail = if run.end == list.end() {
        run.end + growth - run.last_size
    } else {
        let (tail, width) = (list.tail(), entry::width_at(list.as_bytes(), run.end));
        entry::write_prevlen(&mut buffer.bytes_mut()[run.end..][..width], run.last_size);
        tail + growth
    };

    buffer.splice(run.end..run.end, growth);
    let bytes = buffer.bytes_mut();
    let (mut start, mut end) = (run.last, run.end);
    for earlier in (0..run.count).rev() {
        let old_prevlen = usize::from(bytes[start]);
        let prevlen = if earlier == 0 { first_size } else { old_prevlen + GROWTH };
        let target = start + earlier * GROWTH;
        bytes.copy_within(start + NARROW..end, target + WIDE);
        entry::write_prevlen(&mut bytes[target..][..WIDE], prevlen);
        (start, end) = (start.saturating_sub(old_prevlen), start);
    }
    write_header(bytes, tail, len);
}
