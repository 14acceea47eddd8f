//! Householder's reduction to tridiagonal form.

use crate::Row;
use crate::cholesky::{is_pivot, order_of};
use crate::parallel::share;
use crate::simd::{LANES, Line, Vector, with_vectors};

/// The rows that are updated together, sharing the loads of the vectors.
const BAND: usize = 4;
/// The bands that a thread takes at a time, with a partial product of their own.
const BANDS_PER_TASK: usize = 32;

/// A symmetric matrix M reduced to Q·T·Qᵀ with T tridiagonal. One reduction, in O(order³), then solves
/// (M + shift·I)·x = b for any shift in O(order²).
#[derive(Debug, Clone)]
pub struct Tridiagonal {
    /// Row `i` holds, right of the diagonal, the vector v of the reflection I − v·vᵀ.
    reflectors: Vec<f64>,
    diagonal: Vec<f64>,
    /// Ends with a zero, which makes it as long as the diagonal.
    off_diagonal: Vec<f64>,
}

impl Tridiagonal {
    /// Reduces a full symmetric matrix.
    ///
    /// # Panics
    /// Unless `matrix` is square.
    pub fn new(mut matrix: Vec<f64>) -> Self {
        let order = order_of(&matrix);
        let padded = order.next_multiple_of(LANES);
        let mut bands: Vec<Band> =
            (0..order).step_by(BAND).map(|top| Band::new(&matrix, order, top)).collect();
        let (mut diagonal, mut off_diagonal) = (vec![0.0; order], vec![0.0; order]);
        // The update by v·wᵀ + w·vᵀ waits for the next step, so that a step reads the matrix only once.
        let [mut v, mut w, mut next] = [(); 3].map(|()| vec![0.0; padded]);
        let mut partials = vec![0.0; padded * bands.len().div_ceil(BANDS_PER_TASK)];
        for i in 0..order {
            (i..order).for_each(|j| next[j] = bands[i / BAND].entry(i, j) - (v[i] * w[j] + w[i] * v[j]));
            diagonal[i] = next[i];
            next[..=i].fill(0.0);
            off_diagonal[i] = make_reflector(&mut next[i + 1..order]);
            matrix[i * order..][i..order].copy_from_slice(&next[i..order]);

            let tasks = bands[i / BAND..].chunks_mut(BANDS_PER_TASK);
            let partials = &mut partials[..tasks.len() * padded];
            share((order - i).pow(2), tasks.zip(partials.chunks_mut(padded)), |(bands, product)| {
                product[i..].fill(0.0);
                with_vectors!(|V| for band in bands.iter_mut() {
                    band.update_and_multiply::<V>(&v, &w, &next, product);
                });
            });
            std::mem::swap(&mut v, &mut next);
            w.fill(0.0);
            let (reflector, w) = (Row::dense(&v[i + 1..]), &mut w[i + 1..]);
            partials.chunks(padded).for_each(|partial| Row::dense(&partial[i + 1..]).add_to(1.0, w));
            reflector.add_to(-0.5 * reflector.dot(w), w);
        }
        Self { reflectors: matrix, diagonal, off_diagonal }
    }

    /// Overwrites `rhs` with the solution of (M + `shift`·I)·x = `rhs`. It may hold several right-hand sides,
    /// one after the other. Returns false, leaving `rhs` as it was, if that matrix is not positive definite.
    ///
    /// # Panics
    /// Unless the order divides the length of `rhs`.
    #[must_use]
    pub fn solve_shifted(&self, shift: f64, rhs: &mut [f64]) -> bool {
        let (order, off) = (self.diagonal.len(), &self.off_diagonal);
        assert!(rhs.len().is_multiple_of(order), "a right-hand side is not as long as the order");
        let mut pivots: Vec<f64> = self.diagonal.iter().map(|entry| entry + shift).collect();
        (1..order).for_each(|i| pivots[i] -= off[i - 1] * (off[i - 1] / pivots[i - 1]));
        if !pivots.iter().all(|&pivot| is_pivot(pivot)) {
            return false;
        }
        // Each reflector serves several right-hand sides while it is in the nearest cache.
        share(2 * order * rhs.len(), rhs.chunks_mut(LANES * order.max(1)), |rhs| {
            (0..order).for_each(|i| self.reflect(i, rhs));
            for x in rhs.chunks_mut(order) {
                (1..order).for_each(|i| x[i] -= off[i - 1] / pivots[i - 1] * x[i - 1]);
                for i in (0..order).rev() {
                    x[i] = (x[i] - off[i] * x.get(i + 1).unwrap_or(&0.0)) / pivots[i];
                }
            }
            (0..order).rev().for_each(|i| self.reflect(i, rhs));
        });
        true
    }

