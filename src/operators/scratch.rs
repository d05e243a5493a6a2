//! Working columns that each thread keeps from one evaluation to the next. On a small mesh,
//! clearing them anew would take a tenth of the time.

use std::any::Any;
use std::cell::Cell;
use std::ops::{Deref, DerefMut};

thread_local!(static KEPT: Cell<Option<Box<dyn Any>>> = const { Cell::new(None) });

/// A value that may hold anything from its last use.
pub struct Scratch<T: 'static>(Option<Box<T>>);

impl<T> Scratch<T> {
    pub fn take(new: impl FnOnce() -> T) -> Self {
        let kept = KEPT.take().and_then(|kept| kept.downcast().ok());
        Self(Some(kept.unwrap_or_else(|| Box::new(new()))))
    }
}

impl<T> Drop for Scratch<T> {
    fn drop(&mut self) {
        KEPT.set(self.0.take().map(|value| value as Box<dyn Any>));
    }
}

impl<T> Deref for Scratch<T> {
    type Target = T;
    fn deref(&self) -> &T {
        self.0.as_deref().expect("held until dropped")
    }
}

impl<T> DerefMut for Scratch<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_deref_mut().expect("held until dropped")
    }
}
