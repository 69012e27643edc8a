//! The first half of a round: a search from every source, under prices that stay frozen.
//!
//! The distances prove a bound. `lengths` says what is searched under, `sample` which of the
//! shorter paths join the known ones, and `scan` does that for one block. A commodity with much to
//! gain takes `splices` too, and a very wide one `fans`. `herds` spreads paths that crowd together.

mod fans;
mod herds;
pub mod lengths;
mod sample;
mod scan;
mod splices;

use herds::Herd;
pub use sample::Sample;
use sample::Sampler;
use scan::{Frozen, Scratch, Survey};

use super::iterate::{Iterate, Model};
use super::objective::{Prices, Proof};
use super::parallel;
use super::routing::Routing;
use super::rows::Lengths;
use super::wave::Wave;
use crate::limits::toll;
use crate::shortest::{Search, Work};

pub struct Pricer {
    search: Search,
    sampler: Sampler,
    /// One for each thread.
    scratch: Vec<Scratch>,
    /// Per block: its commodities' distances, and the rest of what its last search found.
    found: Vec<(Vec<f64>, Survey)>,
    herd: Herd,
    /// The sweep in progress, and the first block that it has left.
    price: Vec<f64>,
    lengths: Lengths,
    sample: Option<Sample>,
    wave: Wave,
    next: usize,
}

impl Pricer {
    pub fn new(model: &Model, search: Search, routing: &Routing, seed: u64) -> Self {
        Self {
            search,
            sampler: Sampler::new(model, seed),
            scratch: (0..rayon::current_num_threads()).map(|_| Scratch::default()).collect(),
            found: vec![Default::default(); routing.blocks.len()],
            herd: Herd::default(),
            price: Vec::new(),
            lengths: Lengths::default(),
            sample: None,
            wave: Wave::ALL,
            next: 0,
        }
    }

    pub fn work(&self) -> Work {
        self.search.work()
    }

    /// The paths to admit in the next sweep, where the iterate is thought `gap` from the optimum.
    pub fn sample(&mut self, model: &Model, iterate: &Iterate, gap: f64) -> Sample {
        self.sampler.next(model, iterate, gap, self.search.work().fixed)
    }

    /// The first wave of a round's sweep, where that need not prove a bound.
    pub fn first_wave(&self, model: &Model, iterate: &Iterate) -> Wave {
        self.herd.first_wave(model, iterate, self.work())
    }

    /// Begins the next wave of a round's sweep, if it has another. Returns the work of that.
    pub fn begin_next_wave(&mut self, model: &Model, routing: &Routing) -> Option<f64> {
        let (next, mut price) = (self.wave.next()?, std::mem::take(&mut self.price));
        self.herd.lengthen(&model.program, routing, self.wave, &mut price);
        self.begin(model, price, self.sample, next);
        Some(self.work().lengths)
    }

    /// Begins a sweep under these prices of the rows. With no `sample` it only finds distances.
    pub fn begin(
        &mut self,
        model: &Model,
        mut price: Vec<f64>,
        sample: Option<Sample>,
        wave: Wave,
    ) {
        let program = &model.program;
        program.rows.make_valid(&mut price);
        self.lengths = program.lengths(&price);
        self.search.set_lengths(&program.instance, &self.lengths.edge, self.lengths.cost_weight);
        (self.price, self.sample, self.wave, self.next) = (price, sample, wave, 0);
    }

    /// Searches the next few blocks. Returns true once none is left.
    pub fn advance(&mut self, model: &Model, routing: &mut Routing) -> bool {
        let (stride, count) = (self.wave.stride, routing.blocks.len());
        let each = model.tuning.slice_work * count as f64 / self.search.work().most;
        let slice = (each.min(count as f64) as usize).max(1) * self.scratch.len();
        let range = self.next..count.min(self.next + stride * slice);
        self.next = range.end;
        let frozen = Frozen {
            model,
            search: &self.search,
            price: &self.price,
            lengths: &self.lengths,
            sample: self.sample,
        };
        let blocks = routing.blocks[range.clone()].iter_mut().zip(&mut self.found[range]);
        let blocks = self.wave.among(blocks);
        parallel::for_each(&mut self.scratch, blocks, |scratch, (block, (distance, survey))| {
            *survey = frozen.scan(block, distance, scratch);
        });
        self.next == count
    }

    /// What the sweep that has just ended proves.
    pub fn proof(&self, model: &Model) -> Proof {
        let instance = &model.program.instance;
        let mut distance = vec![0.0; instance.len()];
        let found = self.found.iter().flat_map(|found| &found.0);
        instance.active().iter().zip(found).for_each(|(&k, &length)| distance[k as usize] = length);
        let (ends, price) = (instance.limits.of_commodity.iter(), self.lengths.limit_price());
        for (distance, rows) in distance.iter_mut().zip(ends) {
            *distance = (*distance + toll(rows, price)).max(0.0);
        }
        model.objective.prove(&model.program, &self.lengths, &distance)
    }

    /// Ends a round's sweep for new paths, and notes in the iterate what it found.
    pub fn take_stock(&mut self, model: &Model, iterate: &mut Iterate) {
        let survey = self.found.iter().fold(Survey::default(), |sum, found| sum + found.1);
        let in_waves = self.wave.stride > 1;
        match model.objective.prices() {
            _ if in_waves => {}
            Prices::Slopes => iterate.best.set_proof(self.proof(model)),
            _ => iterate.best.consider_proof(self.proof(model)),
        }
        if survey.loaded > 0 || iterate.rounds == 0 {
            iterate.take_flow(model);
        }
        iterate.rounds += 1;
        iterate.added = survey.added;
        // While nothing is routed, everything is still to be found.
        let unrouted = survey.routed == 0.0 && survey.loaded == 0;
        iterate.residuals.pricing = if unrouted { iterate.scale(model) } else { survey.residual };
        iterate.search_work =
            self.search.work().sweep + iterate.routing.work() + survey.fan_work as f64;
        self.sampler.note(survey);
        self.herd = match in_waves {
            true => self.herd.after_waves(),
            false => Herd::of(model, iterate, self.work(), survey.residual / survey.routed),
        };
    }

    /// The paths' residual as the sweep found it, beyond what its tie-break can account for.
    pub fn unshifted(&self, iterate: &Iterate) -> f64 {
        let rows = self.price.iter().zip(&iterate.price).zip(&iterate.routing.load);
        let added: f64 = rows.map(|((searched, own), load)| ((searched - own) * load).abs()).sum();
        self.found.iter().map(|found| found.1.unshifted).sum::<f64>() - added
    }

    /// The pricing residual that the next sweep is likely to find, if it keeps falling as fast.
    pub fn expected_residual(&self) -> f64 {
        self.sampler.expected_residual()
    }
}
