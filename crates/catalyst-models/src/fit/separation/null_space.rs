//! The directions that are orthogonal to some vectors, found by Gaussian elimination of one vector at a time.

/// A sum below this share of its terms' sizes is zero but for rounding. Judging each sum by its own terms keeps the
/// columns' units, and their outliers, out of the answer.
const CANCELLED: f64 = 1e-9;

/// The coordinates and values of a vector's nonzero entries.
pub(super) type Sparse = Vec<(usize, f64)>;

/// Each basic direction is 1 on a coordinate of its own, and 0 on those of the others.
pub(super) struct NullSpace {
    /// The coordinate that each direction owns.
    owned: Vec<usize>,
    coordinates: Vec<Coordinate>,
}

enum Coordinate {
    OwnedBy(usize),
    /// Its value in each direction.
    Eliminated(Vec<f64>),
}

impl NullSpace {
    /// The whole space.
    pub(super) fn new(dimension: usize) -> Self {
        Self {
            owned: (0..dimension).collect(),
            coordinates: (0..dimension).map(Coordinate::OwnedBy).collect(),
        }
    }

    pub(super) fn dimension(&self) -> usize {
        self.owned.len()
    }

    /// The product of `vector` with each direction.
    pub(super) fn products(&self, vector: &Sparse) -> Vec<f64> {
        let (mut sums, mut sizes) = (vec![0.0; self.dimension()], vec![0.0; self.dimension()]);
        for &(at, value) in vector {
            match &self.coordinates[at] {
                &Coordinate::OwnedBy(k) => (sums[k], sizes[k]) = (sums[k] + value, sizes[k] + value.abs()),
                Coordinate::Eliminated(entries) => {
                    for ((sum, size), entry) in sums.iter_mut().zip(&mut sizes).zip(entries) {
                        (*sum, *size) = (*sum + value * entry, *size + (value * entry).abs());
                    }
                }
            }
        }
        sums.iter_mut().zip(sizes).for_each(|(sum, size)| *sum = unless_cancelled(*sum, size));
        sums
    }

    /// Keeps the directions that are orthogonal to `vector`.
    pub(super) fn restrict(&mut self, vector: &Sparse) {
        let mut ratios = self.products(vector);
        let nonzero = (0..ratios.len()).filter(|&k| ratios[k] != 0.0);
        let Some(pivot) = nonzero.max_by(|&a, &b| ratios[a].abs().total_cmp(&ratios[b].abs())) else {
            return;
        };
        let (product, eliminated) = (ratios.swap_remove(pivot), self.owned.swap_remove(pivot));
        ratios.iter_mut().for_each(|ratio| *ratio /= -product);
        for coordinate in &mut self.coordinates {
            let Coordinate::Eliminated(entries) = coordinate else { continue };
            let factor = entries.swap_remove(pivot);
            if factor != 0.0 {
                let pairs = entries.iter_mut().zip(&ratios);
                pairs.for_each(|(entry, ratio)| {
                    *entry = unless_cancelled(*entry + factor * ratio, entry.abs())
                });
            }
        }
        if let Some(&moved) = self.owned.get(pivot) {
            self.coordinates[moved] = Coordinate::OwnedBy(pivot);
        }
        self.coordinates[eliminated] = Coordinate::Eliminated(ratios);
    }

    /// Whether the combination of the directions with these `factors` moves coordinate `at`.
    pub(super) fn moves(&self, factors: &[f64], at: usize) -> bool {
        let terms =
            self.products(&vec![(at, 1.0)]).into_iter().zip(factors).map(|(entry, factor)| entry * factor);
        let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
        unless_cancelled(sum, size) != 0.0
    }
}

fn unless_cancelled(sum: f64, size: f64) -> f64 {
    if sum.abs() <= CANCELLED * size { 0.0 } else { sum }
}
