//! Searching a ziplist of pairs: fields and values, or members and scores.
//!
//! Each step of a walk waits for the byte that says how far to go. So two walks, one from each end,
//! take hardly longer than one, and they meet halfway.

use super::needle::Needle;
use super::{ZiplistRef, entry};
use crate::encoding::Element;

/// The offsets of a pair's two entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pair {
    pub(crate) name: usize,
    pub(crate) data: usize,
}

impl ZiplistRef<'_> {
    /// The pair of this name. No two may have the same.
    pub(crate) fn find_pair(self, name: Element<'_>) -> Option<Pair> {
        let text = name.text();
        let needle = Needle::new(name, &text);
        match needle.last_byte() {
            Some(wanted) => self.search_pairs(needle, |last| last == wanted),
            None => self.search_pairs(needle, |_| true),
        }
    }

    #[inline(always)]
    fn search_pairs(self, needle: Needle<'_>, may_end_with: impl Fn(u8) -> bool) -> Option<Pair> {
        let bytes = self.as_bytes();
        // The first name and the last data that are left to look at.
        let (mut front, mut back) = (self.first(), self.tail());
        while front < back {
            let last = Pair { name: back - entry::read_prevlen(bytes, back), data: back };
            if may_end_with(bytes[last.data - 1]) && needle.test(bytes, last.name).0 {
                return Some(last);
            }
            let (is_equal, data) = needle.test(bytes, front);
            if is_equal {
                return Some(Pair { name: front, data });
            }
            front = entry::skip(bytes, data);
            back = last.name - entry::read_prevlen(bytes, last.name);
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encoding::{End, ZiplistMut, samples};

    #[test]
    fn a_name_is_found_in_the_forms_that_old_releases_gave_it() {
        // 5 in 16 bits, 7 as text, and -1 in 32 bits, each with the value 0.
        let bytes = b"\x1e\0\0\0\x1b\0\0\0\x06\0\
                      \x00\xc0\x05\0\x04\xf1\x02\x017\x03\xf1\x02\xd0\xff\xff\xff\xff\x06\xf1\xff";
        let list = ZiplistRef::checked(bytes).unwrap();
        let found =
            ["5", "7", "-1", "0", "261"].map(|name| Some(list.find_pair(name.into())?.name));
        assert_eq!(found, [Some(10), Some(16), Some(21), None, None]);
    }

    #[test]
    fn a_pair_is_found_where_a_plain_walk_finds_it() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let (mut bytes, mut texts) = (ZiplistRef::EMPTY.to_vec(), Vec::new());
            for _ in 0..random.usize(..12) {
                let [name, data] = [(); 2].map(|()| samples::text(&mut random));
                let mut list = ZiplistMut::new(&mut bytes);
                if list.view().find((&name).into(), 1).is_none() {
                    [&name, &data].iter().for_each(|&text| list.push(End::Back, text.into()));
                }
                texts.extend([name, data]);
            }
            let list = ZiplistRef::new(&bytes);
            for text in texts.iter().chain([&Vec::new()]) {
                let walked = list.find(text.into(), 1);
                let expected = walked.map(|name| Pair { name, data: list.next(name) });
                assert_eq!(list.find_pair(text.into()), expected);
            }
        }
    }
}
