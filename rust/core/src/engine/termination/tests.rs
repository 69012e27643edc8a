use super::*;
use crate::engine::trace::StepReport;

const TOL: f64 = 1e-4;
const ROUND: f64 = 1e7;
const NEITHER: Forecast = Forecast {
    search: ROUND / 2.0,
    arcs: f64::INFINITY,
    subnets: f64::INFINITY,
    barrier: f64::INFINITY,
    exact: f64::INFINITY,
    interior: f64::INFINITY,
    has_every_row: false,
    on_arcs: Method::Arcs,
    width: 1.0,
    found: 0.1,
    rows_per_source: 1e3,
    cover: 1.0,
    repeats: 1.0,
    needed_repeats: 1.0,
    cover_once: 0.5,
    has_costs: true,
};

/// Appends a round for each gap, in which the shifts leave most of it.
fn extended(
    mut trace: Vec<Record>,
    method: Method,
    gaps: impl IntoIterator<Item = f64>,
) -> Vec<Record> {
    for gap in gaps {
        trace.push(Record {
            work: (trace.len() + 1) as f64 * ROUND,
            objective: 1.0,
            value: 1.0,
            bound: 1.0 - gap,
            gap,
            distance: gap,
            residuals: Residuals { pricing: 0.1 * gap, paths: 0.5 * gap, rows: 0.4 * gap },
            added: 1,
            step: StepReport {
                method,
                iterations: 5,
                ran_out: true,
                work: ROUND / 2.0,
                ..StepReport::default()
            },
            ..Record::default()
        });
    }
    trace
}

/// Rounds on paths, each of which leaves the share `kept` of the gap.
fn falling(kept: f64, rounds: i32) -> Vec<Record> {
    extended(Vec::new(), Method::Paths, (1..=rounds).map(|round| kept.powi(round)))
}

fn decision(trace: &[Record], forecast: Forecast) -> Decision {
    decide(trace, TOL, &Tuning::default(), &forecast)
}

#[test]
fn it_converges_at_the_tolerance_and_not_before() {
    assert_eq!(decision(&falling(0.5, 13), NEITHER), Decision::Step(Method::Paths));
    assert_eq!(decision(&falling(0.5, 14), NEITHER), Decision::Converged);
}

#[test]
fn it_polishes_only_while_that_is_cheap() {
    let cheap = Forecast { search: 1e3, interior: 1e4, ..NEITHER };
    assert_eq!(decision(&falling(0.5, 14), cheap), Decision::Step(Method::Interior));
    assert_eq!(decision(&falling(0.5, 15), cheap), Decision::Converged);
    assert_eq!(decision(&falling(1e-12, 1), cheap), Decision::Converged);
}

#[test]
fn it_stalls_when_the_gap_stands_still_but_not_when_it_creeps() {
    let stuck = extended(falling(0.5, 5), Method::Paths, [0.031; 400]);
    assert_eq!(decision(&stuck[..100], NEITHER), Decision::Step(Method::Paths));
    assert_eq!(decision(&stuck, NEITHER), Decision::Stalled);
    assert_eq!(decision(&falling(0.999, 2000), NEITHER), Decision::Step(Method::Paths));
}

#[test]
fn it_gives_up_on_a_flow_when_the_bound_runs_away() {
    let mut trace = falling(0.9, 5);
    (trace[4].value, trace[4].gap) = (f64::NAN, 1.0);
    assert_eq!(decision(&trace, NEITHER), Decision::Step(Method::Paths));
    trace[4].bound = 30.0;
    assert_eq!(decision(&trace, NEITHER), Decision::NoFlow);
}

#[test]
fn wide_commodities_are_tried_on_arcs_before_it_gives_up_on_a_flow() {
    let mut stuck = extended(falling(0.9, 3), Method::Interior, [0.729; 2]);
    stuck.iter_mut().for_each(|record| (record.value, record.added) = (f64::NAN, 0));
    let wide = Forecast { arcs: 1e6 * ROUND, width: 200.0, ..NEITHER };
    assert_eq!(decision(&stuck, wide), Decision::Step(Method::Arcs));
    assert_eq!(decision(&stuck, Forecast { arcs: f64::INFINITY, ..wide }), Decision::NoFlow);
    assert_eq!(decision(&stuck, Forecast { width: 1.0, ..wide }), Decision::NoFlow);
}

