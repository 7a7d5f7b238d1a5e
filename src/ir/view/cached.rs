//! A result that is computed when it is first asked for, and shared until it is cleared.

use std::cell::Cell;
use std::rc::Rc;

pub(in crate::ir) struct Cached<T>(Cell<Option<Rc<T>>>);

impl<T> Default for Cached<T> {
    fn default() -> Self {
        Self(Cell::new(None))
    }
}

impl<T> Cached<T> {
    pub fn get_or_compute(&self, compute: impl FnOnce() -> T) -> Rc<T> {
        let shared = self.0.take().unwrap_or_else(|| Rc::new(compute()));
        self.0.set(Some(shared.clone()));
        shared
    }

    /// Callers that already hold the old result can go on using it.
    pub fn clear(&self) {
        self.0.take();
    }
}
