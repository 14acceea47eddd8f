use catalyst_data::{Csr, normalize_rows};

#[test]
fn rows_get_unit_norm_at_any_magnitude() {
    for scale in [1.0, f64::MAX / 4.5, 1e160, 1e-160, 1e-300, f64::from_bits(1)] {
        let values = vec![3.0 * scale, -4.0 * scale, 0.0];
        let mut matrix = Csr::new((3, 2), vec![0, 2, 2, 3], vec![0, 1, 0], values);
        normalize_rows(&mut matrix);
        for (found, expected) in matrix.data().iter().zip([0.6, -0.8, 0.0]) {
            assert!((found - expected).abs() < 1e-15, "{found} at scale {scale:e}");
        }
    }
}
