use std::cell::Cell;
use std::time::Duration;

use catalyst_core::{CancelToken, Driver, Method, Outcome, Plain, Safeguarded, SettingsError, Status, Work};

use crate::support::Bowl;

fn descend(bowl: &Bowl, driver: &Driver) -> Result<Outcome, SettingsError> {
    driver.run(bowl, &mut Plain::new(bowl.descent(), &[0.0]))
}

/// A method whose iterate, and guess at its gap, are given functions of the step.
struct Scripted {
    path: fn(i32) -> f64,
    estimate: Option<f64>,
    step: i32,
    x: [f64; 1],
}

fn scripted(path: fn(i32) -> f64, estimate: Option<f64>) -> Scripted {
    Scripted { path, estimate, step: 0, x: [path(0)] }
}

impl Method for Scripted {
    fn step(&mut self) -> Work {
        self.step += 1;
        self.x = [(self.path)(self.step)];
        Work::new(1.0)
    }
    fn solution(&self) -> &[f64] {
        &self.x
    }
    fn estimated_gap(&self) -> Option<f64> {
        self.estimate
    }
}

#[test]
fn a_run_converges_at_the_first_step_whose_gap_is_within_tolerance() {
    // The error is 0.25^(k + 1), and the tolerance is relative to |F|.
    for (minimum, steps) in [(1.0, 9.0), (1e3, 4.0), (-1e3, 4.0)] {
        let bowl = Bowl { minimum, ..Bowl::new(&[0.5]) };
        let outcome = descend(&bowl, &Driver::new().certify_every_step(true)).unwrap();
        assert_eq!((outcome.status, outcome.passes, outcome.fell_back), (Status::Converged, steps, false));
        assert_eq!(outcome.gap, Some(bowl.error(&outcome.solution)));
        assert_eq!((outcome.trace.len(), outcome.certificates), (steps as usize + 1, steps as usize + 1));
    }
}

#[test]
fn the_floor_ends_a_run_to_zero_only_once_its_gains_are_lost_in_rounding() {
    // The error, 0.25^(k + 1), falls for ever. It is lost at ε² of the scale.
    for (scale, steps) in [(1.0, 51.0), (1e6, 42.0)] {
        let bowl = Bowl { minimum: 0.0, scale, ..Bowl::new(&[0.5]) };
        let outcome = descend(&bowl, &Driver::new().certify_every_step(true)).unwrap();
        assert_eq!((outcome.status, outcome.passes, outcome.at_floor), (Status::Converged, steps, true));
    }
}

#[test]
fn without_a_bound_the_gap_is_absent_and_stationarity_decides() {
    let outcome = descend(&Bowl { mu: 0.0, ..Bowl::new(&[0.5]) }, &Driver::new().tolerance(1e-12)).unwrap();
    assert_eq!((outcome.status, outcome.gap), (Status::Converged, None));
    assert!((outcome.solution[0] - 1.0).abs() <= 2e-12);
}

#[test]
fn budgets_end_a_run_with_a_certified_point() {
    let bowl = Bowl::new(&[0.01]);
    let budgets = [
        (Driver::new().max_passes(20.5), Status::MaxPasses, 21.0),
        (Driver::new().max_passes(0.0), Status::MaxPasses, 0.0),
        (Driver::new().time_limit(Duration::ZERO), Status::TimeLimit, 0.0),
    ];
    for (driver, status, passes) in budgets {
        let outcome = descend(&bowl, &driver).unwrap();
        assert_eq!((outcome.status, outcome.passes), (status, passes));
        assert!((outcome.gap.unwrap() - 0.005 * 0.99_f64.powf(2.0 * passes)).abs() < 1e-15);
    }
}

#[test]
fn an_observer_sees_every_step_and_can_cancel() {
    let (bowl, token, mut seen) = (Bowl::new(&[0.01]), CancelToken::new(), Vec::new());
    let driver = Driver::new().cancel_token(token.clone());
    let outcome = driver.run_observed(&bowl, &mut Plain::new(bowl.descent(), &[0.0]), &mut |progress| {
        seen.push(*progress);
        if progress.passes == 30.0 {
            token.cancel();
        }
    });
    let outcome = outcome.unwrap();
    assert_eq!((outcome.status, outcome.passes), (Status::Cancelled, 31.0));
    assert!(seen.iter().map(|progress| progress.passes).eq((0..=31).map(f64::from)));
    assert_eq!(seen.iter().filter_map(|progress| progress.certified).collect::<Vec<_>>(), outcome.trace);
}

#[test]
fn certificates_are_rare_and_overshoot_little() {
    let bowl = Bowl::new(&[0.002]);
    let exact = descend(&bowl, &Driver::new().certify_every_step(true)).unwrap().passes;
    let outcome = descend(&bowl, &Driver::new()).unwrap();
    assert!(outcome.passes <= 1.13 * exact && (outcome.certificates as f64) < exact / 20.0);
}

