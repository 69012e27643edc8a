//! Dijkstra's algorithm from both ends, in time that follows the nodes it visits.
//!
//! One ball grows round the source and another round the target, until their radii add up to the
//! best path through both. The source's ball is kept for its next target, and grows the faster the
//! more targets are to come. So with many targets this is the ordinary search from the source.

use super::ball::{Ball, CENTRE};
use super::links::{BACK, Links, OUT};
use crate::graph::Hop;
use crate::instance::Instance;

/// A sweep is judged from one source in `SAMPLE`, within these limits.
const SAMPLE: usize = 128;
const SAMPLE_SIZES: (usize, usize) = (4, 32);

/// The best path so far: its length, and the hops by which the two balls reach one of its nodes.
struct Meeting {
    distance: f64,
    hops: [Hop; 2],
}

/// Space for one thread's searches.
#[derive(Default)]
pub struct Bidirectional {
    /// Round the source, and round the last target.
    pub balls: [Ball; 2],
    meeting: Option<[Hop; 2]>,
    /// The targets that are still expected.
    targets: usize,
    /// About the nanoseconds spent since the start.
    pub work: usize,
}

impl Bidirectional {
    pub fn start(&mut self, links: &Links, source: u32, targets: usize) {
        self.balls[OUT].restart(links, links.place[source as usize]);
        (self.targets, self.work) = (targets, 0);
    }

    /// The distance to another node, or `known` if that is less.
    pub fn distance(&mut self, links: &Links, target: u32, known: f64) -> f64 {
        let target = links.place[target as usize];
        self.balls[BACK].restart(links, target);
        let mut best = Meeting { distance: known, hops: [CENTRE; 2] };
        let Ball { distance, parent, settled, .. } = &self.balls[OUT];
        if distance[target as usize] < known {
            let hops = [parent[target as usize], CENTRE];
            best = Meeting { distance: distance[target as usize], hops };
        }
        // Each end alone knows the hops that end a path there.
        if settled.is_empty() {
            self.grow::<OUT>(links, &mut best);
        }
        self.grow::<BACK>(links, &mut best);
        while self.balls[OUT].radius() + self.balls[BACK].radius() < best.distance {
            match self.balls[OUT].rim() <= self.balls[BACK].rim() * self.targets {
                true => self.grow::<OUT>(links, &mut best),
                false => self.grow::<BACK>(links, &mut best),
            }
        }
        self.targets = self.targets.saturating_sub(1).max(1);
        self.meeting = (best.distance < known).then_some(best.hops);
        best.distance
    }

    #[inline]
    fn grow<const DIRECTION: usize>(&mut self, links: &Links, best: &mut Meeting) {
        let [out, back] = &mut self.balls;
        let (ball, other) = if DIRECTION == OUT { (out, back) } else { (back, out) };
        // The other ball may not list the centre's hops, so those are all followed at once.
        let (beyond, frugal) = (other.radius(), !ball.settled.is_empty());
        self.work += ball.grow(links, (DIRECTION, frugal), |place, distance, parent| {
            if distance + other.distance[place] < best.distance {
                best.distance = distance + other.distance[place];
                (best.hops[DIRECTION], best.hops[1 - DIRECTION]) = (parent, other.parent[place]);
            }
            // The source's ball serves other targets too, so it must forget nothing.
            DIRECTION == OUT || distance + beyond < best.distance
        });
    }

    /// Writes the path to the last target; nothing if none was shorter than `known`.
    pub fn path(&self, edges: &mut Vec<u32>) {
        edges.clear();
        let Some([before, after]) = self.meeting else { return };
        edges.extend(self.balls[OUT].back_from(before));
        edges.reverse();
        edges.extend(self.balls[BACK].back_from(after));
    }

    /// The length of the path by which the source's ball has reached a node: infinite if it has not.
    pub fn reach(&self, links: &Links, node: u32) -> f64 {
        self.balls[OUT].distance[links.place[node as usize] as usize]
    }

    /// Writes that path.
    pub fn path_in_ball(&self, links: &Links, node: u32, edges: &mut Vec<u32>) {
        let ball = &self.balls[OUT];
        edges.clear();
        edges.extend(ball.back_from(ball.parent[links.place[node as usize] as usize]));
        edges.reverse();
    }

    /// The work of a whole sweep, judged from a few sources. None if it passes `patience`.
    pub fn sweep_work(
        &mut self,
        instance: &Instance,
        links: &Links,
        patience: usize,
    ) -> Option<usize> {
        let (groups, mut work) = (instance.groups.len(), 0usize);
        let sample = instance.sample((groups / SAMPLE).clamp(SAMPLE_SIZES.0, SAMPLE_SIZES.1));
        let count = sample.len();
        for (group, done) in sample.zip(1..) {
            // The first few may be dearer than most, but not by far.
            let allowed = (patience / groups).saturating_mul(count.min(done + done * done / 2));
            self.start(links, instance.source(group[0]), group.len());
            for &commodity in group {
                self.distance(links, instance.target(commodity), f64::INFINITY);
                if work + self.work > allowed {
                    return None;
                }
            }
            work += self.work;
        }
        Some(work / count * groups)
    }
}
