//! Sets: an intset, and then a table.

use std::ops::ControlFlow;

use super::{Browse, Collection, Editor, Element, Kind, Large, Threshold, Type, Value, View};
use crate::encoding::{IntsetMut, IntsetRef, Item, Member, Table};

/// However high the limit is set, an intset stays under 1 GiB, as a ziplist does.
pub(super) const MOST_INTEGERS: usize = (1 << 27) - 2;

#[derive(Clone, Copy)]
pub(crate) enum Set<'a> {
    Intset(IntsetRef<'a>),
    Table(&'a Table<Member>),
}

impl Default for Set<'_> {
    fn default() -> Self {
        Self::Intset(IntsetRef::new(IntsetRef::EMPTY))
    }
}

impl<'a> View<'a> for Set<'a> {
    #[inline(always)]
    fn of(value: &'a Value) -> Option<Self> {
        match value.large() {
            Some(Large::Set(table)) => Some(Self::Table(table)),
            _ => (value.kind() == Kind::Set).then(|| Self::Intset(IntsetRef::new(value.payload()))),
        }
    }
}

impl<'a> Collection<'a> for Set<'a> {
    type Data = ();

    fn len(self) -> usize {
        match self {
            Self::Intset(intset) => intset.len(),
            Self::Table(table) => table.len(),
        }
    }

    #[inline]
    fn get(self, member: Element) -> Option<()> {
        match self {
            Self::Intset(intset) => intset.contains(member.to_int()?).then_some(()),
            Self::Table(table) => table.get(&member.text()).map(drop),
        }
    }

    #[inline]
    fn visit(self, mut visit: impl FnMut(Element<'a>, ()) -> ControlFlow<()>) -> ControlFlow<()> {
        match self {
            Self::Intset(intset) => intset.iter().try_for_each(|number| visit(number.into(), ())),
            Self::Table(table) => {
                table.iter().try_for_each(|member| visit(member.key().into(), ()))
            }
        }
    }
}

impl<'a> Browse<'a> for Set<'a> {
    fn scan(self, cursor: u64, count: usize, mut visit: impl FnMut(Element<'a>, ())) -> u64 {
        let Self::Table(table) = self else {
            self.for_each(visit);
            return 0;
        };
        table.scan(cursor, count, |place| visit(table[place].key().into(), ()))
    }

    fn random(self) -> Option<(Element<'a>, ())> {
        let member = match self {
            Self::Intset(intset) => intset.get(fastrand::choice(0..intset.len())?).into(),
            Self::Table(table) => table[table.random()?].key().into(),
        };
        Some((member, ()))
    }

    fn has_random_access(self) -> bool {
        true
    }
}

pub(crate) struct OfSet;
pub(crate) type SetMut<'a> = Editor<'a, OfSet>;

impl Type for OfSet {
    const KIND: Kind = Kind::Set;
}

impl SetMut<'_> {
    #[inline]
    pub(crate) fn view(&self) -> Set<'_> {
        Set::of(self.value).expect("the value is a set")
    }

    /// Adds a member, and tells whether it is new.
    pub(crate) fn insert(&mut self, member: Element) -> bool {
        let added = match (self.view(), member.to_int()) {
            (Set::Table(_), _) => self.insert_in_table(member),
            (Set::Intset(_), None) => self.convert_and_insert(member, Threshold::Element),
            (Set::Intset(intset), Some(number)) => {
                if intset.len() < self.limits.intset_entries.min(MOST_INTEGERS) {
                    IntsetMut::new(&mut self.value.payload_mut()).insert(number)
                } else {
                    !intset.contains(number) && self.convert_and_insert(member, Threshold::Entries)
                }
            }
        };
        self.outcome.changed |= added;
        added
    }

    /// Adds members, in the order that spares an intset from moving any.
    pub(crate) fn extend(&mut self, mut members: Vec<Element>) {
        if members.len() <= self.limits.intset_entries {
            members.sort_by_cached_key(|member| member.to_int());
        }
        members.into_iter().for_each(|member| _ = self.insert(member));
    }

    pub(crate) fn remove(&mut self, member: &[u8]) -> bool {
        let removed = match self.value.large_mut() {
            Some(Large::Set(table)) => table.remove(member).is_some(),
            _ => Element::Bytes(member)
                .to_int()
                .is_some_and(|number| IntsetMut::new(&mut self.value.payload_mut()).remove(number)),
        };
        self.outcome.changed |= removed;
        removed
    }

    /// Removes up to `count` random members.
    pub(crate) fn pop(&mut self, count: usize) -> Vec<Vec<u8>> {
        let members: Vec<Vec<u8>> = match count {
            1 => self.view().random().iter().map(|(member, ())| member.to_vec()).collect(),
            _ => self.view().sample(count).iter().map(|(member, ())| member.to_vec()).collect(),
        };
        members.iter().rev().for_each(|member| _ = self.remove(member));
        members
    }

    fn insert_in_table(&mut self, member: Element) -> bool {
        let Some(Large::Set(table)) = self.value.large_mut() else { unreachable!() };
        insert(table, member)
    }

    #[cold]
    fn convert_and_insert(&mut self, member: Element, cause: Threshold) -> bool {
        let mut table = Table::default();
        self.view().for_each(|member, ()| _ = insert(&mut table, member));
        self.convert(Large::Set(table), cause);
        self.insert_in_table(member)
    }
}

pub(super) fn insert(table: &mut Table<Member>, member: Element) -> bool {
    let name = member.text();
    let hash = table.hash(&name);
    let is_new = table.find(hash, &name).is_none();
    if is_new {
        table.insert(hash, Member::new(&name));
    }
    is_new
}
