use catalyst_linalg::{exp_in_place, ln_in_place, vectorised};

use super::{Loss, tabulate};

/// The samples whose logarithms are taken together.
pub(super) const BATCH: usize = 256;

/// log(1 + exp(−yz)), for labels ±1. Stable at any margin.
#[derive(Debug, Clone, Copy, Default)]
pub struct Logistic;

/// ln(1 + x) for |x| ≤ 1, about twice as fast as the standard one. The quotient restores what
/// rounding 1 + x lost.
fn ln_1p(x: f64) -> f64 {
    let rounded = 1.0 + x;
    rounded.ln() + (x - (rounded - 1.0)) / rounded
}

/// The same for a batch.
pub(super) fn ln_1p_in_place(values: &mut [f64]) {
    let logs = &mut [0.0; BATCH][..values.len()];
    logs.iter_mut().zip(&*values).for_each(|(log, x)| *log = 1.0 + x);
    ln_in_place(logs);
    vectorised(
        #[inline(always)]
        || {
            values
                .iter_mut()
                .zip(&*logs)
                .for_each(|(x, log)| *x = log + (*x - ((1.0 + *x) - 1.0)) / (1.0 + *x))
        },
    );
}

impl Loss for Logistic {
    fn value(&self, y: f64, z: f64) -> f64 {
        let margin = y * z;
        ln_1p((-margin.abs()).exp()) + (-margin).max(0.0)
    }

    fn derivative(&self, y: f64, z: f64) -> f64 {
        -y / (1.0 + (y * z).exp())
    }

    /// The negative entropy of s = −yu, the probability of the wrong label.
    fn conjugate(&self, y: f64, u: f64) -> f64 {
        match -y * u {
            0.0 | 1.0 => 0.0,
            s if s > 0.0 && s < 1.0 => s * s.ln() + (1.0 - s) * ln_1p(-s),
            _ => f64::INFINITY,
        }
    }

    fn concordance(&self) -> f64 {
        1.0
    }

    fn smoothness(&self) -> f64 {
        0.25
    }

    fn is_classification(&self) -> bool {
        true
    }

    /// The curvature is s(1 − s), which is greatest at the s nearest ½.
    fn curvature_between(&self, _y: f64, u: f64, v: f64) -> f64 {
        let (u, v) = (u.abs(), v.abs());
        let s = u.min(v).max(0.5).min(u.max(v));
        s * (1.0 - s)
    }

    fn curvature(&self, _y: f64, z: f64) -> f64 {
        let odds = (-z.abs()).exp();
        odds / ((1.0 + odds) * (1.0 + odds))
    }

    fn values(&self, labels: &[f64], margins: &[f64], out: &mut [f64]) {
        for ((labels, margins), out) in
            labels.chunks(BATCH).zip(margins.chunks(BATCH)).zip(out.chunks_mut(BATCH))
        {
            tabulate(labels, margins, out, |y, z| -(y * z).abs());
            exp_in_place(out);
            ln_1p_in_place(out);
            out.iter_mut().zip(labels).zip(margins).for_each(|((out, y), z)| *out += (-y * z).max(0.0));
        }
    }

    fn derivatives(&self, labels: &[f64], table: &mut [f64]) {
        for (labels, table) in labels.chunks(BATCH).zip(table.chunks_mut(BATCH)) {
            table.iter_mut().zip(labels).for_each(|(z, y)| *z *= y);
            exp_in_place(table);
            vectorised(
                #[inline(always)]
                || table.iter_mut().zip(labels).for_each(|(odds, y)| *odds = -y / (1.0 + *odds)),
            );
        }
    }

    fn conjugates(&self, labels: &[f64], slopes: &[f64], scale: f64, out: &mut [f64]) {
        for ((labels, slopes), out) in
            labels.chunks(BATCH).zip(slopes.chunks(BATCH)).zip(out.chunks_mut(BATCH))
        {
            tabulate(labels, slopes, out, |y, u| -y * (scale * u));
            let (of_wrong, of_right) = (&mut [0.0; BATCH][..out.len()], &mut [0.0; BATCH][..out.len()]);
            of_wrong.copy_from_slice(out);
            ln_in_place(of_wrong);
            of_right.iter_mut().zip(&*out).for_each(|(log, s)| *log = -s);
            ln_1p_in_place(of_right);
            for ((s, of_wrong), of_right) in out.iter_mut().zip(&*of_wrong).zip(&*of_right) {
                let at_edge = if *s == 0.0 || *s == 1.0 { 0.0 } else { f64::INFINITY };
                *s = if *s > 0.0 && *s < 1.0 { *s * of_wrong + (1.0 - *s) * of_right } else { at_edge };
            }
        }
    }

    fn curvatures(&self, labels: &[f64], margins: &[f64], out: &mut [f64]) {
        tabulate(labels, margins, out, |_, z| -z.abs());
        exp_in_place(out);
        out.iter_mut().for_each(|odds| *odds /= (1.0 + *odds) * (1.0 + *odds));
    }
}
