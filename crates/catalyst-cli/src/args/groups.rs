//! Reads `--groups`.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use catalyst_data::Schema;
use catalyst_models::Groups;

use super::columns::lines_of;
use crate::failure::{Failure, Result};

const CATEGORIES: &str = "categories";
const COLUMNS: &str = "columns";
/// The name of no group.
const NONE: &str = "none";

/// The file that `value` names, unless it is a keyword.
pub(super) fn file(value: &str) -> Option<&Path> {
    (![CATEGORIES, COLUMNS].contains(&value)).then(|| Path::new(value))
}

/// A feature that is not named is a group of its own.
pub(super) fn resolve(value: &str, schema: &Schema) -> Result<Groups> {
    let mut numbers: Vec<Option<usize>> = (0..schema.n_features()).map(Some).collect();
    if value == CATEGORIES {
        for (_, features, _) in schema.categories() {
            numbers[features.clone()].fill(Some(features.start));
        }
    }
    let Some(path) = file(value) else { return Ok(Groups::new(numbers)) };
    let (mut known, mut listed) = (HashMap::new(), vec![false; numbers.len()]);
    for line in lines_of(path)? {
        let refusal =
            |fault: String| Failure::Usage(format!("--groups {}: {line:?}: {fault}", path.display()));
        let (members, name) = parse(&line, schema).map_err(refusal)?;
        let fresh = numbers.len() + known.len();
        let number = (name != NONE).then(|| *known.entry(name.to_owned()).or_insert(fresh));
        for feature in members.into_iter().flatten() {
            if std::mem::replace(&mut listed[feature], true) && numbers[feature] != number {
                return Err(refusal("a feature can be in only one group".into()));
            }
            numbers[feature] = number;
        }
    }
    Ok(Groups::new(numbers))
}

/// The features of a line and their group's name. The line is COLUMNS=GROUP, or COLUMNS alone for a group that no
/// other line adds to.
fn parse<'l>(line: &'l str, schema: &Schema) -> std::result::Result<(Vec<Range<usize>>, &'l str), String> {
    let features = |names: &str| match schema.features_named(names.trim()) {
        Some(features) => Ok(vec![features]),
        None => {
            let of_name =
                |name: &str| schema.features_named(name).ok_or(format!("no feature is named {name:?}"));
            names.split(',').map(str::trim).map(of_name).collect()
        }
    };
    match (features(line), line.rsplit_once('=')) {
        (Ok(members), _) => Ok((members, if line == NONE { "" } else { line })),
        (Err(_), Some((names, group))) if !group.trim().is_empty() => Ok((features(names)?, group.trim())),
        (Err(fault), _) => Err(fault),
    }
}
