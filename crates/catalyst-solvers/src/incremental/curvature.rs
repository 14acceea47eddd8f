//! Sampling and κ that follow the measured curvature.
//!
//! A well-classified sample has almost no curvature, and its dual hardly moves. Visiting the others
//! more often makes the mean curvature, not the greatest, set the rate. The two go together: κ from the
//! mean with uniform sampling diverges on weakly regularised text.

use catalyst_losses::FiniteSum;

use super::sampling::Sampler;
use super::visit::Visit;

/// The share of n that one pass visits. A shorter pass lets the outer scheme extrapolate more often.
/// At ½, terms fall into two alternating halves and the momentum resonates; this is the number that is
/// furthest from any such period.
const PASS_LENGTH: f64 = 0.618_033_988_749_895;
/// Below this share of the mean curvature a dual hardly moves, so its term's visits fall away...
const FLAT_CURVATURE: f64 = 0.4;
/// ...to this share of a typical term's, which is enough to notice that its curvature has returned.
const LEAST_RATE: f64 = 0.1;
/// Short passes leave duals stale for longer, which a momentum near 1 can amplify. After this many
/// passes in which the duals moved more than they once did, passes become whole and more even.
const PATIENCE: usize = 10;
/// [`LEAST_RATE`] from then on: no dual waits much longer than two passes.
const CAUTIOUS_LEAST_RATE: f64 = 0.5;
/// A term's estimate keeps this share of its last value, since one flat visit may be chance.
const MEMORY: f64 = 0.5;
/// The mean curvature is kept above this share of its bound, so that κ stays positive when every term
/// is flat.
const LEAST_MEAN: f64 = 1e-12;
/// κ + μ is this many times the mean curvature over n. The paper's rule has 1, for subproblems that are
/// solved accurately; these get one short pass.
const KAPPA_FACTOR: f64 = 2.0;
/// Nearly orthogonal rows make a problem easier than its condition, mean curvature over nμ, says. Up to this
/// condition the solver runs plain...
const MILD_CONDITION: f64 = 12.0;
/// ...for as long as each pass moves the duals by at most this share of the pass before. Momentum cannot beat that.
const QUICK_SETTLING: f64 = 0.5;
/// So many passes still meet terms for the first time, and are not judged.
const FIRST_VISITS: usize = 2;

pub(crate) struct Curvatures {
    terms: Vec<f64>,
    mean: f64,
    /// The fraction of a visit that each term is owed. Carrying it over spaces a term's visits evenly,
    /// where rounding at random would leave some terms stale for long.
    credits: Vec<f32>,
    least_movement: f64,
    passes_since_least: usize,
    /// Set for good once the duals have stopped settling.
    cautious: bool,
    passes: usize,
    /// Whether each pass so far has been [quick](QUICK_SETTLING).
    settles_quickly: bool,
}

impl Curvatures {
    pub(crate) fn new(sum: &dyn FiniteSum) -> Self {
        let terms = (0..sum.terms()).map(|i| sum.term_smoothness(i)).collect();
        Self {
            terms,
            mean: sum.smoothness(),
            credits: Vec::new(),
            least_movement: f64::INFINITY,
            passes_since_least: 0,
            cautious: false,
            passes: 0,
            settles_quickly: true,
        }
    }

    /// The same measurements, for a new problem on which the duals have yet to settle.
    pub(crate) fn restarted(self) -> Self {
        Self { least_movement: f64::INFINITY, passes_since_least: 0, cautious: false, passes: 0, ..self }
    }

    /// A rise counts at once, and a fall by degrees.
    #[inline(always)]
    pub(crate) fn observe(&mut self, i: &impl Visit, curvature: f64) {
        catalyst_linalg::prefetch(&self.terms[i.coming()]);
        self.terms[i.term()] = curvature.max(MEMORY * self.terms[i.term()]);
    }

    /// `movement` is the sum of the squared changes of the duals.
    pub(crate) fn end_pass(&mut self, sum: &dyn FiniteSum, movement: f64) {
        self.passes += 1;
        self.settles_quickly &=
            self.passes <= FIRST_VISITS || movement <= QUICK_SETTLING * self.least_movement;
        self.passes_since_least =
            if movement < self.least_movement { 0 } else { self.passes_since_least + 1 };
        self.least_movement = self.least_movement.min(movement);
        self.cautious |= self.passes_since_least >= PATIENCE;
        self.mean = (catalyst_linalg::internal::total(&self.terms) / self.terms.len() as f64)
            .max(LEAST_MEAN * sum.smoothness());
    }

    /// The next pass. One visit removes about 1/(1 + `step`·curvature) of a dual's error, so visits
    /// grow in proportion to that denominator. They have no cap: on nearly separable data a few terms
    /// hold most of the curvature, and a cap makes the run diverge.
    pub(crate) fn order<'s>(&mut self, sampler: &'s mut Sampler, step: f64) -> &'s [u32] {
        if self.credits.is_empty() {
            self.credits = sampler.fractions(self.terms.len());
        }
        // This is 1 at the best κ, where a visit's share is half fixed and half by curvature.
        let (conditioning, per_mean) = (KAPPA_FACTOR * step * self.mean, self.mean.recip());
        let (base, slope) = ((1.0 + conditioning).recip(), 1.0 - (1.0 + conditioning).recip());
        let (length, least) =
            if self.cautious { (1.0, CAUTIOUS_LEAST_RATE) } else { (PASS_LENGTH, LEAST_RATE) };
        let rate = |curvature: &f64| {
            let relative = curvature * per_mean;
            ((base + slope * relative) * (relative + least * FLAT_CURVATURE) / (relative + FLAT_CURVATURE))
                as f32
        };
        let rates: Vec<f32> = self.terms.iter().map(rate).collect();
        let total: f64 = rates.iter().map(|&rate| f64::from(rate)).sum();
        let scale = (length * rates.len() as f64 / total) as f32;
        sampler.repeated(rates.iter().zip(&mut self.credits).map(|(rate, credit)| {
            *credit += scale * rate;
            let visits = *credit as u32;
            *credit -= visits as f32;
            visits as usize
        }))
    }

    pub(crate) fn best_kappa(&self, mu: f64) -> f64 {
        let per_term = self.mean / self.terms.len() as f64;
        if self.settles_quickly && per_term <= MILD_CONDITION * mu {
            0.0
        } else {
            KAPPA_FACTOR * per_term - mu
        }
    }
}
