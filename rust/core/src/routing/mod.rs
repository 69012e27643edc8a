//! Unsplittable flow: one path for each commodity, at the least congestion.
//!
//! Both methods are steppers whose value is the congestion of the best routing so far, and whose
//! bound is the fractional flow's. [`Negotiation`] rounds that flow and reroutes; [`Kpst`] is the
//! integral routing of Klein, Plotkin, Stein and Tardos.

mod kpst;
mod negotiate;
mod proof;
mod round;
mod wiring;

pub use kpst::Kpst;
pub use negotiate::Negotiation;
pub use proof::Proof;

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::paths::PathFlows;
    use crate::reach::stranded;
    use crate::stepper::{State, Stepper};
    use crate::testing::random_instance;

    #[test]
    fn every_commodity_keeps_one_permitted_path() {
        for seed in 0..400 {
            let instance = Arc::new(random_instance(seed).0);
            if !stranded(&instance).is_empty() {
                continue;
            }
            let network = &instance.network;
            let proof = || Proof::new(&instance, vec![0.0; network.edges()], 0.0);
            let steppers: [Box<dyn Stepper>; 2] = [
                Box::new(Negotiation::new(instance.clone(), &PathFlows::default(), proof(), seed)),
                Box::new(Kpst::new(instance.clone(), proof(), seed)),
            ];
            for mut stepper in steppers {
                while stepper.step() == State::Running {}
                let paths = stepper.solution().paths;
                assert_eq!(paths.len(), instance.active().len());
                assert!(paths.iter().all(|(k, edges, _)| instance.permits(k, edges)));
                let mut load = vec![0.0; network.edges()];
                paths.add_to(&mut load);
                let ratios = load.iter().zip(&network.capacity).map(|(load, room)| load / room);
                assert_eq!(stepper.standing().value, ratios.fold(0.0, f64::max), "seed {seed}");
            }
        }
    }
}
