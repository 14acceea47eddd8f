//! Where to go next, from the shards' sums. No round is spent on it.
//!
//! Where the columns that can move are few, their whole Hessian is summed, and the step is [Newton's](newton).
//! Otherwise it is a quasi-Newton step from a [sketch] of the Hessian: [L-BFGS](lbfgs), or under ℓ1 its
//! [proximal] form. All are functions of the sums alone, so how the rows are split changes nothing but rounding.

mod choice;
mod lbfgs;
mod newton;
mod proximal;
mod sketch;

use std::collections::VecDeque;

use catalyst_losses::internal::dot;

use crate::message::{Block, Sums};
use crate::view::View;
use sketch::Sketch;

/// The pairs that a quasi-Newton step remembers, and the most numbers that they may hold.
const MEMORY: usize = 20;
const MEMORY_NUMBERS: usize = 1 << 26;
/// Damping is multiplied by the first after a full step, and by the second after one that was too long.
const DAMPING_FACTORS: (f64, f64) = (0.2, 5.0);
const LEAST_DAMPING: f64 = 1e-6;
/// A step that gains less than this share of F hardly changes the Hessian, which then serves once more.
const NEAR: f64 = 1e-4;

/// A point that the shards have evaluated.
pub(crate) struct Point {
    pub(crate) x: Vec<f64>,
    /// F, and its ℓ1 term.
    pub(crate) value: f64,
    pub(crate) l1_part: f64,
    /// That of all but the ℓ1 term.
    pub(crate) gradient: Vec<f64>,
    pub(crate) sums: Sums,
}

impl Point {
    pub(crate) fn new(view: &View<'_>, x: Vec<f64>, sums: Sums) -> Self {
        let ((l1_part, l2_part), mut gradient) = (view.penalties(&x), view.gradient(&sums.gradient));
        view.weights().for_each(|(place, j)| gradient[place] += view.strengths(j).1 * x[place]);
        let is_finite = gradient.iter().all(|g| g.is_finite()) && !sums.loss.is_nan();
        let value = if is_finite { sums.loss + l1_part + l2_part } else { f64::INFINITY };
        Self { x, value, l1_part, gradient, sums }
    }
}

/// A step s, the change y in the gradient along it, and s·y.
struct Pair {
    s: Vec<f64>,
    y: Vec<f64>,
    curvature: f64,
}

enum Hessian {
    Unknown,
    Whole(Block, Vec<f64>),
    Sketch(Sketch),
}

pub(crate) struct Stepper<'a> {
    view: &'a View<'a>,
    hessian: Hessian,
    /// Whether the last round brought none.
    is_stale: bool,
    pairs: VecDeque<Pair>,
    /// The steps taken from sketches, and the count at which the next sketch is due.
    sketched_steps: usize,
    next_sketch: usize,
    damping: f64,
}

impl<'a> Stepper<'a> {
    pub(crate) fn new(view: &'a View<'a>) -> Self {
        let damping = f64::from(view.has_flats() && !view.problem.loss.kind.is_classification());
        Self {
            view,
            hessian: Hessian::Unknown,
            is_stale: false,
            pairs: VecDeque::new(),
            sketched_steps: 0,
            next_sketch: 0,
            damping,
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        if matches!(self.hessian, Hessian::Sketch(_)) { "sharded-quasi-newton" } else { "sharded-newton" }
    }

    /// The block to ask for at `x`, if the one at hand will not do. `origin` is the point that the step to `x` is
    /// from, with the change in F that its slope predicts.
    pub(crate) fn wanted_block(&mut self, x: &[f64], origin: Option<(&Point, f64)>) -> Option<Block> {
        let is_constant = self.view.loss.hessian() == catalyst_losses::internal::Hessian::Constant;
        let will_do = match (&self.hessian, origin) {
            (Hessian::Sketch(_), _) => {
                self.sketched_steps < self.next_sketch || (is_constant && self.view.problem.l1 == 0.0)
            }
            (Hessian::Whole(block, _), Some((point, slope))) => {
                let is_near = -slope <= NEAR * point.value && !self.is_stale && !self.view.has_flats();
                (is_constant || is_near) && choice::covers(self.view, block, point)
            }
            _ => false,
        };
        self.is_stale = will_do;
        let gradient = origin.map(|(point, _)| &point.gradient[..]);
        (!will_do).then(|| choice::block(self.view, x, gradient, self.damping))
    }

    /// Takes in the block that came with `sums`.
    pub(crate) fn learn_block(&mut self, block: Block, sums: &mut Sums) {
        let (triangles, moments) = (std::mem::take(&mut sums.triangles), std::mem::take(&mut sums.moments));
        self.hessian = if block.is_whole {
            let hessian = newton::assemble(self.view, &block, &triangles);
            Hessian::Whole(block, hessian)
        } else {
            // Curvatures change most in the first steps.
            self.next_sketch = self.sketched_steps + 2 + self.sketched_steps / 2;
            Hessian::Sketch(Sketch::new(self.view, block, &triangles, &moments))
        };
    }

    /// Takes in the curvature between two points.
    pub(crate) fn learn_pair(&mut self, from: &Point, to: &Point) {
        let difference =
            |to: &[f64], from: &[f64]| to.iter().zip(from).map(|(a, b)| a - b).collect::<Vec<f64>>();
        let (s, y) = (difference(&to.x, &from.x), difference(&to.gradient, &from.gradient));
        let curvature = dot(&s, &y);
        if curvature.is_normal() && curvature > 0.0 {
            self.pairs.truncate((MEMORY_NUMBERS / (2 * s.len())).clamp(3, MEMORY) - 1);
            self.pairs.push_front(Pair { s, y, curvature });
        }
    }

    /// Follows a step, which was taken in full or had to be shortened.
    pub(crate) fn adapt(&mut self, was_full: bool) {
        if self.view.has_flats() {
            self.damping = match was_full {
                true if self.damping < LEAST_DAMPING => 0.0,
                true => DAMPING_FACTORS.0 * self.damping,
                false => (DAMPING_FACTORS.1 * self.damping).clamp(1e-3, 1.0),
            };
        }
    }

    /// Forgets what may have misled the last step.
    pub(crate) fn restart(&mut self) {
        self.pairs.clear();
        self.next_sketch = 0;
    }

    /// The minimiser of the model of F at `point`.
    pub(crate) fn target(&mut self, point: &Point) -> Vec<f64> {
        match &self.hessian {
            Hessian::Unknown => point.x.clone(),
            Hessian::Whole(block, hessian) => newton::target(self.view, block, hessian, point),
            Hessian::Sketch(sketch) => {
                self.sketched_steps += 1;
                let step = if self.view.problem.l1 > 0.0 { proximal::target } else { lbfgs::target };
                step(self.view, sketch, self.pairs.make_contiguous(), point)
            }
        }
    }
}

/// The symmetric matrix of this upper triangle.
fn unpack(triangle: &[f64], order: usize) -> Vec<f64> {
    let (mut matrix, mut entries) = (vec![0.0; order * order], triangle.iter());
    for j in 0..order {
        for (l, &entry) in (j..order).zip(&mut entries) {
            (matrix[j * order + l], matrix[l * order + j]) = (entry, entry);
        }
    }
    matrix
}
