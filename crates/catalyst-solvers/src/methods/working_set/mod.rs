//! Proximal Newton on working sets, for a linear model with one output whose penalty (ℓ1, elastic net,
//! bounds) leaves most weights at rest.
//!
//! A step picks the weights that are in use or press hardest to be, copies just their columns, and
//! minimises the loss's quadratic model over them by coordinate descent .
//!
//! Q. Bertrand, Q. Klopfenstein, P.-A. Bannier, G. Gidel, M. Massias, *Beyond L1: Faster and Better
//! Sparse Models with skglm*, 2022.

mod descent;
mod screening;

use catalyst_core::{Method, Work};
use catalyst_linalg::Columns;
use catalyst_losses::{Composite, FiniteSum, Loss, ScalarPenalty};

use crate::SolverSettings;
use crate::registry::Built;
use crate::shared::curvature::knob;
use crate::shared::line_search::NewtonIterate;
use crate::shared::requirements::{separable, single_output};
use descent::ModelDescent;

struct WorkingSet<'a> {
    iterate: NewtonIterate<'a>,
    loss: &'a dyn Loss,
    columns: Columns<'a>,
    /// The weights that screening has not proven to be zero. The gradient is kept for these alone.
    candidates: Vec<usize>,
    gradient: Vec<f64>,
    estimate: f64,
    unreported_work: f64,
}

pub(crate) fn build<'a>(
    objective: &'a dyn Composite,
    _: &SolverSettings,
    start: &[f64],
) -> Built<dyn Method + 'a> {
    let (objective, loss) = single_output(objective, "working-set")?;
    separable(objective, "working-set")?;
    let mut method = WorkingSet {
        iterate: NewtonIterate::new(objective, start),
        loss,
        columns: Columns::new(objective.matrix()),
        candidates: (0..objective.matrix().ncols()).collect(),
        gradient: vec![0.0; start.len()],
        estimate: f64::INFINITY,
        unreported_work: 0.5,
    };
    method.update_gradient();
    Ok(Box::new(method))
}

/// How much a weight at `x` wants to move, which is negative if it is held with room to spare.
/// `None` for a weight that rests on neither the kink nor a bound.
fn pressure(rule: &ScalarPenalty, x: f64, gradient: f64) -> Option<f64> {
    let slope = gradient + rule.l2 * x;
    let up =
        if x < rule.upper { -slope - if x < 0.0 { -rule.l1 } else { rule.l1 } } else { f64::NEG_INFINITY };
    let down =
        if x > rule.lower { slope - if x > 0.0 { -rule.l1 } else { rule.l1 } } else { f64::NEG_INFINITY };
    (x == rule.lower || x == rule.upper || (x == 0.0 && rule.l1 > 0.0)).then_some(up.max(down))
}

impl WorkingSet<'_> {
    fn passes_over(&self, nnz: usize) -> f64 {
        nnz as f64 / (2 * self.iterate.objective.matrix().nnz().max(1)) as f64
    }

    fn update_gradient(&mut self) {
        let (objective, slopes) = (self.iterate.objective, &self.iterate.slopes);
        if self.candidates.iter().all(|&j| self.columns.is_loaded(j)) {
            let share = |i: usize| objective.sample_weight(i) / slopes.len() as f64;
            let residuals: Vec<f64> = slopes.iter().enumerate().map(|(i, slope)| share(i) * slope).collect();
            self.gradient.fill(0.0);
            for &j in &self.candidates {
                self.gradient[j] = objective.column_scale(j) * self.columns.column(j).dot(&residuals);
            }
            let ncols = objective.matrix().ncols();
            self.gradient[ncols..].fill(objective.column_scale(ncols) * residuals.iter().sum::<f64>());
            self.unreported_work +=
                self.passes_over(self.candidates.iter().map(|&j| self.columns.nnz(j)).sum());
        } else {
            objective.mean_gradient(slopes, &mut self.gradient);
            self.unreported_work += 0.5;
        }
        self.estimate = objective.estimated_error(&self.iterate.x, self.iterate.loss, &self.gradient);
    }

    /// The weights in use, and at most as many again of those that press hardest. Loads their columns.
    fn select(&mut self) -> Vec<usize> {
        let (regulariser, x) = (self.iterate.objective.regulariser(), &self.iterate.x);
        let near = knob("NEAR", 0.3);
        let (mut set, mut resting) = (Vec::new(), Vec::new());
        for &j in &self.candidates {
            let rule = regulariser.coordinate(j);
            match pressure(&rule, x[j], self.gradient[j]) {
                None => set.push(j),
                Some(pressure) if pressure > -near * rule.l1 => resting.push((pressure, j)),
                Some(_) => {}
            }
        }
        let hardest = |resting: &mut Vec<(f64, usize)>, count: usize| {
            if count < resting.len() {
                resting.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0));
                resting.truncate(count);
            }
        };
        let room = ((set.len() as f64 * knob("GROW", 1.0)) as usize).max(knob("FIRST", 100.0) as usize);
        hardest(&mut resting, room * knob("AHEAD", 4.0) as usize);
        // A copy costs a pass however few columns it takes, so it also takes the likely next ones.
        let likely: Vec<usize> = resting.iter().map(|&(_, j)| j).collect();
        resting.retain(|&(pressure, _)| pressure > 0.0);
        hardest(&mut resting, room);
        set.extend(resting.iter().map(|&(_, j)| j));
        set.sort_unstable();
        if !set.iter().all(|&j| self.columns.is_loaded(j)) {
            self.columns.load(set.iter().chain(&likely).copied());
            self.unreported_work += 0.5;
        }
        set
    }
}

impl Method for WorkingSet<'_> {
    fn step(&mut self) -> Work {
        if self.estimate < screening::WORTHWHILE_GAP {
            screening::discard(&self.iterate, self.loss, &self.columns, &self.gradient, &mut self.candidates);
        }
        let set = self.select();
        let weights = self.iterate.hessian_weights(0, 0);
        let mut descent = ModelDescent::new(&self.iterate, &self.columns, &set, &self.gradient, weights);
        descent.minimise();
        let ((target, shift, slope), touched) = (descent.proposal(&self.iterate.x), descent.touched);
        self.iterate.advance(&target, &shift, slope);
        self.update_gradient();
        if knob("LOG", 0.0) > 0.0 {
            eprintln!(
                "set {} cand {}  work {:.1} F {:.10} est {:.2e}",
                set.len(),
                self.candidates.len(),
                self.passes_over(touched),
                self.iterate.value(),
                self.estimate
            );
        }
        Work::new(self.passes_over(touched) + std::mem::take(&mut self.unreported_work))
    }

    fn solution(&self) -> &[f64] {
        &self.iterate.x
    }

    fn duals(&self) -> Option<&[f64]> {
        Some(&self.iterate.slopes)
    }

    fn estimated_gap(&self) -> Option<f64> {
        Some(self.estimate)
    }
}
