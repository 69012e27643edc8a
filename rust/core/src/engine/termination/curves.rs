//! Termination where rows have curves. There are two steps, and the gap may rise between rounds.

use super::Decision;
use crate::engine::objective::Prices;
use crate::engine::trace::{Method, Record};
use crate::engine::tuning::Tuning;

/// `trace` ends with the round that has just been searched. `interior` is the work of that step.
pub fn decide_on_curves(
    trace: &[Record],
    tol: f64,
    tuning: &Tuning,
    prices: Prices,
    interior: f64,
) -> Decision {
    let Some(last) = trace.last() else { return Decision::Step(Method::Curves) };
    let idle = idle_rounds(trace, tuning);
    // Where prices are slopes, the proof must be the slopes at the very flow that is returned.
    let proved = |of: &Record| {
        let exact = of.step.method != Method::Start && of.residuals.rows == 0.0;
        of.gap <= tol && (exact || prices != Prices::Slopes)
    };
    if proved(last) {
        let met = trace.iter().find(|of| proved(of)).unwrap_or(last);
        // A step may widen the gap of slopes, and only shifts are sure to close it again.
        let (method, next) = match prices {
            Prices::Slopes if last.step.method == Method::Interior => return Decision::Converged,
            Prices::Slopes => (Method::Curves, last.work / trace.len() as f64),
            _ => (Method::Interior, interior),
        };
        let cheap = last.work - met.work + next <= tuning.polish_work;
        let gaining = idle.len() as f64 <= tuning.polish_rounds;
        let closed = (tuning.polished_tol * tol).min(tuning.closed_gap);
        let polish = cheap && gaining && last.gap > closed;
        return if polish { Decision::Step(method) } else { Decision::Converged };
    }
    let exhausted = |of: &&Record| {
        of.gap <= tuning.closed_gap || of.step.method == Method::Interior && of.added == 0
    };
    let stalled = idle.iter().filter(exhausted).count() as f64 > tuning.exhausted_rounds
        || idle.len() as f64 > tuning.stall_rounds
            && last.work > tuning.no_flow_work * idle[0].work;
    if stalled {
        Decision::Stalled
    } else if prefers_interior(trace, idle, tuning, interior) {
        Decision::Step(Method::Interior)
    } else {
        Decision::Step(Method::Curves)
    }
}

/// The rounds since the last one that made progress, that one included.
fn idle_rounds<'a>(trace: &'a [Record], tuning: &Tuning) -> &'a [Record] {
    let (mut least, mut first) = ([f64::INFINITY; 3], 0);
    for (index, of) in trace.iter().enumerate() {
        for (least, now) in least.iter_mut().zip([of.gap, of.distance, (of.value - of.bound).abs()])
        {
            if now < tuning.progress * *least {
                (*least, first) = (now, index);
            }
        }
    }
    &trace[first..]
}

/// It takes over from shifts that lag, and stays while it gains. After that they share the work.
fn prefers_interior(trace: &[Record], idle: &[Record], tuning: &Tuning, work: f64) -> bool {
    let is_interior = |of: &Record| of.step.method == Method::Interior;
    let since = trace.iter().rposition(is_interior).map_or(0, |index| index + 1);
    let shifts = &trace[since..];
    if shifts.is_empty() {
        let gaining = idle.len() as f64 <= tuning.interior_patience;
        return gaining && work.is_finite() && trace[since - 1].step.iterations > 0;
    }
    let stuck = idle.len().min(shifts.len()) as f64 > tuning.idle_rounds;
    let lags = |of: &&Record| {
        stuck || of.step.ran_out && of.residuals.pricing < of.residuals.paths + of.residuals.rows
    };
    let lagged: f64 = shifts.iter().filter(lags).map(|of| of.step.work).sum();
    lagged >= tuning.lagging_work * work || stuck && work <= tuning.cheap_interior
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::iterate::Residuals;
    use crate::engine::trace::StepReport;

    /// Rounds of shifts with these gaps, each too dear to polish.
    fn trace(gaps: impl IntoIterator<Item = f64>, rows: f64, ran_out: bool) -> Vec<Record> {
        let round = |(gap, round): (f64, u64)| Record {
            round,
            work: 1e8 * round as f64,
            value: 1.0,
            bound: 1.0 - gap,
            gap,
            distance: gap,
            residuals: Residuals { pricing: 0.0, paths: gap, rows },
            step: StepReport { method: Method::Curves, ran_out, work: 1e8, ..Default::default() },
            ..Record::default()
        };
        gaps.into_iter().zip(1..).map(round).collect()
    }

    fn decide(trace: &[Record], prices: Prices, interior: f64) -> Decision {
        decide_on_curves(trace, 1e-4, &Tuning::default(), prices, interior)
    }

    #[test]
    fn slopes_prove_nothing_while_they_are_off_the_curve() {
        let (on, off) = (trace([0.1, 1e-5], 0.0, false), trace([0.1, 1e-5], 1e-9, false));
        assert_eq!(decide(&on, Prices::Slopes, 1e9), Decision::Converged);
        assert_eq!(decide(&off, Prices::Slopes, 1e9), Decision::Step(Method::Curves));
        assert_eq!(decide(&off, Prices::BetweenSlopes, 1e9), Decision::Converged);
    }

    #[test]
    fn the_interior_point_waits_until_shifts_have_lagged_for_about_its_work() {
        let lagging = trace([0.1, 0.05, 0.03], 0.0, true);
        assert_eq!(decide(&lagging, Prices::Slopes, 1e9), Decision::Step(Method::Curves));
        assert_eq!(decide(&lagging, Prices::Slopes, 3e8), Decision::Step(Method::Interior));
        let brisk = trace([0.1, 0.05, 0.03], 0.0, false);
        assert_eq!(decide(&brisk, Prices::Slopes, 3e8), Decision::Step(Method::Curves));
    }

    #[test]
    fn a_gap_that_stands_still_ends_the_solve() {
        let still = trace([0.1; 400], 0.0, true);
        assert_eq!(decide(&still, Prices::Slopes, f64::INFINITY), Decision::Stalled);
    }
}
