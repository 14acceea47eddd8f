//! The smooth function that Newton's method sees: F with its kinks smoothed and its constraints as logarithmic
//! barriers, both of weight μ.
//!
//! Its variables are the point and then, for an l1 ball, a bound on the size of each weight.

use super::double::Double;
use super::hessian::Hessian;
use super::loss::{Loss, softmax};
use super::objective::{Objective, Row};
use super::penalty::{Set, norm};
use super::smoothing::absolute;

/// A ridge of weight μ keeps directions in which F is flat within about this many typical sizes of the start.
const REACH: f64 = 1e10;
/// The curvature that holds a variable still.
const STIFF: f64 = 1e200;

pub(super) struct Barrier<'a> {
    objective: &'a Objective,
    /// The length of a point.
    pub(super) length: usize,
    pub(super) start: Vec<Double>,
    /// The ridge's curvature in each variable, over μ.
    ridge: Vec<f64>,
    /// Variables that need not move, since adding one number to all the classes' margins changes nothing.
    pinned: Vec<usize>,
    /// Each is positive inside the set.
    inequalities: Vec<Affine>,
    groups: Vec<(Double, Vec<usize>)>,
    /// The places of the weights.
    weights: Vec<usize>,
}

struct Affine {
    constant: f64,
    terms: Vec<(usize, f64)>,
}

/// The gradient and, if it is wanted, the Hessian.
struct Derivatives<'h> {
    gradient: Vec<Double>,
    hessian: Option<&'h mut Hessian>,
}

impl Derivatives<'_> {
    /// Adds a function of one linear form, given its first and second derivatives.
    fn add(
        &mut self,
        (slope, curvature): (Double, f64),
        form: impl Iterator<Item = (usize, Double)> + Clone,
    ) {
        form.clone().for_each(|(at, entry)| self.gradient[at] += slope * entry);
        self.curve(curvature, form);
    }

    fn curve(&mut self, curvature: f64, form: impl IntoIterator<Item = (usize, Double)>) {
        if let Some(hessian) = &mut self.hessian {
            hessian.add(curvature, form);
        }
    }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len().saturating_sub(1) / 2).copied()
}

/// The typical size of `values` and their typical spread, which a few outliers do not change.
fn size_and_spread(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let about = |centre: f64| median(values.clone().map(|x| (x - centre).abs()).filter(|&x| x > 0.0));
    let size = about(0.0).unwrap_or(1.0);
    (size, median(values.clone()).and_then(about).unwrap_or(size).min(size))
}

/// How far each weight of an output, and then its intercept, must move to change the margins noticeably.
fn typical_moves(objective: &Objective) -> Vec<f64> {
    let has_units = objective.loss.has_units();
    let margin = if has_units { size_and_spread(objective.labels.iter().copied()).1 } else { 1.0 };
    let column = |j: usize| size_and_spread(objective.rows.iter().map(|row| row.cells[j].rounded()));
    let columns: Vec<(f64, f64)> = (0..objective.width() - 1).map(column).collect();
    let shift = columns.iter().map(|(size, spread)| size / spread).fold(1.0, f64::max);
    columns.iter().map(|(_, spread)| margin / spread).chain([margin * shift]).collect()
}

impl<'a> Barrier<'a> {
    /// `start` must be strictly inside the set.
    pub(super) fn new(objective: &'a Objective, mut start: Vec<Double>) -> Self {
        let (penalty, length, width) = (&objective.penalty, start.len(), objective.width());
        let weights: Vec<usize> = penalty.weights(length).map(|(at, _)| at).collect();
        let moves = typical_moves(objective);
        let reach = |at: usize| REACH * moves[at % width] + 1e3 * start[at].rounded().abs();
        let mut ridge: Vec<f64> = (0..length).map(|at| reach(at).powi(-2)).collect();
        let mut inequalities = Vec::new();
        let mut require = |constant: f64, terms: Vec<(usize, f64)>| {
            inequalities.extend(constant.is_finite().then_some(Affine { constant, terms }));
        };
        match &penalty.set {
            Set::Bounds(bounds) => penalty.weights(length).for_each(|(at, j)| {
                require(-bounds[j].0, vec![(at, 1.0)]);
                require(bounds[j].1, vec![(at, -1.0)]);
            }),
            Set::Simplex => weights.iter().for_each(|&at| require(0.0, vec![(at, 1.0)])),
            &Set::L1Ball(radius) => {
                let used: Double = weights.iter().map(|&at| start[at].abs()).sum();
                let room = (-used + radius) / (weights.len() + 1) as f64;
                for &at in &weights {
                    require(0.0, vec![(start.len(), 1.0), (at, 1.0)]);
                    require(0.0, vec![(start.len(), 1.0), (at, -1.0)]);
                    start.push(start[at].abs() + room);
                }
                require(radius, (length..start.len()).map(|at| (at, -1.0)).collect());
                ridge.resize(start.len(), radius.powi(-2));
            }
            Set::Everything | Set::L2Ball(_) => {}
        }
        let pinned =
            (0..width).filter(|&j| length > width && (j + 1 == width || penalty.ignores(j))).collect();
        let groups = penalty.group_terms(length).collect();
        Self { objective, length, start, ridge, pinned, inequalities, groups, weights }
    }

    /// The number of terms that μ changes. At the minimiser, F is within about this many μ of its minimum.
    pub(super) fn terms(&self) -> usize {
        let Objective { rows, loss, penalty, .. } = self.objective;
        usize::from(!loss.is_analytic()) * rows.len()
            + usize::from(penalty.l1 > 0.0) * self.weights.len()
            + usize::from(matches!(penalty.set, Set::L2Ball(_)))
            + self.groups.len()
            + self.inequalities.len()
    }

