//! Sharing blocks among threads.
//!
//! Every phase deals the blocks alike, so that each tends to stay in one core's cache.

use std::collections::VecDeque;
use std::sync::Mutex;

use rayon::prelude::*;

fn deal<T>(count: usize, items: impl Iterator<Item = T>) -> Vec<Vec<T>> {
    let mut shares: Vec<Vec<T>> = (0..count).map(|_| Vec::new()).collect();
    items.enumerate().for_each(|(index, item)| shares[index % count].push(item));
    shares
}

/// Deals `items` in turn to one share for each of `workers`, and works through the shares in parallel. Each
/// worker keeps to its own, so the result does not depend on which thread is quicker.
pub fn map<H: Send, T: Send, R: Send>(
    workers: &mut [H],
    items: impl Iterator<Item = T>,
    work: impl Fn(&mut H, Vec<T>) -> R + Sync,
) -> Vec<R> {
    let shares = deal(workers.len(), items);
    workers.par_iter_mut().zip(shares).map(|(worker, share)| work(worker, share)).collect()
}

/// As [`map`], but a worker whose share is done takes from the back of the others. So what `work`
/// makes of an item must not depend on the worker.
pub fn for_each<H: Send, T: Send>(
    workers: &mut [H],
    items: impl Iterator<Item = T>,
    work: impl Fn(&mut H, T) + Sync,
) {
    let shares = deal(workers.len(), items).into_iter();
    let shares: Vec<Mutex<VecDeque<T>>> = shares.map(|share| Mutex::new(share.into())).collect();
    workers.par_iter_mut().enumerate().for_each(|(own, worker)| {
        for index in (own..shares.len()).chain(0..own) {
            let take = if index == own { VecDeque::pop_front } else { VecDeque::pop_back };
            let next = || take(&mut *shares[index].lock().ok()?);
            std::iter::from_fn(next).for_each(|item| work(worker, item));
        }
    });
}

/// A worker for each thread, for work that needs none.
pub fn threads() -> Vec<()> {
    vec![(); rayon::current_num_threads()]
}
