//! Problems that are built backwards from their minimiser, so that no solver is trusted to find it.
//!
//! The minimiser and the loss's slopes there are drawn first. Each column is then nudged until the
//! optimality condition holds, and the labels are whatever gives those slopes.

use catalyst_linalg::{Csr, Rows};
use catalyst_losses::{Constraint, LinearObjective, Logistic, ObjectiveError, Penalty, Square};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const SAMPLES: usize = 40;
const WEIGHTS: [f64; 6] = [0.3, 0.0, -0.2, 0.1, 0.0, -0.15];
pub(super) const COLUMNS: usize = WEIGHTS.len();
const INTERCEPT: f64 = 0.25;

pub(super) struct Case {
    pub(super) name: &'static str,
    logistic: bool,
    weighted: bool,
    intercept: bool,
    ridge: bool,
    l1: f64,
    constraint: Option<Constraint>,
}

const RIDGE: Case = Case {
    name: "ridge",
    logistic: false,
    weighted: false,
    intercept: false,
    ridge: true,
    l1: 0.0,
    constraint: None,
};

/// The box's ends and the ball's radius are those that [`WEIGHTS`] touches.
pub(super) const CASES: [Case; 9] = [
    RIDGE,
    Case { name: "weighted ridge", weighted: true, ..RIDGE },
    Case { name: "ridge with an intercept", intercept: true, ..RIDGE },
    Case { name: "weighted logistic regression", logistic: true, weighted: true, intercept: true, ..RIDGE },
    Case { name: "least squares", ridge: false, ..RIDGE },
    Case { name: "lasso", ridge: false, l1: 0.01, ..RIDGE },
    Case { name: "elastic net", l1: 0.01, weighted: true, intercept: true, ..RIDGE },
    Case { name: "box", constraint: Some(Constraint::Box(-0.2, 0.3)), ..RIDGE },
    Case { name: "l1 ball", constraint: Some(Constraint::L1Ball(0.75)), ..RIDGE },
];

pub(super) struct Problem {
    case: &'static Case,
    l2: f64,
    pub(super) rows: Vec<[f64; COLUMNS]>,
    labels: Vec<f64>,
    sample_weights: Vec<f64>,
    pub(super) minimum: f64,
}

impl Problem {
    pub(super) fn new(case: &'static Case, l2: f64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(2015);
        let l2 = if case.ridge { l2 } else { 0.0 };
        // A strong l2 would need slopes beyond the logistic loss's range.
        let (l2, size) = if case.logistic { (l2.min(0.05), 0.2) } else { (l2, 1.0) };
        let weight = |i: usize| if case.weighted { [0.0, 1.0, 2.0, 1.5, 0.5][i % 5] } else { 1.0 };
        let share = |i: usize| weight(i) / SAMPLES as f64;
        let mut slopes: Vec<f64> = (0..SAMPLES).map(|_| size * rng.random_range(-1.0..1.0)).collect();
        let mean: f64 = slopes.iter().enumerate().map(|(i, slope)| share(i) * slope).sum();
        slopes.iter_mut().for_each(|slope| *slope -= mean);
        let mut entry = || if rng.random_bool(0.6) { rng.random_range(-1.0..1.0) } else { 0.0 };
        let mut rows: Vec<[f64; COLUMNS]> = (0..SAMPLES).map(|_| std::array::from_fn(|_| entry())).collect();
        for (j, &w) in WEIGHTS.iter().enumerate() {
            let used: Vec<usize> = (0..SAMPLES).filter(|&i| rows[i][j] != 0.0).collect();
            let gradient: f64 = used.iter().map(|&i| share(i) * slopes[i] * rows[i][j]).sum();
            let reach: f64 = used.iter().map(|&i| share(i) * slopes[i] * slopes[i]).sum();
            let nudge = -(gradient + l2 * w + case.subgradient(w)) / reach;
            used.iter().for_each(|&i| rows[i][j] += nudge * slopes[i]);
        }

        let intercept = if case.intercept { INTERCEPT } else { 0.0 };
        let mut problem =
            Self { case, l2, rows: Vec::new(), labels: Vec::new(), sample_weights: Vec::new(), minimum: 0.0 };
        for (i, (row, slope)) in rows.into_iter().zip(slopes).enumerate() {
            let z = margin(&row, &WEIGHTS, intercept);
            if case.logistic {
                // The row occurs with both labels, in the proportions that give this mean slope.
                let positive = sigmoid(z) - slope;
                problem.push(row, 1.0, weight(i) * positive);
                problem.push(row, -1.0, weight(i) * (1.0 - positive));
            } else {
                problem.push(row, z - slope, weight(i));
            }
        }
        problem.minimum = problem.value(&WEIGHTS, intercept);
        problem
    }

