//! The only way to change a value, which keeps note of what happened to it.

use std::marker::PhantomData;

use super::{Kind, Large, Threshold, Value};
use crate::config::Limits;

/// Tells an [`Editor`] which type it edits.
pub(crate) trait Type {
    const KIND: Kind;
}

/// What an edit did.
#[derive(Clone, Copy, Default)]
pub(crate) struct Outcome {
    pub(crate) changed: bool,
    /// What made the value leave its compact encoding, if it did.
    pub(crate) conversion: Option<Threshold>,
}

/// A value being changed. Each type's file adds its operations.
pub(crate) struct Editor<'a, T> {
    pub(super) value: &'a mut Value,
    pub(super) limits: &'a Limits,
    pub(super) outcome: Outcome,
    edits: PhantomData<T>,
}

impl<T> Editor<'_, T> {
    pub(super) fn convert(&mut self, large: Large, cause: Threshold) {
        self.value.set_large(large);
        self.outcome.conversion = Some(cause);
    }
}

impl Value {
    /// Runs `change` on a value that is known to be of type `T`.
    #[inline(always)]
    pub(crate) fn edit<T: Type, R>(
        &mut self,
        limits: &Limits,
        change: impl FnOnce(&mut Editor<T>) -> R,
    ) -> (R, Outcome) {
        debug_assert_eq!(self.kind(), T::KIND);
        let outcome = Outcome::default();
        let mut editor = Editor { value: self, limits, outcome, edits: PhantomData };
        (change(&mut editor), editor.outcome)
    }
}
