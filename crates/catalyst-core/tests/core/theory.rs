use catalyst_core::{Certificate, Subproblem, theory};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::assert_close;

#[test]
fn formulas_give_values_worked_by_hand() {
    assert_close(theory::q(1.0, 3.0), 0.25);
    assert_eq!([theory::q(0.0, 3.0), theory::q(0.0, 0.0), theory::q(1.0, -1.0)], [0.0, 1.0, 1.0]);
    assert_close(theory::first_alpha_sqrt(0.25), 0.5);
    assert_close(theory::first_alpha_nesterov(0.0), (5.0_f64.sqrt() - 1.0) / 2.0);
    assert_close(theory::rho(0.25), 0.45);
    assert_close(theory::epsilon_strongly_convex(9.0, 0.5, 3), 0.25);
    assert_close(theory::epsilon_convex(9.0, 1.0, 2), 2.0 / 1024.0);
    assert_close(theory::bound_strongly_convex(2.0, 0.25, 0.25, 1), 144.0);
    assert_close(theory::bound_convex(1.0, 4.0, 3.0, 1.0, 2), 7.5);
    assert_close(theory::miso_delta(11.0, 1.0, 5), 0.25);
    assert_eq!([theory::miso_delta(11.0, 1.0, 50), theory::miso_delta(1.0, 1.0, 5)], [1.0, 1.0]);
}

#[test]
fn each_kappa_has_the_papers_form() {
    let (smoothness, mu) = (101.0, 1.0);
    assert_close(theory::kappa_full_gradient(smoothness, mu), 99.0);
    assert_close(theory::kappa_block_coordinate(smoothness, mu), 99.0);
    assert_close(theory::kappa_sag(smoothness, mu, 12), 19.0);
    assert_close(theory::kappa_sag(smoothness, mu, 2), 99.0);
    assert_close(theory::kappa_saga(smoothness, mu, 12), 3.0);
    for kappa in [theory::kappa_miso, theory::kappa_sdca, theory::kappa_svrg] {
        assert_close(kappa(smoothness, mu, 9), 9.0);
        assert!(kappa(smoothness, mu, 100) < 0.0, "with n near L/μ there is nothing to gain");
    }
}

#[test]
fn without_strong_convexity_the_weights_are_fistas() {
    let (mut alpha, mut t) = (1.0, 1.0_f64);
    for _ in 0..200 {
        let (next_alpha, next_t) = (theory::next_alpha(alpha, 0.0), 0.5 + (0.25 + t * t).sqrt());
        assert_close(theory::beta(alpha, next_alpha), (t - 1.0) / next_t);
        (alpha, t) = (next_alpha, next_t);
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn each_alpha_solves_its_equation(previous in 1e-6..1.0_f64, exponent in -12.0..0.0_f64) {
        let q = 10.0_f64.powf(exponent);
        let (alpha, first, root) = (theory::next_alpha(previous, q), theory::first_alpha_nesterov(q), q.sqrt());
        assert!(alpha > 0.0 && alpha < 1.0 && first > 0.0);
        assert_close(alpha * alpha, (1.0 - alpha) * previous * previous + q * alpha);
        assert_close(first * first + (1.0 - q) * first, 1.0);
        assert_close(theory::next_alpha(root, q), root);
        assert_close(theory::beta(root, root), (1.0 - root) / (1.0 + root));
    }

    /// The paper chooses κ to maximise the inner rate over √(μ + κ).
    #[test]
    fn kappa_maximises_the_overall_rate(smoothness in 1e3..1e6_f64, n in 1..100_usize, factor in 0.1..10.0_f64) {
        let rate = |n: usize, kappa: f64| (1.0 + kappa).sqrt() / (smoothness + kappa + n as f64 * (1.0 + kappa));
        for (n, kappa) in [(0, theory::kappa_full_gradient(smoothness, 1.0)), (n, theory::kappa_sdca(smoothness, 1.0, n))] {
            assert!(rate(n, kappa) >= rate(n, factor * kappa));
        }
    }
}

#[test]
fn a_subproblem_adds_its_distance_and_linear_terms() {
    let (centre, linear, x) = ([1.0, -2.0], [0.5, 3.0], [2.0, 1.0]);
    let both = Subproblem::new(4.0, &centre).with_linear_term(&linear);
    assert_eq!(
        (both.added_value(&x), both.gradient_at_zero(0), both.gradient_at_zero(1)),
        (24.0, -3.5, 11.0)
    );
    let tilted = Subproblem::new(-1.0, &centre).with_linear_term(&linear);
    assert_eq!((tilted.kappa(), tilted.added_value(&x), tilted.gradient_at_zero(1)), (0.0, 4.0, 3.0));
    #[expect(deprecated)]
    let released = both.pull(1);
    assert_eq!(released, -11.0);
    assert!(Subproblem::new(0.0, &centre).is_original() && !tilted.is_original() && !both.is_original());
}

#[test]
fn a_bound_above_the_value_and_a_nan_prove_nothing() {
    assert_eq!(Certificate::bounded(3.0, 1.0).gap(), Some(2.0));
    assert_eq!(Certificate::bounded(1.0, 1.0 + f64::EPSILON).gap(), Some(0.0));
    assert_eq!(Certificate::bounded(1.0, 1.5).gap(), None);
    assert_eq!(Certificate::bounded(1.0, f64::NAN).gap(), Some(f64::INFINITY));
    assert_eq!(Certificate::stationary(1.0, 0.5).gap(), None);
}
