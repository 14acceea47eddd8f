//! Rows whose leverage is within rounding of 1, for which r/(1 − h) is noise over noise.
//!
//! The other rows are fitted without them, all at once, and Woodbury's identity brings them back. With A the matrix
//! of that fit's normal equations, let vᵢ hold row i's form aᵢᵀA⁻¹aⱼ with each outlier j, and K the outliers' forms
//! with each other plus their inverse weights. With e their residuals in that fit, an outlier's residual of
//! leave-one-out is (K⁻¹e)ⱼ/(K⁻¹)ⱼⱼ. Any other row's r falls by vᵢᵀK⁻¹e, and its h by sᵢvᵢᵀK⁻¹vᵢ. That also
//! restores the digits that an outlier took from the Gram matrix.

use catalyst_linalg::internal::{dot, regularised_cholesky};
use catalyst_linalg::{Cholesky, Row};
use catalyst_losses::Workspace;
use catalyst_losses::internal::Centred;

use super::reduction::{CANCELLED, TILE};
use super::tall::{self, Fitted};
use crate::error::Result;

/// Replaces each of `fits` that has such rows.
pub(super) fn refit(
    centred: &Centred<'_>,
    values: &[&[f64]],
    l2s: &[f64],
    fits: &mut [Fitted],
) -> Result<()> {
    let shares = centred.shares();
    let is_lost = |complement: f64| complement.is_nan() || complement < CANCELLED;
    let is_outlier = |&i: &usize| shares[i] > 0.0 && fits.iter().any(|fit| is_lost(fit.complements[i]));
    let mut outliers: Vec<usize> = (0..shares.len()).filter(is_outlier).collect();
    // The fit without them needs a row.
    outliers.truncate(shares.iter().filter(|&&share| share > 0.0).count() - 1);
    if outliers.is_empty() {
        return Ok(());
    }
    let mut weights = shares.to_vec();
    outliers.iter().for_each(|&i| weights[i] = 0.0);
    let builder = Workspace::builder(centred.matrix()).intercept(centred.has_intercept());
    let rest = Centred::new(builder.sample_weights(&weights))?;
    // The other rows' shares are scaled up to a sum of 1, and so l2 and the outliers' shares must be.
    let kept: f64 = weights.iter().sum();
    let inverse_weights: Vec<f64> = outliers.iter().map(|&i| kept / shares[i]).collect();
    let spoilt =
        l2s.iter().zip(fits).filter(|(_, fit)| outliers.iter().any(|&i| is_lost(fit.complements[i])));
    let (l2s, fits): (Vec<f64>, Vec<&mut Fitted>) = spoilt.map(|(l2, fit)| (l2 / kept, fit)).unzip();
    for ((without, &l2), fit) in tall::fits(&rest, values, &l2s).into_iter().zip(&l2s).zip(fits) {
        if let Some(with) = bring_back(&rest, (&outliers, &inverse_weights), values, l2, without) {
            *fit = with;
        }
    }
    Ok(())
}

/// `None` if rounding leaves a matrix indefinite. An outlier's complement is given as 1.
fn bring_back(
    rest: &Centred<'_>,
    (outliers, inverse_weights): (&[usize], &[f64]),
    values: &[&[f64]],
    l2: f64,
    mut fit: Fitted,
) -> Option<Fitted> {
    let (order, count, gram, of_intercept) =
        (rest.order(), outliers.len(), rest.gram(), f64::from(rest.has_intercept()));
    // Unlike the reduction, this keeps a column that only outliers use exactly apart from the others.
    let (factor, _) = regularised_cholesky(0.0, || {
        let mut matrix = gram.clone();
        matrix.iter_mut().step_by(order + 1).for_each(|entry| *entry += l2);
        matrix
    })?;
    let rows: Vec<f64> = outliers.iter().flat_map(|&i| rest.row(i)).collect();
    let mut solved = rows.clone();
    factor.solve(&mut solved);
    let solved: Vec<Vec<f64>> = solved.chunks(order).map(<[f64]>::to_vec).collect();

    let forms = rows.chunks(order).flat_map(|row| solved.iter().map(|other| dot(row, other) + of_intercept));
    let mut kernel: Vec<f64> = forms.collect();
    kernel.iter_mut().step_by(count + 1).zip(inverse_weights).for_each(|(entry, own)| *entry += own);
    let mut inverse: Vec<f64> = (0..count * count).map(|at| f64::from(at % (count + 1) == 0)).collect();
    Cholesky::new(kernel)?.solve(&mut inverse);

    let duals = |(values, mut rhs): (&&[f64], Vec<f64>)| -> Vec<f64> {
        // That of a constant column is only rounding error, which an outlier would magnify.
        (0..order).filter(|j| gram[j * (order + 1)] == 0.0).for_each(|j| rhs[j] = 0.0);
        let mean = rest.mean_of(values);
        let errors: Vec<f64> =
            outliers.iter().zip(&solved).map(|(&i, solved)| values[i] - mean - dot(solved, &rhs)).collect();
        inverse.chunks(count).map(|line| dot(line, &errors)).collect()
    };
    let duals: Vec<Vec<f64>> =
        values.iter().zip(rest.transposed_times(&rest.targets(values))).map(duals).collect();

    // Each row's vᵀc, for each c of `lists`.
    let combined = |lists: &mut dyn Iterator<Item = &[f64]>| {
        let combine = |list: &[f64]| {
            let mut sum = vec![0.0; order];
            solved.iter().zip(list).for_each(|(solved, &share)| Row::dense(solved).add_to(share, &mut sum));
            (sum, of_intercept * list.iter().sum::<f64>())
        };
        let (sums, constants): (Vec<_>, Vec<_>) = lists.map(combine).unzip();
        let mut scores = rest.scores(&sums);
        scores.iter_mut().zip(constants).for_each(|(list, c)| list.iter_mut().for_each(|score| *score += c));
        scores
    };
    for (solved, lines) in solved.chunks(TILE).zip(inverse.chunks(TILE * count)) {
        for (forms, images) in rest.scores(solved).iter().zip(combined(&mut lines.chunks(count))) {
            for (i, share) in rest.shares().iter().enumerate() {
                fit.complements[i] += share * (forms[i] + of_intercept) * images[i];
            }
        }
    }
    let falls = combined(&mut duals.iter().map(Vec::as_slice));
    for ((residuals, falls), duals) in fit.residuals.iter_mut().zip(falls).zip(&duals) {
        Row::dense(&falls).add_to(-1.0, residuals);
        for (j, &i) in outliers.iter().enumerate() {
            (residuals[i], fit.complements[i]) = (duals[j] / inverse[j * (count + 1)], 1.0);
        }
    }
    Some(fit)
}
