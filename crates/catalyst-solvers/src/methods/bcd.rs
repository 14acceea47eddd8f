//! Randomised block coordinate descent, for a linear model with one output and a separable penalty.
//!
//! It reads a column copy of the matrix and keeps the margins, so a block costs O(nnz of its columns).
//! All the coordinates of a block step at once, from the same gradient, under a diagonal bound on the
//! block's Hessian. The intercept is a block of its own.
//!
//! P. Richtárik, M. Takáč, *Iteration Complexity of Randomized Block-Coordinate Descent Methods for
//! Minimizing a Composite Function*, 2014.

use std::ops::Range;

use catalyst_core::{InnerSolver, Objective, Subproblem, WarmStart, theory};
use catalyst_linalg::{Row, Transposed};
use catalyst_losses::{Composite, FiniteSum, LinearObjective, Loss};

use crate::cost::{Cost, Workload};
use crate::full_gradient;
use crate::incremental::sampling::Sampler;
use crate::requirements::{separable, single_output};
use crate::solver::Built;
use crate::{Preset, SolverSettings};

struct BlockDescent<'a> {
    objective: &'a LinearObjective<'a>,
    loss: &'a dyn Loss,
    design: Design<'a>,
    blocks: Vec<Range<usize>>,
    /// The diagonal bound, by coordinate.
    smoothness: Vec<f64>,
    x: Vec<f64>,
    margins: Vec<f64>,
    /// Each sample's derivative, times its share of the weight.
    residuals: Vec<f64>,
    sampler: Sampler,
    settings: SolverSettings,
    unreported_work: f64,
}

/// The matrix's columns, and then the intercept's.
struct Design<'a> {
    columns: &'a Transposed,
    ncols: usize,
    ones: Vec<f64>,
}

impl Design<'_> {
    fn column(&self, j: usize) -> Row<'_> {
        if j < self.ncols { self.columns.column(j) } else { Row::dense(&self.ones) }
    }
}

pub(crate) fn build<'a>(
    objective: &'a dyn Composite,
    settings: &SolverSettings,
) -> Built<dyn InnerSolver + 'a> {
    let (objective, loss) = single_output(objective, "bcd")?;
    separable(objective, "bcd")?;
    let (n, ncols, size) = (objective.terms(), objective.matrix().ncols(), settings.block_size.get());
    let design = Design { columns: objective.columns(), ncols, ones: vec![1.0; n] };
    let mut blocks: Vec<_> = (0..ncols).step_by(size).map(|j| j..ncols.min(j.saturating_add(size))).collect();
    blocks.extend((objective.dimension() > ncols).then_some(ncols..ncols + 1));
    let smoothness = diagonal_bound(objective, &design, &blocks);
    Ok(Box::new(BlockDescent {
        objective,
        loss,
        design,
        blocks,
        smoothness,
        x: objective.origin(),
        margins: vec![0.0; n],
        residuals: vec![0.0; n],
        sampler: Sampler::new(settings.seed),
        settings: *settings,
        unreported_work: 2.0 + size.min(ncols) as f64 / 2.0,
    }))
}

pub(crate) fn cost(objective: &LinearObjective<'_>, workload: &Workload) -> Option<Cost> {
    let time = full_gradient::cost::time(objective, workload);
    let cost = Cost::new(time, "Anderson extrapolation needs deterministic passes");
    let copy = 1.5 * objective.matrix().nnz() as f64;
    (objective.width() == 1 && objective.regulariser().is_separable()).then(|| cost.holding(copy, 0.0))
}

