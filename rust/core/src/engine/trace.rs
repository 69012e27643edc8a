//! One record for each round: what the log prints, and all that termination looks at.

use super::iterate::Residuals;

/// What improved the flow before a round's search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// Nothing yet: the first routing, or a warm start.
    #[default]
    Start,
    Paths,
    Arcs,
    Mixed,
    Subnets,
    Interior,
    Barrier,
    Exact,
    Curves,
}

impl Method {
    pub const STEPS: &[Self] = &[
        Self::Paths,
        Self::Arcs,
        Self::Mixed,
        Self::Subnets,
        Self::Interior,
        Self::Barrier,
        Self::Exact,
    ];

    pub fn iterates_on_arcs(self) -> bool {
        matches!(self, Self::Arcs | Self::Mixed)
    }

    /// Whether it has had every path at hand, so that no search can find a better.
    pub fn has_every_path(self) -> bool {
        matches!(self, Self::Arcs | Self::Subnets | Self::Barrier | Self::Exact)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::Paths => "paths",
            Self::Arcs => "arcs",
            Self::Mixed => "mixed",
            Self::Subnets => "subnets",
            Self::Interior => "interior",
            Self::Barrier => "barrier",
            Self::Exact => "exact",
            Self::Curves => "curves",
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct StepReport {
    pub method: Method,
    /// Passes, or Newton iterations.
    pub iterations: usize,
    /// Whether it ended at its limit of work, and not at its target.
    pub ran_out: bool,
    /// The passes of a repair.
    pub repairs: usize,
    /// The share of a flow on arcs that was dropped, since its paths broke a limit.
    pub forbidden: f64,
    pub work: f64,
    /// The weight of the penalty, the primal weight, or the rows of the interior-point method.
    pub weight: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Record {
    pub round: u64,
    /// Since the run was set up. Only the log reads it: decisions go by `work`, so that they repeat.
    pub seconds: f64,
    /// All the work so far, in about nanoseconds.
    pub work: f64,
    /// What the current flow, which may overload rows, is likely to cost.
    pub objective: f64,
    /// Of the best feasible flow and the best prices.
    pub value: f64,
    pub bound: f64,
    pub gap: f64,
    /// How far from the optimum the solve is thought to be; it never rises. The gap may stand still
    /// while the iterate improves, so this is a mean of the gap and the residuals.
    pub distance: f64,
    /// The residuals of the current flow and prices, over the size of the objective.
    pub residuals: Residuals,
    /// The known paths, and how many of them this round's search added.
    pub paths: usize,
    pub added: usize,
    pub step: StepReport,
}
