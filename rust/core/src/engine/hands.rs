//! Sharing blocks among threads.

use rayon::prelude::*;

/// Deals `items` in turn to one hand for each of `holders`, and plays the hands in parallel.
///
/// Every phase deals the blocks alike, so that each tends to stay in one core's cache, and the
/// result does not depend on which thread is quicker.
pub fn play<H: Send, T: Send, R: Send>(
    holders: &mut [H],
    items: impl Iterator<Item = T>,
    work: impl Fn(&mut H, Vec<T>) -> R + Sync,
) -> Vec<R> {
    let mut hands: Vec<Vec<T>> = holders.iter().map(|_| Vec::new()).collect();
    items.enumerate().for_each(|(index, item)| hands[index % holders.len()].push(item));
    holders.par_iter_mut().zip(hands).map(|(holder, hand)| work(holder, hand)).collect()
}

/// As [`play`], with a hand for each thread and nothing to hold.
pub fn share<T: Send, R: Send>(
    items: impl Iterator<Item = T>,
    work: impl Fn(Vec<T>) -> R + Sync,
) -> Vec<R> {
    play(&mut vec![(); rayon::current_num_threads()], items, |(), hand| work(hand))
}
