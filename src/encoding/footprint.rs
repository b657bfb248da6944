//! What an allocation really costs.
//!
//! The size classes are those of the binary's allocator. Counting them here, instead of
//! asking the allocator, lets many servers share a process and still know their own memory.

const PAGE: usize = 4096;

/// The block that an allocator hands out for `size` bytes: 8, multiples of 16 up to 128, then
/// four sizes per doubling, or eight between 256 bytes and 4 KiB.
#[inline(always)]
pub(super) fn size_class(size: usize) -> usize {
    SMALL_CLASSES.get(size.div_ceil(8)).map_or_else(|| work_out_class(size), |&class| class.into())
}

/// By the size in words. Every write asks twice, and looking it up takes no branch.
static SMALL_CLASSES: [u16; PAGE / 8 + 1] = {
    let (mut classes, mut words) = ([0; PAGE / 8 + 1], 0);
    while words < classes.len() {
        classes[words] = work_out_class(8 * words) as u16;
        words += 1;
    }
    classes
};

const fn work_out_class(size: usize) -> usize {
    match size {
        0..=8 => 8,
        9..=128 => size.next_multiple_of(16),
        _ => {
            let sizes_log = if matches!(size, 257..=PAGE) { 3 } else { 2 };
            let step = 1 << ((size - 1).ilog2() - sizes_log);
            (size + step - 1) & !(step - 1)
        }
    }
}

/// The resident memory that an allocation of `size` bytes takes.
#[inline(always)]
pub(crate) fn footprint(size: usize) -> usize {
    match size {
        1..=PAGE => size_class(size),
        0 => 0,
        _ if size <= 8 * PAGE => work_out_class(size),
        // The pages of a large block that nothing has touched are not resident.
        _ => size.next_multiple_of(PAGE),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_round_up_to_their_class() {
        let sizes = [0, 1, 9, 17, 128, 129, 256, 257, 1025, 100_000];
        let expected = [0, 8, 16, 32, 128, 160, 256, 288, 1152, 102_400];
        assert_eq!(sizes.map(footprint), expected);
    }
}
