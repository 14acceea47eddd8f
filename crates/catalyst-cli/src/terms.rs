//! The terms of an objective in words, with the columns' names.

use std::collections::BTreeMap;

use catalyst_data::Schema;
use catalyst_models::{ClassWeights, Constraint, Description, Groups};

use crate::console::shortest;
use crate::summary::Summary;

/// The length to which lists are cut, unless the user asks for more.
pub(crate) const LISTED: usize = 50;

pub(crate) fn constraint(constraint: Constraint) -> String {
    match constraint {
        Constraint::Box(low, high) => format!("{} ≤ w ≤ {}", shortest(low), shortest(high)),
        Constraint::L1Ball(radius) => format!("‖w‖₁ ≤ {}", shortest(radius)),
        Constraint::L2Ball(radius) => format!("‖w‖₂ ≤ {}", shortest(radius)),
        Constraint::Simplex => "w ≥ 0 and Σw = 1".into(),
        _ => "w ≥ 0".into(),
    }
}

/// Adds every term but the loss. A list is cut after `most` entries.
pub(crate) fn add(summary: &mut Summary, objective: &Description, schema: &Schema, most: usize) {
    let others = [
        objective.constraint.map(constraint),
        objective.bounds.as_ref().map(|_| "bounds by column".into()),
        objective
            .custom_operator
            .filter(|&is_there| is_there)
            .map(|_| "a custom operator, which is not recorded".into()),
    ];
    let [l1, l2] = [objective.l1, objective.l2].map(Option::unwrap_or_default);
    summary.add_penalty((l1, l2, objective.group_l1), others.into_iter().flatten());
    if objective.standardizes() {
        summary.add("scale", "the penalty and any bounds are on standardised columns");
    }
    if let Some(factors) = &objective.penalty_factors {
        let entries = by_name(factors, schema).into_iter().filter(|&(_, factor)| factor != 1.0);
        let entries = entries.map(|(name, factor)| format!("{name}: {}", shortest(factor)));
        summary.add("factors", list(entries, most).unwrap_or("all 1".into()));
    }
    if let Some(bounds) = &objective.bounds {
        let entries = by_name(bounds, schema)
            .into_iter()
            .filter(|(_, (low, high))| low.is_finite() || high.is_finite());
        let entries =
            entries.map(|(name, (low, high))| format!("{name}: {} to {}", shortest(low), shortest(high)));
        summary.add("bounds", list(entries, most).unwrap_or("all infinite".into()));
    }
    objective.groups.iter().for_each(|groups| add_groups(summary, groups, schema, most));
    match &objective.class_weights {
        Some(ClassWeights::Explicit(factors)) => {
            let entries = factors.iter().map(|(class, factor)| format!("{class}: {}", shortest(*factor)));
            summary.add("by class", format!("weights {}", list(entries, most).unwrap_or("of 1".into())));
        }
        Some(_) => summary.add("by class", "balanced weights"),
        None => {}
    }
    summary.add("intercept", if objective.has_intercept() { "fitted" } else { "none" });
}

fn add_groups(summary: &mut Summary, groups: &Groups, schema: &Schema, most: usize) {
    let numbers: Vec<Option<usize>> = groups.numbers().collect();
    let mut sizes = vec![0; numbers.len()];
    numbers.iter().flatten().for_each(|&group| sizes[group] += 1);
    let mut members = BTreeMap::<_, Vec<String>>::new();
    for (name, group) in by_name(&numbers, schema) {
        if group.is_none_or(|group| sizes[group] > 1) {
            members.entry(group).or_default().push(name);
        }
    }
    let exempt = members.remove(&None).and_then(|names| list(names.into_iter(), most));
    let shared = members.into_values().filter_map(|names| list(names.into_iter(), most));
    let described = match list(shared.map(|names| format!("{{{names}}}")), most) {
        Some(shared) if sizes.contains(&1) => format!("{shared}, and each other feature alone"),
        shared => shared.unwrap_or("each feature alone".into()),
    };
    summary.add(
        "groups",
        described + &exempt.map_or_else(String::new, |names| format!("; in no group: {names}")),
    );
}

/// Each feature's name and value. Levels that all have one value go by their column's name.
fn by_name<T: Copy + PartialEq>(values: &[T], schema: &Schema) -> Vec<(String, T)> {
    let mut names: Vec<Option<String>> = schema.feature_names().map(Some).collect();
    for (column, features, _) in schema.categories() {
        if values[features.clone()].iter().all(|&value| value == values[features.start]) {
            names[features.clone()].fill(None);
            names[features.start] = Some(column.into());
        }
    }
    names.into_iter().zip(values).filter_map(|(name, &value)| Some((name?, value))).collect()
}

/// `None` if there are no `entries`.
fn list(mut entries: impl Iterator<Item = String>, most: usize) -> Option<String> {
    let shown: Vec<String> = entries.by_ref().take(most).collect();
    match entries.count() {
        0 => (!shown.is_empty()).then(|| shown.join(", ")),
        rest => Some(format!("{} and {rest} more", shown.join(", "))),
    }
}
