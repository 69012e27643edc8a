//! Termination where rows have curves. There is one step, and the gap may rise between rounds.

use super::Decision;
use crate::engine::objective::Prices;
use crate::engine::trace::{Method, Record};
use crate::engine::tuning::Tuning;

/// `trace` ends with the round that has just been searched.
pub fn decide_on_curves(trace: &[Record], tol: f64, tuning: &Tuning, prices: Prices) -> Decision {
    let Some(last) = trace.last() else { return Decision::Step(Method::Curves) };
    // Where prices are slopes, the proof must be the slopes at the very flow that is returned.
    let proved = |of: &Record| {
        let exact = of.step.method == Method::Curves && of.residuals.rows == 0.0;
        of.gap <= tol && (exact || prices != Prices::Slopes)
    };
    if proved(last) {
        let met = trace.iter().find(|of| proved(of)).unwrap_or(last);
        let round = last.work / trace.len() as f64;
        let cheap = last.work - met.work + tuning.polish_searches * round <= tuning.polish_work;
        let polish = cheap && last.gap > tuning.closed_gap.min(tol);
        return if polish { Decision::Step(Method::Curves) } else { Decision::Converged };
    }
    let (mut gap, mut distance, mut progress) = (f64::INFINITY, f64::INFINITY, last);
    for of in trace {
        if of.gap < tuning.progress * gap || of.distance < tuning.progress * distance {
            (gap, distance, progress) = (gap.min(of.gap), distance.min(of.distance), of);
        }
    }
    let idle = (last.round - progress.round) as f64;
    let stalled = match gap <= tuning.closed_gap {
        true => idle > tuning.exhausted_rounds,
        false => idle > tuning.stall_rounds && last.work > tuning.no_flow_work * progress.work,
    };
    if stalled { Decision::Stalled } else { Decision::Step(Method::Curves) }
}
