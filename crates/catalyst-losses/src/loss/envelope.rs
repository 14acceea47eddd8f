use catalyst_linalg::vectorised;

use super::{Loss, NormalForm, tabulate};
use crate::double::Double;

/// The Moreau envelope of a loss: the least ℓ(y, v) + (z − v)²/(2γ). It rounds each kink off with the curvature 1/γ.
pub(super) struct Envelope<'l, L: ?Sized> {
    pub(super) loss: &'l L,
    pub(super) gamma: f64,
}

impl<L: ?Sized> Envelope<'_, L> {
    fn replace_each(&self, labels: &[f64], margins: &mut [f64], formula: impl Fn(&Self, f64, f64) -> f64) {
        const BATCH: usize = 64;
        vectorised(
            #[inline(always)]
            || {
                for (labels, margins) in labels.chunks(BATCH).zip(margins.chunks_mut(BATCH)) {
                    // A store to a local array cannot change the loss, so its parameters stay in registers.
                    let mut results = [0.0; BATCH];
                    for ((result, &y), &z) in results.iter_mut().zip(labels).zip(&*margins) {
                        *result = formula(self, y, z);
                    }
                    margins.iter_mut().zip(results).for_each(|(z, result)| *z = result);
                }
            },
        );
    }
}

impl<L: Loss + ?Sized> Loss for Envelope<'_, L> {
    #[inline(always)]
    fn value(&self, y: f64, z: f64) -> f64 {
        let u = self.derivative(y, z);
        self.loss.value(y, z - self.gamma * u) + 0.5 * self.gamma * u * u
    }

    #[inline(always)]
    fn derivative(&self, y: f64, z: f64) -> f64 {
        self.loss.dual_step(y, z, 0.0, self.gamma)
    }

    fn conjugate(&self, y: f64, u: f64) -> f64 {
        self.loss.conjugate(y, u) + 0.5 * self.gamma * u * u
    }

    /// An envelope follows a shift of its loss, but not a change of scale.
    fn normal_form(&self, y: f64, z: Double) -> NormalForm {
        Some(self.loss.normal_form(y, z)).filter(|form| form.scale == 1.0).unwrap_or(NormalForm::new(y, z))
    }

    fn smoothness(&self) -> f64 {
        self.gamma.recip()
    }

    fn is_classification(&self) -> bool {
        self.loss.is_classification()
    }

    #[inline(always)]
    fn curvature_between(&self, y: f64, u: f64, v: f64) -> f64 {
        (self.gamma + self.loss.curvature_between(y, u, v).recip()).recip()
    }

    fn dual_step(&self, y: f64, z: f64, dual: f64, q: f64) -> f64 {
        self.loss.dual_step(y, z + q * dual, 0.0, q + self.gamma)
    }

    fn has_exact_dual_step(&self) -> bool {
        self.loss.has_exact_dual_step()
    }

    #[inline(always)]
    fn curvature(&self, y: f64, z: f64) -> f64 {
        let u = self.derivative(y, z);
        self.curvature_between(y, u, u)
    }

    fn values(&self, labels: &[f64], margins: &[f64], out: &mut [f64]) {
        tabulate(labels, margins, out, |_, &z| z);
        self.replace_each(labels, out, Self::value);
    }

    fn derivatives(&self, labels: &[f64], table: &mut [f64]) {
        self.replace_each(labels, table, Self::derivative);
    }

    fn curvatures(&self, labels: &[f64], margins: &[f64], out: &mut [f64]) {
        tabulate(labels, margins, out, |_, &z| z);
        self.replace_each(labels, out, Self::curvature);
    }

    fn envelope(&self, gamma: f64) -> Box<dyn Loss + '_> {
        Box::new(Envelope { loss: self.loss, gamma: self.gamma + gamma })
    }
}
