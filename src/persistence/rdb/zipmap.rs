//! Reading zipmaps, the small hashes of Redis before 2.6.
//!
//! ```text
//! count: u8      254 or more means "count by walking"
//! the pairs      length, field, length, spare: u8, value, and `spare` unused bytes
//! 0xFF
//! ```
//!
//! A length is one byte below 254, else `0xFE` and a little-endian u32.

use super::error::{Cause, Result};
use super::listpack::Elements;
use crate::value::Element;

const WIDE: u8 = 0xFE;
const END_MARKER: u8 = 0xFF;

pub(super) fn elements(bytes: &[u8]) -> Result<Elements<'_>> {
    parse(bytes).ok_or_else(|| Cause::corrupt("a zipmap is malformed"))
}

fn parse(bytes: &[u8]) -> Option<Elements<'_>> {
    let [count, body @ .., END_MARKER] = bytes else { return None };
    let (mut rest, mut elements) = (body, Elements::new());
    while !rest.is_empty() {
        let len = take_length(&mut rest)?;
        elements.push(Element::Bytes(rest.split_off(..len)?));
        let (len, spare) = (take_length(&mut rest)?, *rest.split_off_first()?);
        elements.push(Element::Bytes(rest.split_off(..len)?));
        rest.split_off(..usize::from(spare))?;
    }
    (*count >= WIDE || usize::from(*count) == elements.len() / 2).then_some(elements)
}

fn take_length(rest: &mut &[u8]) -> Option<usize> {
    match *rest.split_off_first()? {
        END_MARKER => None,
        WIDE => Some(u32::from_le_bytes(rest.split_off(..4)?.try_into().ok()?) as usize),
        narrow => Some(narrow.into()),
    }
}
