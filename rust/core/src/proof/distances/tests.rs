use super::*;
use crate::graph::{Buckets, Network};
use crate::testing::{plain_distance, random_instance, tied_instance};

fn instances() -> impl Iterator<Item = (Instance, Vec<f64>)> {
    (0..300).map(random_instance).chain((0..120).map(tied_instance))
}

fn finish(mut check: LeastDistances) -> Vec<f64> {
    while !check.advance(Duration::ZERO) {}
    check.least
}

/// The distances that each kind of proposer leads to, when it is told the lengths `told`.
fn proposed(instance: &Instance, length: &[f64], told: &[f64]) -> Vec<Vec<f64>> {
    let with = |index: usize| {
        let mut check = LeastDistances::new(instance, length, 0.0);
        let all = Proposer::all(&check.plan.instance.network, told);
        let Plan { instance, shared, proposer, .. } = &mut check.plan;
        let length = shared.as_deref().unwrap_or(length);
        *proposer = unless_refused(all.into_iter().nth(index).unwrap(), instance, length);
        finish(check)
    };
    (0..5).map(with).collect()
}

#[test]
fn every_proposer_leads_to_the_true_distances() {
    for (instance, length) in instances() {
        let mut all = proposed(&instance, &length, &length);
        all.push(finish(LeastDistances::new(&instance, &length, 0.0)));
        for &k in instance.active() {
            let expected = plain_distance(&instance, k, &length);
            assert!(all.iter().all(|least| least[k as usize] == expected), "{all:?}");
        }
    }
}

#[test]
fn nodes_that_no_length_parts_are_merged_and_the_distances_stay() {
    let mut merged = 0;
    for (instance, mut length) in instances() {
        length.iter_mut().step_by(2).for_each(|length| *length = 0.0);
        let check = LeastDistances::new(&instance, &length, 0.0);
        merged += usize::from(check.plan.instance.network.nodes() < instance.network.nodes());
        let least = finish(check);
        for &k in instance.active() {
            assert_eq!(least[k as usize], plain_distance(&instance, k, &length));
        }
    }
    assert!(merged > 50, "{merged}");
}

#[test]
fn true_proposals_are_believed_whatever_the_rounding() {
    let (mut rng, mut space) = (fastrand::Rng::with_seed(0), Space::default());
    for (mut instance, mut length) in instances() {
        instance.commodities.max_hops = None;
        length.iter_mut().for_each(|length| *length *= 10f64.powf(-20.0 * rng.f64().powi(3)));
        let plan = LeastDistances::new(&instance, &length, 0.0).plan;
        for proposer in Proposer::all(&plan.instance.network, &length) {
            for group in plan.instance.groups.iter() {
                let believed = match &proposer {
                    Proposer::Balls(links) => plan.by_balls(links, group, &mut space),
                    Proposer::Climbs(ranked) => {
                        climbs::hold(&plan.instance.network, &length, ranked).then_some(())
                    }
                    Proposer::Everywhere(all) => {
                        plan.by_potentials(all, &length, &[group], &mut space)
                    }
                };
                assert!(believed.is_some());
            }
        }
    }
}

#[test]
fn a_kernel_that_overstates_the_lengths_is_not_believed() {
    for (instance, length) in instances() {
        let told: Vec<f64> = (0..).zip(&length).map(|(e, l)| l + f64::from(e % 2)).collect();
        // Balls are checked over the links that they were grown on, so they are tried apart.
        for least in &proposed(&instance, &length, &told)[1..] {
            let holds = |&k: &u32| least[k as usize] <= plain_distance(&instance, k, &length);
            assert!(instance.active().iter().all(holds));
        }
    }
}

