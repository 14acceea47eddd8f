//! The suite for operators: the proximal map, the conjugate and the coordinates, each against the value.

use catalyst_linalg::internal::dot;
use catalyst_losses::{Prox, ScalarPenalty};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::violation::{Verdict, Violation, ensure};

/// Inputs of these sizes, under these steps, fall on both sides of any usual threshold or boundary.
const SIZES: [f64; 5] = [0.0, 0.03, 0.5, 3.0, 100.0];
const STEPS: [f64; 4] = [0.0, 0.05, 1.0, 20.0];
const DRAWS: usize = 4;
/// A proximal point is compared with neighbours at this relative distance, where a wrong slope outweighs
/// both curvature and rounding.
const NEARBY: f64 = 1e-3;
/// It is moved along at most this many coordinates, so that the suite's cost is linear in the dimension.
const MOST_COORDINATES: usize = 16;
/// A conjugate that is finite outside its domain shows only against points this many times further out.
const FAR: f64 = 1e4;
/// The relative error allowed. It admits an indicator that is lenient about rounding at its boundary.
const ROUNDING: f64 = 1e-9;
/// The same for what rests on a subgradient, which is a small difference of an input and its output.
const SUBGRADIENT_ROUNDING: f64 = 1e-6;

type Check = fn(&dyn Prox, &Trial, &[Trial]) -> Verdict;

/// Each check relies on those before it.
const CHECKS: [(&str, Check); 4] = [
    ("domain", domain),
    ("prox optimality", optimality),
    ("Fenchel-Young", fenchel_young),
    ("coordinates", coordinates),
];

/// Checks that the methods of `operator` describe one convex function of `dimension` weights.
///
/// ```
/// catalyst_solvers::conformance::check_prox(&catalyst_losses::Constraint::Simplex, 5)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn check_prox(operator: &dyn Prox, dimension: usize) -> Result<(), Violation> {
    ensure(dimension > 0, || "there is no weight to try".to_owned())
        .and_then(|()| operator.check(dimension).map_err(|error| error.to_string()))
        .map_err(|detail| Violation { check: "parameters", detail })?;
    let mut rng = ChaCha8Rng::seed_from_u64(2015);
    let mut trials = Vec::new();
    for (size, step) in SIZES.into_iter().flat_map(|size| STEPS.map(|step| (size, step))) {
        for _ in 0..DRAWS {
            let input: Vec<f64> = (0..dimension).map(|_| size * rng.random_range(-1.0..1.0)).collect();
            trials.push(Trial { step, output: prox(operator, step, input.clone()), input });
        }
    }
    for (check, run) in CHECKS {
        for trial @ Trial { step, input, output } in &trials {
            run(operator, trial, &trials).map_err(|fault| Violation {
                check,
                detail: format!("`prox` with step {step} takes {input:?} to {output:?}, {fault}"),
            })?;
        }
    }
    Ok(())
}

/// One call of the proximal map.
struct Trial {
    step: f64,
    input: Vec<f64>,
    output: Vec<f64>,
}

impl Trial {
    /// The step times a subgradient of ψ at the output, if the output is right.
    fn residual(&self) -> Vec<f64> {
        self.input.iter().zip(&self.output).map(|(input, output)| input - output).collect()
    }

    /// Points of the domain that might do better than the output: near it, and all over.
    fn rivals(&self, operator: &dyn Prox, trials: &[Trial]) -> Vec<Vec<f64>> {
        let (output, mut rivals) = (&self.output, vec![self.input.clone(), scaled(FAR, &self.input)]);
        for shift in [-NEARBY, NEARBY] {
            rivals.push(scaled(1.0 + shift, output));
            rivals.push(output.iter().zip(self.residual()).map(|(w, r)| w + shift * r).collect());
            for j in (0..output.len()).step_by(output.len().div_ceil(MOST_COORDINATES)) {
                let mut moved = output.clone();
                moved[j] += shift * (1.0 + output[j].abs());
                rivals.push(moved);
            }
        }
        rivals.extend(rivals.clone().into_iter().map(|rival| prox(operator, 0.0, rival)));
        rivals.extend(trials.iter().map(|trial| trial.output.clone()));
        // Only +∞ marks a point outside the domain. A NaN stays, to fail the check.
        rivals.retain(|rival| operator.value(rival) != f64::INFINITY);
        rivals
    }
}

fn prox(operator: &dyn Prox, step: f64, mut w: Vec<f64>) -> Vec<f64> {
    operator.prox(step, &mut w);
    w
}