#[test]
fn the_mixed_step_begins_late_only_for_want_of_paths() {
    let mut trace = falling(0.9, 40);
    let wide = Forecast { arcs: 10.0 * ROUND, width: 200.0, ..NEITHER };
    let mixed = Forecast { on_arcs: Method::Mixed, ..wide };
    assert_eq!(decision(&trace, mixed), Decision::Step(Method::Paths));
    trace[39].residuals.pricing = trace[39].gap;
    assert_eq!(decision(&trace, mixed), Decision::Step(Method::Mixed));
}

#[test]
fn the_step_on_arcs_begins_late_once_paths_have_had_as_much_work() {
    let wide = Forecast { arcs: 45.0 * ROUND, width: 200.0, ..NEITHER };
    let crawling = |rounds| {
        extended(falling(0.2, 2), Method::Paths, (1..rounds).map(|at| 0.04 * 0.97f64.powi(at)))
    };
    assert_eq!(decision(&crawling(40), wide), Decision::Step(Method::Paths));
    assert_eq!(decision(&crawling(50), wide), Decision::Step(Method::Arcs));
}

#[test]
fn the_mixed_step_leaves_a_problem_to_a_cheap_interior_point_step() {
    let trace = falling(0.9, 5);
    let mixed = Forecast { on_arcs: Method::Mixed, arcs: 10.0 * ROUND, width: 200.0, ..NEITHER };
    assert_eq!(decision(&trace, mixed), Decision::Step(Method::Mixed));
    assert_ne!(
        decision(&trace, Forecast { interior: 1e7, ..mixed }),
        Decision::Step(Method::Mixed)
    );
}

const REPEATING: Forecast =
    Forecast { subnets: 20.0 * ROUND, repeats: 20.0, needed_repeats: 5.0, ..NEITHER };

#[test]
fn subnets_take_over_from_slow_paths_that_repeat_their_arcs() {
    let (slow, paths) = (falling(0.9, 5), Decision::Step(Method::Paths));
    assert_eq!(decision(&slow, REPEATING), Decision::Step(Method::Subnets));
    assert_eq!(decision(&slow[..3], REPEATING), paths);
    assert_eq!(decision(&falling(0.3, 5), REPEATING), paths);
    assert_eq!(decision(&slow, Forecast { repeats: 2.0, ..REPEATING }), paths);
    assert_eq!(decision(&slow, Forecast { needed_repeats: 0.1, ..REPEATING }), paths);
    assert_eq!(decision(&slow, Forecast { has_costs: false, ..REPEATING }), paths);
    let wide = |arcs| Forecast { arcs, width: 200.0, ..REPEATING };
    assert_eq!(decision(&slow, wide(10.0 * ROUND)), Decision::Step(Method::Arcs));
    let sparse = Forecast { cover_once: 0.01, ..wide(10.0 * ROUND) };
    assert_eq!(decision(&slow, sparse), Decision::Step(Method::Subnets));
    assert_eq!(decision(&slow, wide(40.0 * ROUND)), Decision::Step(Method::Subnets));
}

#[test]
fn subnets_stay_while_they_gain_and_are_not_called_off() {
    let mut trace = extended(falling(0.9, 2), Method::Subnets, [0.1, 0.01]);
    trace[2..].iter_mut().for_each(|record| record.step.work = 2.0 * ROUND);
    assert_eq!(decision(&trace, REPEATING), Decision::Step(Method::Subnets));
    let called_off = Forecast { subnets: f64::INFINITY, ..REPEATING };
    assert_eq!(decision(&trace, called_off), Decision::Step(Method::Paths));
    let stuck = extended(trace, Method::Subnets, [0.01; 2]);
    assert_eq!(decision(&stuck, REPEATING), Decision::Step(Method::Paths));
}

