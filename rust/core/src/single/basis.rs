//! The spanning tree of the network simplex.
//!
//! Nodes are threaded on a ring in preorder, so a subtree is one stretch of the ring. A pivot
//! costs the length of its cycle, plus the smaller of the two parts that the leaving edge splits
//! the tree into.

use super::Amount;
use crate::graph::NONE;

/// A node's place in the tree.
#[derive(Clone, Copy, Debug)]
pub(super) struct Branch<T> {
    pub parent: u32,
    /// The nodes in its subtree.
    size: u32,
    /// How much more its edge can carry towards the parent, and from it.
    pub up: T,
    pub down: T,
}

/// The cycle that an edge closes, followed in that edge's direction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cycle<T> {
    from: u32,
    to: u32,
    apex: u32,
    /// Its tree edges.
    pub length: usize,
    /// The most that can go round.
    pub room: T,
    /// The lower end of the tree edge that then leaves; `None` if the new edge itself fills.
    pub leaving: Option<u32>,
    /// Does the cycle go up the leaving edge? Then that lies between `to` and the apex.
    pub rising: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Basis<T> {
    pub branch: Vec<Branch<T>>,
    /// Per node: the edge to its parent, or `NONE` for an artificial one.
    pub edge: Vec<u32>,
    /// Only differences matter, so these are free to drift and wrap around.
    pub potential: Vec<T>,
    next: Vec<u32>,
    previous: Vec<u32>,
    /// Per node: where its subtree's stretch ends.
    last: Vec<u32>,
    stretches: Vec<(u32, u32)>,
}

impl<T: Amount> Basis<T> {
    /// A star: an extra root meets each demand through an artificial edge of cost `penalty`.
    pub fn star(demand: &[T], penalty: T) -> Self {
        let root = demand.len() as u32;
        let leaf = |&demand: &T| {
            let (flow, spare) = (demand.abs(), T::INFINITE - demand.abs());
            if demand > T::ZERO {
                (Branch { parent: root, size: 1, up: flow, down: spare }, -penalty)
            } else {
                (Branch { parent: root, size: 1, up: spare, down: flow }, penalty)
            }
        };
        let top = Branch { parent: NONE, size: root + 1, up: T::ZERO, down: T::ZERO };
        let (branch, potential) = demand.iter().map(leaf).chain([(top, T::ZERO)]).unzip();
        Self {
            branch,
            potential,
            edge: vec![NONE; demand.len() + 1],
            next: (1..=root).chain([0]).collect(),
            previous: [root].into_iter().chain(0..root).collect(),
            last: (0..root).chain([root.saturating_sub(1)]).collect(),
            stretches: Vec::new(),
        }
    }

    /// The cycle of an edge with this much `room`. Of the edges that fill first, the last one
    /// met from the apex leaves. That keeps the tree strongly feasible, so pivots cannot cycle.
    #[inline]
    pub fn cycle(&self, from: u32, to: u32, room: T) -> Cycle<T> {
        let (mut falling, mut rising) = (from, to);
        let (mut down, mut up) = ((room, NONE), (T::INFINITE, NONE));
        let mut length = 0;
        while falling != rising {
            length += 1;
            let (left, right) = (&self.branch[falling as usize], &self.branch[rising as usize]);
            if left.size < right.size {
                if left.down < down.0 {
                    down = (left.down, falling);
                }
                falling = left.parent;
            } else {
                if right.up <= up.0 {
                    up = (right.up, rising);
                }
                rising = right.parent;
            }
        }
        let apex = rising;
        let rising = up.0 <= down.0;
        let (room, node) = if rising { up } else { down };
        Cycle { from, to, apex, length, room, leaving: (node != NONE).then_some(node), rising }
    }

    /// Sends `cycle.room` round the tree edges of the cycle.
    #[inline]
    pub fn augment(&mut self, cycle: &Cycle<T>) {
        if cycle.room == T::ZERO {
            return;
        }
        for (start, upward) in [(cycle.from, -cycle.room), (cycle.to, cycle.room)] {
            self.climb(start, cycle.apex, |branch| {
                branch.up -= upward;
                branch.down += upward;
            });
        }
    }