fn scaled(scale: f64, w: &[f64]) -> Vec<f64> {
    w.iter().map(|w| scale * w).collect()
}

fn norm(w: &[f64]) -> f64 {
    dot(w, w).sqrt()
}

fn domain(operator: &dyn Prox, trial: &Trial, _: &[Trial]) -> Verdict {
    let value = operator.value(&trial.output);
    ensure(value.is_finite() && norm(&trial.output).is_finite(), || format!("where `value` is {value}"))
}

/// p is the proximal point of v exactly if step·ψ(w) ≥ step·ψ(p) + (v − p)·(w − p) for every w.
fn optimality(operator: &dyn Prox, trial: &Trial, trials: &[Trial]) -> Verdict {
    let (residual, at_output) = (trial.residual(), trial.step * operator.value(&trial.output));
    trial.rivals(operator, trials).iter().try_for_each(|rival| {
        let value = operator.value(rival);
        let tangent = at_output + dot(&residual, rival) - dot(&residual, &trial.output);
        let size = (norm(&trial.input) + norm(&trial.output)) * (norm(rival) + norm(&trial.output));
        ensure(trial.step * value >= tangent - ROUNDING * (size + at_output.abs()), || {
            format!("but step·ψ(x) + ½‖x - w‖² falls from there towards {rival:?}, where `value` is {value}")
        })
    })
}

/// ψ(w) + ψ\*(v) ≥ v·w, with equality where v is a subgradient at w. A conjugate that is too low makes
/// certificates false, and one that is too high keeps the gap from closing.
fn fenchel_young(operator: &dyn Prox, trial: &Trial, trials: &[Trial]) -> Verdict {
    let is_offered = operator.scaled_conjugate(&vec![0.0; trial.input.len()]).is_some();
    let subgradient = (trial.step > 0.0).then(|| scaled(trial.step.recip(), &trial.residual()));
    for (v, is_subgradient) in subgradient.iter().map(|v| (v, true)).chain([(&trial.input, false)]) {
        let answer = operator.scaled_conjugate(v);
        let report =
            |fault: String| format!("and `scaled_conjugate` is {answer:?} at v = {v:?}, but {fault}");
        ensure(answer.is_some() == is_offered, || report("it must be None for every v or for none".into()))?;
        let Some((t, conjugate)) = answer else { continue };
        ensure(t > 0.0 && t <= 1.0 && conjugate.is_finite(), || {
            report("t must be in (0, 1] and the value finite".into())
        })?;
        let least = |w: &[f64]| t * dot(v, w) - operator.value(w);
        let size = |w: &[f64]| norm(v) * norm(w) + operator.value(w).abs() + conjugate.abs();
        for rival in trial.rivals(operator, trials) {
            ensure(conjugate >= least(&rival) - ROUNDING * size(&rival), || {
                report(format!("t·v·w - ψ(w) is {} at w = {rival:?}", least(&rival)))
            })?;
        }
        let expected = least(&trial.output);
        let slack = SUBGRADIENT_ROUNDING * size(&trial.output) + ROUNDING * norm(&trial.input).powi(2);
        ensure(
            !is_subgradient || (t >= 1.0 - SUBGRADIENT_ROUNDING && conjugate <= expected + slack),
            || report(format!("v is a subgradient there, so t is 1 and the value {expected}")),
        )?;
    }
    Ok(())
}

/// When every weight has a penalty of its own, solvers use those in place of the operator.
fn coordinates(operator: &dyn Prox, trial: &Trial, _: &[Trial]) -> Verdict {
    let Trial { step, input, output } = trial;
    let penalties: Option<Vec<ScalarPenalty>> = (0..input.len()).map(|j| operator.coordinate(j)).collect();
    let Some(penalties) = penalties else { return Ok(()) };
    for (j, penalty) in penalties.iter().enumerate() {
        let expected = if *step > 0.0 {
            penalty.minimise(step.recip(), input[j] / step)
        } else {
            penalty.clamp(input[j])
        };
        ensure((output[j] - expected).abs() <= ROUNDING * (input[j].abs() + expected.abs()), || {
            format!("but `coordinate({j})` is {penalty:?}, which gives {expected}")
        })?;
    }
    let (value, parts) = (
        operator.value(output),
        penalties.iter().zip(output).map(|(penalty, &w)| penalty.value(w)).sum::<f64>(),
    );
    ensure((value - parts).abs() <= ROUNDING * value.abs(), || {
        format!("where `value` is {value}, but the parts from `coordinate` sum to {parts}")
    })
}