#[test]
fn the_mixed_step_stays_while_it_gains() {
    let mixed = Forecast { on_arcs: Method::Mixed, arcs: ROUND, width: 200.0, ..NEITHER };
    let gaps = (4..40).map(|round| 0.9f64.powi(round));
    let mut gaining = extended(falling(0.9, 3), Method::Mixed, gaps);
    gaining.iter_mut().for_each(|record| record.step.work = 0.99 * ROUND);
    assert_eq!(decision(&gaining, mixed), Decision::Step(Method::Mixed));
    let stuck = extended(gaining, Method::Mixed, [0.9f64.powi(39); 9]);
    assert_eq!(decision(&stuck, mixed), Decision::Step(Method::Paths));
}

#[test]
fn the_interior_point_takes_over_from_slow_shifts_alone() {
    let forecast = Forecast { interior: 10.0 * ROUND, ..NEITHER };
    assert_eq!(decision(&falling(0.5, 12), forecast), Decision::Step(Method::Paths));
    assert_eq!(decision(&falling(0.9, 12), forecast), Decision::Step(Method::Interior));
    let dear = Forecast { interior: 100.0 * ROUND, ..NEITHER };
    assert_eq!(decision(&falling(0.9, 12), dear), Decision::Step(Method::Paths));
}

#[test]
fn a_dear_interior_point_leaves_the_last_digit_to_shifts_that_only_await_a_repair() {
    let (mut trace, forecast) = (falling(0.8, 20), Forecast { interior: 10.0 * ROUND, ..NEITHER });
    assert_eq!(decision(&trace, forecast), Decision::Step(Method::Interior));
    trace[19].residuals = Residuals { pricing: 0.1 * TOL, paths: 0.5 * TOL, rows: TOL };
    assert_eq!(decision(&trace, forecast), Decision::Step(Method::Paths));
}

#[test]
fn an_interior_point_that_gains_nothing_is_replaced() {
    let forecast = Forecast { interior: 50.0 * ROUND, ..NEITHER };
    let gaining = extended(falling(0.9, 12), Method::Interior, [0.1, 0.05, 0.02, 0.01]);
    assert_eq!(decision(&gaining, forecast), Decision::Step(Method::Interior));
    let dearer = Forecast { interior: 500.0 * ROUND, ..NEITHER };
    assert_eq!(decision(&gaining, dearer), Decision::Step(Method::Paths));
    let idle = extended(gaining, Method::Interior, [0.01; 4]);
    assert_eq!(decision(&idle, forecast), Decision::Step(Method::Paths));
}

#[test]
fn a_dear_interior_point_waits_while_the_searches_gain_most() {
    let (mut idle, forecast) = (falling(0.999, 20), Forecast { interior: 10.0 * ROUND, ..NEITHER });
    assert_eq!(decision(&idle, forecast), Decision::Step(Method::Interior));
    idle[19].residuals.pricing = 1.0;
    assert_eq!(decision(&idle, forecast), Decision::Step(Method::Paths));
}

#[test]
fn an_interior_point_that_creeps_behind_the_searches_is_replaced() {
    let forecast = Forecast { interior: 50.0 * ROUND, ..NEITHER };
    let mut creeping = extended(falling(0.9, 12), Method::Interior, [0.1, 0.09, 0.08, 0.07]);
    assert_eq!(decision(&creeping, forecast), Decision::Step(Method::Interior));
    creeping[15].residuals.pricing = 1.0;
    assert_eq!(decision(&creeping, forecast), Decision::Step(Method::Paths));
}

