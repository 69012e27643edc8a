//! Shares each row out among the arcs that use it, around a flow that nearly fits.
//!
//! Any flows within their allotments fit together, so each product can then be mended by itself.

use super::program::{Flow, Program};

/// The share of a row's slack that is spread evenly, for arcs that are empty. The rest goes to the
/// arcs in proportion to their use.
const EVEN_SHARE: f64 = 0.2;

/// A row whose room is zero can be over only by this share of its terms.
pub const ROUNDING: f64 = 1e-10;

/// Each arc's least and most. Each row may be over by the share `stretch` of its room.
pub fn allot(program: &Program, near: &Flow, stretch: f64) -> (Vec<f64>, Vec<f64>) {
    let (slack, size) = program.slack(near);
    let count = program.row_sums(&vec![1.0; program.arcs.len()], f64::abs);
    // Per row: an arc that carries x may move by this share of x, plus this amount.
    let leeway = |row: usize| {
        let slack = slack[row]
            + stretch * program.room[row].abs().min(f64::MAX)
            + stretch.min(ROUNDING) * size[row];
        let even = if slack < 0.0 {
            0.0
        } else if size[row] > 0.0 {
            EVEN_SHARE
        } else {
            1.0
        };
        (
            if size[row] > 0.0 { (1.0 - even) * slack / size[row] } else { 0.0 },
            even * slack / count[row],
        )
    };
    let leeway: Vec<(f64, f64)> = (0..slack.len()).map(leeway).collect();
    let bounds =
        program.arcs.iter().zip(&near.amount).enumerate().map(|(index, (arc, &amount))| {
            let (mut least, mut most) = (arc.least.at(near.multiple), arc.most.at(near.multiple));
            for (row, used) in program.rows_of(index) {
                let (share, extra) = leeway[row as usize];
                match used > 0.0 {
                    true => most = most.min(amount + share * amount + extra),
                    false => least = least.max(amount - share * amount - extra),
                }
            }
            // Bounds that cross leave some row over, which the check of the flow then finds.
            let least = least.min(arc.most.at(near.multiple));
            (least, most.max(least))
        });
    bounds.unzip()
}
