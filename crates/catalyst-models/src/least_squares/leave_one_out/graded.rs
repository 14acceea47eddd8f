//! The wide form, where large columns or weights swamp the rest of the rows' Gram matrix.
//!
//! With K = AAᵀ + l2·S⁻¹, the residual of row i is (Py)ᵢ/Pᵢᵢ, where P is K⁻¹ or, with an intercept,
//! K⁻¹ − ggᵀ/Σg for g = K⁻¹1. Only the small columns are summed into K. The large ones are rotated into its
//! factor, and none is centred on its mean, which would spread one large cell over every row.

use catalyst_linalg::{Cholesky, Row, row_gram};
use catalyst_losses::internal::Centred;

use super::reduction::CANCELLED;

/// The multiply-adds that rotations may take, if that allows more columns than there are rows.
const BUDGET: usize = 1 << 30;
/// Stands for the inverse weight of a row that has none: it dwarfs any form, and its square is finite.
const WEIGHTLESS: f64 = 1e120;

/// By target, then by row. `None` if the columns that are summed leave K indefinite.
pub(super) fn residuals(centred: &Centred<'_>, values: &[&[f64]], l2: f64) -> Option<Vec<f64>> {
    let (matrix, order, has_intercept) = (centred.matrix(), centred.order(), centred.has_intercept());
    let noise: Vec<f64> = centred.shares().iter().map(|share| (l2 / share).min(WEIGHTLESS)).collect();
    let mut squares = vec![0.0; matrix.ncols()];
    (0..order).for_each(|i| matrix.row(i).for_each(|j, value| squares[j] += value * value));
    let least = noise.iter().copied().fold(f64::INFINITY, f64::min);
    let mut large: Vec<usize> = (0..squares.len()).filter(|&j| CANCELLED * squares[j] > least).collect();
    large.sort_by(|&j, &k| squares[k].total_cmp(&squares[j]));
    large.truncate(order.max(BUDGET / order / order));

    let (mut places, mut columns) = (vec![None; squares.len()], vec![0.0; order * large.len()]);
    large.iter().enumerate().for_each(|(place, &j)| places[j] = Some(place * order));
    for i in 0..order {
        matrix.row(i).for_each(|j, value| places[j].into_iter().for_each(|place| columns[place + i] = value));
    }
    let is_summed: Vec<f64> = places.iter().map(|place| f64::from(place.is_none())).collect();
    let mut kernel = row_gram(matrix, None, &is_summed);
    kernel.iter_mut().step_by(order + 1).zip(&noise).for_each(|(entry, noise)| *entry += noise);
    let mut sizes: Vec<f64> = kernel.iter().step_by(order + 1).copied().collect();
    let mut factor = Cholesky::new(kernel)?;
    let weighed: Vec<usize> = (0..order).filter(|&i| centred.shares()[i] > 0.0).collect();
    let median = |list: &[f64]| {
        let mut list: Vec<f64> = weighed.iter().map(|&i| list[i]).collect();
        *list.select_nth_unstable_by((weighed.len() - 1) / 2, f64::total_cmp).1
    };
    for mut column in columns.chunks(order).map(<[f64]>::to_vec) {
        let centre = if has_intercept { median(&column) } else { 0.0 };
        column.iter_mut().for_each(|value| *value -= centre);
        sizes.iter_mut().zip(&column).for_each(|(size, value)| *size += value * value);
        factor.add_square(column);
    }
    if has_intercept {
        // A constant column leaves P as it is, but keeps a row of zeros from cancelling in it.
        factor.add_square(vec![median(&sizes).sqrt(); order]);
    }

    let mut inverse: Vec<f64> = (0..order * order).map(|at| f64::from(at % (order + 1) == 0)).collect();
    factor.solve(&mut inverse);
    let mut g = vec![f64::from(has_intercept); order];
    factor.solve(&mut g);
    let share = if has_intercept { g.iter().sum::<f64>().recip() } else { 0.0 };
    let mut residuals = Vec::with_capacity(values.len() * order);
    for values in values {
        let mean = centred.mean_of(values);
        let mut duals: Vec<f64> = values.iter().map(|value| value - mean).collect();
        let intercept = share * Row::dense(&g).dot(&duals);
        duals.iter_mut().for_each(|value| *value -= intercept);
        factor.solve(&mut duals);
        residuals.extend((0..order).map(|i| duals[i] / (inverse[i * (order + 1)] - share * g[i] * g[i])));
    }
    Some(residuals)
}
