//! The singular values of B, and its rank.
//!
//! The rank is that of the columns once each is divided by the root mean square of its values, so it does not depend on
//! their units. The Gram matrix squares the condition number, so it is used only as far as its rounding error allows:
//!
//! 1. Its eigenvalues serve if every one that counts towards the rank is well above that error.
//! 2. Otherwise its Cholesky factor serves if the pivots are, as where columns differ only in their units.
//! 3. Otherwise the rows themselves are factorised by QR.

use catalyst_linalg::decompose::{self, CLEARLY_DEFINITE};
use catalyst_losses::internal::Centred;

use super::normal_equations::NormalEquations;

/// In falling order, with 0 for each one beyond the rank. `None` if an iteration does not converge.
pub(crate) fn singular_values(centred: &Centred<'_>) -> Option<Vec<f64>> {
    let mut values = up_to_rank(centred)?;
    // Rounding must not make one that counts pass for zero.
    values.iter_mut().for_each(|value| *value = value.max(f64::MIN_POSITIVE.sqrt()));
    values.resize(centred.order().min(centred.matrix().ncols()), 0.0);
    Some(values)
}

fn up_to_rank(centred: &Centred<'_>) -> Option<Vec<f64>> {
    let (columns, squares) = (centred.matrix().ncols(), decompose::eigenvalues(centred.gram())?);
    let clear = squares.iter().take_while(|&&square| square > CLEARLY_DEFINITE * squares[0]);
    let clear: Vec<f64> = clear.map(|square| square.sqrt()).collect();
    let rows = centred.shares().iter().filter(|&&share| share > 0.0).count();
    if clear.len() >= columns.min(rows - usize::from(centred.has_intercept())) {
        return Some(clear);
    }
    let rank = rank_by_gram(centred);
    if rank == Some(clear.len()) {
        return Some(clear);
    }
    let by_gram = rank.filter(|_| !centred.is_wide()).map(|_| decompose::gram_root(centred.gram()));
    let root =
        by_gram.filter(|root| Some(root.len() / columns) == rank).unwrap_or_else(|| root_by_qr(centred));
    let rank = rank.or_else(|| rank_of_root(centred, &root))?;
    Some(decompose::singular_values(root, columns)?.into_iter().take(rank).collect())
}

/// The Gram matrix's rank, if the rows confirm it: its basis reproduces an arbitrary combination of all the columns.
fn rank_by_gram(centred: &Centred<'_>) -> Option<usize> {
    let equations = NormalEquations::new(centred, 0.0);
    let is_confirmed = equations.rank() == centred.matrix().ncols() || {
        let arbitrary = |(j, unit): (usize, f64)| unit * ((j * j + 1) as f64).sin();
        let (_, _, missed) =
            equations.reproduce(&units(centred).into_iter().enumerate().map(arbitrary).collect());
        missed <= centred.rounding()
    };
    is_confirmed.then(|| equations.rank())
}

fn rank_of_root(centred: &Centred<'_>, root: &[f64]) -> Option<usize> {
    let units = units(centred);
    let scaled = root.iter().zip(units.iter().cycle()).map(|(entry, unit)| entry * unit).collect();
    let values = decompose::singular_values(scaled, units.len())?;
    Some(values.into_iter().filter(|&value| value > centred.rounding()).count())
}

/// One over the size of each column's values, to which their rounding errors are relative.
fn units(centred: &Centred<'_>) -> Vec<f64> {
    let unit = |square: f64| if square > 0.0 { square.sqrt().recip() } else { 0.0 };
    centred.mean_squares(false).into_iter().map(unit).collect()
}

/// A matrix R with RᵀR = BᵀB and few rows. The rows of B are taken in blocks, so that B is never held whole.
fn root_by_qr(centred: &Centred<'_>) -> Vec<f64> {
    let (columns, mut root) = (centred.matrix().ncols(), Vec::new());
    for (i, share) in centred.shares().iter().enumerate().filter(|&(_, &share)| share > 0.0) {
        root.extend(centred.row(i).into_iter().map(|value| share.sqrt() * value));
        if root.len() >= 3 * columns * columns.max(32) {
            root = decompose::triangularise(root, columns);
        }
    }
    root
}
