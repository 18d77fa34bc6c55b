//! A long list that never moves.

use std::ops::{Index, IndexMut};

const PAGE: usize = 128;

/// A list in pages of one size. Growing one vector instead would need room for two copies of it,
/// and leave a hole that wasm never gives back.
#[derive(Clone, Debug)]
pub(crate) struct Pages<T>(Vec<Vec<T>>);

impl<T> Pages<T> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    pub fn len(&self) -> usize {
        self.0.last().map_or(0, |last| (self.0.len() - 1) * PAGE + last.len())
    }

    pub fn push(&mut self, item: T) {
        match self.0.last_mut().filter(|last| last.len() < PAGE) {
            Some(last) => last.push(item),
            None => {
                // The first page starts small, because most lists of a large simulation stay so.
                let mut page = Vec::with_capacity(if self.0.is_empty() { 1 } else { PAGE });
                page.push(item);
                self.0.push(page);
            }
        }
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.0.iter_mut().flatten()
    }

    pub fn memory(&self) -> u64 {
        let Some((last, full)) = self.0.split_last() else { return 0 };
        let page = super::allocation(PAGE * size_of::<T>());
        super::list(&self.0) + full.len() as u64 * page + super::list(last)
    }
}

impl<T> Index<usize> for Pages<T> {
    type Output = T;

    fn index(&self, at: usize) -> &T {
        &self.0[at / PAGE][at % PAGE]
    }
}

impl<T> IndexMut<usize> for Pages<T> {
    fn index_mut(&mut self, at: usize) -> &mut T {
        &mut self.0[at / PAGE][at % PAGE]
    }
}
