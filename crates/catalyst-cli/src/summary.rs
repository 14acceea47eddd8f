//! The account of a fit, for people and as JSON.

use std::fmt;
use std::path::Path;

use catalyst_data::Schema;
use catalyst_models::{Description, Fit, LossKind, Model, Report, Status};
use serde_json::{Value, json};

use crate::args::{TrainingArgs, scheme_name};
use crate::console::{self, number, printable};
use crate::input::{Data, Preparation};

const CLASSES_SHOWN: usize = 12;

/// Lines of a name and a value.
#[derive(Default)]
pub(crate) struct Summary(Vec<String>);

impl Summary {
    pub(crate) fn add(&mut self, name: &str, value: impl fmt::Display) {
        self.0.push(format!("{name:<10} {}", printable(&value.to_string())));
    }

    pub(crate) fn of_data(data: &Data) -> Self {
        let (mut summary, matrix) = (Self::default(), &data.parts.matrix);
        summary.add(
            "data",
            format!("{} rows, {} columns, {} nonzeros", matrix.rows(), matrix.cols(), matrix.nnz()),
        );
        summary
    }

    /// What was fitted to what.
    pub(crate) fn of_problem(args: &TrainingArgs, data: &Data, model: &Model) -> Self {
        let mut summary = Self::of_data(data);
        summary.add_targets(&data.parts.schema);
        if let (Some(_), Some(column)) = (&data.volumes, data.parts.schema.offset_name()) {
            summary.add("volume", column);
        }
        let origin =
            if args.objective.loss.is_none() { " (chosen from the labels; --loss sets it)" } else { "" };
        summary.add_loss(model, model.objective(), origin);
        summary
    }

    pub(crate) fn add_fit(&mut self, args: &TrainingArgs, Fit { model, report, .. }: &Fit) {
        let others =
            args.objective.constraint.describe().into_iter().chain(args.objective.columns.describe());
        self.add_penalty((report.l1, report.l2, report.group_l1), others);
        self.add("solver", solver(report));
        self.add("status", report.status);
        self.add("objective", number(report.objective, 10));
        self.add_gap(report.gap);
        if report.at_floor {
            self.add("", "the objective is as good as 0, so the gap is not relative to it");
        }
        self.add("passes", format!("{} (and {} to certify)", number(report.passes, 4), report.certificates));
        self.add("seconds", format!("{:.3}", report.seconds));
        self.add_weights(model);
    }

    pub(crate) fn add_targets(&mut self, schema: &Schema) {
        match schema.target_names().collect::<Vec<_>>()[..] {
            [] => {}
            [target] => self.add("target", target),
            ref targets => self.add("targets", targets.join(", ")),
        }
    }

    /// The part that each column beside the features plays.
    pub(crate) fn add_preparation(&mut self, model: &Model, preparation: &Preparation) {
        let schema = &preparation.schema;
        self.add_targets(schema);
        match schema.offset_name() {
            Some(column) if preparation.volume => self.add("volume", column),
            Some(column) => self.add(if preparation.exposure { "exposure" } else { "offset" }, column),
            None if model.takes_offsets() => self.add("offset", "given apart from the data"),
            None => {}
        }
        match schema.weights_name() {
            Some(column) if preparation.trials => self.add("trials", column),
            Some(column) => self.add("weighted", format!("by {column}")),
            None => {}
        }
        if preparation.weights_file {
            self.add("weighted", "by a file apart from the data");
        }
        if preparation.normalize_rows {
            self.add("rows", "scaled to unit length");
        }
    }

    pub(crate) fn add_loss(&mut self, model: &Model, objective: Option<&Description>, remark: &str) {
        let one_vs_rest = model.classes().len() > 2 && model.loss() != LossKind::Multinomial;
        let strategy = if one_vs_rest { ", each class against the rest" } else { "" };
        let parameter = objective.map_or(model.loss_parameter(), Description::loss_parameter);
        let parameter = parameter.map_or_else(String::new, |value| format!(" ({})", number(value, 6)));
        self.add("loss", format!("{}{parameter}{strategy}{remark}", model.loss()));
        if !model.classes().is_empty() {
            self.add("classes", classes(model));
        }
    }

