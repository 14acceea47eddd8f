//! Puts a solver, an outer scheme and a safeguard together.

mod centred;
mod choice;
mod equipped;
mod multipliers;
mod refined;
mod scheme;

use std::num::NonZeroUsize;

use catalyst_core::{
    Anderson, Catalyst, CatalystSettings, Driver, InnerSolver, Method, Outcome, Plain, Qning, Safeguarded,
    SettingsError,
};
use catalyst_losses::Composite;

use crate::solver::Built;
use crate::{Preset, Solver, SolverError, SolverSettings, registry};
use centred::OnCentredColumns;
use equipped::Equipped;
use multipliers::Multipliers;
use refined::Refined;
pub use scheme::Acceleration;

/// A solver with its settings, ready for any objective.
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct Plan {
    solver: Solver,
    acceleration: Acceleration,
    settings: SolverSettings,
    catalyst: Option<CatalystSettings>,
}

impl From<Solver> for Plan {
    fn from(solver: Solver) -> Self {
        Self { solver, acceleration: Acceleration::Auto, settings: SolverSettings::default(), catalyst: None }
    }
}

impl Plan {
    /// The default plan for the solver of this name in the [`registry`].
    pub fn new(name: &str) -> Result<Self, SolverError> {
        let solver = registry().iter().find(|solver| solver.name() == name);
        solver.map(|&solver| solver.into()).ok_or_else(|| SolverError::Unknown(name.to_owned()))
    }

    /// Sets the outer scheme.
    pub fn acceleration(self, acceleration: Acceleration) -> Self {
        Self { acceleration, ..self }
    }

    /// Sets the preset, of the solver and of its outer scheme.
    pub fn preset(self, preset: Preset) -> Self {
        Self { settings: SolverSettings { preset, ..self.settings }, ..self }
    }

    /// Sets the seed. The same seed gives the same bits on the same machine.
    pub fn seed(self, seed: u64) -> Self {
        Self { settings: SolverSettings { seed, ..self.settings }, ..self }
    }

    /// Sets the number of columns in a block of `bcd`. The default is 4.
    pub fn block_size(self, block_size: NonZeroUsize) -> Self {
        Self { settings: SolverSettings { block_size, ..self.settings }, ..self }
    }

    /// Replaces the preset's settings of Catalyst.
    pub fn catalyst(self, catalyst: CatalystSettings) -> Self {
        Self { catalyst: Some(catalyst), ..self }
    }

    /// The solver.
    pub fn solver(&self) -> &Solver {
        &self.solver
    }

    /// The outer scheme that will run, which is never `Auto`.
    pub fn scheme(&self) -> Acceleration {
        let asks_for_catalyst = self.settings.preset == Preset::Paper || self.catalyst.is_some();
        match self.acceleration {
            Acceleration::Auto if !self.solver.is_inner() => Acceleration::None,
            Acceleration::Auto if self.solver.prefers_qning && !asks_for_catalyst => Acceleration::Qning,
            Acceleration::Auto => Acceleration::Catalyst,
            chosen => chosen,
        }
    }

    /// Minimises `objective` from its origin.
    pub fn solve(&self, objective: &dyn Composite, driver: &Driver) -> Result<Outcome, SolverError> {
        Ok(driver.run(objective, self.method(objective, &objective.origin())?.as_mut())?)
    }

    /// The whole method for a [`Driver`] to run, from the projection of `start`.
    pub fn method<'a>(&self, objective: &'a dyn Composite, start: &[f64]) -> Built<dyn Method + 'a> {
        self.solver.check_suits(objective)?;
        if start.len() != objective.dimension() {
            return Err(
                SettingsError::Dimension { expected: objective.dimension(), found: start.len() }.into()
            );
        }
        if !start.iter().all(|x| x.is_finite()) {
            return Err(SolverError::NonFiniteStart);
        }
        let mut start = start.to_vec();
        objective.project(&mut start);
        let linear = objective.as_linear().filter(|_| self.solver.accepts_centred_columns());
        match linear.and_then(|linear| Some((linear, linear.centred()?))) {
            Some((linear, twin)) => {
                OnCentredColumns::build((linear, twin), &start, |start| self.guarded(twin, start))
            }
            None => self.guarded(objective, &start),
        }
    }

    fn guarded<'a>(&self, objective: &'a dyn Composite, start: &[f64]) -> Built<dyn Method + 'a> {
        let kinked = objective
            .as_linear()
            .and_then(|linear| Some((linear, linear.loss().filter(|loss| !loss.is_smooth())?)));
        if let Some((linear, loss)) = kinked {
            let plan = *self;
            return Multipliers::build(
                linear,
                loss,
                Box::new(move |smoothed, start| plan.guarded(smoothed, start)),
                start,
            );
        }
        let method = self.unguarded(objective, start)?;
        if self.settings.preset == Preset::Paper {
            return Ok(Refined::around(objective, method, self.solver.factorises_hessian));
        }
        let proven = Self { catalyst: None, ..self.preset(Preset::Paper) };
        let safeguarded = Safeguarded::new(method, move |best| proven.unguarded(objective, best).ok());
        Ok(Refined::around(objective, Box::new(safeguarded), self.solver.factorises_hessian))
    }

    /// The bare inner solver, to wrap in an outer scheme yourself.
    pub fn inner<'a>(&self, objective: &'a dyn Composite) -> Built<dyn InnerSolver + 'a> {
        if objective.as_linear().is_some_and(|linear| linear.loss_smoothness().is_infinite()) {
            return Err(self.solver.refusal("needs a bound on the loss's curvature, and this loss has none"));
        }
        let cyclic = scheme::needs_cyclic_passes(self.scheme(), self.settings.preset);
        let solver = self.solver.build_inner(objective, &SolverSettings { cyclic, ..self.settings })?;
        Ok(Box::new(Equipped::new(objective, solver)))
    }

    fn unguarded<'a>(&self, objective: &'a dyn Composite, start: &[f64]) -> Built<dyn Method + 'a> {
        match self.scheme() {
            Acceleration::None if !self.solver.is_inner() => self.solver.build_complete(objective, &self.settings, start),
            Acceleration::None if self.solver.needs_strong_convexity && objective.typical_convexity() == 0.0 => {
                Err(self.solver.refusal("is undefined without strong convexity (l2 = 0): accelerate it with catalyst, or add an l2 penalty"))
            }
            Acceleration::None => Ok(Box::new(Plain::new(self.inner(objective)?, start))),
            Acceleration::Anderson => {
                let method = Anderson::new(self.inner(objective)?, start);
                match method.solver().value() {
                    Some(_) => Ok(Box::new(method)),
                    None => Err(self.solver.refusal("has random passes, which Anderson extrapolation cannot follow")),
                }
            }
            Acceleration::Qning => {
                let settings = scheme::qning_settings(objective, self.settings.preset);
                Ok(Box::new(Qning::new(objective, self.inner(objective)?, start, settings)))
            }
            _ => {
                let settings = self.catalyst.unwrap_or_else(|| scheme::catalyst_settings(self.settings.preset));
                Ok(Box::new(Catalyst::new(objective, self.inner(objective)?, start, settings)))
            }
        }
    }
}
