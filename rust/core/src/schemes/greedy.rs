//! The greedy heuristic for length-bounded maximum flow: Borisovsky et al., Algorithm 2.
//!
//! ```text
//! give each commodity a path with the fewest edges, if that is within its hop limit
//! while an unsatisfied commodity has a path:
//!     P ← the longest of these paths
//!     send as much along P as its demand and the remaining capacities allow
//!     delete the edges that are now full, and find the paths again
//! ```
//!
//! Each pass fills an edge or satisfies a commodity, so the paths are found at most m + 1 times.
//! Whole capacities and demands give a whole flow. The paper finds all the paths again; a path that
//! has lost no edge is still a shortest one, so here only the others are.
//!
//! The paper has no bound. At the end the full edges cut off every unsatisfied commodity, so a
//! price of 1 on each of them proves one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::record::{Goal, Record};
use super::survey::{Prices, Survey};
use crate::instance::Instance;
use crate::shortest::{Metric, Router};
use crate::stepper::{Solution, Standing, State, Stepper};

/// The most paths that one step fills.
const PATHS_PER_STEP: usize = 1024;

pub struct Greedy {
    instance: Arc<Instance>,
    goal: Goal,
    /// Per edge: the capacity that is left, and a length of 1 that turns infinite with none left.
    spare: Vec<f64>,
    length: Vec<f64>,
    /// Per edge: the commodities whose paths use it, and some whose paths used to.
    users: Vec<Vec<u32>>,
    /// Per commodity: the demand that is left, and its path, which is empty if it needs or has
    /// none.
    unmet: Vec<f64>,
    path: Vec<Vec<u32>>,
    /// Commodities by the number of edges in their paths. An entry is stale if that has changed.
    longest: BinaryHeap<(usize, Reverse<u32>)>,
    /// The commodities whose paths must be found again, in order of source.
    broken: Vec<u32>,
    router: Router,
    closing: Option<Survey>,
    record: Record,
}

impl Greedy {
    pub fn new(instance: Arc<Instance>) -> Self {
        let (edges, count) = (instance.network.edges(), instance.len());
        let goal = Goal::Throughput { weight: vec![1.0; count] };
        Self {
            record: Record::new(&instance, &goal),
            goal,
            spare: instance.network.capacity.clone(),
            length: vec![1.0; edges],
            users: vec![Vec::new(); edges],
            unmet: instance.commodities.demand.clone(),
            path: vec![Vec::new(); count],
            longest: BinaryHeap::new(),
            broken: instance.active().to_vec(),
            router: Router::default(),
            closing: None,
            instance,
        }
    }

    /// Finds paths for the broken commodities of one source.
    fn find_paths(&mut self, source: u32) {
        let first = self.broken.partition_point(|&k| self.instance.source(k) < source);
        let (metric, mut old) = (Metric::of(&self.length), Vec::new());
        let routes = self.router.search(&self.instance, &self.broken[first..], &metric);
        for commodity in self.broken.drain(first..) {
            let index = commodity as usize;
            old.clone_from(&self.path[index]);
            if routes.path(commodity, &mut self.path[index]) && self.path[index].len() != old.len()
            {
                self.longest.push((self.path[index].len(), Reverse(commodity)));
            }
            for edge in self.path[index].iter().filter(|edge| !old.contains(edge)) {
                let users = &mut self.users[*edge as usize];
                if users.len() == users.capacity() {
                    users.retain(|&user| self.path[user as usize].contains(edge));
                    users.reserve(users.len());
                }
                users.push(commodity);
            }
        }
    }

    /// Sends all that fits along a commodity's path, and deletes the edges that it fills.
    fn fill(&mut self, commodity: u32) {
        let index = commodity as usize;
        let path = self.path[index].clone();
        // A candidate path may be a walk that passes an edge more than once.
        let room = |edge: &u32| {
            self.spare[*edge as usize] / path.iter().filter(|&other| other == edge).count() as f64
        };
        let amount = path.iter().map(room).fold(self.unmet[index], f64::min);
        let full: Vec<u32> = path.iter().copied().filter(|edge| room(edge) <= amount).collect();
        path.iter().for_each(|&edge| self.spare[edge as usize] -= amount);
        self.record.paths.push(commodity, &path, amount);
        self.record.standing.value += amount;
        self.record.standing.iterations += 1;
        self.unmet[index] -= amount;
        if self.unmet[index] > 0.0 {
            self.longest.push((path.len(), Reverse(commodity)));
        } else {
            self.path[index] = Vec::new();
        }
        for edge in full {
            self.length[edge as usize] = f64::INFINITY;
            let users = std::mem::take(&mut self.users[edge as usize]).into_iter();
            self.broken.extend(users.filter(|&user| self.path[user as usize].contains(&edge)));
        }
        self.broken.sort_unstable_by_key(|&k| (self.instance.source(k), k));
        self.broken.dedup();
    }

    fn prove_bound(&mut self) -> State {
        let survey = self.closing.get_or_insert_with(|| {
            let full = |edge: usize| f64::from(self.length[edge].is_infinite());
            Survey::new(&self.instance, Prices::of(&self.instance, full))
        });
        if !survey.step(&self.instance) {
            return State::Running;
        }
        self.record.offer_prices(&self.instance, &self.goal, survey);
        State::Finished
    }
}

impl Stepper for Greedy {
    fn step(&mut self) -> State {
        for _ in 0..PATHS_PER_STEP {
            if let Some(&commodity) = self.broken.last() {
                self.find_paths(self.instance.source(commodity));
                break;
            }
            let Some((hops, Reverse(commodity))) = self.longest.pop() else {
                return self.prove_bound();
            };
            if hops == self.path[commodity as usize].len() {
                self.fill(commodity);
            }
        }
        State::Running
    }

    fn standing(&self) -> Standing {
        self.record.standing
    }

    fn solution(&mut self) -> Solution {
        self.record.solution()
    }
}
