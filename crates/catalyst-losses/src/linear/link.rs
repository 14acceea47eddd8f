//! One face for the scalar losses and the multinomial one. Slices hold a value for each output.

use crate::Loss;
use crate::loss::softmax;

pub(super) enum Link<'a> {
    Scalar(Box<dyn Loss + 'a>),
    Softmax(usize),
}

impl Link<'_> {
    #[inline]
    pub(super) fn outputs(&self) -> usize {
        match self {
            Self::Scalar(_) => 1,
            Self::Softmax(classes) => *classes,
        }
    }

    pub(super) fn smoothness(&self) -> f64 {
        match self {
            Self::Scalar(loss) => loss.smoothness(),
            Self::Softmax(_) => softmax::SMOOTHNESS,
        }
    }

    #[inline]
    pub(super) fn value(&self, y: f64, z: &[f64]) -> f64 {
        match self {
            Self::Scalar(loss) => loss.value(y, z[0]),
            Self::Softmax(_) => softmax::value(y as usize, z),
        }
    }

    /// Turns predictions into the slope.
    #[inline]
    pub(super) fn slope(&self, y: f64, z: &mut [f64]) {
        match self {
            Self::Scalar(loss) => z[0] = loss.derivative(y, z[0]),
            Self::Softmax(_) => softmax::slope(y as usize, z),
        }
    }

    #[inline]
    pub(super) fn conjugate(&self, y: f64, slope: &[f64], scale: f64) -> f64 {
        match self {
            Self::Scalar(loss) => loss.conjugate(y, scale * slope[0]),
            Self::Softmax(_) => softmax::conjugate(y as usize, slope, scale),
        }
    }

    #[inline]
    pub(super) fn curvature(&self, y: f64, slope: &[f64], k: usize, l: usize) -> f64 {
        match self {
            Self::Scalar(loss) => loss.curvature_between(y, slope[0], slope[0]),
            Self::Softmax(_) => softmax::curvature(y as usize, slope, k, l),
        }
    }

    #[inline]
    pub(super) fn curvature_between(&self, y: f64, u: &[f64], v: &[f64]) -> f64 {
        match self {
            Self::Scalar(loss) => loss.curvature_between(y, u[0], v[0]),
            Self::Softmax(_) => softmax::curvature_between(y as usize, u, v),
        }
    }
}