    /// `None` outside the set, and on overflow.
    pub(super) fn gradient(&self, x: &[Double], mu: f64) -> Option<Vec<Double>> {
        self.derivatives(x, mu, None)
    }

    pub(super) fn gradient_and_hessian(&self, x: &[Double], mu: f64) -> Option<(Vec<Double>, Hessian)> {
        let mut diagonal: Vec<f64> = self.ridge.iter().map(|ridge| mu * ridge).collect();
        self.pinned.iter().for_each(|&at| diagonal[at] = STIFF);
        let mut hessian = Hessian::diagonal(&diagonal);
        Some((self.derivatives(x, mu, Some(&mut hessian))?, hessian))
    }

    /// Newton's direction. On the simplex it keeps the sum of the weights.
    pub(super) fn direction(&self, hessian: &Hessian, gradient: &[Double]) -> Vec<Double> {
        let mut direction = hessian.solve(gradient.iter().map(|&g| -g).collect());
        if matches!(self.objective.penalty.set, Set::Simplex) {
            let mut normal = vec![Double::ZERO; gradient.len()];
            self.weights.iter().for_each(|&at| normal[at] = Double::ONE);
            let (across, sum) =
                (hessian.solve(normal), |x: &[Double]| self.weights.iter().map(|&at| x[at]).sum::<Double>());
            // The first correction cancels most digits, and the second removes what that left.
            for _ in 0..2 {
                let multiplier = sum(&direction) / sum(&across);
                direction.iter_mut().zip(&across).for_each(|(step, &across)| *step -= multiplier * across);
            }
        }
        direction
    }

    fn derivatives(&self, x: &[Double], mu: f64, hessian: Option<&mut Hessian>) -> Option<Vec<Double>> {
        let pull = |at: usize| (x[at] - self.start[at]) * (mu * self.ridge[at]);
        let mut sum = Derivatives { gradient: (0..x.len()).map(pull).collect(), hessian };
        self.add_penalty(x, mu, &mut sum);
        self.add_set(x, mu, &mut sum)?;
        self.objective.rows.iter().for_each(|row| self.add_row(row, &x[..self.length], mu, &mut sum));
        sum.gradient.iter().all(|g| g.rounded().is_finite()).then_some(sum.gradient)
    }

    fn add_row(&self, row: &Row, x: &[Double], mu: f64, sum: &mut Derivatives<'_>) {
        let (loss, share) = (self.objective.loss, row.share.rounded());
        let form = |output: usize| (output * row.cells.len()..).zip(row.cells.iter().copied());
        let Loss::Multinomial(classes) = loss else {
            let (slope, curvature) = loss.derivatives(&row.target, row.margins(x).sum(), mu / share);
            return sum.add((row.share * slope, share * curvature), form(0));
        };
        let (p, own) = (softmax(&row.margins(x).collect::<Vec<_>>()), row.target.class());
        // In differences of margins, so that a probability near 1 is never subtracted from 1.
        for k in 0..classes {
            for l in 0..k {
                let slope = p[k] * f64::from(l == own) - p[l] * f64::from(k == own);
                let difference = form(k).chain(form(l).map(|(at, cell)| (at, -cell)));
                sum.add((row.share * slope, share * (p[k] * p[l]).rounded()), difference);
            }
        }
    }

    fn add_penalty(&self, x: &[Double], mu: f64, sum: &mut Derivatives<'_>) {
        let penalty = &self.objective.penalty;
        for (at, j) in penalty.weights(self.length) {
            let [l1, l2] =
                [penalty.l1, penalty.l2].map(|strength| Double::from(strength) * penalty.factors[j]);
            let (sign, bend) = if l1 > Double::ZERO {
                absolute(x[at].rounded(), mu / l1.rounded())
            } else {
                Default::default()
            };
            sum.add((l2 * x[at] + l1 * sign, (l2 + l1 * bend).rounded()), [(at, Double::ONE)].into_iter());
        }
        for (strength, places) in &self.groups {
            // Any direction serves at zero, where the Hessian is a multiple of the identity.
            let radius = norm(x, places).max(1e-150.into());
            let (slope, bend) = absolute(radius.rounded(), mu / strength.rounded());
            let radial = places.iter().map(|&at| (at, x[at] / radius));
            sum.add((*strength * slope, strength.rounded() * bend), radial.clone());
            for (own, share) in radial.clone() {
                let tangent = radial.clone().map(|(at, entry)| (at, -share * entry + f64::from(at == own)));
                sum.curve((*strength * slope / radius).rounded(), tangent);
            }
        }
    }

    fn add_set(&self, x: &[Double], mu: f64, sum: &mut Derivatives<'_>) -> Option<()> {
        let of_room = |room: Double| {
            (room > Double::ZERO).then(|| (-Double::from(mu) / room, mu / room.rounded() / room.rounded()))
        };
        for Affine { constant, terms } in &self.inequalities {
            let room = terms.iter().map(|&(at, entry)| x[at] * entry).sum::<Double>() + *constant;
            sum.add(of_room(room)?, terms.iter().map(|&(at, entry)| (at, entry.into())));
        }
        if let Set::L2Ball(radius) = self.objective.penalty.set {
            let (slope, curvature) =
                of_room(Double::from(radius).squared() - norm(x, &self.weights).squared())?;
            self.weights.iter().for_each(|&at| sum.curve(-2.0 * slope.rounded(), [(at, Double::ONE)]));
            sum.add((slope, curvature), self.weights.iter().map(|&at| (at, x[at] * -2.0)));
        }
        Some(())
    }
}
