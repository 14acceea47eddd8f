//! The iterate of SAG, SAGA and SVRG, updated in O(nnz of the row).

use catalyst_core::Subproblem;
use catalyst_losses::FiniteSum;

use super::repeated_prox::{RepeatedProx, is_unbounded};
use super::visit::{self, TermVisit, Visit};

/// From this share of nonzero values on, a vectorised step on every coordinate costs less than catching
/// up on the row's own.
const EAGER_DENSITY: f64 = 0.25;

/// An iterate x and a mean gradient ḡ, for methods whose step is x ← prox(x − γ(ḡ + one term's gradient)).
///
/// While no term touches a coordinate, every step maps it in the same way. Those steps are put off, and
/// done at once in closed form when the coordinate is next read. So a step costs O(nnz of the row) for ℓ2,
/// ℓ1, boxes and any other separable penalty, and O(p) for the rest. See the [module](super) for an example.
pub struct LazyIterate<'a> {
    sum: &'a dyn FiniteSum,
    x: Vec<f64>,
    /// ḡ. During a pass it includes the linear part of the subproblem's added terms.
    mean_gradient: Vec<f64>,
    /// The steps taken in this pass, and how many of them have been applied.
    steps: u32,
    applied: Applied,
    prox: RepeatedProx,
    support: Vec<usize>,
    /// The slope that the last step follows beside ḡ, until it is added to x.
    correction: Vec<f64>,
}

enum Applied {
    Everywhere(u32),
    ByCoordinate(Vec<u32>),
}

impl<'a> LazyIterate<'a> {
    /// x at the objective's origin, and ḡ = 0.
    pub fn new(sum: &'a dyn FiniteSum) -> Self {
        let is_sparse = sum.as_linear().map(|linear| linear.matrix()).is_some_and(|matrix| {
            (matrix.nnz() as f64) < EAGER_DENSITY * matrix.nrows() as f64 * matrix.ncols() as f64
        });
        let applied = match is_sparse && sum.regulariser().is_separable() {
            true => Applied::ByCoordinate(vec![0; sum.dimension()]),
            false => Applied::Everywhere(0),
        };
        Self {
            sum,
            x: sum.origin(),
            mean_gradient: vec![0.0; sum.dimension()],
            steps: 0,
            applied,
            prox: RepeatedProx::default(),
            support: Vec::new(),
            correction: vec![0.0; sum.width()],
        }
    }

    /// x.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// ḡ.
    pub fn mean_gradient(&self) -> &[f64] {
        &self.mean_gradient
    }

    /// x and ḡ, to set between passes.
    pub fn parts_mut(&mut self) -> (&mut [f64], &mut [f64]) {
        (&mut self.x, &mut self.mean_gradient)
    }

    /// Calls `body` for each term in `order`, with steps of length `gamma` > 0. Their proximal map is that
    /// of γ times all that is not f: the whole penalty, and the subproblem's added terms.
    ///
    /// It costs O(p) beside the steps, and leaves x up to date.
    ///
    /// # Panics
    /// If `order` names a term that the sum does not have.
    pub fn pass(
        &mut self,
        subproblem: &Subproblem<'_>,
        gamma: f64,
        order: &[u32],
        mut body: impl FnMut(&mut Step<'_, 'a>),
    ) {
        self.begin_pass(subproblem, gamma);
        for visit in visit::terms(self.sum, order) {
            self.catch_up_on(visit.term());
            let mut step = Step { iterate: self, visit, has_descended: false };
            body(&mut step);
            step.apply_correction();
        }
        self.end_pass(subproblem);
    }

    fn begin_pass(&mut self, subproblem: &Subproblem<'_>, gamma: f64) {
        let longest_wait = match &mut self.applied {
            Applied::Everywhere(applied) => {
                *applied = 0;
                0
            }
            Applied::ByCoordinate(applied) => {
                applied.fill(0);
                self.sum.terms()
            }
        };
        self.steps = 0;
        self.prox.prepare(gamma, subproblem.kappa(), self.sum.regulariser().l2(), longest_wait);
        self.add_linear_part(subproblem, 1.0);
    }

    fn end_pass(&mut self, subproblem: &Subproblem<'_>) {
        let penalised = self.sum.regulariser().penalised();
        self.catch_up(0..penalised);
        self.add_linear_part(subproblem, -1.0);
    }

    fn add_linear_part(&mut self, subproblem: &Subproblem<'_>, sign: f64) {
        self.mean_gradient
            .iter_mut()
            .enumerate()
            .for_each(|(j, g)| *g += sign * subproblem.gradient_at_zero(j));
    }

    fn catch_up_on(&mut self, term: usize) {
        let mut support = std::mem::take(&mut self.support);
        if let Applied::ByCoordinate(_) = self.applied {
            self.sum.support(term, &mut support);
            support.truncate(support.len() - (self.x.len() - self.sum.regulariser().penalised()));
        }
        self.catch_up(support.iter().copied());
        self.support = support;
    }

