//! Rows whose leverage is within rounding of 1, for which r/(1 − h) is noise over noise.
//!
//! The other rows are fitted without them, all at once, and Woodbury's identity brings them back. With A the matrix
//! of that fit's normal equations, let vᵢ hold row i's form aᵢᵀA⁻¹aⱼ with each outlier j, and K the outliers' forms
//! with each other plus their inverse weights. With e their residuals in that fit, an outlier's residual of
//! leave-one-out is (K⁻¹e)ⱼ/(K⁻¹)ⱼⱼ. Any other row's r falls by vᵢᵀK⁻¹e, and its h by sᵢvᵢᵀK⁻¹vᵢ. That also
//! restores the digits that an outlier took from the Gram matrix.

use catalyst_linalg::{Cholesky, Row};

use super::super::centred::{Centred, dot};
use super::{CANCELLED, Fitted, TILE, by_columns, intercept_form};

/// Replaces each of `fits` that has such rows.
pub(super) fn refit(centred: &Centred<'_>, values: &[&[f64]], shifts: &[f64], fits: &mut [Fitted]) {
    let roots = centred.roots();
    let is_lost = |complement: f64| complement.is_nan() || complement < CANCELLED;
    let is_outlier = |&i: &usize| roots[i] > 0.0 && fits.iter().any(|fit| is_lost(fit.complements[i]));
    let mut outliers: Vec<usize> = (0..roots.len()).filter(is_outlier).collect();
    // The fit without them needs a row.
    outliers.truncate(roots.iter().filter(|&&root| root > 0.0).count() - 1);
    if outliers.is_empty() {
        return;
    }
    let mut weights: Vec<f64> = roots.iter().map(|root| root * root).collect();
    let inverse_weights: Vec<f64> =
        outliers.iter().map(|&i| std::mem::take(&mut weights[i]).recip()).collect();
    let rest = Centred::new(centred.matrix(), Some(&weights), centred.centres().is_some());
    let spoilt =
        shifts.iter().zip(fits).filter(|(_, fit)| outliers.iter().any(|&i| is_lost(fit.complements[i])));
    let (shifts, fits): (Vec<f64>, Vec<&mut Fitted>) = spoilt.unzip();
    for ((without, &shift), fit) in by_columns(&rest, values, &shifts).into_iter().zip(&shifts).zip(fits) {
        if let Some(with) = bring_back(&rest, (&outliers, &inverse_weights), values, shift, without) {
            *fit = with;
        }
    }
}

/// `None` if rounding leaves a matrix indefinite. An outlier's complement is given as 1.
fn bring_back(
    rest: &Centred<'_>,
    (outliers, inverse_weights): (&[usize], &[f64]),
    values: &[&[f64]],
    shift: f64,
    mut fit: Fitted,
) -> Option<Fitted> {
    let (order, count, gram, of_intercept) =
        (rest.order(), outliers.len(), rest.gram(), intercept_form(rest));
    // Unlike the reduction, this keeps a column that only outliers use exactly apart from the others.
    let factor = [0.0, 4.0 * order as f64 * f64::EPSILON].into_iter().find_map(|jitter| {
        let mut matrix = gram.to_vec();
        matrix.iter_mut().step_by(order + 1).for_each(|entry| *entry += shift.max(jitter * *entry));
        Cholesky::new(matrix)
    })?;
    let centred_row = |&i: &usize| {
        let mut row =
            rest.centres().map_or(vec![0.0; order], |means| means.iter().map(|mean| -mean).collect());
        rest.matrix().row(i).add_to(1.0, &mut row);
        row
    };
    let rows: Vec<f64> = outliers.iter().flat_map(centred_row).collect();
    let mut solved = rows.clone();
    factor.solve(&mut solved);
    let solved: Vec<Vec<f64>> = solved.chunks(order).map(<[f64]>::to_vec).collect();

    let forms = rows.chunks(order).flat_map(|row| solved.iter().map(|other| dot(row, other) + of_intercept));
    let mut kernel: Vec<f64> = forms.collect();
    kernel.iter_mut().step_by(count + 1).zip(inverse_weights).for_each(|(entry, own)| *entry += own);
    let mut inverse: Vec<f64> = (0..count * count).map(|at| f64::from(at % (count + 1) == 0)).collect();
    Cholesky::new(kernel)?.solve(&mut inverse);

    let duals = |(values, mut side): (&&[f64], Vec<f64>)| -> Vec<f64> {
        // That of a constant column is only rounding error, which an outlier would magnify.
        (0..order).filter(|j| gram[j * (order + 1)] == 0.0).for_each(|j| side[j] = 0.0);
        let mean = rest.mean_of(values);
        let errors: Vec<f64> =
            outliers.iter().zip(&solved).map(|(&i, solved)| values[i] - mean - dot(solved, &side)).collect();
        inverse.chunks(count).map(|line| dot(line, &errors)).collect()
    };
    let duals: Vec<Vec<f64>> =
        values.iter().zip(rest.transposed_times(&rest.sides(values))).map(duals).collect();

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
            for (i, root) in rest.roots().iter().enumerate() {
                fit.complements[i] += root * root * (forms[i] + of_intercept) * images[i];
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
