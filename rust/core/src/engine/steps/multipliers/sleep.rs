//! Skipping the moves that gain least.
//!
//! Most of a pass's gain comes from a few of its moves. The rest *sleep* for some passes, and their
//! gain gathers until it is worth the rows that they read.

/// Moves are looked through in words of this many bytes, none of which may be over `LONGEST`.
const WORD: usize = 8;
const LONGEST: u8 = 127;
const ONES: u64 = u64::from_le_bytes([1; WORD]);
/// A product with this gathers the lowest bit of each byte in the highest byte.
const GATHER: u64 = 0x0102_0408_1020_4080;

/// For the moves of one block.
#[derive(Clone, Debug, Default)]
pub struct Sleep {
    /// Per move: the passes still to skip. It is filled up to whole runs of 64.
    left: Vec<u8>,
    /// Per move: the passes from one turn to the next, or zero for every pass.
    period: Vec<u8>,
}

impl Sleep {
    /// Starts again, with these periods. Moves with the same one wake in turn.
    pub fn reset(&mut self, periods: impl Iterator<Item = u8>) {
        self.period.clear();
        self.period.extend(periods.map(|period| period.min(LONGEST)));
        let first = |(&period, index): (&u8, u32)| (index % u32::from(period.max(1))) as u8;
        self.left.clear();
        self.left.extend(self.period.iter().zip(0..).map(first));
        self.left.resize(self.period.len().next_multiple_of(64), 0);
    }

    pub fn is_due(&self, index: usize) -> bool {
        self.left[index] == 0
    }

    /// Lets one pass go by, and lists the moves that have a turn in it.
    pub fn tick(&mut self, awake: &mut Vec<u32>) {
        self.left[self.period.len()..].fill(1);
        awake.clear();
        for (run, first) in self.left.as_chunks_mut::<64>().0.iter_mut().zip((0..).step_by(64)) {
            let mut due = 0;
            for (place, word) in run.as_chunks_mut::<WORD>().0.iter_mut().enumerate() {
                let left = u64::from_le_bytes(*word);
                let asleep = (left + ONES * u64::from(LONGEST)) >> 7 & ONES;
                *word = (left - asleep).to_le_bytes();
                due |= (asleep ^ ONES).wrapping_mul(GATHER) >> 56 << (WORD * place);
            }
            awake.extend((0..due.count_ones()).map(|_| {
                let index = first + due.trailing_zeros();
                due &= due - 1;
                index
            }));
        }
    }

    pub fn wake(&mut self, index: usize) {
        self.set(index, 0);
    }

    /// After a turn that shifted nothing.
    #[inline(always)]
    pub fn double(&mut self, index: usize, longest: u8) {
        self.set(index, (2 * self.period[index]).max(1).min(longest));
    }

    /// After a turn that shifted flow. Returns the passes that the turn stands for.
    #[inline(always)]
    pub fn follow(&mut self, index: usize, paid: bool, longest: u8) -> f64 {
        let period = self.period[index].min(longest);
        let period = if paid { period / 2 } else { (period + 1).max(2).min(longest) };
        self.set(index, period);
        f64::from(period.max(1))
    }

    #[inline(always)]
    fn set(&mut self, index: usize, period: u8) {
        let period = period.min(LONGEST);
        (self.left[index], self.period[index]) = (period.saturating_sub(1), period);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The passes in which a move has its turn, if it pays from pass `pays_from` on.
    fn turns(pays_from: usize, longest: u8) -> Vec<usize> {
        let (mut sleep, mut awake) = (Sleep::default(), Vec::new());
        sleep.reset([0].into_iter());
        let has_turn = |&pass: &usize| {
            sleep.tick(&mut awake);
            awake == [0] && sleep.follow(0, pass >= pays_from, longest) > 0.0
        };
        (0..20).filter(has_turn).collect()
    }

    #[test]
    fn a_move_slows_down_while_it_does_not_pay_and_soon_wakes_when_it_does() {
        assert_eq!(turns(20, 4), [0, 2, 5, 9, 13, 17]);
        assert_eq!(turns(12, 4), [0, 2, 5, 9, 13, 15, 16, 17, 18, 19]);
        assert_eq!(turns(20, 1), Vec::from_iter(0..20));
    }

    #[test]
    fn a_pass_lists_just_the_moves_whose_sleep_is_over() {
        let (mut rng, mut awake) = (fastrand::Rng::with_seed(0), Vec::new());
        for count in [0, 1, 63, 64, 65, 500] {
            let periods: Vec<u8> = (0..count).map(|_| rng.u8(1..)).collect();
            let mut sleep = Sleep::default();
            sleep.reset(periods.iter().copied());
            for pass in 0..130 {
                sleep.tick(&mut awake);
                let due = |&of: &u32| of % u32::from(periods[of as usize].min(LONGEST)) <= pass;
                assert_eq!(awake, Vec::from_iter((0..count).filter(due)));
            }
        }
    }
}