    /// Applies the steps that have been put off, to at least these `weights` and the intercepts.
    fn catch_up(&mut self, weights: impl Iterator<Item = usize>) {
        let (regulariser, prox, now) = (self.sum.regulariser(), &self.prox, self.steps);
        let (x, g) = (&mut self.x[..], &self.mean_gradient[..]);
        match &mut self.applied {
            Applied::Everywhere(applied) => {
                let per_gamma = prox.gamma.recip();
                for _ in std::mem::replace(applied, now)..now {
                    x.iter_mut().zip(g).for_each(|(x, g)| *x = per_gamma * *x - g);
                    regulariser.minimise(per_gamma + prox.kappa, x);
                }
            }
            Applied::ByCoordinate(applied) => {
                let (applied, g) = (&mut applied[..x.len()], &g[..x.len()]);
                let mut due = |j: usize| (now - std::mem::replace(&mut applied[j], now)) as usize;
                (regulariser.penalised()..x.len()).for_each(|j| x[j] = prox.ridge(0.0, x[j], g[j], due(j)));
                match regulariser.uniform() {
                    Some(penalty) if penalty.is_smooth() => {
                        weights.for_each(|j| x[j] = prox.ridge(penalty.l2, x[j], g[j], due(j)));
                    }
                    Some(penalty) if is_unbounded(&penalty) => {
                        weights.for_each(|j| x[j] = prox.elastic_net(&penalty, x[j], g[j], due(j)));
                    }
                    _ => weights
                        .for_each(|j| x[j] = prox.apply(&regulariser.coordinate(j), x[j], g[j], due(j))),
                }
            }
        }
    }
}

/// A [`LazyIterate`] during its visit to one term, fᵢ. Calls take effect in the order they are made.
///
/// A gradient of fᵢ is given as its slope: see [`FiniteSum`].
pub struct Step<'s, 'a> {
    iterate: &'s mut LazyIterate<'a>,
    pub(crate) visit: TermVisit<'a>,
    /// Whether a step has been taken that x does not show yet.
    has_descended: bool,
}

impl Step<'_, '_> {
    /// i.
    #[inline]
    pub fn term(&self) -> usize {
        self.visit.term()
    }

    /// x, which is up to date only on the coordinates that fᵢ depends on.
    #[inline]
    pub fn x(&mut self) -> &[f64] {
        self.settle();
        &self.iterate.x
    }

    /// Writes the slope of fᵢ at x.
    #[inline]
    pub fn slope(&mut self, slope: &mut [f64]) {
        self.settle();
        self.visit.slope(&self.iterate.x, slope);
    }

    /// x ← prox(x − γ(ḡ + `weight`·the gradient that `slope` stands for)).
    #[inline]
    pub fn descend(&mut self, weight: f64, slope: &[f64]) {
        self.descend_along_mean();
        self.iterate.correction.iter_mut().zip(slope).for_each(|(sum, slope)| *sum = weight * slope);
    }

    /// x ← prox(x − γḡ).
    #[inline]
    pub fn descend_along_mean(&mut self) {
        self.settle();
        self.iterate.steps += 1;
        self.has_descended = true;
    }

    /// ḡ ← ḡ + `weight`·the gradient that `slope` stands for.
    #[inline]
    pub fn add_to_mean(&mut self, weight: f64, slope: &[f64]) {
        self.visit.add_gradient(weight, slope, &mut self.iterate.mean_gradient);
        if self.has_descended {
            // That step will be applied with the new ḡ, so its correction makes up the difference.
            self.iterate.correction.iter_mut().zip(slope).for_each(|(sum, slope)| *sum -= weight * slope);
        }
    }

    #[inline]
    fn settle(&mut self) {
        if std::mem::take(&mut self.has_descended) {
            self.apply_correction();
            self.iterate.catch_up_on(self.visit.term());
        }
    }

    #[inline]
    fn apply_correction(&mut self) {
        let LazyIterate { x, prox, correction, .. } = &mut *self.iterate;
        if correction.iter().any(|&slope| slope != 0.0) {
            self.visit.add_gradient(-prox.gamma, correction, x);
            correction.fill(0.0);
        }
    }
}

/// The γ that stands for a paper's step of 1/(`divisor`·L), where L = `smoothness` + μ.
///
/// Papers count the quadratic terms, μ = l2 + κ, in the gradient. Here they are in the proximal map, which
/// gives the same step when 1/γ is less by μ.
pub(crate) fn step_length(divisor: f64, smoothness: f64, mu: f64) -> f64 {
    (divisor * smoothness + (divisor - 1.0) * mu).recip()
}
