//! Checks potentials on a few nodes near a source and its targets, and looks at no others.
//!
//! A *ball* is any set of nodes with potentials, zero at its centre, such that no hop within it
//! gains more than its length. A path from the centre either stays inside, and is no shorter than
//! the potential where it ends, or leaves by some hop and is no shorter than that *exit*.

use super::SLACK;
use crate::shortest::{BACK, Links, OUT};

/// Nodes by their places in [`Links`], with their potentials.
pub type Ball = [(u32, f64)];

/// Space for the checks: per direction and place, the potential. It is infinite outside the ball.
#[derive(Default)]
pub struct Checker([Vec<f64>; 2]);

impl Checker {
    /// The least distance from `source` to each target, given a ball round each end. None if one of
    /// them is no ball.
    pub fn distances<'a>(
        &mut self,
        links: &Links,
        (source, round_source): (u32, &Ball),
        targets: impl Iterator<Item = (u32, &'a Ball)>,
    ) -> Option<Vec<f64>> {
        self.0.iter_mut().for_each(|all| all.resize(links.place.len(), f64::INFINITY));
        let ([out, back], source) = (&mut self.0, links.place[source as usize]);
        within(out, round_source, |out| {
            let radius = exit(links, OUT, (source, round_source), out, |_| 0.0)?;
            // No path from the source to a place that it can pass through is shorter than this.
            let so_far = |place: u32| out[place as usize].min(radius);
            let each = targets.map(|(target, ball)| {
                within(back, ball, |back| {
                    let centre = links.place[target as usize];
                    let leaving = exit(links, BACK, (centre, ball), back, so_far)?;
                    // The hops from the source may be missing from the lists that lead back.
                    let first = links.lists[OUT].of(source).iter();
                    let staying = first.map(|link| link.length + back[link.hop.node as usize]);
                    Some(staying.fold(leaving.min(back[source as usize]), f64::min))
                })
            });
            each.collect()
        })
    }
}

/// Runs `check` with the ball's potentials written into `all`.
fn within<T>(all: &mut [f64], ball: &Ball, check: impl FnOnce(&[f64]) -> T) -> T {
    ball.iter().for_each(|&(place, potential)| all[place as usize] = potential);
    let result = check(all);
    ball.iter().for_each(|&(place, _)| all[place as usize] = f64::INFINITY);
    result
}

/// The least of the exits, each with the `rest` of a path from where it leads. None for no ball.
fn exit(
    links: &Links,
    direction: usize,
    (centre, ball): (u32, &Ball),
    potential: &[f64],
    rest: impl Fn(u32) -> f64,
) -> Option<f64> {
    let (mut holds, mut least) = (potential[centre as usize] == 0.0, f64::INFINITY);
    for &(place, _) in ball {
        let here = potential[place as usize];
        holds &= here >= 0.0;
        for link in links.lists[direction].of(place) {
            let there = potential[link.hop.node as usize];
            if there != f64::INFINITY {
                holds &= there <= (here + link.length) * SLACK;
            } else if link.hop.node < links.passable {
                least = least.min(here + link.length + rest(link.hop.node));
            }
        }
    }
    holds.then_some(least)
}
