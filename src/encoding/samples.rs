//! Random inputs for the property tests.

use fastrand::Rng;

use super::End;

/// An integer of any width, often at the edge of one.
pub(super) fn integer(random: &mut Rng) -> i64 {
    let edge = (1i64 << [3, 7, 15, 23, 31, 63][random.usize(..6)]).wrapping_add(random.i64(-2..6));
    if random.bool() { edge } else { edge.wrapping_neg() }
}

/// Text from a pool small enough to repeat, much of it sized to start or carry a cascade update.
pub(super) fn text(random: &mut Rng) -> Vec<u8> {
    const SHORT: [&[u8]; 8] = [b"", b"1", b"a", b"007", b"-0", b"+1", b"\xff\xfe", b"ab"];
    match random.u8(..40) {
        0..6 => integer(random).to_string().into_bytes(),
        6..16 => SHORT[random.usize(..SHORT.len())].to_vec(),
        16..19 => vec![b'm'; random.usize(62..66)],
        19 if random.u8(..4) == 0 => vec![b'h'; random.usize(16_382..16_386)],
        _ => vec![b'c'; random.usize(245..253)],
    }
}

pub(super) fn end(random: &mut Rng) -> End {
    if random.bool() { End::Front } else { End::Back }
}

/// `bytes` with one or two of them changed, or cut short.
pub(super) fn mutated(random: &mut Rng, bytes: &[u8]) -> Vec<u8> {
    const TELLING: [u8; 8] = [0x00, 0x01, 0x40, 0x80, 0xC1, 0xE0, 0xFE, 0xFF];
    let mut bytes = bytes.to_vec();
    for _ in 0..random.usize(1..3) {
        let at = random.usize(..bytes.len());
        bytes[at] = if random.bool() { random.u8(..) } else { TELLING[random.usize(..8)] };
    }
    if random.u8(..8) == 0 {
        bytes.truncate(random.usize(..bytes.len()));
    }
    bytes
}