    /// Replaces the edge above `leaving` with `edge`, which closes `cycle` and now carries its
    /// room. Returns the number of potentials changed.
    pub fn exchange(
        &mut self,
        cycle: &Cycle<T>,
        leaving: u32,
        edge: u32,
        capacity: T,
        reduced_cost: T,
    ) -> usize {
        let (spare, sent) = (capacity - cycle.room, cycle.room);
        let (top, parent, up, down, shift) = if cycle.rising {
            (cycle.to, cycle.from, sent, spare, -reduced_cost)
        } else {
            (cycle.from, cycle.to, spare, sent, reduced_cost)
        };
        let Branch { parent: old_parent, size, .. } = self.branch[leaving as usize];
        self.climb(old_parent, cycle.apex, |branch| branch.size -= size);
        self.climb(parent, cycle.apex, |branch| branch.size += size);

        let (before, old_end) = (self.previous[leaving as usize], self.last[leaving as usize]);
        self.link(before, self.next[old_end as usize]);
        self.move_ends(old_parent, old_end, before);

        let end = self.rethread(top, leaving);
        self.invert(top, leaving, Branch { parent, size, up, down }, edge, end);

        let after = self.next[parent as usize];
        self.link(parent, top);
        self.link(end, after);
        self.move_ends(parent, parent, end);

        let rest = self.branch.len() as u32 - size;
        if size <= rest {
            self.shift(top, end, size, shift);
        } else {
            self.shift(after, parent, rest, -shift);
        }
        size.min(rest) as usize
    }

    #[inline]
    fn climb(&mut self, mut node: u32, apex: u32, change: impl Fn(&mut Branch<T>)) {
        while node != apex {
            let branch = &mut self.branch[node as usize];
            change(branch);
            node = branch.parent;
        }
    }

    #[inline]
    fn link(&mut self, first: u32, second: u32) {
        self.next[first as usize] = second;
        self.previous[second as usize] = first;
    }

    /// From `node` up, the subtrees that ended at `old` now end at `new`.
    fn move_ends(&mut self, mut node: u32, old: u32, new: u32) {
        while node != NONE && self.last[node as usize] == old {
            self.last[node as usize] = new;
            node = self.branch[node as usize].parent;
        }
    }

    /// Threads the subtree of `old_top` as seen from `top`, and returns its last node. Each node
    /// on the way up follows its former child, with what lay before and after that child.
    fn rethread(&mut self, top: u32, old_top: u32) -> u32 {
        let mut end = self.last[top as usize];
        let mut child = top;
        while child != old_top {
            let node = self.branch[child as usize].parent;
            let (child_end, node_end) = (self.last[child as usize], self.last[node as usize]);
            self.stretches.push((node, self.previous[child as usize]));
            if child_end != node_end {
                self.stretches.push((self.next[child_end as usize], node_end));
            }
            child = node;
        }
        for index in 0..self.stretches.len() {
            let (first, last) = self.stretches[index];
            self.link(end, first);
            end = last;
        }
        self.stretches.clear();
        end
    }

    /// Hangs `top` by `branch` and `edge`, and turns its way up to `old_top` upside down.
    fn invert(&mut self, top: u32, old_top: u32, mut branch: Branch<T>, mut edge: u32, end: u32) {
        let (mut node, size) = (top, branch.size);
        loop {
            let old = std::mem::replace(&mut self.branch[node as usize], branch);
            std::mem::swap(&mut self.edge[node as usize], &mut edge);
            self.last[node as usize] = end;
            if node == old_top {
                return;
            }
            branch = Branch { parent: node, size: size - old.size, up: old.down, down: old.up };
            node = old.parent;
        }
    }

    /// Adds to the potentials of a stretch of `count` nodes. Each step waits for a load, so
    /// walking in from both ends at once takes half the time.
    fn shift(&mut self, mut first: u32, mut last: u32, count: u32, amount: T) {
        let mut add = |node: u32| {
            let potential = &mut self.potential[node as usize];
            *potential = potential.wrapping_add(amount);
        };
        for _ in 0..count / 2 {
            add(first);
            add(last);
            (first, last) = (self.next[first as usize], self.previous[last as usize]);
        }
        if count % 2 == 1 {
            add(first);
        }
    }
}
