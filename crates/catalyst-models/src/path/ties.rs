//! One choice among the lasso's minimisers where columns are collinear.
//!
//! Weight can pass between two columns that are multiples of each other, or between a categorical column's levels and
//! the intercept, without changing a score. If that leaves the penalty the same too, rounding decides where a solver
//! ends, and decides anew at each point of a path. Such ties are found from random sums of the columns, and settled by
//! a fixed rule. The weights are then certified again, so a false tie can do no harm.

use std::borrow::Cow;
use std::collections::HashMap;

use catalyst_core::Objective;
use catalyst_losses::{Composite, LinearObjective, Loss};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::Fit;
use crate::error::Result;
use crate::estimator::Strength;
use crate::fit::PathSolver;
use crate::problem::Problem;

/// On so many rows, most matrices show that they have no ties.
const SAMPLE: usize = 256;
/// The relative difference within which two columns' directions, or two penalties, are the same.
const SAME: f64 = 1e-9;
/// A share of the penalty, or of the objective, that is rounding error.
const ROUNDING: f64 = 1e-13;

/// Columns and their factors, in a combination that is the same in every row.
type Tie = Vec<(usize, f64)>;

impl PathSolver<'_> {
    /// Settles the ties of `fits`, which this path has made, and clears weights that are only rounding error.
    pub(crate) fn settle_ties(&mut self, fits: &mut [Fit]) -> Result<()> {
        let (estimator, problem) = (self.prepared.estimator, self.prepared.problem);
        let tolerance = self.prepared.workload.tolerance;
        let is_lasso =
            |fit: &&mut Fit| fit.report.l1 > 0.0 && fit.report.l2 == 0.0 && fit.report.group_l1.is_none();
        let fits: Vec<&mut Fit> = fits.iter_mut().filter(is_lasso).collect();
        let mut is_used = vec![false; problem.matrix.ncols()];
        for coef in fits.iter().flat_map(|fit| fit.model.coef()) {
            is_used.iter_mut().zip(coef).for_each(|(is_used, &w)| *is_used |= w != 0.0);
        }
        let used: Vec<usize> = (0..is_used.len()).filter(|&j| is_used[j]).collect();
        if used.len() < 2 {
            return Ok(());
        }
        let rows: Vec<usize> = (0..problem.rows()).filter(|&i| problem.weight(i) > 0.0).collect();
        let sums = |rows: &[usize]| random_sums(problem, rows, estimator.has_intercept());
        let sampled = sums(&rows[..rows.len().min(SAMPLE)]);
        let is_in_doubt = used.iter().any(|&j| sampled[j] == [0.0; 2]) || !ties(&sampled, &used).is_empty();
        let ties = if is_in_doubt { ties(&sums(&rows), &used) } else { Vec::new() };
        let (first_row, width) = (problem.matrix.row(rows[0]), problem.outputs() / problem.runs());

        for Fit { model, report } in fits {
            for (run, objective) in self.objectives().enumerate() {
                objective
                    .set_penalty(estimator.penalty(Strength { l1: report.l1, ..Strength::default() }))?;
                let (outputs, outcome) = (run * width..(run + 1) * width, &mut report.runs[run]);
                let Some(gap) = outcome.gap.filter(|_| objective.regulariser().is_separable()) else {
                    continue;
                };
                let (old, columns) = (&model.coef()[outputs.clone()], Columns { objective, width });
                let settled: Vec<Option<Vec<f64>>> =
                    old.iter().map(|old| columns.settled(old, &ties, &used)).collect();
                if settled.iter().all(Option::is_none) {
                    continue;
                }
                let coef: Vec<Vec<f64>> = settled
                    .into_iter()
                    .zip(old)
                    .map(|(new, old)| new.unwrap_or_else(|| old.clone()))
                    .collect();
                let mut intercept = model.intercept()[outputs.clone()].to_vec();
                for (k, intercept) in intercept.iter_mut().enumerate().filter(|_| estimator.has_intercept()) {
                    first_row.for_each(|j, value| *intercept += value * (old[k][j] - coef[k][j]));
                }
                let x = objective.point(&coef, &intercept)?;
                if let Some((value, gap)) = certified(objective, &x, (outcome.objective, gap), tolerance) {
                    (outcome.objective, outcome.gap) = (value, Some(gap));
                    model.linear.parts_mut().coef[outputs.clone()].clone_from_slice(&coef);
                    model.linear.parts_mut().intercept[outputs].copy_from_slice(&intercept);
                }
            }
            report.objective = report.runs.iter().map(|run| run.objective).sum();
            report.gap = report.runs.iter().map(|run| run.gap).sum();
            if let Some(training) = &mut model.training {
                (training.objective, training.gap) = (report.objective, report.gap);
            }
        }
        Ok(())
    }
}

/// The objective and the gap at `x`, if it is as good as a point that had the `old` ones.
fn certified(
    objective: &LinearObjective<'_>,
    x: &[f64],
    (old, old_gap): (f64, f64),
    tolerance: f64,
) -> Option<(f64, f64)> {
    // Under least squares the Gram matrix may spare a pass over the rows.
    let certificate = objective
        .loss()
        .is_some_and(Loss::is_least_squares)
        .then(|| objective.certify_within(x, None, tolerance));
    let certificate = certificate.filter(|own| own.meets(tolerance));
    // The old lower bound stands.
    let certificate =
        certificate.unwrap_or_else(|| objective.value_with_error(x).with_lower_bound(Some(old - old_gap)));
    let (value, gap) = (certificate.value(), certificate.gap()?);
    let keeps_status = certificate.meets(tolerance) || old_gap > tolerance * old;
    (keeps_status && value <= old + old_gap + ROUNDING * old.abs()).then_some((value, gap))
}