    fn push(&mut self, row: [f64; COLUMNS], label: f64, weight: f64) {
        self.rows.push(row);
        self.labels.push(label);
        self.sample_weights.push(weight);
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

    pub(super) fn objective<'a>(&'a self, rows: &'a dyn Rows) -> Result<LinearObjective<'a>, ObjectiveError> {
        let penalty = Penalty::new().l1(self.case.l1).l2(self.l2);
        let penalty = self.case.constraint.into_iter().fold(penalty, Penalty::constraint);
        let builder = match self.case.logistic {
            true => LinearObjective::builder(rows, &self.labels, Logistic),
            false => LinearObjective::builder(rows, &self.labels, Square),
        };
        let builder = if self.case.weighted { builder.sample_weights(&self.sample_weights) } else { builder };
        builder.penalty(penalty).intercept(self.case.intercept).build()
    }

    /// Each row, its label, and its share of the weight.
    fn samples(&self) -> impl Iterator<Item = (&[f64; COLUMNS], f64, f64)> {
        let total: f64 = self.sample_weights.iter().sum();
        let samples = self.rows.iter().zip(&self.labels).zip(&self.sample_weights);
        samples.map(move |((row, &y), weight)| (row, y, weight / total))
    }

    /// F from its definition. It is not finite outside the constraint.
    pub(super) fn value(&self, w: &[f64], b: f64) -> f64 {
        let norm: f64 = w.iter().map(|w| w.abs()).sum();
        let feasible = match self.case.constraint {
            Some(Constraint::Box(lower, upper)) => w.iter().all(|w| (lower..=upper).contains(w)),
            Some(Constraint::L1Ball(radius)) => norm <= radius * (1.0 + 1e-10),
            _ => true,
        };
        let loss =
            |y: f64, z: f64| if self.case.logistic { -sigmoid(y * z).ln() } else { 0.5 * (z - y).powi(2) };
        let mean: f64 = self.samples().map(|(row, y, share)| share * loss(y, margin(row, w, b))).sum();
        let penalty = self.case.l1 * norm + 0.5 * self.l2 * w.iter().map(|w| w * w).sum::<f64>();
        if feasible { mean + penalty } else { f64::INFINITY }
    }

    /// ∇F in the weights and then the intercept, at a point inside the constraint with no zero weight.
    pub(super) fn gradient(&self, w: &[f64], b: f64) -> Vec<f64> {
        let mut gradient: Vec<f64> =
            w.iter().map(|w| self.l2 * w + self.case.l1 * w.signum()).chain([0.0]).collect();
        for (row, y, share) in self.samples() {
            let z = margin(row, w, b);
            let slope = if self.case.logistic { -y * sigmoid(-y * z) } else { z - y };
            gradient.iter_mut().zip(row.iter().chain([&1.0])).for_each(|(g, a)| *g += share * slope * a);
        }
        gradient
    }
}

impl Case {
    /// A subgradient of the non-smooth part at the minimiser, well inside the set of them.
    fn subgradient(&self, w: f64) -> f64 {
        const MULTIPLIER: f64 = 0.02;
        let sign = if w == 0.0 { 0.5 } else { w.signum() };
        match self.constraint {
            Some(Constraint::Box(lower, upper)) if lower < w && w < upper => 0.0,
            Some(_) => MULTIPLIER * sign,
            None => self.l1 * sign,
        }
    }
}

fn margin(row: &[f64], w: &[f64], b: f64) -> f64 {
    b + row.iter().zip(w).map(|(a, w)| a * w).sum::<f64>()
}

fn sigmoid(z: f64) -> f64 {
    1.0 / (1.0 + (-z).exp())
}
