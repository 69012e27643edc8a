//! Points of the interior-point method, and where it starts.

use super::lp::Lp;

/// Values or changes of (x, s, η) and of their complements: reduced costs, prices y, and M − Σy.
#[derive(Clone, Debug)]
pub struct Point {
    pub primal: Vec<f64>,
    pub dual: Vec<f64>,
}

/// The positive pair whose product is `centre`, and in which `primal − exchange·dual` is as given.
fn centred(primal: f64, dual: f64, exchange: f64, centre: f64) -> (f64, f64) {
    let lead = primal - exchange * dual;
    let larger = 0.5 * (lead.abs() + (lead * lead + 4.0 * exchange * centre).sqrt());
    let primal = if lead >= 0.0 { larger } else { exchange * centre / larger };
    (primal, centre / primal)
}

impl Point {
    pub fn zero(size: usize) -> Self {
        Self { primal: vec![0.0; size], dual: vec![0.0; size] }
    }

    /// Moves along `change`, by a primal and a dual step.
    pub fn advance(&mut self, change: &Self, steps: (f64, f64)) {
        self.primal.iter_mut().zip(&change.primal).for_each(|(x, change)| *x += steps.0 * change);
        self.dual.iter_mut().zip(&change.dual).for_each(|(z, change)| *z += steps.1 * change);
    }

    /// A strictly feasible point, from the program alone.
    pub fn cold(lp: &Lp) -> Self {
        let (count, rows) = (lp.columns.len(), lp.room.len());
        let mut primal = vec![0.0; count + rows + 1];
        for (columns, demand) in &lp.commodities {
            // No column starts with much more than its tightest row can take.
            let room =
                |p| lp.columns.get(p).iter().fold(1.0 / demand, |most, e| e.1.abs().max(most));
            columns.clone().for_each(|p| primal[p] = 1.0 / room(p).max(lp.cost[p].abs()));
        }
        lp.meet_demands(&mut primal);
        let over = lp.excess(&primal);
        let overload = 2.0 * over.iter().fold(0.5, |most, over| over.max(most));
        primal[count..].iter_mut().zip(&over).for_each(|(slack, over)| *slack = overload - over);
        primal[count + rows] = overload;

        let share: f64 = primal[count..].iter().map(|value| 1.0 / value).sum();
        let centre = lp.overload_cost / share;
        let mut dual: Vec<f64> = primal.iter().map(|value| centre / value).collect();
        for (columns, _) in &lp.commodities {
            let length = |p| lp.cost[p] + lp.length(p, &dual[count..]);
            let lengths: Vec<f64> = columns.clone().map(length).collect();
            let lowest = columns.clone().zip(&lengths).map(|(p, length)| length - dual[p]);
            let base = lowest.fold(f64::INFINITY, f64::min);
            columns
                .clone()
                .zip(&lengths)
                .for_each(|(p, length)| dual[p] = dual[p].max(length - base));
        }
        Self { primal, dual }
    }

    /// The centred point, with a duality gap of `gap`, that is nearest to these amounts, prices
    /// and overload. It is not quite feasible.
    pub fn warm(lp: &Lp, amount: &[f64], price: &[f64], overload: f64, gap: f64) -> Self {
        let (count, rows) = (amount.len(), price.len());
        let (mut point, centre) = (Self::zero(count + rows + 1), gap / (count + rows + 1) as f64);
        let mut set =
            |index: usize, pair: (f64, f64)| (point.primal[index], point.dual[index]) = pair;
        let usual_price = price.iter().sum::<f64>().max(gap) / rows.max(1) as f64;
        for (columns, demand) in &lp.commodities {
            let lengths: Vec<f64> =
                columns.clone().map(|p| lp.cost[p] + lp.length(p, price)).collect();
            let mean =
                columns.clone().zip(&lengths).map(|(p, length)| amount[p] * length).sum::<f64>()
                    / demand;
            let used = |p| lp.columns.get(p).iter().map(|entry| entry.1.abs()).sum::<f64>();
            let usual_length = usual_price * columns.clone().map(used).fold(0.0, f64::max);
            let exchange = demand / usual_length.max(centre / demand);
            for (p, length) in columns.clone().zip(lengths) {
                set(p, centred(amount[p], length - mean, exchange, centre));
            }
        }
        let mut primal = amount.to_vec();
        primal.resize(count + rows, 0.0);
        primal.push(overload);
        for (row, excess) in lp.excess(&primal).into_iter().enumerate() {
            set(count + row, centred(-excess, price[row], 1.0 / usual_price, centre));
        }
        let unspent = lp.overload_cost - price.iter().sum::<f64>();
        set(count + rows, centred(overload, unspent, 1.0 / lp.overload_cost, centre));
        lp.meet_demands(&mut point.primal);
        point
    }

    /// What the reduced costs that disagree with the prices may add to the gap.
    pub fn dual_residual(&self, lp: &Lp) -> f64 {
        let (count, last) = (lp.columns.len(), self.dual.len() - 1);
        let of_commodity = |(columns, demand): &(std::ops::Range<usize>, f64)| {
            let drift = |p| lp.cost[p] + lp.length(p, &self.dual[count..]) - self.dual[p];
            let extremes = (f64::INFINITY, f64::NEG_INFINITY);
            let (low, high) =
                columns.clone().map(drift).fold(extremes, |(a, b), x| (x.min(a), x.max(b)));
            demand * (high - low)
        };
        let unspent = lp.overload_cost - self.dual[count..].iter().sum::<f64>();
        lp.commodities.iter().map(of_commodity).sum::<f64>() + unspent.abs() * self.primal[last]
    }
}
