use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub(crate) fn vector(rng: &mut ChaCha8Rng, length: usize, size: f64) -> Vec<f64> {
    (0..length).map(|_| size * rng.random_range(-1.0..1.0)).collect()
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(crate) fn l1_norm(w: &[f64]) -> f64 {
    w.iter().map(|w| w.abs()).sum()
}

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let close = (found - expected).abs() <= tolerance * (1.0 + expected.abs());
    assert!(found == expected || (close && expected.is_finite()), "{found} is not {expected}");
}
