use std::time::Duration;

use super::*;
use crate::proof::LeastDistances;
use crate::shortest::{LANES, Vector};
use crate::testing::{bounded_grid, bounded_instance, brute_force_distance, tabulated_distance};

#[test]
fn the_true_distances_are_proved() {
    let prove = |instance: &Instance, price: &[f64]| {
        let mut check = LeastDistances::new(instance, price, 0.0);
        while !check.advance(Duration::ZERO) {}
        check.least
    };
    for (instance, price) in (0..600).map(bounded_instance) {
        let least = prove(&instance, &price);
        for &k in instance.active() {
            assert_eq!(least[k as usize], brute_force_distance(&instance, k, &price));
        }
    }
    for (instance, price) in (0..20).map(bounded_grid) {
        let least = prove(&instance, &price);
        for &k in instance.active() {
            assert_eq!(least[k as usize], tabulated_distance(&instance, k, &price));
        }
    }
}

/// Each commodity with a finite bound, its true distance, and a proposer that has served it.
fn for_each_case(mut check: impl FnMut((&Instance, &MaxLength), &[f64], (u32, f64), Detour)) {
    let small = (0..600).map(|seed| (bounded_instance(seed), true));
    for ((instance, price), is_small) in
        small.chain((0..10).map(|seed| (bounded_grid(seed), false)))
    {
        let (bound, mut proposer) =
            (instance.commodities.max_length.as_ref().unwrap(), Bounded::default());
        for &k in instance.active().iter().filter(|&&k| bound.most(k).is_finite()) {
            let truth = if is_small { brute_force_distance } else { tabulated_distance };
            proposer.start((&instance, bound), &[k], &price, None);
            proposer.alone((&instance, bound), &price, k, f64::INFINITY);
            check((&instance, bound), &price, (k, truth(&instance, k, &price)), proposer.detour());
        }
    }
}

#[test]
fn a_claim_that_is_too_high_comes_down() {
    for_each_case(|rules, price, (k, truth), detour| {
        assert!(guides::hold(rules, price, rules.0.source(k), detour));
        for excess in [0.0, 0.25, 9.0, f64::INFINITY] {
            assert_eq!(Fronts::default().lower(rules, (price, detour), k, truth + excess), truth);
        }
    });
}

#[test]
fn a_spoilt_proposal_is_refused_or_proves_nothing_false() {
    let (mut rng, mut misled) = (fastrand::Rng::with_seed(0), [0; 5]);
    for_each_case(|rules, price, (k, truth), detour| {
        for trial in 0..50 {
            let (mut surveyor, mut guide) = (detour.surveyor.clone(), detour.guide.clone());
            let (node, lane) = (rng.usize(..surveyor.room.len()), rng.usize(..LANES));
            let wrong = [f64::INFINITY, f64::NAN, 3.0, 40.0][rng.usize(..4)];
            let kind = trial % misled.len();
            match kind {
                0 => guide.distance[node].0[lane] += wrong,
                1 => guide.multipliers[lane % LENGTH] = [0.0, -1.0][trial % 2],
                2 => guide.distance.iter_mut().for_each(|of| of.0[lane] += wrong),
                _ => {
                    (surveyor.room[node], guide.distance[node]) =
                        (-1.0, Vector([f64::INFINITY; LANES]))
                }
            }
            if kind == 4 {
                (surveyor.radius, surveyor.least[node]) = (f64::INFINITY, f64::INFINITY);
            }
            let spoilt = Detour { surveyor: &surveyor, guide: &guide, is_shared: true };
            if Fronts::default().lower(rules, (price, spoilt), k, truth + 1.0) > truth {
                assert!(!guides::hold(rules, price, rules.0.source(k), spoilt), "{kind}");
                misled[kind] += 1;
            }
        }
    });
    assert!(misled.iter().all(|&count| count > 10), "{misled:?}");
}
