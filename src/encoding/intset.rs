//! A sorted set of integers in one run of bytes, as Redis lays it out.
//!
//! ```text
//! width: u32   2, 4 or 8: the bytes of each member
//! count: u32
//! the members, signed and ascending
//! ```
//!
//! All is little-endian, so `-1 5` is `02000000 02000000 ffff 0500`. An intset widens when a
//! member needs it, and never narrows.

use super::Buffer;

const WIDTH_AT: usize = 0;
const COUNT_AT: usize = 4;
const HEADER_SIZE: usize = 8;

/// Bytes that are not an intset.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("corrupt intset at byte {offset}: {cause}")]
pub(crate) struct CorruptIntset {
    offset: usize,
    cause: &'static str,
}

/// An intset in borrowed bytes that are known to be well formed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct IntsetRef<'a> {
    bytes: &'a [u8],
}

impl<'a> IntsetRef<'a> {
    pub(crate) const EMPTY: &'static [u8] = &[2, 0, 0, 0, 0, 0, 0, 0];

    /// Trusts `bytes`. Foreign ones go through [`Self::checked`].
    #[inline]
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes }
    }

    pub(crate) fn checked(bytes: &'a [u8]) -> Result<Self, CorruptIntset> {
        let corrupt = |offset, cause| Err(CorruptIntset { offset, cause });
        let set = Self::new(bytes);
        if bytes.len() < HEADER_SIZE {
            return corrupt(bytes.len(), "too short for a header");
        }
        if !matches!(set.width(), 2 | 4 | 8) {
            return corrupt(WIDTH_AT, "the width is not 2, 4 or 8");
        }
        if set.len().checked_mul(set.width()) != Some(bytes.len() - HEADER_SIZE) {
            return corrupt(COUNT_AT, "the count does not match the size");
        }
        match (1..set.len()).find(|&index| set.get(index - 1) >= set.get(index)) {
            Some(index) => corrupt(set.offset_of(index), "the members are not ascending"),
            None => Ok(set),
        }
    }

    #[inline]
    pub(crate) fn as_bytes(self) -> &'a [u8] {
        self.bytes
    }

    #[inline]
    pub(crate) fn len(self) -> usize {
        u32::from_le_bytes(self.array_at(COUNT_AT)) as usize
    }

    /// The bytes of each member.
    #[inline]
    pub(crate) fn width(self) -> usize {
        u32::from_le_bytes(self.array_at(WIDTH_AT)) as usize
    }

    #[inline]
    pub(crate) fn get(self, index: usize) -> i64 {
        let at = self.offset_of(index);
        match self.width() {
            2 => i16::from_le_bytes(self.array_at(at)).into(),
            4 => i32::from_le_bytes(self.array_at(at)).into(),
            _ => i64::from_le_bytes(self.array_at(at)),
        }
    }

    #[inline]
    pub(crate) fn contains(self, member: i64) -> bool {
        self.search(member).is_ok()
    }

    #[inline]
    pub(crate) fn iter(self) -> impl DoubleEndedIterator<Item = i64> + ExactSizeIterator + Clone {
        (0..self.len()).map(move |index| self.get(index))
    }

    /// The header, then one line for each member. The last line has no line break.
    pub(crate) fn dump(self) -> String {
        let (size, width, count) = (self.bytes.len(), self.width(), self.len());
        let mut lines = vec![
            format!("intset: {size} bytes, width {width} ({} bits), count {count}", width * 8),
            format!("offset  {:<16}  value", "bytes"),
        ];
        for (index, number) in self.iter().enumerate() {
            let offset = self.offset_of(index);
            let hex: String =
                self.bytes[offset..][..width].iter().map(|byte| format!("{byte:02x}")).collect();
            lines.push(format!("{offset:>6}  {hex:<16}  {number}"));
        }
        lines.join("\n")
    }

    /// The index of `member`, or else the index that it would get.
    #[inline]
    fn search(self, member: i64) -> Result<usize, usize> {
        let members = &self.bytes[HEADER_SIZE..];
        match self.width() {
            2 => search_in(members, member, |bytes| i16::from_le_bytes(bytes).into()),
            4 => search_in(members, member, |bytes| i32::from_le_bytes(bytes).into()),
            _ => search_in(members, member, i64::from_le_bytes),
        }
    }

    #[inline]
    fn offset_of(self, index: usize) -> usize {
        HEADER_SIZE + index * self.width()
    }

    #[inline]
    fn array_at<const N: usize>(self, at: usize) -> [u8; N] {
        self.bytes[at..at + N].try_into().expect("the slice has N bytes")
    }
}

#[inline]
fn search_in<const WIDTH: usize>(
    members: &[u8],
    member: i64,
    decode: impl Fn([u8; WIDTH]) -> i64,
) -> Result<usize, usize> {
    members.as_chunks().0.binary_search_by_key(&member, |&bytes| decode(bytes))
}

