//! The multinomial loss over a table of margins.

use super::balance::stationary_distribution;
use super::{Hessian, MarginLoss, NullModel, Observations};
use crate::ObjectiveError;
use crate::loss::{softmax, tabulate};

pub(super) struct Multinomial {
    pub(super) classes: usize,
}

impl MarginLoss for Multinomial {
    fn outputs(&self) -> usize {
        self.classes
    }

    fn hessian(&self) -> Hessian {
        Hessian::ByRow
    }

    fn smoothness(&self) -> f64 {
        softmax::SMOOTHNESS
    }

    fn values(&self, labels: &[f64], margins: &[f64], out: &mut [f64]) {
        softmax::values(self.classes, labels, margins, out);
    }

    fn slopes(&self, labels: &[f64], table: &mut [f64]) {
        softmax::slopes(self.classes, labels, table);
    }

    fn conjugates(&self, labels: &[f64], slopes: &[f64], scale: f64, out: &mut [f64]) {
        softmax::conjugates(self.classes, labels, slopes, scale, out);
    }

    fn curvatures(&self, labels: &[f64], slopes: &[f64], (k, l): (usize, usize), out: &mut [f64]) {
        tabulate(labels, slopes.chunks_exact(self.classes), out, |y, u| {
            softmax::curvature(y as usize, u, k, l)
        });
    }

    fn traces(&self, labels: &[f64], margins: &[f64], out: &mut [f64]) {
        let mut slopes = margins.to_vec();
        self.slopes(labels, &mut slopes);
        tabulate(labels, slopes.chunks_exact(self.classes), out, |y, u| {
            (0..u.len()).map(|k| softmax::curvature(y as usize, u, k, k)).sum()
        });
    }

    fn curvature_between(&self, label: f64, u: &[f64], v: &[f64]) -> f64 {
        softmax::curvature_between(label as usize, u, v)
    }

    fn null_model(&self, rows: Observations<'_>, intercept: bool) -> Result<NullModel, ObjectiveError> {
        NullModel::new(self, rows, intercept)
    }

    fn close(&self, labels: &[f64], slopes: &mut [f64]) {
        slopes.chunks_exact_mut(self.classes).zip(labels).for_each(|(u, &y)| softmax::close(y as usize, u));
    }

    /// A row's slopes move probability from its class to the others. These are the totals, by the class that gives.
    fn flows(&self, labels: &[f64], weights: Option<&[f64]>, slopes: &[f64]) -> Vec<f64> {
        let mut flows = vec![0.0; self.classes * self.classes];
        for (i, (slopes, &y)) in slopes.chunks_exact(self.classes).zip(labels).enumerate() {
            let weight = weights.map_or(1.0, |weights| weights[i]);
            if weight > 0.0 {
                flows[y as usize * self.classes..]
                    .iter_mut()
                    .zip(slopes)
                    .for_each(|(flow, u)| *flow += weight * u);
            }
        }
        flows
    }

    /// Each class gives as much as it gets when the classes are scaled by the stationary distribution of the flows.
    fn shrinkage(&self, flows: &[f64]) -> Vec<f64> {
        let from = |class: usize| &flows[class * self.classes..][..self.classes];
        let givers =
            Vec::from_iter((0..self.classes).filter(|&class| from(class).iter().any(|&flow| flow != 0.0)));
        let among = givers.iter().map(|&giver| givers.iter().map(|&to| from(giver)[to]).collect()).collect();
        let mut factors = vec![0.0; self.classes];
        let shares = stationary_distribution(among).unwrap_or_default();
        givers.iter().zip(shares).for_each(|(&class, share)| factors[class] = share);
        factors
    }

    fn shrink(&self, labels: &[f64], factors: &[f64], slopes: &mut [f64]) {
        // A class that gives nothing, such as one of no weight, must get nothing.
        let idle: Vec<usize> = (0..self.classes).filter(|&class| factors[class] == 0.0).collect();
        for (slopes, &y) in slopes.chunks_exact_mut(self.classes).zip(labels) {
            if !idle.is_empty() {
                idle.iter().for_each(|&class| slopes[class] = 0.0);
                softmax::close(y as usize, slopes);
            }
            slopes.iter_mut().for_each(|u| *u *= factors[y as usize]);
        }
    }
}