    /// T's diagonal, and the entries beside it followed by a zero.
    pub fn diagonals(&self) -> (&[f64], &[f64]) {
        (&self.diagonal, &self.off_diagonal)
    }

    /// Q, by rows.
    pub fn basis(&self) -> Vec<f64> {
        let order = self.diagonal.len();
        let mut basis = vec![0.0; order * order];
        basis.iter_mut().step_by(order + 1).for_each(|entry| *entry = 1.0);
        // Column j is the first j reflections of a unit vector, which the later ones leave as it is.
        share(order.pow(3), basis.chunks_mut(LANES * order.max(1)).enumerate().rev(), |(group, columns)| {
            (0..order.min((group + 1) * LANES)).rev().for_each(|i| self.reflect(i, columns));
        });
        (0..order).for_each(|i| (0..i).for_each(|j| basis.swap(i * order + j, j * order + i)));
        basis
    }

    fn reflect(&self, i: usize, vectors: &mut [f64]) {
        let order = self.diagonal.len();
        let v = Row::dense(&self.reflectors[i * order..][i + 1..order]);
        vectors.chunks_mut(order).for_each(|x| v.add_to(-v.dot(&x[i + 1..]), &mut x[i + 1..]));
    }
}

/// Overwrites `x` with the v for which (I − v·vᵀ)·x is zero but for its first entry, and returns that entry.
fn make_reflector(x: &mut [f64]) -> f64 {
    // Scaled first, so that no square overflows or vanishes. A NaN's bits count as the largest.
    let largest = f64::from_bits(x.iter().map(|value| value.abs().to_bits()).max().unwrap_or(0));
    if largest == 0.0 {
        return 0.0;
    }
    x.iter_mut().for_each(|value| *value /= largest);
    let norm = Row::dense(x).squared_norm().sqrt().copysign(x[0]);
    x[0] += norm;
    let scale = (norm * x[0]).sqrt().recip();
    x.iter_mut().for_each(|value| *value *= scale);
    -norm * largest
}

/// A few rows of the upper triangle, from the vector that holds their diagonal entries on, padded with zeros.
struct Band {
    top: usize,
    tiles: Vec<[Line; BAND]>,
}

impl Band {
    fn new(matrix: &[f64], order: usize, top: usize) -> Self {
        let mut tiles = vec![[Line::default(); BAND]; order.div_ceil(LANES) - top / LANES];
        for (r, row) in matrix[top * order..].chunks(order).take(BAND).enumerate() {
            for (tile, values) in tiles.iter_mut().zip(row[top - top % LANES..].chunks(LANES)) {
                tile[r].0[..values.len()].copy_from_slice(values);
            }
        }
        Self { top, tiles }
    }

    fn entry(&self, i: usize, j: usize) -> f64 {
        self.tiles[j / LANES - self.top / LANES][i % BAND].0[j % LANES]
    }

    /// Subtracts v·wᵀ + w·vᵀ, then adds to `product` what these rows and their mirror image give with `x`.
    #[inline(always)]
    fn update_and_multiply<V: Vector>(&mut self, v: &[f64], w: &[f64], x: &[f64], product: &mut [f64]) {
        let (top, left) = (self.top, self.top - self.top % LANES);
        let own = |vector: &[f64]| [vector[top], vector[top + 1], vector[top + 2], vector[top + 3]];
        let (own_v, own_w, own_x) = (own(v), own(w), own(x));
        let [v, w, x] = [v, w, x].map(|vector| &vector[left..].as_chunks::<LANES>().0[..self.tiles.len()]);
        let mirrored = &mut product[left..].as_chunks_mut::<LANES>().0[..self.tiles.len()];
        let mut sums = [V::splat(0.0); BAND];
        for (at, tile) in self.tiles.iter_mut().enumerate() {
            let (v, w, x, mut mirror) =
                (V::load(&v[at]), V::load(&w[at]), V::load(&x[at]), V::load(&mirrored[at]));
            for r in 0..BAND {
                // Not fused, so that the block on the diagonal stays exactly symmetric.
                let entries =
                    V::load(&tile[r].0).sub(V::splat(own_v[r]).mul(w).add(V::splat(own_w[r]).mul(v)));
                entries.store(&mut tile[r].0);
                sums[r] = entries.mul_add(x, sums[r]);
                mirror = entries.mul_add(V::splat(own_x[r]), mirror);
            }
            // The block on the diagonal holds its own mirror image.
            if at > 0 {
                mirror.store(&mut mirrored[at]);
            }
        }
        for r in 0..BAND {
            product[top + r] += sums[r].sum();
        }
    }
}
