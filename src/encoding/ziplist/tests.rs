use fastrand::Rng;

use super::*;
use crate::encoding::{Element, End, samples};

fn build<T: AsRef<[u8]>>(texts: &[T]) -> Vec<u8> {
    texts.iter().collect::<Ziplist>().as_bytes().to_vec()
}

/// A ziplist around entries that are already encoded.
fn wrap(entries: &[&[u8]]) -> Vec<u8> {
    let mut bytes = [&[0; HEADER_SIZE][..], &entries.concat(), &[END_MARKER]].concat();
    let tail = bytes.len() - 1 - entries[entries.len() - 1].len();
    write_header(&mut bytes, tail, entries.len());
    bytes
}

/// The size of each `prevlen` field of a ziplist that must be valid.
fn widths(bytes: &[u8]) -> Vec<usize> {
    let list = ZiplistRef::checked(bytes).unwrap();
    (0..list.len()).map(|index| entry::width_at(bytes, list.offset_of(index))).collect()
}

fn assert_holds(bytes: &[u8], model: &[Vec<u8>]) {
    let list = ZiplistRef::checked(bytes).unwrap();
    assert_eq!(list.len(), model.len());
    assert!(list.iter().eq(model.iter().map(Element::from)));
    assert!(list.iter().rev().eq(model.iter().rev().map(Element::from)));
}

fn edit_at_random(random: &mut Rng, bytes: &mut Vec<u8>, model: &mut Vec<Vec<u8>>) {
    let (text, index) = (samples::text(random), random.usize(..=model.len()));
    let mut list = ZiplistMut::new(bytes);
    let offset = list.view().offset_of(index);
    match random.u8(..8) {
        0..3 => {
            list.insert(offset, (&text).into());
            model.insert(index, text);
        }
        3 | 4 if index < model.len() => {
            list.replace(offset, (&text).into());
            model[index] = text;
        }
        5 => {
            let other: Vec<_> = (0..random.usize(..4)).map(|_| samples::text(random)).collect();
            list.append(ZiplistRef::new(&build(&other)));
            model.extend(other);
        }
        _ => {
            let count = random.usize(..=model.len() / 3 + 1);
            list.delete(offset, count);
            model.drain(index..model.len().min(index + count));
        }
    }
}

#[test]
fn edits_and_searches_match_a_model() {
    let mut random = Rng::with_seed(1);
    let (mut bytes, mut model) = (ZiplistRef::EMPTY.to_vec(), Vec::new());
    for _ in 0..20_000 {
        edit_at_random(&mut random, &mut bytes, &mut model);
        assert_holds(&bytes, &model);
        let (list, text, skip) =
            (ZiplistRef::new(&bytes), samples::text(&mut random), random.usize(..3));
        let index = (0..model.len()).step_by(skip + 1).find(|&index| model[index] == text);
        assert_eq!(list.find((&text).into(), skip), index.map(|index| list.offset_of(index)));
    }
}

#[test]
fn shortcuts_leave_the_same_bytes_as_single_steps() {
    let mut random = Rng::with_seed(2);
    let (mut bytes, mut model) = (ZiplistRef::EMPTY.to_vec(), Vec::new());
    for _ in 0..10_000 {
        edit_at_random(&mut random, &mut bytes, &mut model);
        let texts = [samples::text(&mut random), samples::text(&mut random)];
        let [first, second] = texts.each_ref().map(Element::from);
        let offset = ZiplistRef::new(&bytes).offset_of(random.usize(..=model.len()));
        let (mut quick, mut slow) = (bytes.clone(), bytes.clone());
        let (mut quick, mut slow) = (ZiplistMut::new(&mut quick), ZiplistMut::new(&mut slow));

        quick.insert_pair(offset, first, second);
        slow.insert(offset, first);
        slow.insert(slow.view().next(offset), second);
        assert_eq!(quick.view().as_bytes(), slow.view().as_bytes());

        if entry::Body::new(first).size() != entry::Body::new(second).size() {
            quick.replace(offset, second);
            slow.delete(offset, 1);
            slow.insert(offset, second);
            assert_eq!(quick.view().as_bytes(), slow.view().as_bytes());
        }
    }
}

#[test]
fn integers_take_their_smallest_encoding() {
    let sizes = [(0, 0), (12, 0), (13, 1), (-1, 1), (-128, 1), (128, 2), (-32_769, 3)];
    let wide = [(8_388_607, 3), (8_388_608, 4), (1 << 31, 8), (i64::MIN, 8)];
    for (number, content_size) in sizes.into_iter().chain(wide) {
        let bytes = build(&[number.to_string()]);
        assert_eq!(bytes.len(), ZiplistRef::EMPTY.len() + 2 + content_size, "{number}");
        assert!(matches!(ZiplistRef::new(&bytes).get(HEADER_SIZE), Element::Int(n) if n == number));
    }
}

#[test]
fn an_insertion_cascades_and_a_deletion_narrows_only_the_successor() {
    let mut bytes = build(&[&[b'c'; 250][..], &[b'c'; 250], &[b'c'; 250], b"a", b"b"]);
    ZiplistMut::new(&mut bytes).push(End::Front, (&[b'x'; 251]).into());
    assert_eq!(widths(&bytes), [1, 5, 5, 5, 5, 1]);
    ZiplistMut::new(&mut bytes).delete(HEADER_SIZE, 1);
    assert_eq!(widths(&bytes), [1, 5, 5, 5, 1]);
}

