//! One face for the scalar losses and the multinomial one. Tables hold a value for each sample and
//! output, and are processed whole: a dynamic call for each sample would cost more than a cheap loss.

use crate::Loss;
use crate::loss::softmax;

/// Loops over a table, compiled once for each loss.
pub(super) trait Tabular: Loss {
    fn values(&self, labels: &[f64], margins: &[f64], out: &mut [f64]);
    fn slopes(&self, labels: &[f64], table: &mut [f64]);
    fn conjugates(&self, labels: &[f64], slopes: &[f64], scale: f64, out: &mut [f64]);
    fn curvatures(&self, labels: &[f64], slopes: &[f64], out: &mut [f64]);
}

#[inline(always)]
fn tabulate<T>(
    labels: &[f64],
    table: impl Iterator<Item = T>,
    out: &mut [f64],
    entry: impl Fn(f64, T) -> f64,
) {
    out.iter_mut().zip(labels).zip(table).for_each(|((out, &y), z)| *out = entry(y, z));
}

impl<L: Loss> Tabular for L {
    fn values(&self, labels: &[f64], margins: &[f64], out: &mut [f64]) {
        tabulate(labels, margins.iter(), out, |y, &z| self.value(y, z));
    }

    fn slopes(&self, labels: &[f64], table: &mut [f64]) {
        table.iter_mut().zip(labels).for_each(|(z, &y)| *z = self.derivative(y, *z));
    }

    fn conjugates(&self, labels: &[f64], slopes: &[f64], scale: f64, out: &mut [f64]) {
        tabulate(labels, slopes.iter(), out, |y, &u| self.conjugate(y, scale * u));
    }

    fn curvatures(&self, labels: &[f64], slopes: &[f64], out: &mut [f64]) {
        tabulate(labels, slopes.iter(), out, |y, &u| self.curvature_between(y, u, u));
    }
}

pub(super) enum Link<'a> {
    Scalar(Box<dyn Tabular + 'a>),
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

    pub(super) fn values(&self, labels: &[f64], margins: &[f64], out: &mut [f64]) {
        match self {
            Self::Scalar(loss) => loss.values(labels, margins, out),
            Self::Softmax(classes) => {
                tabulate(labels, margins.chunks_exact(*classes), out, |y, z| softmax::value(y as usize, z))
            }
        }
    }

    /// Turns margins into slopes.
    #[inline]
    pub(super) fn slopes(&self, labels: &[f64], table: &mut [f64]) {
        match self {
            Self::Scalar(loss) => loss.slopes(labels, table),
            Self::Softmax(classes) => {
                table.chunks_exact_mut(*classes).zip(labels).for_each(|(z, &y)| softmax::slope(y as usize, z))
            }
        }
    }

    pub(super) fn conjugates(&self, labels: &[f64], slopes: &[f64], scale: f64, out: &mut [f64]) {
        match self {
            Self::Scalar(loss) => loss.conjugates(labels, slopes, scale, out),
            Self::Softmax(classes) => tabulate(labels, slopes.chunks_exact(*classes), out, |y, u| {
                softmax::conjugate(y as usize, u, scale)
            }),
        }
    }

    pub(super) fn curvatures(&self, labels: &[f64], slopes: &[f64], (k, l): (usize, usize), out: &mut [f64]) {
        match self {
            Self::Scalar(loss) => loss.curvatures(labels, slopes, out),
            Self::Softmax(classes) => tabulate(labels, slopes.chunks_exact(*classes), out, |y, u| {
                softmax::curvature(y as usize, u, k, l)
            }),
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