    pub(crate) fn add_penalty(
        &mut self,
        (l1, l2, group_l1): (f64, f64, Option<f64>),
        others: impl Iterator<Item = String>,
    ) {
        let strengths = [("l1", l1), ("l2", l2), ("group-l1", group_l1.unwrap_or(0.0))]
            .into_iter()
            .filter(|&(_, value)| value > 0.0);
        let strengths = strengths.map(|(name, value)| format!("{name} = {}", number(value, 6)));
        let terms: Vec<String> = strengths.chain(others).collect();
        self.add("penalty", if terms.is_empty() { "none".into() } else { terms.join(", ") });
    }

    pub(crate) fn add_gap(&mut self, gap: Option<f64>) {
        match gap {
            Some(gap) => self.add("gap", format!("{} (certified)", number(gap, 3))),
            None => self.add("gap", "none (no finite bound was found)"),
        }
    }

    pub(crate) fn add_weights(&mut self, model: &Model) {
        self.add(
            "weights",
            format!("{} of {} are not zero", model.nonzeros(), model.columns() * model.outputs()),
        );
    }

    pub(crate) fn add_destination(&mut self, model: Option<&Path>) {
        match model {
            Some(path) => self.add("model", path.display()),
            None => self.add("model", "not saved (--model FILE saves it)"),
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.join("\n"))
    }
}

fn classes(model: &Model) -> String {
    let shown: Vec<String> = model.classes().iter().take(CLASSES_SHOWN).map(ToString::to_string).collect();
    match model.classes().len() - shown.len() {
        0 if model.outputs() == 1 => format!("{} (negative), {} (positive)", shown[0], shown[1]),
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}

fn solver(report: &Report) -> String {
    let scheme = match scheme_name(report.acceleration) {
        "none" => String::new(),
        scheme => format!(" with {scheme}"),
    };
    let reason = report.reason.map_or_else(String::new, |reason| format!(" (chosen because {reason})"));
    let fallback = if report.fell_back { "; fell back to the paper's settings" } else { "" };
    format!("{}{scheme}{reason}{fallback}", report.solver)
}

/// The fields that every fit has, alone or on a path.
pub(crate) fn fit_json(Fit { model, report, .. }: &Fit) -> Value {
    json!({
        "status": report.status,
        "objective": report.objective,
        "gap": report.gap,
        "at_floor": report.at_floor,
        "passes": report.passes,
        "certificates": report.certificates,
        "solver": report.solver,
        "acceleration": scheme_name(report.acceleration),
        "reason": report.reason,
        "fell_back": report.fell_back,
        "fit_seconds": report.seconds,
        "loss": model.loss(),
        "l1": report.l1,
        "l2": report.l2,
        "group_l1": report.group_l1,
        "nonzeros": model.nonzeros(),
    })
}

/// Adds the fields that describe the data and the whole command.
pub(crate) fn with_context(mut object: Value, data: &Data, fit: &Fit, seconds: f64) -> Value {
    let warnings = data.warnings.iter().cloned();
    object["warnings"] =
        warnings.chain(fit.report.describe_warnings(data.parts.schema.feature_names())).collect();
    object["rows"] = data.parts.matrix.rows().into();
    object["columns"] = data.parts.matrix.cols().into();
    object["classes"] = json!(fit.model.classes());
    object["fit_seconds"] = seconds.into();
    object
}

/// Shows the report's warnings and, if the work stopped short, what to do about it.
pub(crate) fn warn(data: &Data, report: &Report, status: Status) {
    report.describe_warnings(data.parts.schema.feature_names()).iter().for_each(console::warn);
    let cause = match status {
        Status::Converged => return,
        Status::Stalled if report.obstacle.is_some() => "progress ended, because of rounding error",
        Status::Inconsistent => {
            "the bound came out above the objective, which is a fault in Catalyst; please report it"
        }
        Status::MaxPasses => {
            "the passes ran out; raise --max-passes, or try --standardize or a stronger penalty"
        }
        Status::TimeLimit => "the time ran out; raise --time-limit",
        Status::Cancelled => "interrupted",
        Status::Stalled => {
            "progress ended, usually because of rounding error; raise --tol, or try --standardize"
        }
        _ => "the iterates overflowed; try --standardize or another --solver",
    };
    console::warn(format_args!("stopped short of the tolerance: {cause}"));
}