#[test]
fn paths_have_a_longer_trial_where_most_of_the_arcs_would_be_empty() {
    let few = Forecast { arcs: 20.0 * ROUND, width: 200.0, ..NEITHER };
    assert_eq!(decision(&falling(0.99, 4), few), Decision::Step(Method::Arcs));
    for (sparse, rounds) in [
        (Forecast { rows_per_source: 2.0, ..few }, 20),
        (Forecast { found: 1.0, ..few }, 20),
        (Forecast { cover: 1e-3, ..few }, 80),
    ] {
        assert_eq!(decision(&falling(0.99, rounds - 1), sparse), Decision::Step(Method::Paths));
        assert_eq!(decision(&falling(0.99, rounds + 1), sparse), Decision::Step(Method::Arcs));
    }
}

#[test]
fn wide_commodities_with_no_flow_yet_have_their_whole_trial() {
    let mut unfit = extended(Vec::new(), Method::Paths, [1.0; 60]);
    unfit.iter_mut().for_each(|record| record.value = f64::NAN);
    let wide = Forecast { arcs: 50.0 * ROUND, width: 200.0, rows_per_source: 2.0, ..NEITHER };
    assert_eq!(decision(&unfit[..40], Forecast { width: 1.0, ..wide }), Decision::NoFlow);
    assert_eq!(decision(&unfit[..40], wide), Decision::Step(Method::Paths));
    assert_eq!(decision(&unfit, wide), Decision::Step(Method::Arcs));
}

#[test]
fn the_barrier_takes_over_from_slow_arcs_once_they_have_had_their_share() {
    let wide = Forecast { arcs: 1e3 * ROUND, width: 200.0, ..NEITHER };
    let next = |trace: &[Record], rounds: f64| {
        decision(trace, Forecast { barrier: rounds * ROUND, ..wide })
    };
    let slow = extended(falling(0.99, 4), Method::Arcs, [0.9, 0.8]);
    assert_eq!(next(&slow, 10.0), Decision::Step(Method::Barrier));
    assert_eq!(next(&slow, 100.0), Decision::Step(Method::Arcs));
    assert_ne!(next(&slow[..4], 1.0), Decision::Step(Method::Barrier));
    let quick = extended(falling(0.99, 4), Method::Arcs, [0.01, 2.0 * TOL]);
    assert_eq!(next(&quick, 10.0), Decision::Step(Method::Arcs));
    assert_eq!(next(&quick, 2.0), Decision::Step(Method::Barrier));
    let nearly = extended(quick, Method::Arcs, [1.2 * TOL; 2]);
    assert_eq!(next(&nearly[..7], 2.0), Decision::Step(Method::Arcs));
    assert_eq!(next(&nearly, 2.0), Decision::Step(Method::Barrier));
}

#[test]
fn arcs_that_overrun_share_the_work_later_near_the_end() {
    let wide = Forecast { arcs: 10.0 * ROUND, width: 200.0, ..NEITHER };
    for (last, next) in [(0.1, Method::Paths), (1e-3, Method::Arcs)] {
        let gaps = (1..20).map(|round| 0.9f64.powi(round)).chain([last]);
        let mut trace = extended(falling(0.99, 1), Method::Arcs, gaps);
        trace.iter_mut().for_each(|record| record.step.work = ROUND);
        assert_eq!(decision(&trace, wide), Decision::Step(next));
        let overtaken = extended(trace, Method::Paths, [0.5 * last]);
        assert_eq!(decision(&overtaken, wide), Decision::Step(Method::Paths));
    }
}

#[test]
fn paths_that_have_overtaken_the_arcs_outlast_a_few_idle_rounds() {
    let wide = Forecast { arcs: 10.0 * ROUND, width: 200.0, ..NEITHER };
    let mut trace = extended(falling(0.99, 1), Method::Arcs, (1..60).map(|at| 0.96f64.powi(at)));
    trace.iter_mut().for_each(|record| record.step.work = ROUND);
    let gaps = (1..=24).map(|at| 0.08 * 0.9f64.powi(at.min(20)));
    let trace = extended(trace, Method::Paths, gaps);
    assert_eq!(decision(&trace[..82], wide), Decision::Step(Method::Paths));
    assert_eq!(decision(&trace, wide), Decision::Step(Method::Arcs));
}

