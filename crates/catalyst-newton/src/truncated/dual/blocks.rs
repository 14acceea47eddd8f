//! The preconditioner M: the blocks of the dual's Hessian I + RKR that belong to groups of similar rows.
//! K is the rows' kernel matrix, with each column divided by its l2.

use catalyst_linalg::Cholesky;
use catalyst_linalg::internal::{PRECONDITIONER_JITTER, regularised_cholesky};
use catalyst_losses::{Composite, LinearObjective};

use super::neighbours;

pub(super) struct Blocks {
    diagonal: Vec<f64>,
    /// The rows of each group of two or more, and its factor.
    groups: Vec<(Vec<usize>, Cholesky)>,
}

impl Blocks {
    pub(super) fn new(objective: &LinearObjective<'_>, roots: &[f64]) -> Self {
        let (matrix, columns) = (objective.matrix(), 0..objective.matrix().ncols());
        let factor = |j: usize| objective.column_scale(j).powi(2) / objective.regulariser().coordinate(j).l2;
        let factors: Vec<f64> = columns.clone().map(factor).collect();
        // With centres m, an entry of K is aᵢ·aₖ − aᵢ·m − aₖ·m + m·m.
        let centres: Vec<f64> = columns.clone().map(|j| factors[j] * objective.column_centre(j)).collect();
        let of_centres: f64 = columns.map(|j| centres[j] * objective.column_centre(j)).sum();
        let with_centres: Vec<f64> = (0..roots.len()).map(|i| matrix.row(i).dot(&centres)).collect();
        let centred =
            |i: usize, k: usize, product: f64| product - with_centres[i] - with_centres[k] + of_centres;
        let squares: Vec<f64> = (0..roots.len())
            .map(|i| centred(i, i, matrix.row(i).weighted_squared_norm(&factors)).max(0.0))
            .collect();
        let diagonal: Vec<f64> =
            squares.iter().zip(roots).map(|(square, root)| 1.0 + root * root * square).collect();

        let mut scattered = vec![0.0; factors.len()];
        let mut block = |rows: &[usize]| {
            let mut block = vec![0.0; rows.len().pow(2)];
            for (a, &i) in rows.iter().enumerate() {
                matrix.row(i).for_each(|j, value| scattered[j] = factors[j] * value);
                for (b, &k) in rows[..a].iter().enumerate() {
                    let entry = roots[i] * roots[k] * centred(i, k, matrix.row(k).dot(&scattered));
                    (block[a * rows.len() + b], block[b * rows.len() + a]) = (entry, entry);
                }
                block[a * (rows.len() + 1)] = diagonal[i];
                matrix.row(i).for_each(|j, _| scattered[j] = 0.0);
            }
            block
        };
        // Equal rows make a block of K singular.
        let factorise = |rows: Vec<usize>| {
            regularised_cholesky(PRECONDITIONER_JITTER, || block(&rows)).map(|(factor, _)| (rows, factor))
        };
        let groups =
            neighbours::groups(matrix, &factors, &squares).into_iter().filter_map(factorise).collect();
        Self { diagonal, groups }
    }

    /// M⁻¹·`rhs`.
    pub(super) fn solve(&self, rhs: &[f64]) -> Vec<f64> {
        let mut solution: Vec<f64> = rhs.iter().zip(&self.diagonal).map(|(b, entry)| b / entry).collect();
        for (rows, factor) in &self.groups {
            let mut part: Vec<f64> = rows.iter().map(|&i| rhs[i]).collect();
            factor.solve(&mut part);
            rows.iter().zip(part).for_each(|(&i, value)| solution[i] = value);
        }
        solution
    }
}