#[test]
fn a_wrong_estimate_neither_stops_a_run_nor_keeps_it_going() {
    for estimate in [0.0, 1e9, f64::NAN] {
        let mut method = scripted(|k| 1.0 - 0.8_f64.powi(k), Some(estimate));
        let outcome = Driver::new().run(&Bowl::new(&[1.0]), &mut method).unwrap();
        assert_eq!(outcome.status, Status::Converged);
        assert!(outcome.gap.unwrap() <= 1.001e-6 && outcome.passes <= 45.0);
    }
}

#[test]
fn a_failed_run_returns_its_best_point() {
    let failures = [
        (scripted(|k| if k < 3 { 0.25 * f64::from(k) } else { f64::NAN }, None), Status::Diverged, 0.5),
        (scripted(|k| -f64::from(k) * 1e200, Some(1.0)), Status::Diverged, 0.0),
        (scripted(|k| if k == 2 { 0.5 } else { 0.0 }, None), Status::Stalled, 0.5),
    ];
    for (mut method, status, best) in failures {
        let outcome = Driver::new().run(&Bowl::new(&[1.0]), &mut method).unwrap();
        assert_eq!((outcome.status, outcome.solution[0]), (status, best));
        assert!(outcome.passes < 200.0 && outcome.trace.iter().all(|point| point.objective.is_finite()));
    }
}

#[test]
fn the_safeguard_resumes_from_the_best_point() {
    let bowl = Bowl::new(&[0.5]);
    let troubles: [fn(i32) -> f64; 3] = [
        |k| if k < 3 { 0.25 * f64::from(k) } else { f64::INFINITY },
        |k| 0.25 * f64::from(k % 3),
        // Always improving, but far too slowly.
        |k| 0.5 + 1e-9 * f64::from(k),
    ];
    for path in troubles {
        let mut method = Safeguarded::new(Box::new(scripted(path, None)), |best| {
            assert!((best[0] - 0.5).abs() < 1e-6);
            Some(Box::new(Plain::new(bowl.descent(), best)))
        });
        let outcome = Driver::new().run(&bowl, &mut method).unwrap();
        assert_eq!((outcome.status, outcome.fell_back), (Status::Converged, true));
        assert!(outcome.passes < 250.0);
    }
    let mut healthy = Safeguarded::new(Box::new(Plain::new(bowl.descent(), &[0.0])), |_| unreachable!());
    assert_eq!(Driver::new().run(&bowl, &mut healthy).unwrap().status, Status::Converged);
}

#[test]
fn bad_settings_are_typed_errors() {
    let error = |driver: Driver| descend(&Bowl::new(&[0.5]), &driver).unwrap_err();
    for bad in [-1.0, f64::NAN] {
        assert!(matches!(error(Driver::new().tolerance(bad)), SettingsError::Tolerance(_)));
        assert!(matches!(error(Driver::new().max_passes(bad)), SettingsError::MaxPasses(_)));
    }
    let wide = descend(&Bowl::new(&[0.5, 0.5]), &Driver::new());
    assert_eq!(wide, Err(SettingsError::Dimension { expected: 2, found: 1 }));
    let undefined = descend(&Bowl { minimum: f64::NAN, ..Bowl::new(&[0.5]) }, &Driver::new());
    assert_eq!(undefined, Err(SettingsError::NonFiniteStart));
}

#[test]
fn an_outcome_survives_json() {
    let outcome = descend(&Bowl::new(&[0.01]), &Driver::new().max_passes(5.0)).unwrap();
    let json = serde_json::to_string(&outcome).unwrap();
    assert_eq!(serde_json::from_str::<Outcome>(&json).unwrap(), outcome);
    use Status::*;
    for status in [Converged, MaxPasses, TimeLimit, Cancelled, Stalled, Diverged] {
        assert_eq!(serde_json::to_value(status).unwrap(), status.to_string());
    }
}

/// Stays at a fixed point, and notes the tolerance that it knows when it steps.
struct Listener<'a> {
    x: [f64; 1],
    tolerance: Option<f64>,
    heard: &'a Cell<Option<f64>>,
}

impl Method for Listener<'_> {
    fn step(&mut self) -> Work {
        self.heard.set(Some(self.tolerance.expect("the tolerance comes before the first step")));
        Work::new(1.0)
    }
    fn solution(&self) -> &[f64] {
        &self.x
    }
    fn set_tolerance(&mut self, tolerance: f64) {
        self.tolerance = Some(tolerance);
    }
}

#[test]
fn a_method_and_its_fallback_are_told_the_tolerance_before_their_first_steps() {
    let heard = [Cell::new(None), Cell::new(None)];
    let listener = |x, heard| Box::new(Listener { x: [x], tolerance: None, heard });
    let mut method = Safeguarded::new(listener(0.0, &heard[0]), |_| Some(listener(1.0, &heard[1])));
    let outcome = Driver::new().tolerance(1e-4).run(&Bowl::new(&[0.5]), &mut method).unwrap();
    assert_eq!((outcome.status, heard[0].get(), heard[1].get()), (Status::Converged, Some(1e-4), Some(1e-4)));
}
