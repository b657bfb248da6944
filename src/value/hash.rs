//! Hashes: a ziplist of field, value, field, value, and then a table.

use std::ops::ControlFlow;

use super::{Browse, Collection, Editor, Element, Kind, Large, Threshold, Type, Value, View};
use crate::encoding::{Field, Item, Table, ZiplistMut, ZiplistRef};

#[derive(Clone, Copy)]
pub(crate) enum Hash<'a> {
    Ziplist(ZiplistRef<'a>),
    Table(&'a Table<Field>),
}

impl Default for Hash<'_> {
    fn default() -> Self {
        Self::Ziplist(ZiplistRef::new(ZiplistRef::EMPTY))
    }
}

impl<'a> View<'a> for Hash<'a> {
    #[inline(always)]
    fn of(value: &'a Value) -> Option<Self> {
        match value.large() {
            Some(Large::Hash(table)) => Some(Self::Table(table)),
            _ => (value.kind() == Kind::Hash).then(|| Self::Ziplist(value.ziplist())),
        }
    }
}

impl<'a> Collection<'a> for Hash<'a> {
    type Data = Element<'a>;

    #[inline]
    fn len(self) -> usize {
        match self {
            Self::Ziplist(ziplist) => ziplist.len() / 2,
            Self::Table(table) => table.len(),
        }
    }

    #[inline]
    fn get(self, field: Element) -> Option<Element<'a>> {
        match self {
            Self::Ziplist(ziplist) => Some(ziplist.get(ziplist.next(ziplist.find_pair(field)?))),
            Self::Table(table) => Some(table.get(&field.text())?.value().into()),
        }
    }

    #[inline]
    fn visit(
        self,
        mut visit: impl FnMut(Element<'a>, Element<'a>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        match self {
            Self::Ziplist(ziplist) => {
                let mut elements = ziplist.iter();
                while let (Some(field), Some(value)) = (elements.next(), elements.next()) {
                    visit(field, value)?;
                }
                ControlFlow::Continue(())
            }
            Self::Table(table) => table.iter().map(pair).try_for_each(|(f, v)| visit(f, v)),
        }
    }
}

impl<'a> Browse<'a> for Hash<'a> {
    fn scan(
        self,
        cursor: u64,
        count: usize,
        mut visit: impl FnMut(Element<'a>, Element<'a>),
    ) -> u64 {
        let Self::Table(table) = self else {
            self.for_each(visit);
            return 0;
        };
        table.scan(cursor, count, |place| {
            visit(table[place].key().into(), table[place].value().into())
        })
    }

    fn random(self) -> Option<(Element<'a>, Element<'a>)> {
        match self {
            Self::Ziplist(ziplist) => {
                let offset = ziplist.offset_of(2 * fastrand::choice(0..self.len())?);
                let (field, next) = ziplist.read(offset);
                Some((field, ziplist.get(next)))
            }
            Self::Table(table) => Some(pair(&table[table.random()?])),
        }
    }

    fn has_random_access(self) -> bool {
        matches!(self, Self::Table(_))
    }
}

fn pair(field: &Field) -> (Element<'_>, Element<'_>) {
    (field.key().into(), field.value().into())
}

pub(crate) struct OfHash;
pub(crate) type HashMut<'a> = Editor<'a, OfHash>;

impl Type for OfHash {
    const KIND: Kind = Kind::Hash;
}

impl HashMut<'_> {
    #[inline]
    pub(crate) fn view(&self) -> Hash<'_> {
        Hash::of(self.value).expect("the value is a hash")
    }

    /// Sets a field, and tells whether it is new.
    #[inline]
    pub(crate) fn set(&mut self, field: &[u8], value: &[u8]) -> bool {
        let offset = match self.view() {
            Hash::Ziplist(ziplist) => ziplist.find_pair(field.into()).map(|at| ziplist.next(at)),
            Hash::Table(_) => None,
        };
        self.store(field, value, offset)
    }

    /// Adds a field that is known to be new, without searching a ziplist for it.
    pub(crate) fn push(&mut self, field: &[u8], value: &[u8]) {
        self.store(field, value, None);
    }

    /// `offset` is where a ziplist holds the field's present value.
    #[inline]
    fn store(&mut self, field: &[u8], value: &[u8], offset: Option<usize>) -> bool {
        self.outcome.changed = true;
        if let Hash::Ziplist(ziplist) = self.view() {
            let (entries, added) =
                (self.view().len() + usize::from(offset.is_none()), [field, value]);
            match Threshold::hit_by_write(Kind::Hash, self.limits, ziplist, entries, &added) {
                None => {}
                Some(_) if offset.is_some_and(|at| ziplist.get(at) == value.into()) => {
                    return false;
                }
                Some(cause) => self.convert_to_table(cause),
            }
        }
        if let Some(Large::Hash(table)) = self.value.large_mut() {
            return set_in_table(table, field, value);
        }
        let mut payload = self.value.payload_mut();
        let mut ziplist = ZiplistMut::new(&mut payload);
        match offset {
            Some(offset) => ziplist.replace(offset, value.into()),
            None => ziplist.insert_pair(ziplist.view().end(), field.into(), value.into()),
        }
        offset.is_none()
    }

    pub(crate) fn remove(&mut self, field: &[u8]) -> bool {
        let removed = if let Some(Large::Hash(table)) = self.value.large_mut() {
            table.remove(field).is_some()
        } else if let Some(offset) = self.value.ziplist().find_pair(field.into()) {
            ZiplistMut::new(&mut self.value.payload_mut()).delete(offset, 2);
            true
        } else {
            false
        };
        self.outcome.changed |= removed;
        removed
    }

    #[cold]
    fn convert_to_table(&mut self, cause: Threshold) {
        let mut table = Table::default();
        self.view()
            .for_each(|field, value| _ = set_in_table(&mut table, &field.text(), &value.text()));
        self.convert(Large::Hash(table), cause);
    }
}

#[inline]
pub(super) fn set_in_table(table: &mut Table<Field>, field: &[u8], value: &[u8]) -> bool {
    let hash = table.hash(field);
    let found = table.find(hash, field);
    match found {
        Some(place) => table.update(place, |held| held.set_value(value)),
        None => table.insert(hash, Field::new(field, value)),
    }
    found.is_none()
}