/// Gershgorin's bound on each block's Gram matrix G, scaled to a unit diagonal: Σₖ |Gⱼₖ|·√(Gⱼⱼ/Gₖₖ).
fn diagonal_bound(objective: &LinearObjective<'_>, design: &Design<'_>, blocks: &[Range<usize>]) -> Vec<f64> {
    let n = objective.terms();
    let shares: Vec<f64> = (0..n).map(|i| objective.sample_weight(i) / n as f64).collect();
    let norms: Vec<f64> =
        (0..objective.dimension()).map(|j| design.column(j).weighted_squared_norm(&shares).sqrt()).collect();
    let (mut bound, mut scattered) = (Vec::new(), vec![0.0; n]);
    for block in blocks {
        for j in block.clone() {
            design.column(j).weighted_add_to(1.0, &shares, &mut scattered);
            let others = block.clone().filter(|&k| norms[k] > 0.0);
            let sum: f64 = others.map(|k| design.column(k).dot(&scattered).abs() / norms[k]).sum();
            design.column(j).for_each(|i, _| scattered[i] = 0.0);
            let scale = objective.loss_smoothness() * objective.column_scale(j).powi(2);
            bound.push((scale * norms[j] * sum).max(1e-280));
        }
    }
    bound
}

impl BlockDescent<'_> {
    fn residual(&self, i: usize) -> f64 {
        let share = self.objective.sample_weight(i) / self.margins.len() as f64;
        share * self.loss.derivative(self.objective.labels()[i], self.margins[i])
    }

    fn step_block(&mut self, block: Range<usize>, subproblem: &Subproblem<'_>, moved: &mut Vec<usize>) {
        moved.clear();
        for j in block {
            let (column, scale, smoothness) =
                (self.design.column(j), self.objective.column_scale(j), self.smoothness[j]);
            let gradient = scale * column.dot(&self.residuals) + subproblem.gradient_at_zero(j);
            let penalty = self.objective.regulariser().coordinate(j);
            let next = penalty.minimise(smoothness + subproblem.kappa(), smoothness * self.x[j] - gradient);
            if next != self.x[j] {
                column.add_to(scale * (next - self.x[j]), &mut self.margins);
                self.x[j] = next;
                moved.push(j);
            }
        }
        let mut residuals = std::mem::take(&mut self.residuals);
        if moved.iter().map(|&j| self.design.column(j).nnz()).sum::<usize>() >= residuals.len() {
            residuals.iter_mut().enumerate().for_each(|(i, residual)| *residual = self.residual(i));
        } else {
            moved
                .iter()
                .for_each(|&j| self.design.column(j).for_each(|i, _| residuals[i] = self.residual(i)));
        }
        self.residuals = residuals;
    }
}

impl InnerSolver for BlockDescent<'_> {
    fn best_kappa(&self, mu: f64) -> f64 {
        let smoothness = match self.settings.preset {
            Preset::Paper => self.smoothness.iter().copied().fold(0.0, f64::max),
            Preset::Tuned => self.smoothness.iter().sum::<f64>() / self.smoothness.len().max(1) as f64,
        };
        theory::kappa_block_coordinate(smoothness + mu, mu)
    }

    fn recentre(&mut self, _subproblem: &Subproblem<'_>, start: &[f64]) {
        self.x.copy_from_slice(start);
        self.objective.project(&mut self.x);
        self.objective.margins(&self.x, &mut self.margins);
        self.residuals = (0..self.margins.len()).map(|i| self.residual(i)).collect();
        self.unreported_work += 0.5;
    }

    fn pass(&mut self, subproblem: &Subproblem<'_>) -> f64 {
        let order = match self.settings.cyclic {
            true => (0..self.blocks.len() as u32).collect(),
            false => self.sampler.uniform(self.blocks.len(), self.settings.preset).to_vec(),
        };
        let mut moved = Vec::new();
        order
            .iter()
            .for_each(|&block| self.step_block(self.blocks[block as usize].clone(), subproblem, &mut moved));
        1.0 + std::mem::take(&mut self.unreported_work)
    }

    fn solution(&self) -> &[f64] {
        &self.x
    }

    fn warm_start(&self) -> WarmStart {
        if self.settings.preset == Preset::Paper { WarmStart::Previous } else { WarmStart::Centre }
    }

    fn value(&self) -> Option<f64> {
        Some(self.objective.mean_loss(&self.margins) + self.objective.regulariser().value(&self.x))
    }
}
