//! The experiment's tables and its grid of plots.

use std::collections::BTreeSet;

use super::methods::{Method, TUNED};
use super::trial::{Curve, Point, TOLERANCE, Trial};
use crate::report::{Figure, Panel, Report, Series, Table};

const ACCURACY: f64 = 1e-6;

pub(super) fn report(trials: &[Trial], methods: &[Method], budget: f64) -> Report {
    let mut report = Report::new("The paper's experiment");
    report.text(
        "Logistic regression on rows of unit norm, with no intercept. The seven methods in capitals have the paper's \
         settings. AMISO2 and ASAG do one pass per subproblem. AMISO1 and ASAGA use the εₖ rule, and are charged one \
         pass for each certificate that it needs. Certificates that only draw a curve are free.",
    );
    report.text(
        "The error is (F − F*)/F*. With μ = 0, where there may be no minimum, it is F less the lowest value found by \
         any method or by the default solver in four times the budget.",
    );
    report
        .figure("Error against passes. Dashed lines have no outer scheme.", figure(trials, methods, budget));
    report.heading(format!("Passes to an error of {ACCURACY:e}, or else the error after {budget} passes"));
    report.text("In brackets: the same if certificates were free.");
    let header = ["data", "μ/L"].into_iter().chain(methods.iter().map(|method| method.name.as_str()));
    let rows = trials.iter().map(|trial| {
        let cells = trial.curves.iter().map(|curve| cell(trial, curve, budget));
        [trial.data.clone(), regime(trial)].into_iter().chain(cells).collect::<Vec<_>>()
    });
    report.table(Table::new(header, rows));

    let curves = trials.iter().flat_map(|trial| &trial.curves);
    let refusals =
        curves.filter_map(|curve| Some(format!("– {}: {}.", curve.method, curve.refusal.as_ref()?)));
    refusals.collect::<BTreeSet<_>>().into_iter().for_each(|refusal| report.text(refusal));
    for trial in trials {
        if let Some(gap) =
            trial.reference_gap.filter(|&gap| trial.regime > 0.0 && gap > TOLERANCE * trial.reference)
        {
            report.text(format!(
                "F* for {} is certified only to {:.0e}.",
                title(trial),
                gap / trial.reference
            ));
        }
    }
    report
}

pub(super) fn figure(trials: &[Trial], methods: &[Method], budget: f64) -> Figure {
    let panel = |trial: &Trial| {
        let curves = methods.iter().zip(&trial.curves);
        let series = curves.map(|(method, curve)| Series {
            name: method.name.clone(),
            family: method.family.clone(),
            points: curve
                .points
                .iter()
                .filter(|point| point.passes <= budget)
                .map(|point| (point.passes, trial.error(point)))
                .collect(),
            bold: method.name == TUNED,
            dashed: method.plain,
        });
        let y_label = if trial.regime > 0.0 { "(F − F*) / F*" } else { "F − lowest F" };
        Panel { title: title(trial), y_label, floor: 10.0 * TOLERANCE, series: series.collect() }
    };
    Figure { panels: trials.iter().map(panel).collect(), columns: 3, x_label: "passes", log_x: false }
}

fn regime(trial: &Trial) -> String {
    if trial.regime > 0.0 { format!("{}/n", trial.regime) } else { "0".into() }
}

pub(super) fn title(trial: &Trial) -> String {
    format!("{}, μ/L = {}", trial.data, regime(trial))
}

fn cell(trial: &Trial, curve: &Curve, budget: f64) -> String {
    let describe = |count: fn(&Point) -> f64| {
        let within = || curve.points.iter().filter(|point| count(point) <= budget);
        match (within().find(|point| trial.error(point) <= ACCURACY), within().next_back()) {
            (Some(arrival), _) => format!("{:.0}", count(arrival)),
            (None, Some(last)) => format!("{:.1e}", trial.error(last)),
            (None, None) => "–".into(),
        }
    };
    let (charged, free) = (describe(|point| point.passes), describe(|point| point.solver_passes));
    if charged == free { charged } else { format!("{charged} ({free})") }
}
