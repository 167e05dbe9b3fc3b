//! A stack whose items keep their memory when they are popped.

use std::ops::{Deref, DerefMut};

#[derive(Default)]
pub(crate) struct Pool<T> {
    items: Vec<T>,
    live: usize,
}

impl<T: Default> Pool<T> {
    /// The new top, as its last use left it.
    #[inline]
    pub fn push(&mut self) -> &mut T {
        if self.live == self.items.len() {
            self.items.push(T::default());
        }
        self.live += 1;
        &mut self.items[self.live - 1]
    }

    /// Brings back items as they were popped.
    #[inline]
    pub fn restore(&mut self, len: usize) {
        self.live = len.min(self.items.len());
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.live = self.live.min(len);
    }
}

impl<T> Deref for Pool<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.items[..self.live]
    }
}

impl<T> DerefMut for Pool<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[..self.live]
    }
}
