//! For each commodity, the hops of all its cheap paths.
//!
//! Prices are never negative, so no path is shorter than its weighted cost. A *corridor* holds every
//! path that costs at most its `reach`. If one of them is no longer than the weighted reach, no path
//! outside can be shorter. This is A* under the costs' own distances, with the few nodes that it
//! would visit listed once and kept from sweep to sweep. A corridor is widened when prices outgrow it.

use std::sync::Mutex;

use super::Metric;
use super::ball::Ball;
use super::links::{BACK, Links, OUT};
use crate::graph::NONE;
use crate::instance::Instance;

/// The first reach is this many times the least cost. More is slower to build, and rebuilt less.
const FIRST_REACH: f64 = 1.2;
/// A wider corridor leaves this much room over the path in hand, but grows by at most `MOST_GROWTH`.
const ROOM: f64 = 1.1;
const MOST_GROWTH: f64 = 1.3;
/// Building may take this many times the work of finding the cheapest path. Where the nodes in
/// reach multiply with every hop, a corridor is not worth having.
const PATIENCE: usize = 8;
/// Covers the rounding in sums of costs.
const MARGIN: f64 = 1.0 - 1e-12;
/// Limits on the memory, at 8 bytes a hop: for one corridor, and for all.
const MOST_HOPS: usize = 16_000;
const MOST_HOPS_IN_ALL: usize = 50_000_000;
/// About the nanoseconds that a search spends on a hop of a corridor.
const HOP_WORK: usize = 15;

/// Nodes are numbered within their corridor.
#[derive(Clone, Copy)]
struct Step {
    from: u16,
    to: u16,
    edge: u32,
}

const SOURCE: u16 = 0;
const TARGET: u16 = 1;

#[derive(Default)]
struct Corridor {
    /// In order of their cost from the source. Empty until it is built.
    steps: Vec<Step>,
    nodes: usize,
    reach: f64,
    /// How often it has grown too wide, and the searches to sit out before it tries again.
    failures: u32,
    rest: u32,
}

pub struct Corridors {
    /// Under the costs alone.
    links: Links,
    /// Per commodity.
    corridors: Vec<Mutex<Corridor>>,
    most_hops: usize,
}

impl Corridors {
    pub fn new(instance: &Instance, mut links: Links) -> Self {
        links.measure(Metric::of(instance.cost(0)).shared().unwrap_or_default());
        let corridors = (0..instance.len()).map(|_| Mutex::default()).collect();
        Self { links, corridors, most_hops: MOST_HOPS.min(MOST_HOPS_IN_ALL / instance.len()) }
    }
}

/// Space for one thread's searches in corridors.
#[derive(Default)]
pub struct Walker {
    balls: [Ball; 2],
    /// Per place: its number in the corridor that is being built, or `u16::MAX`.
    number: Vec<u16>,
    length: Vec<f64>,
    /// Per node of the corridor: its distance, and the node and edge before it.
    labels: Vec<(f64, u16, u32)>,
    /// About the nanoseconds spent.
    pub work: usize,
}

impl Walker {
    /// The distance of a commodity, or `known` if that is less. None if its corridor cannot tell.
    /// No length may be less than `cost_weight` times its cost, and that weight is positive.
    pub fn distance(
        &mut self,
        (instance, all): (&Instance, &Corridors),
        (length, cost_weight): (&[f64], f64),
        commodity: u32,
        known: f64,
    ) -> Option<f64> {
        let corridor = &mut *all.corridors[commodity as usize].lock().ok()?;
        let ends = [instance.source(commodity), instance.target(commodity)];
        let start = self.work;
        loop {
            let distance = self.search(corridor, length).min(known);
            if distance <= cost_weight * corridor.reach * MARGIN && !corridor.steps.is_empty() {
                return Some(distance);
            }
            if corridor.rest > 0 {
                corridor.rest -= 1;
                return None;
            }
            let wider = (ROOM * distance / cost_weight).min(MOST_GROWTH * corridor.reach);
            let first = corridor.steps.is_empty();
            let built = (first || wider > corridor.reach).then(|| {
                self.build(all, ends.map(|end| all.links.place[end as usize]), wider, start)
            });
            match built.flatten() {
                Some(built) => *corridor = Corridor { failures: corridor.failures, ..built },
                None => {
                    corridor.failures += 1;
                    corridor.rest = 4u32.saturating_pow(corridor.failures);
                    return None;
                }
            }
        }
    }

    /// Writes the shortest path in the corridor that was searched last.
    pub fn path(&self, edges: &mut Vec<u32>) {
        let back = std::iter::successors(Some(self.labels[TARGET as usize]), |label| {
            Some(self.labels[label.1 as usize])
        });
        edges.clear();
        edges.extend(back.map(|label| label.2).take_while(|&e| e != NONE).take(self.labels.len()));
        edges.reverse();
    }

