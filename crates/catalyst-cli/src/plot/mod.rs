//! The plots of `fit`, `path` and `cv`.

mod axis;
mod chart;

use std::collections::HashMap;

use catalyst_data::Schema;
use catalyst_models::{Fit, Outcome, TracePoint, Validated, ValidatedPoint};

use axis::Scale;
use chart::{Chart, Line};

use crate::args::{Over, scheme_name};
use crate::console::number;
use crate::input::output_names;

/// More lines than this make a large file and show nothing new.
const MOST_LINES: usize = 200;
/// Beside a score of so many times the best, a linear axis would show the good ones as a flat line.
const WIDEST_LINEAR: f64 = 100.0;

pub(crate) fn convergence(Fit { model, report, .. }: &Fit) -> Chart {
    let error = |point: &TracePoint| match report.gap {
        Some(_) => point.gap.map(|gap| gap / point.objective.abs()),
        None => point.stationarity,
    };
    let line = |(run, outcome): (usize, &Outcome)| Line {
        name: if report.runs.len() > 1 { format!("class {}", model.classes()[run]) } else { String::new() },
        points: outcome
            .trace
            .iter()
            .filter_map(|point| Some((point.passes, error(point)?.max(1e-16))))
            .collect(),
    };
    let measure =
        if report.gap.is_some() { "certified gap / objective" } else { "relative gradient mapping" };
    Chart {
        title: format!(
            "Convergence of {} (acceleration: {})",
            report.solver,
            scheme_name(report.acceleration)
        ),
        x: ("passes over the data".into(), Scale::Linear),
        y: (measure.into(), Scale::Logarithmic),
        lines: report.runs.iter().enumerate().take(MOST_LINES).map(line).collect(),
        error_bars: Vec::new(),
    }
}

/// The weights whose effects on the scores grow largest, with the largest of all named. `deviations` are the columns'.
pub(crate) fn path(fits: &[Fit], deviations: &[f64], over: Over, schema: &Schema) -> Chart {
    let model = &fits[0].model;
    let effects = |k: usize, j: usize| fits.iter().map(move |fit| fit.model.coef()[k][j] * deviations[j]);
    let outputs = output_names(model, schema);
    let places = (0..model.outputs()).flat_map(|k| (0..model.columns()).map(move |j| (k, j)));
    let peaks = places.map(|(k, j)| (effects(k, j).fold(0.0, |peak, effect| effect.abs().max(peak)), k, j));
    let mut peaks: Vec<_> = peaks.filter(|&(peak, ..)| peak > 0.0).collect();
    peaks.sort_by(|a, b| b.0.total_cmp(&a.0));
    let title = match peaks.len() {
        count if count > MOST_LINES => format!("The {MOST_LINES} largest of {count} weights along the path"),
        _ => "Weights along the path".into(),
    };
    peaks.truncate(MOST_LINES);

    let is_drawn = |j: usize| peaks.iter().any(|peak| peak.2 == j);
    let names: HashMap<usize, String> =
        schema.feature_names().enumerate().filter(|&(j, _)| is_drawn(j)).collect();
    let prefix = if schema.index_base().is_some() { "feature " } else { "" };
    let penalties =
        fits.iter().map(|fit| over.pick(fit.report.l1, fit.report.l2, fit.report.group_l1.unwrap_or(0.0)));
    let line = |&(_, k, j): &(f64, usize, usize)| {
        let class = if model.outputs() > 1 { format!(" ({})", outputs[k]) } else { String::new() };
        Line {
            name: format!("{prefix}{}{class}", names[&j]),
            points: in_order(penalties.clone().zip(effects(k, j))),
        }
    };
    Chart {
        title,
        x: (over.name().into(), Scale::Logarithmic),
        y: ("weight × the column's standard deviation".into(), Scale::Linear),
        lines: peaks.iter().map(line).collect(),
        error_bars: Vec::new(),
    }
}

pub(crate) fn validation(validated: &Validated, over: Over) -> Chart {
    let place = |point: &ValidatedPoint| (over.pick(point.l1, point.l2, point.group_l1), point.mean());
    let bar = |point: &ValidatedPoint| {
        let ((penalty, mean), error) = (place(point), point.standard_error());
        (penalty, mean - error, mean + error)
    };
    let mark = |name: &str, at: usize| {
        let point = place(&validated.points[at]);
        Line { name: format!("{name}: {} = {}", over.name(), number(point.0, 3)), points: vec![point] }
    };
    let scores =
        Line { name: "score ± standard error".into(), points: in_order(validated.points.iter().map(place)) };
    let chosen = (validated.chosen != validated.best).then(|| mark("chosen", validated.chosen));
    let best = validated.points[validated.best].mean();
    let (is_scored, dwarfs) = (!best.is_nan(), |point: &ValidatedPoint| point.mean() > WIDEST_LINEAR * best);
    let scale =
        if best > 0.0 && validated.points.iter().any(dwarfs) { Scale::Logarithmic } else { Scale::Linear };
    let remark = if is_scored { "" } else { ": no penalty has a score" };
    Chart {
        title: format!("Cross-validation with {} folds{remark}", validated.splits.len()),
        x: (over.name().into(), Scale::Logarithmic),
        y: (format!("held-out {}", validated.metric), scale),
        lines: [scores, mark("best", validated.best)]
            .into_iter()
            .chain(chosen)
            .filter(|_| is_scored)
            .collect(),
        error_bars: validated.points.iter().map(bar).collect(),
    }
}

/// Listed penalties may come in any order.
fn in_order(points: impl Iterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let mut points: Vec<_> = points.collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points
}
