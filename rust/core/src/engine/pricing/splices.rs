//! More paths from one search.
//!
//! A commodity that needs dozens of paths would take as many rounds to find them. But the search has
//! also found a better way to most nodes of its old paths. A *splice* takes that way to one of those
//! nodes, and then the rest of the old path. Each keeps a different end, so they crowd less than the
//! next shortest paths would.

use std::ops::Range;

use crate::engine::iterate::Model;
use crate::engine::known::Known;
use crate::engine::rows::Lengths;
use crate::paths::path_length;
use crate::shortest::Found;

/// Paths under `length`, which the shortest is under by `gain`.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub length: f64,
    pub gain: f64,
}

/// One thread's space.
#[derive(Default)]
pub struct Splices {
    donors: Vec<usize>,
    edges: Vec<u32>,
}

impl Splices {
    /// Appends to `new` up to `count` splices of the fullest of `paths`, which are those of the commodity that
    /// `found` was asked about last. If they are too few, each gives a second that gains half as much.
    pub fn add(
        &mut self,
        Model { program, tuning, .. }: &Model,
        (found, lengths): (&mut Found, &Lengths),
        (old, paths): (&Known, Range<usize>),
        (count, wanted): (usize, Wanted),
        new: &mut Known,
    ) {
        let (Self { donors, edges }, amount) = (self, &old.paths.amount);
        let (k, first) = (old.paths.commodity[paths.start], new.paths.len());
        let length = |edges: &[u32]| match lengths.cost_weight {
            0.0 => path_length(edges, &lengths.edge),
            weight => {
                path_length(edges, &lengths.edge)
                    + weight * path_length(edges, program.instance.cost(k))
            }
        };
        donors.clear();
        donors.extend(paths.filter(|&path| amount[path] > 0.0 && !old.is_bypass(path)));
        donors.sort_by(|&a, &b| amount[b].total_cmp(&amount[a]));
        for share in [tuning.splice_share, 0.5 * tuning.splice_share] {
            for donor in donors.iter().map(|&donor| old.paths.path(donor)) {
                found.splice(k, donor, length(donor) - wanted.length + share * wanted.gain, edges);
                // No known path is this short.
                if !edges.is_empty()
                    && length(edges) < wanted.length
                    && edges != found.path(k)
                    && (first..new.paths.len()).all(|path| new.paths.path(path) != edges)
                {
                    new.push_extra(program, k, edges);
                    if new.paths.len() == first + count.min(tuning.most_splices as usize) {
                        return;
                    }
                }
            }
        }
    }
}
