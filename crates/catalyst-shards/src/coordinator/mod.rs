//! A minimisation over shards, under the one driver.

mod descent;
mod ledger;

use catalyst_core::{Driver, Outcome, Progress, SettingsError, Status};

use crate::certificate::Certifier;
use crate::error::Result;
use crate::step::Stepper;
use crate::view::View;
use crate::{Cluster, Error, Problem, Weights};
use descent::Descent;
use ledger::Ledger;

/// The end of a minimisation.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solution {
    /// The best model that was seen, whatever the status.
    pub weights: Weights,
    /// How good it is. A pass is a round of the minimisation, and the `solution` is empty.
    pub outcome: Outcome,
    /// `sharded-newton` or `sharded-quasi-newton`.
    pub method: &'static str,
    /// Whether it is a classifier that puts every row strictly on the right side.
    pub separates: bool,
    /// The columns that the last proof found to depend on each other, and the share of F that is rounding noise.
    #[doc(hidden)]
    pub obstacles: (Vec<usize>, f64),
}

impl Cluster<'_> {
    /// Minimises `problem`, whose survey was of these shards. The driver's passes are rounds.
    ///
    /// After each step, `observer` is given the progress and a way to get the best model so far. A round that fails
    /// is an error, unless the driver has been cancelled and there is a model to return.
    pub fn minimise(
        &mut self,
        problem: &Problem,
        driver: &Driver,
        observer: &mut dyn FnMut(&Progress, &dyn Fn() -> Weights),
    ) -> Result<Solution> {
        driver.validate()?;
        problem.validate()?;
        let view = View::new(problem)?;
        let mut null = vec![0.0; view.penalised()];
        null.extend(problem.null_intercepts()?);
        let mut stepper = Stepper::new(&view);
        let null = descent::first_point(self, &view, &mut stepper, null)?;
        if !null.value.is_finite() {
            return Err(SettingsError::NonFiniteStart.into());
        }
        let certifier = Certifier::new(&view, &null.sums)?;
        let ledger = Ledger::new(&null.x, certifier.scale());
        let mut descent = Descent::new(self, (&view, &certifier), &ledger, stepper, null);
        let mut observe = |progress: &Progress| observer(progress, &|| view.weights_of(&ledger.latest().0));
        let mut outcome = driver
            .try_run(&ledger, &mut descent, &mut observe)
            .map_err(|error| error.downcast().map_or_else(Error::Engine, |error: Box<Error>| *error))?;
        if matches!(outcome.status, Status::MaxPasses | Status::TimeLimit) {
            // A model that stops short still deserves its bound.
            descent.prove()?;
            outcome.gap = outcome.gap.into_iter().chain(descent.gap_of(&outcome.solution)).reduce(f64::min);
        }
        outcome.passes = descent.rounds() as f64;
        outcome.trace.dedup_by(|later, earlier| later.passes == earlier.passes);
        let weights = view.weights_of(&std::mem::take(&mut outcome.solution));
        Ok(Solution {
            weights,
            outcome,
            method: descent.name(),
            separates: descent.separates(),
            obstacles: descent.obstacles(),
        })
    }
}
