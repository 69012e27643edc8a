//! Sharing blocks among threads.
//!
//! Every phase deals the blocks alike, so that each tends to stay in one core's cache.

use std::collections::VecDeque;
use std::sync::Mutex;

use rayon::prelude::*;

fn deal<T>(count: usize, items: impl Iterator<Item = T>) -> Vec<Vec<T>> {
    let mut hands: Vec<Vec<T>> = (0..count).map(|_| Vec::new()).collect();
    items.enumerate().for_each(|(index, item)| hands[index % count].push(item));
    hands
}

/// Deals `items` in turn to one hand for each of `holders`, and plays the hands in parallel. Each
/// holder keeps to its own, so the result does not depend on which thread is quicker.
pub fn play<H: Send, T: Send, R: Send>(
    holders: &mut [H],
    items: impl Iterator<Item = T>,
    work: impl Fn(&mut H, Vec<T>) -> R + Sync,
) -> Vec<R> {
    let hands = deal(holders.len(), items);
    holders.par_iter_mut().zip(hands).map(|(holder, hand)| work(holder, hand)).collect()
}

/// As [`play`], but a holder whose hand is done takes from the back of the others. So what `work`
/// makes of an item must not depend on the holder.
pub fn share<H: Send, T: Send>(
    holders: &mut [H],
    items: impl Iterator<Item = T>,
    work: impl Fn(&mut H, T) + Sync,
) {
    let hands = deal(holders.len(), items).into_iter();
    let hands: Vec<Mutex<VecDeque<T>>> = hands.map(|hand| Mutex::new(hand.into())).collect();
    holders.par_iter_mut().enumerate().for_each(|(own, holder)| {
        for index in (own..hands.len()).chain(0..own) {
            let take = if index == own { VecDeque::pop_front } else { VecDeque::pop_back };
            let next = || take(&mut *hands[index].lock().ok()?);
            std::iter::from_fn(next).for_each(|item| work(holder, item));
        }
    });
}

/// A holder for each thread, for work that needs none.
pub fn threads() -> Vec<()> {
    vec![(); rayon::current_num_threads()]
}
