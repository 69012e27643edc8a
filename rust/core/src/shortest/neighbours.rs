//! The neighbours of a vertex that is still to be [eliminated](super::elimination).
//!
//! A list is quickest as a rule. But a hub's would be read whole each time that one of its thousands
//! of neighbours goes, so that is a set for as long as it is far larger than the cliques.

use rustc_hash::FxHashSet;

/// About the nanoseconds that it takes to remove a member of a set and put it back, and to read one of a list.
const SET_WORK: usize = 24;
const LIST_WORK: usize = 2;
/// A list becomes a set once that would be this many times as quick, and only a set that is slower a list.
const GAIN: usize = 4;

pub enum Neighbours {
    List(Vec<u32>),
    Set(FxHashSet<u32>),
}

impl Neighbours {
    pub fn len(&self) -> usize {
        match self {
            Self::List(list) => list.len(),
            Self::Set(set) => set.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Leaves none.
    pub fn take(&mut self) -> Vec<u32> {
        match std::mem::replace(self, Self::List(Vec::new())) {
            Self::List(list) => list,
            Self::Set(set) => set.into_iter().collect(),
        }
    }

    /// Removes the `clique`, which is just those that are `inside`. Returns the work of that, and of
    /// adding them again.
    #[inline]
    pub fn remove(&mut self, clique: &[u32], inside: impl Fn(u32) -> bool) -> usize {
        let (as_list, as_set) = (LIST_WORK * (self.len() + clique.len()), SET_WORK * clique.len());
        match self {
            Self::List(list) if as_list > GAIN * as_set => {
                *self = Self::Set(list.drain(..).collect())
            }
            Self::Set(_) if as_list < as_set => *self = Self::List(self.take()),
            _ => {}
        }
        match self {
            Self::List(list) => {
                list.retain(|&other| !inside(other));
                as_list
            }
            Self::Set(set) => {
                clique.iter().for_each(|member| _ = set.remove(member));
                as_set
            }
        }
    }

    #[inline]
    pub fn extend(&mut self, others: impl Iterator<Item = u32>) {
        match self {
            Self::List(list) => list.extend(others),
            Self::Set(set) => set.extend(others),
        }
    }
}