#[test]
fn the_exact_step_takes_over_from_slow_paths_and_from_dear_arcs() {
    let one = Forecast { exact: 60.0 * ROUND, ..NEITHER };
    assert_eq!(decision(&falling(0.99, 4), one), Decision::Step(Method::Paths));
    assert_eq!(decision(&falling(0.99, 8), one), Decision::Step(Method::Exact));
    assert_eq!(decision(&falling(0.5, 8), one), Decision::Step(Method::Paths));
    for (rounds, next) in [(30.0, Method::Arcs), (240.0, Method::Exact)] {
        let wide = Forecast { arcs: rounds * ROUND, width: 200.0, ..one };
        assert_eq!(decision(&falling(0.99, 5), wide), Decision::Step(next));
    }
}

#[test]
fn it_gives_up_on_a_flow_that_the_exact_step_did_not_find() {
    let mut trace = extended(falling(0.9, 3), Method::Exact, [0.729]);
    trace[3].value = f64::NAN;
    assert_eq!(decision(&trace, NEITHER), Decision::NoFlow);
    // That step had a flow, and the limits on paths took some of it.
    trace[3].step.forbidden = 0.1;
    assert_eq!(decision(&trace, NEITHER), Decision::Step(Method::Paths));
}

#[test]
fn arcs_give_way_once_the_limits_on_paths_hold_them_back() {
    let wide = Forecast { arcs: 1e3 * ROUND, width: 200.0, ..NEITHER };
    for (gap, lost, next) in [
        (0.1, 1e-3, Method::Arcs),
        (0.1, 0.05, Method::Paths),
        (0.96, 1e-3, Method::Paths),
        (0.96, 0.0, Method::Arcs),
    ] {
        let mut trace = extended(falling(0.99, 4), Method::Arcs, [gap]);
        trace[4].step.forbidden = lost;
        assert_eq!(decision(&trace, wide), Decision::Step(next), "{gap} {lost}");
    }
}

#[test]
fn no_other_step_on_arcs_follows_one_that_lost_flow() {
    let mut trace = extended(falling(0.99, 4), Method::Arcs, [0.9, 0.8]);
    let wide = Forecast { arcs: 1e3 * ROUND, width: 200.0, ..NEITHER };
    let barrier = Forecast { barrier: 10.0 * ROUND, ..wide };
    let exact = Forecast { exact: 10.0 * ROUND, ..wide };
    assert_eq!(decision(&trace, barrier), Decision::Step(Method::Barrier));
    assert_eq!(decision(&trace, exact), Decision::Step(Method::Exact));
    trace[5].step.forbidden = 0.5;
    assert_eq!(decision(&trace, barrier), Decision::Step(Method::Paths));
    assert_eq!(decision(&trace, exact), Decision::Step(Method::Paths));
}

#[test]
fn wide_commodities_go_on_arcs_until_that_overruns_its_forecast() {
    let (slow, narrow) = (falling(0.99, 4), Forecast { arcs: ROUND, ..NEITHER });
    let wide = Forecast { width: 200.0, ..narrow };
    assert_eq!(decision(&slow, narrow), Decision::Step(Method::Paths));
    assert_eq!(decision(&slow, wide), Decision::Step(Method::Arcs));
    let mut overrun = extended(slow, Method::Arcs, [0.5]);
    overrun[4].step.work = 0.5 * ROUND;
    assert_eq!(decision(&overrun, wide), Decision::Step(Method::Arcs));
    (overrun[4].step.work, overrun[4].work) = (100.0 * ROUND, 105.0 * ROUND);
    assert_eq!(decision(&overrun, wide), Decision::Step(Method::Paths));
    // The shifts have had their share. They go on only if they have gained.
    for (gap, next) in [(0.5, Method::Arcs), (0.3, Method::Paths)] {
        let mut shared = extended(overrun.clone(), Method::Paths, [gap]);
        shared[5].work = 135.0 * ROUND;
        assert_eq!(decision(&shared, wide), Decision::Step(next));
    }
}
