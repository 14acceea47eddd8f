//! The preconditioner M: an approximation to each output's diagonal block of the Hessian.
//!
//! How good one must be depends on correlations that nobody knows beforehand. So a run begins with a cheap
//! one, and builds a better or a fresher one once it has lost as much time in iterations as that will take.

mod block;
mod ladder;
mod partial;
mod sample;

use std::sync::Arc;

use catalyst_core::Objective;
use catalyst_linalg::Cholesky;
use catalyst_losses::{FiniteSum, LinearObjective};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::hessian::{Hessian, subtract_class_means};
use ladder::Kind;
pub use ladder::{Rung, ladder};
use partial::Partial;

/// A step's iterations past these count as lost: to factors that are old or too simple, and to blocks from too few rows.
const USUAL_ITERATIONS: f64 = 2.0;
const USUAL_WITH_BLOCKS: f64 = 10.0;
/// New factors are expected to spare this share of the iterations to come.
const SHARE_SPARED: f64 = 0.5;
/// A higher rung is built once it costs at most this many times what has been lost.
const IMPATIENCE: f64 = 2.0;

enum Factor {
    Partial(Partial),
    Whole(Cholesky),
}

impl Factor {
    fn solve(&self, rhs: &mut [f64]) {
        match self {
            Self::Partial(factor) => rhs.chunks_mut(factor.order()).for_each(|rhs| factor.solve(rhs)),
            Self::Whole(factor) => factor.solve(rhs),
        }
    }
}

#[derive(Clone)]
pub(super) struct Preconditioner {
    ladder: Vec<Rung>,
    rung: usize,
    /// One for each output, once they are built, and the sum of the l2 that they were built with.
    factors: Arc<Vec<Factor>>,
    l2: f64,
    /// The nanoseconds of the iterations that a perfect preconditioner would have spared: on this rung, and
    /// with these factors.
    lost_on_rung: f64,
    lost_with_factors: f64,
    seed: u64,
    shape: (usize, usize),
}

impl Preconditioner {
    pub(super) fn new(objective: &LinearObjective<'_>, seed: u64) -> Self {
        Self {
            ladder: ladder(objective),
            rung: 0,
            factors: Arc::default(),
            l2: 0.0,
            lost_on_rung: 0.0,
            lost_with_factors: 0.0,
            seed,
            shape: (objective.dimension(), objective.width()),
        }
    }

    pub(super) fn fits(&self, objective: &LinearObjective<'_>) -> bool {
        self.shape == (objective.dimension(), objective.width())
    }

    /// Takes note of a step's iteration of this `number`.
    pub(super) fn count_iteration(&mut self, hessian: &Hessian<'_>, number: usize) {
        let lost = |usual: f64| match hessian.is_constant() || number as f64 > usual {
            true => self.ladder[self.rung].iteration,
            false => 0.0,
        };
        self.lost_on_rung += lost(if self.ladder[self.rung].kind == Kind::Whole {
            USUAL_WITH_BLOCKS
        } else {
            USUAL_ITERATIONS
        });
        self.lost_with_factors += lost(USUAL_ITERATIONS);
    }

    /// The rung to build on now, if any, where the run would take so many `iterations` more without.
    fn due_rung(&self, hessian: &Hessian<'_>, iterations: f64) -> Option<usize> {
        let present = &self.ladder[self.rung];
        let pays =
            |rung: &Rung, lost: f64| rung.build <= lost.min(SHARE_SPARED * iterations * present.iteration);
        let is_stale = !hessian.is_constant() || self.l2 != hessian.l2().iter().sum::<f64>();
        let is_outworn = is_stale && pays(present, self.lost_with_factors + present.iteration);
        (self.rung + 1..self.ladder.len())
            .rfind(|&higher| pays(&self.ladder[higher], IMPATIENCE * self.lost_on_rung))
            .or((is_outworn || self.factors.is_empty()).then_some(self.rung))
    }

    /// Whether [`maintain`](Self::maintain) would build new factors.
    pub(super) fn is_due(&self, hessian: &Hessian<'_>, iterations: f64) -> bool {
        self.due_rung(hessian, iterations).is_some()
    }

    /// Builds new factors if they are due, and returns whether it did.
    pub(super) fn maintain(&mut self, hessian: &Hessian<'_>, iterations: f64) -> bool {
        let Some(rung) = self.due_rung(hessian, iterations) else { return false };
        if rung > self.rung {
            (self.rung, self.lost_on_rung) = (rung, 0.0);
        }
        let count = if self.ladder[rung].kind == Kind::Shared { 1 } else { hessian.outputs() };
        // The old ones go first, so that memory never holds both.
        self.factors = Arc::default();
        self.factors = Arc::new((0..count).into_par_iter().map(|k| self.factor(hessian, k)).collect());
        (self.l2, self.lost_with_factors) = (hessian.l2().iter().sum(), 0.0);
        self.seed = self.seed.wrapping_add(hessian.outputs() as u64);
        true
    }

    fn factor(&self, hessian: &Hessian<'_>, k: usize) -> Factor {
        let (objective, Rung { kind, rows, .. }) = (hessian.objective(), self.ladder[self.rung]);
        let l2: Vec<f64> = hessian.l2().iter().skip(k).step_by(hessian.outputs()).copied().collect();
        let mut weights =
            if kind == Kind::Shared { hessian.mean_block_weights() } else { hessian.block_weights(k) };
        let is_sampled = sample::thin(
            &mut weights,
            rows,
            &mut ChaCha8Rng::seed_from_u64(self.seed.wrapping_add(k as u64)),
        );
        let whole = match kind {
            Kind::Whole | Kind::Shared => block::factorise(objective, &weights, &l2, is_sampled),
            Kind::Partial { pivots } => {
                return Factor::Partial(Partial::new(objective, &weights, &l2, pivots));
            }
        };
        whole.map_or_else(|| Factor::Partial(Partial::new(objective, &weights, &l2, 0)), Factor::Whole)
    }

    /// M⁻¹·`residual`.
    pub(super) fn solve(&self, residual: &[f64]) -> Vec<f64> {
        let (width, order) = (self.shape.1, residual.len() / self.shape.1);
        if width == 1 {
            let mut rhs = residual.to_vec();
            self.factors[0].solve(&mut rhs);
            return rhs;
        }
        let mut rhs = transposed(residual, width);
        let per_task = 1 + (1 << 16) / (order * order);
        let per_factor = rhs.par_chunks_mut(residual.len() / self.factors.len());
        per_factor.zip(&self.factors[..]).with_min_len(per_task).for_each(|(rhs, factor)| factor.solve(rhs));
        let mut solution = transposed(&rhs, order);
        subtract_class_means(&mut solution, width);
        solution
    }
}

fn transposed(table: &[f64], width: usize) -> Vec<f64> {
    let mut transposed = Vec::with_capacity(table.len());
    (0..width).for_each(|k| transposed.extend(table[k..].iter().step_by(width)));
    transposed
}
