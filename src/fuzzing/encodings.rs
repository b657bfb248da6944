//! The compact encodings: foreign bytes, and then edits against a model.

use std::collections::BTreeSet;

use super::choices::Choices;
use crate::encoding::{Element, End, IntsetMut, IntsetRef, Ziplist, ZiplistMut};

/// A ziplist that passes its check behaves like a vector, and passes it after every edit.
pub fn ziplist(data: &[u8]) {
    let (bytes, mut choices) = Choices::after(data);
    let mut bytes = bytes.to_vec();
    // Few mutations would get past `zlbytes` by themselves.
    if let (len, Some(zlbytes)) = (bytes.len() as u32, bytes.first_chunk_mut()) {
        *zlbytes = len.to_le_bytes();
    }
    _ = Ziplist::from_bytes(data);
    let mut list = Ziplist::from_bytes(bytes).unwrap_or_default();
    let mut model: Vec<Vec<u8>> = list.iter().map(Element::to_vec).collect();
    assert_eq!(list.dump().to_string().lines().count(), model.len() + 3);
    loop {
        assert_eq!(list.len(), model.len());
        assert!(list.iter().eq(model.iter().map(Element::from)));
        assert!(list.iter().rev().eq(model.iter().rev().map(Element::from)));
        if choices.is_empty() {
            break;
        }
        edit(&mut list, &mut model, &mut choices);
        Ziplist::from_bytes(list.as_bytes()).expect("an edit leaves a sound ziplist");
    }
}

fn edit(list: &mut Ziplist, model: &mut Vec<Vec<u8>>, choices: &mut Choices) {
    let (index, element) = (choices.below(model.len() + 1), choices.element());
    let (at, exists) = (index.cast_signed(), index < model.len());
    match choices.below(8) {
        0..3 => {
            assert!(list.insert(at, &element));
            model.insert(index, element);
        }
        3 => {
            assert_eq!(list.replace(at, &element), exists);
            model.iter_mut().skip(index).take(1).for_each(|old| old.clone_from(&element));
        }
        4 => {
            let count = choices.below(4);
            let gone = model.drain(index..model.len().min(index + count)).count();
            assert_eq!(list.delete_range(at, count), gone);
        }
        5 => {
            assert_eq!(list.find(&element, 0), model.iter().position(|own| *own == element));
            let mut bytes = list.as_bytes().to_vec();
            let end = *choices.pick(&[End::Front, End::Back]);
            ZiplistMut::new(&mut bytes).remove_equal((&element).into(), end, usize::MAX);
            *list = Ziplist::from_bytes(bytes).expect("removing leaves a sound ziplist");
            model.retain(|own| *own != element);
        }
        _ => {
            let added = [element, choices.element()];
            list.merge(&added.iter().collect());
            model.extend(added);
        }
    }
}

/// An intset that passes its check behaves like an ordered set, and passes it after every edit.
pub fn intset(data: &[u8]) {
    let (bytes, mut choices) = Choices::after(data);
    let mut bytes =
        IntsetRef::checked(bytes).map_or(IntsetRef::EMPTY, IntsetRef::as_bytes).to_vec();
    let mut model: BTreeSet<i64> = IntsetRef::new(&bytes).iter().collect();
    loop {
        let intset = IntsetRef::checked(&bytes).expect("an edit leaves a sound intset");
        assert!(intset.iter().eq(model.iter().copied()));
        if choices.is_empty() {
            break;
        }
        let known = model.iter().nth(choices.byte().into()).copied();
        let member = known.unwrap_or_else(|| choices.edge());
        assert_eq!(intset.contains(member), model.contains(&member));
        if choices.flag() {
            assert_eq!(IntsetMut::new(&mut bytes).insert(member), model.insert(member));
        } else {
            assert_eq!(IntsetMut::new(&mut bytes).remove(member), model.remove(&member));
        }
    }
}
