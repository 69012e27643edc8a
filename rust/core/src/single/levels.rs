//! Push–relabel's nodes, sorted by label.

use crate::graph::NONE;

/// The label of a node that cannot reach the target.
pub(super) const CUT_OFF: u32 = NONE - 1;

/// Every labelled node is on the list of its level. Those with excess are on its stack too.
#[derive(Clone, Debug)]
pub(super) struct Levels {
    pub label: Vec<u32>,
    /// Per level.
    first: Vec<u32>,
    first_active: Vec<u32>,
    /// Per node.
    next: Vec<u32>,
    previous: Vec<u32>,
    next_active: Vec<u32>,
    /// No node, and no active node, is above these levels.
    top: u32,
    top_active: u32,
}

impl Levels {
    pub fn new(nodes: usize) -> Self {
        let none = vec![NONE; nodes + 1];
        Self {
            label: vec![CUT_OFF; nodes],
            first: none.clone(),
            first_active: none.clone(),
            next: none.clone(),
            previous: none.clone(),
            next_active: none,
            top: 0,
            top_active: 0,
        }
    }

    pub fn clear(&mut self) {
        self.label.fill(CUT_OFF);
        self.first[..=self.top as usize].fill(NONE);
        self.first_active[..=self.top_active as usize].fill(NONE);
        (self.top, self.top_active) = (0, 0);
    }

    #[inline]
    pub fn insert(&mut self, node: u32, level: u32) {
        let next = std::mem::replace(&mut self.first[level as usize], node);
        self.label[node as usize] = level;
        (self.previous[node as usize], self.next[node as usize]) = (NONE, next);
        if next != NONE {
            self.previous[next as usize] = node;
        }
        self.top = self.top.max(level);
    }

    /// Takes `node` off its level. If it was the last there, nothing above can reach the target:
    /// then those nodes are cut off too, and the answer is false.
    #[inline]
    pub fn remove(&mut self, node: u32) -> bool {
        let level = std::mem::replace(&mut self.label[node as usize], CUT_OFF);
        let (previous, next) = (self.previous[node as usize], self.next[node as usize]);
        match previous {
            NONE => self.first[level as usize] = next,
            _ => self.next[previous as usize] = next,
        }
        if next != NONE {
            self.previous[next as usize] = previous;
        }
        let gap = self.first[level as usize] == NONE;
        if gap {
            self.cut_off_above(level);
        }
        !gap
    }

    fn cut_off_above(&mut self, gap: u32) {
        for level in gap as usize + 1..=self.top as usize {
            self.first_active[level] = NONE;
            let mut node = std::mem::replace(&mut self.first[level], NONE);
            while node != NONE {
                self.label[node as usize] = CUT_OFF;
                node = self.next[node as usize];
            }
        }
        self.top = gap;
    }

    #[inline]
    pub fn activate(&mut self, node: u32, level: u32) {
        self.next_active[node as usize] =
            std::mem::replace(&mut self.first_active[level as usize], node);
        self.top_active = self.top_active.max(level);
    }

    /// Takes an active node of the highest level. The target, on level 0, is never taken.
    #[inline]
    pub fn pop_highest(&mut self) -> Option<u32> {
        while self.top_active > 0 {
            let first = &mut self.first_active[self.top_active as usize];
            if *first != NONE {
                return Some(std::mem::replace(first, self.next_active[*first as usize]));
            }
            self.top_active -= 1;
        }
        None
    }
}
