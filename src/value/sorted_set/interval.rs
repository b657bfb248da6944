//! Stretches of a sorted set, between two scores or two names.

use std::ops::Bound;

use crate::encoding::Element;

/// One end of a stretch of names.
#[derive(Clone, Copy)]
pub(crate) enum NameBound<'a> {
    Lowest,
    Highest,
    Included(&'a [u8]),
    Excluded(&'a [u8]),
}

/// From a minimum to a maximum. Names are meaningful only where all scores are equal.
#[derive(Clone, Copy)]
pub(crate) enum Interval<'a> {
    Scores(Bound<f64>, Bound<f64>),
    Names(NameBound<'a>, NameBound<'a>),
}

impl Interval<'_> {
    #[inline]
    pub(super) fn starts_after(&self, member: Element, score: f64) -> bool {
        match *self {
            Self::Scores(Bound::Included(min), _) => score < min,
            Self::Scores(Bound::Excluded(min), _) => score <= min,
            Self::Names(NameBound::Included(min), _) => *member.text() < *min,
            Self::Names(NameBound::Excluded(min), _) => *member.text() <= *min,
            Self::Scores(Bound::Unbounded, _) | Self::Names(NameBound::Lowest, _) => false,
            Self::Names(NameBound::Highest, _) => true,
        }
    }

    /// Whether the interval's maximum is not below this member.
    #[inline]
    pub(super) fn reaches(&self, member: Element, score: f64) -> bool {
        match *self {
            Self::Scores(_, Bound::Included(max)) => score <= max,
            Self::Scores(_, Bound::Excluded(max)) => score < max,
            Self::Names(_, NameBound::Included(max)) => *member.text() <= *max,
            Self::Names(_, NameBound::Excluded(max)) => *member.text() < *max,
            Self::Scores(_, Bound::Unbounded) | Self::Names(_, NameBound::Highest) => true,
            Self::Names(_, NameBound::Lowest) => false,
        }
    }
}
