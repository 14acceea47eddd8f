//! The proximal L-BFGS step x⁺ = argmin g·d + ½ dᵀBd + l1‖x + d‖₁, by coordinate descent on a working set.
//!
//! B starts as σB₀ for the sketch B₀, and each pair adds yyᵀ/(s·y) − (Bs)(Bs)ᵀ/(s·Bs) to it.

use catalyst_linalg::Row;
use catalyst_losses::ScalarPenalty;
use catalyst_losses::internal::dot;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::choice::greatest;
use super::sketch::Sketch;
use super::{Pair, Point};
use crate::view::View;

/// σ is this many times the last step's curvature. That step favoured flat directions, so at 1 half the next
/// ones overshoot.
const CAUTION: f64 = 2.0;
const MOST_SWEEPS: usize = 100;
/// The descent ends when a sweep's movement, Σ curvature·step², is this share of the first one's.
const ENOUGH: f64 = 1e-4;
/// At most so many weights enter in one step, beyond as many as are in use.
const ROOM: usize = 256;

/// The newest of `pairs` is the first.
pub(super) fn target(view: &View<'_>, sketch: &Sketch, pairs: &[Pair], point: &Point) -> Vec<f64> {
    let (places, moving) = working_set(view, pairs, point);
    let gather = |vector: &[f64]| places.iter().map(|&place| vector[place]).collect::<Vec<f64>>();
    let mut model = Model::new(view, sketch, &places, 2 * pairs.len());
    if let Some(Pair { s, curvature, .. }) = pairs.first() {
        let s = gather(s);
        model.sigma = CAUTION * curvature / dot(&s, &model.product(&s));
    }
    for Pair { s, y, curvature } in pairs.iter().rev() {
        let s = gather(s);
        let product = model.product(&s);
        let modelled = dot(&s, &product);
        if modelled > 0.0 {
            model.add_term(&product, -modelled.recip());
            model.add_term(&gather(y), curvature.recip());
        }
    }

    let (mut target, mut order, mut first) = (point.x.clone(), moving, None);
    let curvatures: Vec<f64> = (0..places.len()).map(|i| model.curvature(i)).collect();
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    for _ in 0..MOST_SWEEPS {
        order.shuffle(&mut rng);
        let mut movement = 0.0;
        for &i in &order {
            let (place, l1) = (places[i], view.strengths(places[i] / view.width).0);
            let penalty = ScalarPenalty::new(l1, 0.0, f64::NEG_INFINITY, f64::INFINITY);
            let change;
            (target[place], change) =
                penalty.step(target[place], point.gradient[place] + model.slope(i), curvatures[i]);
            model.shift(i, change);
            movement += curvatures[i] * change * change;
        }
        if movement <= ENOUGH * *first.get_or_insert(movement) {
            break;
        }
    }
    target
}

/// The places in x that the model needs, and which of those may move.
fn working_set(view: &View<'_>, pairs: &[Pair], point: &Point) -> (Vec<usize>, Vec<usize>) {
    let excess = |place: usize| point.gradient[place].abs() / view.strengths(place / view.width).0;
    let weights = || view.weights().map(|(place, _)| place);
    let mut may_move = vec![false; view.dimension()];
    let used =
        weights().filter(|&place| point.x[place] != 0.0).inspect(|&place| may_move[place] = true).count();
    let entering = weights().filter(|&place| point.x[place] == 0.0 && excess(place) > 1.0).collect();
    greatest(entering, used + ROOM, excess).into_iter().for_each(|place| may_move[place] = true);
    may_move[view.penalised()..].fill(view.problem.intercept);
    let mut is_needed = may_move.clone();
    for Pair { s, .. } in pairs {
        is_needed.iter_mut().zip(s).for_each(|(is_needed, &s)| *is_needed |= s != 0.0);
    }
    let places: Vec<usize> = (0..is_needed.len()).filter(|&place| is_needed[place]).collect();
    let moving = (0..places.len()).filter(|&i| may_move[places[i]]).collect();
    (places, moving)
}

struct Coordinate {
    output: usize,
    mean: f64,
    diagonal: f64,
    in_block: Option<usize>,
}

