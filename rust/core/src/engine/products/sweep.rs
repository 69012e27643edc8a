//! A minimum-cost flow for each product by itself. This is what a search is to pairs.

use rayon::prelude::*;

use super::alone::{Alone, Solved, Terms, begin};
use super::program::Program;

#[derive(Default)]
struct Share {
    solved: Vec<Solved>,
    current: Option<Box<dyn Alone>>,
}

pub struct Sweep {
    terms: Terms,
    /// One for each thread. Products are dealt out in turn.
    shares: Vec<Share>,
}

impl Sweep {
    pub fn new(terms: Terms) -> Self {
        Self {
            terms,
            shares: (0..rayon::current_num_threads()).map(|_| Share::default()).collect(),
        }
    }

    /// Works for about `slice` nanoseconds. At the end it returns each product's flow.
    pub fn advance(&mut self, program: &Program, slice: f64) -> Option<Vec<Solved>> {
        let (terms, threads, count) = (&self.terms, self.shares.len(), program.products.len());
        self.shares.par_iter_mut().enumerate().for_each(|(first, share)| {
            let mut spent = 0.0;
            while let product = first + threads * share.solved.len()
                && product < count
                && spent < slice
            {
                let current = share.current.get_or_insert_with(|| begin(program, terms, product));
                let Some(solved) = current.advance(program, terms, slice) else { break };
                spent += solved.work;
                share.solved.push(solved);
                share.current = None;
            }
        });
        if self.shares.iter().map(|share| share.solved.len()).sum::<usize>() < count {
            return None;
        }
        let mut shares: Vec<_> =
            self.shares.drain(..).map(|share| share.solved.into_iter()).collect();
        (0..count).map(|product| shares[product % threads].next()).collect()
    }
}
