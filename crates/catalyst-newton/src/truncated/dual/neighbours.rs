//! Groups of rows that are nearly alike, such as a message and a reply that quotes it. They hold the kernel
//! matrix's smallest eigenvalues, and give themselves away by the rare columns that they share.

use std::collections::BTreeMap;

use catalyst_linalg::Rows;

/// The most rows in a group.
pub const LARGEST_GROUP: usize = 32;
/// A column in at most so many rows is rare. It costs the square of that.
const RARE: u32 = 10;
/// Rows are linked if their rare columns alone give them this cosine.
const LEAST_COSINE: f64 = 0.05;

/// Joins the most similar rows first. Products are weighted by `factors`, and `squares` are the rows' own.
pub(super) fn groups(matrix: &dyn Rows, factors: &[f64], squares: &[f64]) -> Vec<Vec<usize>> {
    let mut links = links(matrix, factors, squares);
    links.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut group_of: Vec<usize> = (0..matrix.nrows()).collect();
    let mut groups: Vec<Vec<usize>> = group_of.iter().map(|&i| vec![i]).collect();
    for (_, i, k) in links {
        let (kept, merged) = (group_of[i], group_of[k]);
        if kept != merged && groups[kept].len() + groups[merged].len() <= LARGEST_GROUP {
            let rows = std::mem::take(&mut groups[merged]);
            rows.iter().for_each(|&row| group_of[row] = kept);
            groups[kept].extend(rows);
        }
    }
    groups.retain(|rows| rows.len() > 1);
    groups
}

/// Each cosine that is large enough, with its two rows.
fn links(matrix: &dyn Rows, factors: &[f64], squares: &[f64]) -> Vec<(f64, usize, usize)> {
    let mut counts = vec![0_u32; matrix.ncols()];
    (0..matrix.nrows()).for_each(|i| matrix.row(i).for_each(|j, a| counts[j] += u32::from(a != 0.0)));
    // Each rare column's entries in the rows so far.
    let (mut earlier, mut links) = (vec![Vec::<(usize, f64)>::new(); counts.len()], Vec::new());
    for i in 0..matrix.nrows() {
        let mut products = BTreeMap::new();
        matrix.row(i).for_each(|j, a| {
            if a != 0.0 && (2..=RARE).contains(&counts[j]) {
                earlier[j].iter().for_each(|&(k, b)| *products.entry(k).or_insert(0.0) += factors[j] * a * b);
                earlier[j].push((i, a));
            }
        });
        let link =
            |(k, product): (usize, f64)| (product.abs() / (squares[i].sqrt() * squares[k].sqrt()), i, k);
        links.extend(products.into_iter().map(link).filter(|link| link.0 > LEAST_COSINE));
    }
    links
}
