//! Where in a database the next keys expire.
//!
//! A second table of the keys with deadlines would cost ten bytes a key. Instead the range of
//! hashes is cut into stripes of about a hundred keys, and each has a moment before which none of
//! its keys expires. The table is in hash order, so a stripe is quick to walk.

use std::ops::RangeInclusive;

use super::Millis;
use crate::encoding::footprint;

const KEYS_PER_STRIPE: usize = 128;
/// The moment of a stripe that has no deadlines.
pub(super) const NEVER: Millis = Millis::MAX;

#[derive(Default)]
pub(super) struct Deadlines {
    /// One moment per stripe. The count is a power of two, or zero while no key has a deadline.
    earliest: Vec<Millis>,
    len: usize,
    sum: u128,
}

impl Deadlines {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn average(&self) -> Option<Millis> {
        self.sum.checked_div(self.len as u128).map(|average| average as Millis)
    }

    pub(super) fn heap_bytes(&self) -> usize {
        footprint(size_of_val(&*self.earliest))
    }

    /// Notes the deadline of a key with this hash, in a database of `keys` keys.
    pub(super) fn add(&mut self, hash: u64, deadline: Millis, keys: usize) {
        self.len += 1;
        self.sum += u128::from(deadline);
        self.fit(keys);
        let stripe = ((u128::from(hash) * self.earliest.len() as u128) >> u64::BITS) as usize;
        self.earliest[stripe] = self.earliest[stripe].min(deadline);
    }

    /// Forgets a deadline. Its stripe's moment stays, early, until the stripe is next walked.
    pub(super) fn remove(&mut self, deadline: Millis) {
        self.len -= 1;
        self.sum -= u128::from(deadline);
    }

    /// Makes the number of stripes suit a database of `keys` keys.
    pub(super) fn fit(&mut self, keys: usize) {
        let (wanted, stripes) =
            (keys.div_ceil(KEYS_PER_STRIPE).next_power_of_two(), self.earliest.len());
        if self.len == 0 {
            self.earliest = Vec::new();
        } else if stripes == 0 {
            self.earliest = vec![NEVER; wanted];
        } else if wanted > stripes {
            self.earliest =
                (0..wanted).map(|new| self.earliest[new / (wanted / stripes)]).collect();
        } else if wanted < stripes / 2 {
            let groups = self.earliest.chunks(stripes / wanted);
            self.earliest =
                groups.map(|group| group.iter().copied().fold(NEVER, Ord::min)).collect();
        }
    }

    pub(super) fn stripe_count(&self) -> usize {
        self.earliest.len()
    }

    /// The first stripe from `start` on that may hold a deadline before `moment`.
    pub(super) fn next_before(&self, start: usize, moment: Millis) -> Option<usize> {
        Some(start + self.earliest.get(start..)?.iter().position(|&earliest| earliest < moment)?)
    }

    pub(super) fn hashes(&self, stripe: usize) -> RangeInclusive<u64> {
        let bits = self.earliest.len().ilog2();
        let first = ((stripe as u128) << (u64::BITS - bits)) as u64;
        first..=first | (u64::MAX >> bits)
    }

    /// Records what a walk of the whole stripe found.
    pub(super) fn set_earliest(&mut self, stripe: usize, earliest: Millis) {
        self.earliest[stripe] = earliest;
    }
}
