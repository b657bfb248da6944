//! Looking inside a value, and trying it in other encodings.

use super::{
    Collection, Encoding, End, Hash, HashMut, Large, List, ListMut, Set, SetMut, SortedSet,
    SortedSetMut, Value, View,
};
use crate::config::Limits;
use crate::encoding::{IntsetRef, ZiplistRef};

impl Value {
    /// A copy, with the same label, in the encoding that a new key would get under `limits`.
    pub(crate) fn reencoded(&self, limits: &Limits) -> Self {
        let mut copy = if let Some(list) = List::of(self) {
            Self::build(limits, |copy: &mut ListMut| {
                list.for_each(|element| copy.push(End::Back, &element.text()));
            })
        } else if let Some(hash) = Hash::of(self) {
            Self::build(limits, |copy: &mut HashMut| {
                hash.for_each(|field, value| copy.push(&field.text(), &value.text()));
            })
        } else if let Some(set) = Set::of(self) {
            let members = set.to_vec().into_iter().map(|(member, ())| member).collect();
            Self::build(limits, |copy: &mut SetMut| copy.extend(members))
        } else if let Some(set) = SortedSet::of(self) {
            Self::build(limits, |copy: &mut SortedSetMut| {
                set.for_each(|member, score| copy.push(&member.text(), score));
            })
        } else {
            return self.clone();
        };
        copy.relabel([self.label(), b"", b""]);
        copy.set_flag(self.flag());
        copy
    }

    /// The ziplist or intset, if the value is one.
    #[inline]
    pub(crate) fn compact_bytes(&self) -> Option<&[u8]> {
        self.encoding().is_compact().then(|| self.payload())
    }

    /// An annotated listing of a ziplist, quicklist or intset.
    pub(crate) fn dump(&self) -> Option<String> {
        match (self.large(), self.encoding()) {
            (Some(Large::Quicklist(list)), _) => Some(list.dump().to_string()),
            (_, Encoding::Ziplist) => Some(self.ziplist().dump().to_string()),
            (_, Encoding::Intset) => Some(IntsetRef::new(self.payload()).dump()),
            _ => None,
        }
    }

    /// Checks the invariants of the value's encoding, and names the first that is broken.
    pub(crate) fn check(&self) -> Result<(), String> {
        match (self.large(), self.encoding()) {
            (Some(Large::Quicklist(list)), _) => list.check(),
            (Some(Large::Skiplist(list)), _) => list.check(),
            (_, Encoding::Ziplist) => {
                ZiplistRef::checked(self.payload()).map(drop).map_err(|error| error.to_string())
            }
            (_, Encoding::Intset) => {
                IntsetRef::checked(self.payload()).map(drop).map_err(|error| error.to_string())
            }
            _ => Ok(()),
        }
    }
}