#[test]
fn no_ball_proves_more_than_the_distance() {
    let (mut rng, mut checker) = (fastrand::Rng::with_seed(0), Checker::default());
    let (mut search, mut believed, mut refused) = (Bidirectional::default(), 0, 0);
    for (instance, length) in instances().filter(|case| case.0.commodities.max_hops.is_none()) {
        let [Proposer::Balls(links), ..] = Proposer::all(&instance.network, &length) else {
            panic!()
        };
        for &k in instance.active().iter().cycle().take(10 * instance.active().len()) {
            let (source, target) = (instance.source(k), instance.target(k));
            search.start(&links, source, 1);
            search.distance(&links, target, f64::INFINITY);
            let mut balls = [OUT, BACK].map(|direction| search.balls[direction].potentials());
            let ball = &mut balls[rng.usize(0..2)];
            let index = rng.usize(0..ball.len());
            match rng.u8(0..4) {
                0 => _ = ball.remove(index),
                1 => ball.iter_mut().for_each(|entry| entry.1 *= 2.0),
                2 => ball.push((rng.u32(0..links.place.len() as u32), f64::from(rng.u8(0..9)))),
                _ => ball[index].1 += [1.0, f64::NAN, f64::INFINITY][rng.usize(0..3)],
            }
            let targets = [(target, &balls[BACK][..])].into_iter();
            match checker.distances(&links, (source, &balls[OUT]), targets) {
                Some(least) => {
                    assert!(least[0] <= plain_distance(&instance, k, &length));
                    believed += 1;
                }
                None => refused += 1,
            }
        }
    }
    assert!(believed > 1000 && refused > 1000);
}

#[test]
fn no_shortcuts_prove_more_than_the_distance() {
    let (mut rng, mut climber) = (fastrand::Rng::with_seed(0), Climber::default());
    let (mut believed, mut refused) = (0, 0);
    for (instance, length) in instances().filter(|case| case.0.commodities.max_hops.is_none()) {
        let [.., Proposer::Climbs(sound)] = Proposer::all(&instance.network, &length) else {
            panic!()
        };
        for _ in 0..40 {
            let (mut ranked, vertices) = (sound.clone(), sound.up.len() as u32);
            let mut lists: Vec<_> = sound.up.iter().map(<[_]>::to_vec).collect();
            let list = &mut lists[rng.usize(..vertices as usize)];
            let (index, node) = (rng.usize(..list.len().max(1)), rng.usize(..sound.leave.len()));
            match rng.u8(0..7) {
                0 => ranked.leave[node] = rng.u32(..vertices),
                1 => ranked.enter[node] = rng.u32(..vertices),
                _ if list.is_empty() => continue,
                2 => _ = list.remove(index),
                3 => list.swap(0, index),
                4 => list[index].upper = rng.u32(..vertices),
                _ => {
                    let change = [1.0, -1.0, f64::NAN, f64::INFINITY][rng.usize(0..4)];
                    list[index].length[rng.usize(0..2)] += change;
                }
            }
            ranked.up = Buckets::of_lists(lists.into_iter().map(Vec::into_iter));
            if !climbs::hold(&instance.network, &length, &ranked) {
                refused += 1;
                continue;
            }
            believed += 1;
            for &k in instance.active() {
                let targets = [instance.target(k)].into_iter();
                let least = climber.distances(&ranked, instance.source(k), targets)[0];
                assert!(least <= plain_distance(&instance, k, &length));
            }
        }
    }
    assert!(believed > 500 && refused > 1000, "{believed} {refused}");
}

#[test]
fn shortcuts_that_take_an_open_node_for_a_closed_one_are_refused() {
    let line = |transit| Network::new(true, vec![0, 1], vec![1, 2], vec![1.0; 2], transit);
    let (open, closed) = (line(vec![true; 3]), line(vec![true, false, true]));
    let [.., Proposer::Climbs(ranked)] = Proposer::all(&closed, &[1.0; 2]) else { panic!() };
    assert!(climbs::hold(&closed, &[1.0; 2], &ranked) && !climbs::hold(&open, &[1.0; 2], &ranked));
}
