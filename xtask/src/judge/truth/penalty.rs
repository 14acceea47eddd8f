//! The penalties and constraints, from their definitions.
//!
//! A point holds, for each output, its weights and then its intercept.

use super::double::Double;

#[derive(Debug, Clone, Default)]
pub(crate) struct Penalty {
    pub(crate) l1: f64,
    pub(crate) l2: f64,
    pub(crate) group_l1: f64,
    /// One for each column.
    pub(crate) factors: Vec<f64>,
    /// The columns of each group.
    pub(crate) groups: Vec<Vec<usize>>,
    pub(crate) set: Set,
}

#[derive(Debug, Clone, Default)]
pub(crate) enum Set {
    #[default]
    Everything,
    /// A lower and an upper bound for each column.
    Bounds(Vec<(f64, f64)>),
    L1Ball(f64),
    L2Ball(f64),
    Simplex,
}

pub(super) fn norm(x: &[Double], places: &[usize]) -> Double {
    places.iter().map(|&at| x[at].squared()).sum::<Double>().sqrt()
}

impl Penalty {
    /// The place and the column of each weight in a point of this `length`.
    pub(super) fn weights(&self, length: usize) -> impl Iterator<Item = (usize, usize)> + Clone + use<> {
        let columns = self.factors.len();
        (0..length).map(move |at| (at, at % (columns + 1))).filter(move |&(_, j)| j < columns)
    }

    /// The strength of each group, and the places of its weights.
    pub(super) fn group_terms(&self, length: usize) -> impl Iterator<Item = (Double, Vec<usize>)> {
        self.groups.iter().filter(|_| self.group_l1 > 0.0).map(move |group| {
            let places = self.weights(length).filter(|(_, j)| group.contains(j)).map(|(at, _)| at);
            (Double::from(group.len() as f64).sqrt() * self.group_l1, places.collect())
        })
    }

    pub(super) fn value(&self, x: &[Double]) -> Double {
        let of_weight = |(at, j): (usize, usize)| {
            (x[at].squared() * (0.5 * self.l2) + x[at].abs() * self.l1) * self.factors[j]
        };
        let of_groups = self.group_terms(x.len()).map(|(strength, places)| strength * norm(x, &places));
        self.weights(x.len()).map(of_weight).chain(of_groups).sum()
    }

    /// Whether nothing depends on the weights of column `j`.
    pub(super) fn ignores(&self, j: usize) -> bool {
        let is_free = match &self.set {
            Set::Everything => true,
            Set::Bounds(bounds) => bounds[j] == (f64::NEG_INFINITY, f64::INFINITY),
            _ => false,
        };
        let is_grouped = self.group_l1 > 0.0 && self.groups.iter().any(|group| group.contains(&j));
        is_free && !is_grouped && self.factors[j] * (self.l1 + self.l2) == 0.0
    }

    /// A feasible point near `x`, which is `x` if that is feasible.
    pub(super) fn feasible(&self, x: &[Double]) -> Vec<Double> {
        let (mut x, weights) = (x.to_vec(), self.weights(x.len()));
        for (at, j) in weights.clone() {
            x[at] = match &self.set {
                Set::Bounds(bounds) if x[at] < bounds[j].0.into() => bounds[j].0.into(),
                Set::Bounds(bounds) if x[at] > bounds[j].1.into() => bounds[j].1.into(),
                Set::Simplex => x[at].max(Double::ZERO),
                _ => x[at],
            };
        }
        let places: Vec<usize> = weights.map(|(at, _)| at).collect();
        let sum: Double = places.iter().map(|&at| x[at].abs()).sum();
        let excess = match self.set {
            Set::L1Ball(radius) => (sum / radius).max(Double::ONE),
            Set::L2Ball(radius) => (norm(&x, &places) / radius).max(Double::ONE),
            Set::Simplex if sum == Double::ZERO => return self.centre(&x),
            Set::Simplex => sum,
            _ => return x,
        };
        places.iter().for_each(|&at| x[at] = x[at] / excess);
        x
    }

    /// `x` with its weights well inside the set.
    pub(super) fn centre(&self, x: &[Double]) -> Vec<Double> {
        let (mut x, weights) = (x.to_vec(), self.weights(x.len()));
        let count = weights.clone().count() as f64;
        for (at, j) in weights {
            x[at] = match &self.set {
                Set::Everything => x[at],
                Set::Bounds(bounds) => match (bounds[j].0.is_finite(), bounds[j].1.is_finite()) {
                    (true, true) => (Double::from(bounds[j].0) + bounds[j].1) * 0.5,
                    (true, false) => x[at] + 1.0,
                    (false, true) => x[at] - 1.0,
                    (false, false) => x[at],
                },
                Set::L1Ball(_) | Set::L2Ball(_) => Double::ZERO,
                Set::Simplex => Double::ONE / count,
            };
        }
        x
    }
}
