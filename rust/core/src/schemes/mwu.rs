//! Multicommodity flow by multiplicative weights: Algorithms 2 to 4 of the lecture notes.
//!
//! Each edge is an expert in Hedge, with weight x(e), and its payoff r(e) is the share of its
//! capacity that a step uses. The length of an edge is x(e)/c(e), with c its capacity. The notes
//! send δ = ε²/ln m of each step and stop when an edge is full; sending whole steps and scaling
//! afterwards gives the same flow, and a feasible one at any time.

use super::concurrent::demand_scale;
use super::garg_konemann::ShortestOfAll;
use super::packing::Packing;
use super::refinement::{Rule, Scheme};
use super::survey::Survey;
use crate::stepper::Standing;

/// Algorithm 3. With equal capacities r is always 1, and it is Algorithm 2.
///
/// ```text
/// x ← 1
/// repeat:
///     P ← the shortest path of any commodity under x(e)/c(e)
///     send c_min(P) along P
///     x(e) ← (1 + ε)^r·x(e) with r = c_min(P)/c(e), for each e on P
/// ```
///
/// Within m·ln m/ε² steps the flow is within 1 − 2ε of the most.
#[derive(Default)]
pub struct MwuThroughput(ShortestOfAll);

impl Scheme for MwuThroughput {
    const RULE: Rule = Rule::Hedge;

    fn resume(&mut self, packing: &mut Packing, distance: &[f64], _: &Standing) {
        self.0.reset(packing, distance);
    }

    fn step(&mut self, packing: &mut Packing) -> bool {
        let rate = packing.epsilon.ln_1p();
        self.0.step(packing, |packing, commodity, path| {
            let amount = packing.bottleneck(commodity, path);
            packing.flow.add(commodity, path, amount);
            packing.lengthen(commodity, path, amount, |payoff| (rate * payoff).exp());
        })
    }
}

/// Algorithm 4.
///
/// ```text
/// x ← 1
/// repeat:
///     Q ← a shortest path for each commodity under x(e)/c(e)
///     send the same multiple of every demand along Q
///     x(e) ← (1 + ε)^r·x(e) with r the share of c(e) just used, for each e
/// ```
///
/// The notes have unit demands and send c_min(Q)/k, which is safe for any Q. Here the multiple is
/// the one that just fills an edge. Hedge asks only that r ≤ 1, and now some r is 1, so the
/// km·ln m/ε² steps of the notes become m·ln m/ε².
#[derive(Default)]
pub struct MwuConcurrent {
    survey: Option<Survey>,
    /// This loop has no phases of its own. One is counted whenever `scale` times the demands has
    /// been sent.
    scale: f64,
    sent: f64,
}

impl Scheme for MwuConcurrent {
    const RULE: Rule = Rule::Hedge;

    fn resume(&mut self, packing: &mut Packing, _: &[f64], best: &Standing) {
        self.scale = demand_scale(packing, best);
    }

    fn step(&mut self, packing: &mut Packing) -> bool {
        let instance = &packing.instance;
        self.survey
            .get_or_insert_with(|| Survey::with_paths(instance, &packing.goal, packing.prices()));
        let Some(Survey { paths, .. }) = self.survey.take_if(|survey| survey.step(instance)) else {
            return false;
        };
        let rate = packing.epsilon.ln_1p();
        let multiple = packing.lengthen_all(&paths, |payoff| (rate * payoff).exp());
        for (commodity, path, demand) in paths.iter() {
            packing.flow.add(commodity, path, multiple * demand);
        }
        self.sent += multiple;
        let ended = self.sent >= self.scale;
        if ended {
            self.sent = 0.0;
        }
        ended
    }
}
