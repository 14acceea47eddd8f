//! Flags that penalise, group or bound single columns, by name.

use std::fs;
use std::ops::Range;
use std::path::Path;

use catalyst_data::Schema;
use catalyst_models::Description;
use clap::Args;

use super::{groups, values};
use crate::failure::{Failure, Result};

#[derive(Args)]
#[command(
    next_help_heading = "Single columns (a COLUMN is a name, one category as NAME=LEVEL, or a LIBSVM index)"
)]
pub(crate) struct ColumnArgs {
    /// Multiply a column's l1 and l2 by X, where 0 leaves it unpenalised; repeat it, or name a file of such lines
    #[arg(long, value_name = "COLUMN=X")]
    penalty_factor: Vec<String>,

    /// Keep a column's weight from LO to HI, either of which may be infinite; repeat it for more columns
    #[arg(long, value_name = "COLUMN=LO,HI")]
    bound: Vec<String>,

    /// Groups for --group-l1: "categories" for each categorical column's levels, "columns" for each feature alone, or
    /// a file of lines COLUMNS=GROUP. A group spans the classes of the multinomial loss, and several --targets
    #[arg(long, value_name = "WHICH")]
    pub(super) groups: Option<String>,
}

impl ColumnArgs {
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        let of_factors = self.penalty_factor.iter().map(Path::new).filter(|path| path.is_file());
        of_factors.chain(self.groups.as_deref().and_then(groups::file))
    }

    pub(crate) fn describe(&self) -> impl Iterator<Item = String> {
        let kinds = [(&self.penalty_factor, "factors by column"), (&self.bound, "bounds by column")];
        kinds.into_iter().filter(|(given, _)| !given.is_empty()).map(|(_, kind)| kind.to_owned())
    }

    /// A later entry for a column replaces an earlier one.
    pub(crate) fn fill(&self, description: &mut Description, schema: &Schema) -> Result<()> {
        if !self.penalty_factor.is_empty() {
            let mut factors = vec![1.0; schema.n_features()];
            for entry in self.factor_entries()? {
                let number =
                    |text: &str| text.parse().map_err(|_| "expected COLUMN=X, or the name of a file");
                let (features, factor) = resolve(schema, "--penalty-factor", &entry, number)?;
                factors[features].fill(factor);
            }
            description.penalty_factors = Some(factors.into());
        }
        if !self.bound.is_empty() {
            let mut bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); schema.n_features()];
            for entry in &self.bound {
                let (features, interval) = resolve(schema, "--bound", entry, values::interval)?;
                bounds[features].fill(interval);
            }
            description.bounds = Some(bounds.into());
        }
        if let Some(value) = &self.groups {
            description.groups = Some(groups::resolve(value, schema)?);
        }
        Ok(())
    }

    /// The flags' values, with each file replaced by its lines.
    fn factor_entries(&self) -> Result<Vec<String>> {
        let mut entries = Vec::new();
        for value in &self.penalty_factor {
            match Path::new(value) {
                path if path.is_file() => entries.extend(lines_of(path)?),
                _ => entries.push(value.clone()),
            }
        }
        Ok(entries)
    }
}

/// A file's lines, less blank ones and comments.
pub(super) fn lines_of(path: &Path) -> Result<Vec<String>> {
    let text =
        fs::read_to_string(path).map_err(|error| Failure::Data(format!("{}: {error}", path.display())))?;
    let lines = text.trim_start_matches('\u{feff}').split(['\n', '\r']).map(str::trim);
    Ok(lines.filter(|line| !line.is_empty() && !line.starts_with('#')).map(String::from).collect())
}

/// The features that an `entry` names, and its value. A name may itself hold `=`, so the last one counts.
fn resolve<T>(
    schema: &Schema,
    flag: &str,
    entry: &str,
    parse: impl Fn(&str) -> std::result::Result<T, &'static str>,
) -> Result<(Range<usize>, T)> {
    let refusal = |fault: &str| Failure::Usage(format!("{flag} {entry:?}: {fault}"));
    let (name, value) =
        entry.rsplit_once('=').ok_or_else(|| refusal("expected a column, then =, then a value"))?;
    let value = parse(value.trim()).map_err(refusal)?;
    let features = schema.features_named(name.trim()).ok_or_else(|| refusal("no feature has that name"))?;
    Ok((features, value))
}