/// B on some coordinates, and a step d whose product with it is kept up.
struct Model<'a> {
    sketch: &'a Sketch,
    coordinates: Vec<Coordinate>,
    sigma: f64,
    /// The vectors of the rank-one terms, as `[coordinate * rank + term]`, and their coefficients.
    terms: Vec<f64>,
    coefficients: Vec<f64>,
    filled: usize,
    step: Vec<f64>,
    /// The step's products: with each output's block and its μ, and with each term times its coefficient.
    of_blocks: Vec<Vec<f64>>,
    of_means: Vec<f64>,
    of_terms: Vec<f64>,
}

impl<'a> Model<'a> {
    fn new(view: &View<'_>, sketch: &'a Sketch, places: &[usize], rank: usize) -> Self {
        let coordinate = |&place: &usize| {
            let (j, output) = (place / view.width, place % view.width);
            let own = &sketch.outputs[output];
            let (mean, diagonal) = own.means.get(j).map_or((1.0, 0.0), |&mean| (mean, own.diagonal[j]));
            Coordinate { output, mean, diagonal, in_block: sketch.columns.binary_search(&j).ok() }
        };
        Self {
            sketch,
            coordinates: places.iter().map(coordinate).collect(),
            sigma: 1.0,
            terms: vec![0.0; places.len() * rank],
            coefficients: vec![0.0; rank],
            filled: 0,
            step: vec![0.0; places.len()],
            of_blocks: vec![vec![0.0; sketch.columns.len()]; view.width],
            of_means: vec![0.0; view.width],
            of_terms: vec![0.0; rank],
        }
    }

    fn add_term(&mut self, vector: &[f64], coefficient: f64) {
        let entries = self.terms.iter_mut().skip(self.filled).step_by(self.coefficients.len());
        entries.zip(vector).for_each(|(entry, &value)| *entry = value);
        self.coefficients[self.filled] = coefficient;
        self.filled += 1;
    }

    fn terms_of(&self, i: usize) -> &[f64] {
        &self.terms[i * self.coefficients.len()..][..self.filled]
    }

    fn curvature(&self, i: usize) -> f64 {
        let Coordinate { output, mean, diagonal, in_block } = self.coordinates[i];
        let own = &self.sketch.outputs[output];
        let diagonal = in_block.map_or(diagonal, |a| own.block[a * (self.sketch.columns.len() + 1)]);
        let first = self.sigma * (diagonal + own.total * mean * mean);
        let added: f64 = self.terms_of(i).iter().zip(&self.coefficients).map(|(v, c)| c * v * v).sum();
        (first + added).max(1e-10 * first)
    }

    /// Entry `i` of Bd.
    fn slope(&self, i: usize) -> f64 {
        let Coordinate { output, mean, diagonal, in_block } = self.coordinates[i];
        let of_covariance = in_block.map_or(diagonal * self.step[i], |a| self.of_blocks[output][a]);
        let of_mean = self.sketch.outputs[output].total * mean * self.of_means[output];
        self.sigma * (of_covariance + of_mean) + Row::dense(self.terms_of(i)).dot(&self.of_terms)
    }

    fn shift(&mut self, i: usize, change: f64) {
        if change == 0.0 {
            return;
        }
        let Coordinate { output, mean, in_block, .. } = self.coordinates[i];
        self.step[i] += change;
        self.of_means[output] += mean * change;
        if let Some(a) = in_block {
            let count = self.sketch.columns.len();
            Row::dense(&self.sketch.outputs[output].block[a * count..][..count])
                .add_to(change, &mut self.of_blocks[output]);
        }
        let terms = &self.terms[i * self.coefficients.len()..][..self.filled];
        Row::dense(terms).weighted_add_to(change, &self.coefficients, &mut self.of_terms);
    }

    /// B·`vector`. The step must be zero, and is left so.
    fn product(&mut self, vector: &[f64]) -> Vec<f64> {
        vector.iter().enumerate().for_each(|(i, &entry)| self.shift(i, entry));
        let product = (0..vector.len()).map(|i| self.slope(i)).collect();
        let kept = [&mut self.step, &mut self.of_means, &mut self.of_terms];
        kept.into_iter().chain(&mut self.of_blocks).for_each(|vector| vector.fill(0.0));
        product
    }
}
