//! That the judge can fail a fit, and that the product passes it.

use std::time::Duration;

use catalyst_models::{Fit, Model, Status};
use clap::{Parser, ValueEnum};

use super::problem::{Family, LossName, Mode, PenaltyName, Problem};
use super::product;
use super::run::Run;
use super::truth::{Penalty, minimise_cold};
use super::verdict::{Fault, judge};
use crate::options::Task;

/// A well-scaled problem, and its honest fit.
fn honest(loss: LossName, penalty: PenaltyName) -> (Problem, Fit) {
    let is_wanted = |problem: &Problem| {
        (problem.family, problem.mode, problem.tolerance) == (Family::WellScaled, Mode::Fit, 1e-6)
            && (problem.loss_name, problem.penalty_name) == (loss, penalty)
            && problem.data.rows.len() > 20
    };
    let numbers = (0..).step_by(Family::value_variants().len());
    let problem = numbers.map(|number| Problem::new(0, number)).find(is_wanted).unwrap();
    let fit = product::fits(&problem, "auto", Duration::from_secs(60)).unwrap().remove(0);
    assert_eq!(fit.report.status, Status::Converged);
    (problem, fit)
}

/// The fault in `fit` once `tamper` has changed it. The slack leaves rounding to the test of the product.
fn fault(problem: &Problem, fit: &Fit, tamper: impl FnOnce(&mut Fit)) -> Option<Fault> {
    let mut fit = fit.clone();
    tamper(&mut fit);
    judge(problem, &fit, &[], 1e-13).fault
}

fn shift_first_weight(fit: &mut Fit, shift: f64) {
    let (model, mut coef) = (&fit.model, fit.model.coef().to_vec());
    coef[0][0] += shift;
    fit.model = Model::new(model.loss(), model.classes().to_vec(), coef, model.intercept().to_vec()).unwrap();
}

#[test]
fn a_planted_certificate_is_caught_under_each_loss() {
    for &loss in LossName::value_variants() {
        let (problem, mut fit) = honest(loss, PenaltyName::ElasticNet);
        assert_eq!(fault(&problem, &fit, |_| ()), None, "{loss:?}");

        shift_first_weight(&mut fit, 0.02);
        let truth = judge(&problem, &fit, &[], 0.0);
        fit.report.objective = truth.value;
        let claiming = |status: Status, gap: Option<f64>| {
            fault(&problem, &fit, |fit| (fit.report.status, fit.report.gap) = (status, gap))
        };
        assert_eq!(
            claiming(Status::Converged, Some(1e-7 * truth.value)),
            Some(Fault::NotOptimal),
            "{loss:?}"
        );
        assert_eq!(claiming(Status::Converged, None), Some(Fault::NotOptimal), "{loss:?}");
        assert_eq!(
            claiming(Status::Converged, Some(truth.value)),
            Some(Fault::GapAboveTolerance),
            "{loss:?}"
        );
        assert_eq!(
            claiming(Status::Stalled, Some(0.999 * truth.excess)),
            Some(Fault::GapTooSmall),
            "{loss:?}"
        );
        assert_eq!(claiming(Status::Stalled, Some(1.001 * truth.excess)), None, "{loss:?}");
    }
}

#[test]
fn wrong_numbers_and_infeasible_models_are_caught() {
    for penalty in [PenaltyName::Box, PenaltyName::L1Ball, PenaltyName::L2Ball, PenaltyName::Simplex] {
        let (problem, fit) = honest(LossName::Square, penalty);
        assert_eq!(fault(&problem, &fit, |fit| shift_first_weight(fit, 30.0)), Some(Fault::Infeasible));
        assert_eq!(
            fault(&problem, &fit, |fit| fit.report.objective *= 1.0 + 2e-7),
            Some(Fault::WrongObjective)
        );
        assert_eq!(fault(&problem, &fit, |fit| fit.report.gap = Some(f64::NAN)), Some(Fault::NotANumber));
    }
}

#[test]
fn only_a_fit_that_is_exact_to_rounding_needs_no_relative_gap() {
    let (mut problem, mut fit) = honest(LossName::Square, PenaltyName::None);
    let model = &fit.model;
    let margin = |row: &Vec<f64>| row.iter().zip(&model.coef()[0]).map(|(a, w)| a * w).sum::<f64>();
    problem.data.labels = problem.data.rows.iter().map(|row| margin(row) + model.intercept()[0]).collect();
    fit.report.gap = Some(1e-20);
    assert_eq!(fault(&problem, &fit, |_| ()), None);
    assert_eq!(fault(&problem, &fit, |fit| shift_first_weight(fit, 1e-12)), Some(Fault::GapAboveTolerance));
}

/// A search that stops early would pass a false report in silence.
#[test]
fn searches_from_different_starts_agree_on_the_hard_families() {
    let disagrees = |&number: &u64| {
        let problem = Problem::new(1, number);
        let stronger = Penalty { l2: problem.penalty.l2 + 0.1, ..problem.penalty.clone() };
        let Ok(start) = product::second_opinion(&problem, &stronger, "auto") else { return false };
        Run::all(&problem, &problem.data, &problem.penalty).iter().any(|run| {
            let (warm, cold) = (run.minimum(&start.model, 1e-12), minimise_cold(&run.objective, 1e-12));
            let [warm, cold] = [warm.value, cold.value].map(|value| value.rounded());
            // The warm search is accurate to a share of F at its start.
            let at_start = run.objective.value(&run.point(&start.model)).rounded();
            warm - cold > 1e-10 * at_start
        })
    };
    assert_eq!((0..260).filter(disagrees).collect::<Vec<_>>(), [0; 0]);
}

#[test]
fn no_report_is_false_in_a_quick_slice() {
    let Task::Judge(judge) = Task::parse_from(["xtask", "judge", "--count", "390", "--time-limit", "60000"])
    else {
        unreachable!("the task is named");
    };
    judge.run().unwrap();
}