    /// Bellman–Ford in place. The steps are nearly in order, so it takes few passes.
    fn search(&mut self, corridor: &Corridor, length: &[f64]) -> f64 {
        self.length.clear();
        self.length.extend(corridor.steps.iter().map(|step| length[step.edge as usize]));
        self.labels.clear();
        self.labels.resize(corridor.nodes.max(2), (f64::INFINITY, SOURCE, NONE));
        self.labels[SOURCE as usize].0 = 0.0;
        let mut again = true;
        while std::mem::take(&mut again) {
            self.work += HOP_WORK * corridor.steps.len() / 3;
            for (step, length) in corridor.steps.iter().zip(&self.length) {
                let distance = self.labels[step.from as usize].0 + length;
                if distance < self.labels[step.to as usize].0 {
                    self.labels[step.to as usize] = (distance, step.from, step.edge);
                    again = true;
                }
            }
        }
        self.labels[TARGET as usize].0
    }

    /// The corridor between two places, of at least this reach. None if it is no cheaper to search
    /// than to build.
    fn build(
        &mut self,
        all: &Corridors,
        ends: [u32; 2],
        reach: f64,
        start: usize,
    ) -> Option<Corridor> {
        let (links, before) = (&all.links, self.work);
        let reach = self.survey(links, ends, reach, before - start)?;
        let most = all.most_hops.min((self.work - before) / HOP_WORK / 2);
        let ([out, back], [source, target]) = (&self.balls, ends);
        let within = |from: u32, length: f64, to: u32| {
            out.distance[from as usize] + length + back.distance[to as usize] <= reach
        };
        let mut hops = Vec::new();
        for &from in out.settled.iter().filter(|&&at| at == source || within(at, 0.0, at)) {
            let onward = links.lists[OUT].of(from).iter();
            let inside = onward.filter(|link| within(from, link.length, link.hop.node));
            hops.extend(inside.map(|link| (from, link.hop.node, link.hop.edge)));
        }
        if target >= links.passable {
            let last = links.lists[BACK].of(target).iter();
            let inside = last.filter(|link| within(link.hop.node, link.length, target));
            hops.extend(inside.map(|link| (link.hop.node, target, link.hop.edge)));
        }
        if hops.is_empty() || hops.len() > most {
            return None;
        }
        self.number.resize(links.place.len(), u16::MAX);
        let mut places = Vec::new();
        let mut number = |place: u32| {
            if self.number[place as usize] == u16::MAX {
                self.number[place as usize] = places.len() as u16;
                places.push(place);
            }
            self.number[place as usize]
        };
        let numbered = ends.map(&mut number);
        debug_assert_eq!(numbered, [SOURCE, TARGET]);
        let steps = (hops.iter())
            .map(|&(from, to, edge)| Step { from: number(from), to: number(to), edge })
            .collect();
        places.iter().for_each(|&place| self.number[place as usize] = u16::MAX);
        Some(Corridor { steps, nodes: places.len(), reach, failures: 0, rest: 0 })
    }

    /// Finds the cost from the source and to the target of every place in the corridor, and returns
    /// its reach. None if there is no path, or that is too much work after what has been `spent`.
    fn survey(
        &mut self,
        links: &Links,
        ends: [u32; 2],
        least_reach: f64,
        spent: usize,
    ) -> Option<f64> {
        (self.balls.iter_mut().zip(ends)).for_each(|(ball, end)| ball.restart(links, end));
        let (mut cheapest, mut first) = (f64::INFINITY, [OUT, BACK].into_iter());
        let (start, mut needed) = (self.work, 0);
        let reach = |cheapest: f64| least_reach.max(FIRST_REACH * cheapest);
        loop {
            let [out, back] = &mut self.balls;
            let radii = out.radius() + back.radius();
            if radii < cheapest || needed == 0 {
                needed = self.work - start;
            } else if spent + self.work - start > PATIENCE * needed {
                return None;
            }
            let direction = match first.next() {
                Some(direction) => direction,
                None if radii > reach(cheapest) || radii.is_infinite() => break,
                None => usize::from(out.rim() > back.rim()),
            };
            let (ball, other) = if direction == OUT { (out, back) } else { (back, out) };
            self.work += ball.grow(links, (direction, false), |place, cost, _| {
                cheapest = cheapest.min(cost + other.distance[place]);
                true
            });
        }
        let reach = Some(reach(cheapest)).filter(|reach| reach.is_finite())?;
        // A place in the corridor is settled in one ball at least. The other follows it there.
        for direction in [OUT, BACK] {
            let [out, back] = &mut self.balls;
            let (ball, other) = if direction == OUT { (out, back) } else { (back, out) };
            let inside = |place: usize, cost: f64| cost + other.distance[place] <= reach;
            ball.narrow(inside);
            while ball.rim() > 0 {
                self.work +=
                    ball.grow(links, (direction, false), |place, cost, _| inside(place, cost));
            }
        }
        Some(reach)
    }
}