#[test]
fn a_deletion_cascades() {
    let mut bytes = build(&[&[b'x'; 300][..], b"a", &[b'c'; 250], &[b'c'; 250]]);
    let offset = ZiplistRef::new(&bytes).offset_of(1);
    ZiplistMut::new(&mut bytes).delete(offset, 1);
    assert_eq!(widths(&bytes), [1, 5, 5]);
}

#[test]
fn a_tiny_entry_leaves_a_wide_field_wide() {
    for (text, width) in [("1", 5), ("a", 5), ("ab", 1)] {
        let mut bytes = wrap(&[b"\x00\x01a", b"\xfe\x03\0\0\0\x01b"]);
        ZiplistMut::new(&mut bytes).insert(HEADER_SIZE + 3, text.into());
        assert_eq!(widths(&bytes), [1, 1, width], "{text}");
    }
}

#[test]
fn removing_several_narrows_only_their_successors() {
    let (x, a, b) = (b"\x00\x01x", b"\xfe\x03\0\0\0\x01a", b"\xfe\x07\0\0\0\x01b");
    let mut bytes = wrap(&[x, a, b, b"\x07\x01x"]);
    assert_eq!(ZiplistMut::new(&mut bytes).remove_equal("x".into(), End::Front, 2), 2);
    assert_eq!(widths(&bytes), [1, 5]);
}

#[test]
fn values_match_however_they_are_encoded() {
    let bytes = wrap(&[b"\x00\xd0\x07\0\0\0", b"\x06\x0242", b"\x04\x80\0\0\0\x01a"]);
    let list = Ziplist::from_bytes(bytes).unwrap();
    assert_eq!([list.find("7", 0), list.find(42, 0), list.find("a", 0)], [0, 1, 2].map(Some));
}

#[test]
fn the_count_stays_right_when_zllen_saturates() {
    let mut list: Ziplist = (0..65_534).collect();
    let lens =
        |list: &Ziplist| (ZiplistRef::checked(list.as_bytes()).unwrap().stored_len(), list.len());
    assert_eq!(lens(&list), (65_534, 65_534));
    list.extend(65_534..65_537);
    assert_eq!(lens(&list), (65_535, 65_537));
    assert!(list.matches(65_536, 65_536) && list.get(65_537).is_none());
    list.delete(0);
    assert_eq!(lens(&list), (65_535, 65_536));
    list.delete_range(0, 25_536);
    assert_eq!(lens(&list), (40_000, 40_000));
    list.merge(&list.clone());
    assert_eq!(lens(&list), (65_535, 80_000));
}

#[test]
fn bad_indexes_change_nothing() {
    let mut list: Ziplist = ["a", "b"].into_iter().collect();
    for index in [3, -3, isize::MAX, isize::MIN] {
        assert!(!list.insert(index, "x") && !list.replace(index, "x") && !list.delete(index));
        assert_eq!(list.get(index), None);
    }
    assert_eq!(list.find("b", usize::MAX), None);
    assert_eq!(list.as_bytes(), build(&["a", "b"]));
}

#[test]
fn room_ends_before_a_gibibyte() {
    let list = ZiplistRef::new(ZiplistRef::EMPTY);
    assert!(list.has_room_for(MAX_ZIPLIST_BYTES - 100));
    assert!(!list.has_room_for(MAX_ZIPLIST_BYTES - 20) && !list.has_room_for(usize::MAX));
}

#[test]
fn mutated_bytes_are_refused_or_safe_to_use() {
    let mut random = Rng::with_seed(3);
    let sound = build(&["1", "hello", "-70000", &"x".repeat(252), "", "300", "9999999999"]);
    let mut refused = 0;
    for _ in 0..10_000 {
        let mut bytes = samples::mutated(&mut random, &sound);
        match ZiplistRef::checked(&bytes) {
            Ok(list) => {
                let mut model: Vec<_> = list.iter().map(Element::to_vec).collect();
                edit_at_random(&mut random, &mut bytes, &mut model);
                assert_holds(&bytes, &model);
            }
            Err(error) => {
                assert!(error.offset() <= bytes.len());
                refused += 1;
            }
        }
    }
    assert!((1000..9000).contains(&refused), "{refused}");
}

#[test]
fn errors_say_where_and_why() {
    let cases: [(&[u8], &str); 5] = [
        (b"\x03\xf1", "prevlen is 3, but should be 2"),
        (b"\x02\xc1", "the entry has the unknown encoding 0xc1"),
        (b"\x02\x80\xff\xff\xff\xff", "the entry runs past the end"),
        (b"\xfe\x02", "the entry runs past the end"),
        (b"\xff\xf1", "an end marker before the end"),
    ];
    for (entry, cause) in cases {
        let error = ZiplistRef::checked(&wrap(&[b"\x00\xf1", entry])).unwrap_err();
        assert_eq!(error.to_string(), format!("corrupt ziplist at byte 12: {cause}"));
    }
}

#[test]
fn the_dump_abbreviates_and_escapes() {
    let dump = ZiplistRef::new(&build(&[&[b'x'; 251][..], b"\r\n"])).dump().to_string();
    let lines: Vec<_> =
        dump.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    let long = r#"0 10 254 0 1 str14 00 40fb 7878787878787878.. "xxxxxxxxxxxxxxxxxxxxxxxx"... (251 bytes)"#;
    assert_eq!(lines[2..4], [long, r#"1 264 8 254 5 str6 fefe000000 02 0d0a "\r\n""#]);
}
