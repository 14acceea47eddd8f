//! Problems that are built backwards from their minimiser, so that no solver is trusted to find it.
//!
//! The minimiser and the loss's slopes there are drawn first. Each column is then nudged until the
//! optimality condition holds, and the labels are whatever gives those slopes. With several outputs the
//! samples take turns among orthogonal directions of slope, so that each direction is nudged on its own.

use catalyst_linalg::internal::dot;
use catalyst_linalg::{Csr, DenseRows, MatrixError, Rows};
use catalyst_losses::{
    Composite, Constraint, GeneralObjective, LinearObjective, Logistic, ObjectiveError, Penalty,
    SmoothFunction, Square, Terms,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::cases::{Case, Model, WEIGHTS};

const SAMPLES: usize = 40;
const COLUMNS: usize = WEIGHTS.len();
const INTERCEPT: f64 = 0.25;
/// What is added to each column of a centred case. The others stay sparse.
const MEANS: [f64; COLUMNS] = [10.0, 0.0, -20.0, 0.0, 0.0, 0.0];
/// A general term is the mean of this many rows' losses, so that it depends on more than one margin.
const ROWS_PER_TERM: usize = 2;

type Row = [f64; COLUMNS];

/// Weights and intercepts in the matrix's units, for each output.
struct Coefficients {
    weights: Vec<Vec<f64>>,
    intercepts: Vec<f64>,
}

impl Coefficients {
    fn of(objective: &dyn Composite, x: &[f64]) -> Self {
        match objective.as_linear() {
            Some(linear) => Self { weights: linear.weights(x), intercepts: linear.intercepts(x) },
            None => Self { weights: vec![x.to_vec()], intercepts: vec![0.0] },
        }
    }

    fn margins(&self, row: &Row) -> Vec<f64> {
        let product = |w: &[f64]| row.iter().zip(w).map(|(a, w)| a * w).sum::<f64>();
        self.weights.iter().zip(&self.intercepts).map(|(w, b)| b + product(w)).collect()
    }
}

pub(super) struct Problem {
    case: &'static Case,
    l2: f64,
    rows: Vec<Row>,
    labels: Vec<f64>,
    sample_weights: Vec<f64>,
    pub(super) minimum: f64,
}

impl Problem {
    pub(super) fn new(case: &'static Case, l2: f64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(2015);
        let (directions, (strongest_l2, size)) = (case.model.directions(), case.model.limits());
        let l2 = if case.ridge { l2.min(strongest_l2) } else { 0.0 };
        let weight = |i: usize| if case.weighted { [0.0, 1.0, 2.0, 1.5, 0.5][i % 5] } else { 1.0 };
        let share = |i: usize| weight(i) / SAMPLES as f64;
        let mut slopes: Vec<f64> = (0..SAMPLES).map(|_| size * rng.random_range(-1.0..1.0)).collect();
        let mut entry = || if rng.random_bool(0.6) { rng.random_range(-1.0..1.0) } else { 0.0 };
        let mut rows: Vec<Row> = (0..SAMPLES).map(|_| std::array::from_fn(|_| entry())).collect();

        let intercept = if case.intercept { INTERCEPT } else { 0.0 };
        let intercepts: Vec<f64> = directions[0].iter().map(|part| part * intercept).collect();
        let mut minimiser = Coefficients { weights: vec![vec![0.0; COLUMNS]; intercepts.len()], intercepts };
        for (turn, direction) in directions.iter().enumerate() {
            let samples = (turn..SAMPLES).step_by(directions.len());
            // The intercept is optimal where the slopes' mean is zero.
            let mean = directions.len() as f64 * samples.clone().map(|i| share(i) * slopes[i]).sum::<f64>();
            samples.clone().for_each(|i| slopes[i] -= mean);
            for j in 0..COLUMNS {
                let w = WEIGHTS[(j + turn) % COLUMNS];
                minimiser.weights.iter_mut().zip(*direction).for_each(|(output, part)| output[j] += part * w);
                let used: Vec<usize> = samples.clone().filter(|&i| rows[i][j] != 0.0).collect();
                let gradient: f64 = used.iter().map(|&i| share(i) * slopes[i] * rows[i][j]).sum();
                let squares: f64 = used.iter().map(|&i| share(i) * slopes[i] * slopes[i]).sum();
                let nudge = -(gradient + l2 * w + case.subgradient(w)) / squares;
                used.iter().for_each(|&i| rows[i][j] += nudge * slopes[i]);
            }
        }
        if case.centred {
            rows.iter_mut().flatten().zip(MEANS.iter().cycle()).for_each(|(a, mean)| *a += mean);
            minimiser.intercepts[0] -= dot(&MEANS, &WEIGHTS);
        }

        let mut problem =
            Self { case, l2, rows: Vec::new(), labels: Vec::new(), sample_weights: Vec::new(), minimum: 0.0 };
        for (i, row) in rows.into_iter().enumerate() {
            let slope: Vec<f64> =
                directions[i % directions.len()].iter().map(|part| part * slopes[i]).collect();
            for (label, part) in case.model.labels(&minimiser.margins(&row), &slope) {
                problem.rows.push(row);
                problem.labels.push(label);
                problem.sample_weights.push(weight(i) * part);
            }
        }
        problem.minimum = problem.value(&minimiser);
        problem
    }

    pub(super) fn dense(&self) -> Result<impl Rows, MatrixError> {
        DenseRows::from_row_major(self.rows.as_flattened(), self.rows.len(), COLUMNS)
    }

    pub(super) fn sparse(&self) -> Csr {
        let (mut pointers, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        for row in &self.rows {
            indices.extend((0..COLUMNS as u32).filter(|&j| row[j as usize] != 0.0));
            values.extend(row.iter().filter(|&&value| value != 0.0));
            pointers.push(indices.len());
        }
        Csr::new((self.rows.len(), COLUMNS), pointers, indices, values)
    }

    /// Calls `run` with the library's objective for this problem, on one layout of its `rows`.
    pub(super) fn with_objective<T>(
        &self,
        rows: &dyn Rows,
        run: impl FnOnce(&dyn Composite) -> T,
    ) -> Result<T, ObjectiveError> {
        let penalty = Penalty::new().l1(self.case.l1).l2(self.l2);
        let penalty = self.case.constraint.into_iter().fold(penalty, Penalty::constraint);
        let builder = match self.case.model {
            Model::Terms => return Ok(run(&GeneralObjective::finite_sum(self, penalty)?)),
            Model::Smooth => return Ok(run(&GeneralObjective::smooth(self, penalty)?)),
            Model::Square => LinearObjective::builder(rows, &self.labels, Square),
            Model::Logistic => LinearObjective::builder(rows, &self.labels, Logistic),
            Model::Multinomial => {
                LinearObjective::multinomial(rows, &self.labels, self.case.model.directions()[0].len())
            }
        };
        let builder = if self.case.weighted { builder.sample_weights(&self.sample_weights) } else { builder };
        let objective = builder.penalty(penalty).intercept(self.case.intercept).build()?;
        Ok(run(objective.centred().filter(|_| self.case.centred).unwrap_or(&objective)))
    }

    /// Each row, its label, and its share of the weight.
    fn samples(&self) -> impl Iterator<Item = (&Row, f64, f64)> {
        let total: f64 = self.sample_weights.iter().sum();
        let samples = self.rows.iter().zip(&self.labels).zip(&self.sample_weights);
        samples.map(move |((row, &y), weight)| (row, y, weight / total))
    }

    /// F from its definition. It is not finite outside the constraint.
    pub(super) fn value_at(&self, objective: &dyn Composite, x: &[f64]) -> f64 {
        self.value(&Coefficients::of(objective, x))
    }

    fn value(&self, at: &Coefficients) -> f64 {
        let w = at.weights.concat();
        let norm: f64 = w.iter().map(|w| w.abs()).sum();
        let feasible = match self.case.constraint {
            Some(Constraint::Box(lower, upper)) => w.iter().all(|w| (lower..=upper).contains(w)),
            Some(Constraint::L1Ball(radius)) => norm <= radius * (1.0 + 1e-10),
            _ => true,
        };
        let mean: f64 =
            self.samples().map(|(row, y, share)| share * self.case.model.loss(y, &at.margins(row))).sum();
        if feasible { mean + self.case.l1 * norm + 0.5 * self.l2 * dot(&w, &w) } else { f64::INFINITY }
    }

    /// ∇F in the coordinates that solvers work in, at a point inside the constraint with no zero weight.
    pub(super) fn gradient_at(&self, objective: &dyn Composite, x: &[f64]) -> Vec<f64> {
        let (at, linear) = (Coefficients::of(objective, x), objective.as_linear());
        let partial = |j: usize, k: usize| {
            let (scale, centre) =
                linear.map_or((1.0, 0.0), |linear| (linear.column_scale(j), linear.column_centre(j)));
            let of_loss = self.samples().map(|(row, y, share)| {
                share * self.case.model.slope(y, &at.margins(row), k) * row.get(j).map_or(1.0, |a| a - centre)
            });
            let of_penalty = at.weights[k].get(j).map_or(0.0, |w| self.l2 * w + self.case.l1 * w.signum());
            scale * (of_loss.sum::<f64>() + of_penalty)
        };
        (0..x.len()).map(|index| partial(index / at.weights.len(), index % at.weights.len())).collect()
    }
}

/// The mean square loss of some rows. Its gradient overwrites `gradient`.
fn least_squares(rows: &[Row], labels: &[f64], x: &[f64], gradient: &mut [f64]) -> f64 {
    let (share, mut value) = ((rows.len() as f64).recip(), 0.0);
    gradient.fill(0.0);
    for (row, y) in rows.iter().zip(labels) {
        let residual = dot(row, x) - y;
        value += 0.5 * share * residual * residual;
        gradient.iter_mut().zip(row).for_each(|(g, a)| *g += share * residual * a);
    }
    value
}

/// The trace of that loss's Hessian.
fn mean_squared_norm(rows: &[Row]) -> f64 {
    dot(rows.as_flattened(), rows.as_flattened()) / rows.len() as f64
}

fn of_term<T>(items: &[T], i: usize) -> &[T] {
    &items[i * ROWS_PER_TERM..][..ROWS_PER_TERM]
}

impl Terms for Problem {
    fn dimension(&self) -> usize {
        COLUMNS
    }
    fn count(&self) -> usize {
        self.rows.len() / ROWS_PER_TERM
    }
    fn evaluate(&self, i: usize, x: &[f64], gradient: &mut [f64]) -> f64 {
        least_squares(of_term(&self.rows, i), of_term(&self.labels, i), x, gradient)
    }
    fn smoothness(&self, i: usize) -> f64 {
        mean_squared_norm(of_term(&self.rows, i))
    }
    fn infimum(&self) -> f64 {
        0.0
    }
}

impl SmoothFunction for Problem {
    fn dimension(&self) -> usize {
        COLUMNS
    }
    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        least_squares(&self.rows, &self.labels, x, gradient)
    }
    fn smoothness(&self) -> f64 {
        mean_squared_norm(&self.rows)
    }
    fn infimum(&self) -> f64 {
        0.0
    }
}