/// A well-formed intset that fills a resizable buffer.
pub(crate) struct IntsetMut<'a, B: Buffer> {
    buffer: &'a mut B,
}

impl<'a, B: Buffer> IntsetMut<'a, B> {
    #[inline]
    pub(crate) fn new(buffer: &'a mut B) -> Self {
        Self { buffer }
    }

    #[inline]
    pub(crate) fn view(&self) -> IntsetRef<'_> {
        IntsetRef::new(self.buffer.bytes())
    }

    /// Adds `member`, and says whether it is new.
    pub(crate) fn insert(&mut self, member: i64) -> bool {
        let Err(index) = self.view().search(member) else { return false };
        if width_for(member) > self.view().width() {
            self.widen(width_for(member));
        }
        let set = self.view();
        let (at, width, len) = (set.offset_of(index), set.width(), set.len());
        write_member(self.buffer.splice(at..at, width), member);
        self.write_field(COUNT_AT, len + 1);
        true
    }

    /// Removes `member`, and says whether it was there.
    pub(crate) fn remove(&mut self, member: i64) -> bool {
        let set = self.view();
        let Ok(index) = set.search(member) else { return false };
        let (range, len) = (set.offset_of(index)..set.offset_of(index + 1), set.len());
        self.buffer.splice(range, 0);
        self.write_field(COUNT_AT, len - 1);
        true
    }

    fn widen(&mut self, width: usize) {
        let len = self.view().len();
        self.buffer.resize(HEADER_SIZE + len * width);
        // Back to front, so that no member is overwritten before it is read.
        for index in (0..len).rev() {
            let (member, at) = (self.view().get(index), HEADER_SIZE + index * width);
            write_member(&mut self.buffer.bytes_mut()[at..at + width], member);
        }
        self.write_field(WIDTH_AT, width);
    }

    fn write_field(&mut self, at: usize, value: usize) {
        let value = u32::try_from(value).expect("an intset has fewer than 2^32 members");
        self.buffer.bytes_mut()[at..at + size_of::<u32>()].copy_from_slice(&value.to_le_bytes());
    }
}

#[inline]
fn width_for(member: i64) -> usize {
    match member {
        -0x8000..0x8000 => 2,
        -0x8000_0000..0x8000_0000 => 4,
        _ => 8,
    }
}

#[inline]
fn write_member(slot: &mut [u8], member: i64) {
    slot.copy_from_slice(&member.to_le_bytes()[..slot.len()]);
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::encoding::samples;

    fn build(members: &[i64]) -> Vec<u8> {
        let mut bytes = IntsetRef::EMPTY.to_vec();
        members.iter().for_each(|&member| assert!(IntsetMut::new(&mut bytes).insert(member)));
        bytes
    }

    #[test]
    fn widens_and_never_narrows() {
        let mut bytes = build(&[5, -1]);
        assert_eq!(bytes, b"\x02\0\0\0\x02\0\0\0\xff\xff\x05\0");
        let mut set = IntsetMut::new(&mut bytes);
        assert!(set.insert(32_768) && set.remove(32_768));
        assert_eq!(bytes, b"\x04\0\0\0\x02\0\0\0\xff\xff\xff\xff\x05\0\0\0");
    }

    #[test]
    fn edits_match_a_model() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let (mut bytes, mut model) = (build(&[]), BTreeSet::new());
            for _ in 0..60 {
                let (mut set, member) = (IntsetMut::new(&mut bytes), samples::integer(&mut random));
                assert_eq!(set.view().contains(member), model.contains(&member));
                match random.u8(..3) {
                    0 => assert_eq!(set.remove(member), model.remove(&member)),
                    _ => assert_eq!(set.insert(member), model.insert(member)),
                }
                assert!(IntsetRef::checked(&bytes).unwrap().iter().eq(model.iter().copied()));
            }
        }
    }

    #[test]
    fn mutated_bytes_are_refused_or_safe_to_use() {
        let mut random = fastrand::Rng::with_seed(2);
        let sound = build(&[-70_000, 1, 2, 300, 1 << 30]);
        let mut accepted = 0;
        for _ in 0..5000 {
            if let Ok(set) = IntsetRef::checked(&samples::mutated(&mut random, &sound)) {
                assert!(set.iter().all(|member| set.contains(member)));
                accepted += 1;
            }
        }
        assert!((100..4000).contains(&accepted), "{accepted}");
    }

    #[test]
    fn a_repeated_member_is_corrupt() {
        let error = IntsetRef::checked(b"\x02\0\0\0\x02\0\0\0\x05\0\x05\0").unwrap_err();
        assert_eq!(error.to_string(), "corrupt intset at byte 10: the members are not ascending");
    }
}