/// Two sums of each column over `rows`, with random whole factors. These total zero if an intercept absorbs constants.
fn random_sums(problem: &Problem<'_>, rows: &[usize], has_intercept: bool) -> Vec<[f64; 2]> {
    let (mut random, mut totals) = (ChaCha8Rng::seed_from_u64(0), [0.0; 2]);
    let mut sums = [(); 2].map(|()| vec![0.0; problem.matrix.ncols()]);
    for (place, &i) in rows.iter().enumerate() {
        for (sums, total) in sums.iter_mut().zip(&mut totals) {
            let balances = has_intercept && place + 1 == rows.len();
            let factor = if balances { -*total } else { f64::from(random.random::<i32>() >> 4) };
            problem.matrix.row(i).add_to(factor, sums);
            *total += factor;
        }
    }
    sums[0].iter().zip(&sums[1]).map(|(&a, &b)| [a, b]).collect()
}

fn ties(sums: &[[f64; 2]], used: &[usize]) -> Vec<Tie> {
    // A categorical column's levels are neighbours, and their sums are whole numbers that cancel exactly.
    let (mut ties, mut total, mut starts) = (Vec::<Tie>::new(), [0_i64; 2], HashMap::new());
    let varies = |j: &usize| sums[*j] != [0.0; 2];
    for j in (0..sums.len()).filter(varies) {
        if sums[j].iter().any(|sum| sum.fract() != 0.0) {
            starts.clear();
            continue;
        }
        starts.insert(total, j);
        total = [0, 1].map(|k| total[k].wrapping_add(sums[j][k] as i64));
        if let Some(&start) = starts.get(&total) {
            ties.push((start..=j).filter(varies).map(|j| (j, 1.0)).collect());
            starts.clear();
        }
    }
    let mut angles: Vec<(f64, usize)> =
        used.iter().copied().filter(varies).map(|j| ((sums[j][1] / sums[j][0]).atan(), j)).collect();
    angles.sort_by(|a, b| a.0.total_cmp(&b.0));
    for parallel in angles.chunk_by_mut(|a, b| b.0 - a.0 <= SAME) {
        parallel.sort_by_key(|&(_, j)| j);
        let first = parallel[0].1;
        let ratio = |j: usize| sums[j][0] / sums[first][0];
        ties.extend(parallel[1..].iter().map(|&(_, j)| vec![(first, -ratio(j)), (j, 1.0)]));
    }
    ties
}

/// The penalty on each column, in the matrix's units.
struct Columns<'o> {
    objective: &'o LinearObjective<'o>,
    width: usize,
}

impl Columns<'_> {
    fn l1(&self, j: usize) -> f64 {
        self.objective.regulariser().coordinate(j * self.width).l1 / self.objective.column_scale(j)
    }

    fn allows(&self, j: usize, w: f64) -> bool {
        let penalty = self.objective.regulariser().coordinate(j * self.width);
        (penalty.lower..=penalty.upper).contains(&(w / self.objective.column_scale(j)))
    }

    /// One output's weights with the `ties` settled, unless they are so already.
    fn settled(&self, coef: &[f64], ties: &[Tie], used: &[usize]) -> Option<Vec<f64>> {
        let mut coef = Cow::Borrowed(coef);
        for tie in ties {
            let Some(step) = self.step(tie, &coef) else { continue };
            for &(j, factor) in tie {
                coef.to_mut()[j] = moved(coef[j], factor, step);
            }
        }
        let least = ROUNDING * used.iter().map(|&j| self.l1(j) * coef[j].abs()).sum::<f64>();
        for &j in used {
            if coef[j] != 0.0 && self.l1(j) > 0.0 && self.l1(j) * coef[j].abs() < least && self.allows(j, 0.0)
            {
                coef.to_mut()[j] = 0.0;
            }
        }
        if let Cow::Owned(coef) = coef { Some(coef) } else { None }
    }

    /// How far to move along `tie`, if at all. The penalty is least at a weighted median of the steps that clear a
    /// weight. Where it is flat, the second of two columns is cleared, and more levels go as high as they can.
    fn step(&self, tie: &Tie, coef: &[f64]) -> Option<f64> {
        let mut stops: Vec<(f64, f64)> =
            tie.iter().map(|&(j, factor)| (-coef[j] / factor, self.l1(j) * factor.abs())).collect();
        let step = if let [first, second] = stops[..] {
            if first.1 > (1.0 + SAME) * second.1 { first.0 } else { second.0 }
        } else {
            stops.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut left = 0.5 * (1.0 + SAME) * stops.iter().map(|stop| stop.1).sum::<f64>();
            let is_median = |stop: &&(f64, f64)| {
                left -= stop.1;
                left < 0.0
            };
            stops.iter().find(is_median)?.0
        };
        (step != 0.0 && tie.iter().all(|&(j, factor)| self.allows(j, moved(coef[j], factor, step))))
            .then_some(step)
    }
}

/// Exactly zero for the weight that the step was meant to clear.
fn moved(w: f64, factor: f64, step: f64) -> f64 {
    if -w / factor == step { 0.0 } else { w + factor * step }
}
