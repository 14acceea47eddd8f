//! The cases of the race, and their targets.

use anyhow::{Result, ensure};
use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Group {
    L2,
    L1,
    Intercept,
    /// Columns as they are in the file, with an intercept. The other groups have rows of unit norm.
    Raw,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Loss {
    Logistic,
    Square,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Strength {
    /// n·l2.
    L2TimesRows(f64),
    /// l1 as a share of the least that makes every weight zero.
    L1OfMax(f64),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(super) struct Case {
    pub(super) group: Group,
    pub(super) data: &'static str,
    pub(super) loss: Loss,
    pub(super) strength: Strength,
}

impl Group {
    pub(super) const ALL: [Self; 4] = [Self::L2, Self::L1, Self::Intercept, Self::Raw];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::L2 => "l2",
            Self::L1 => "l1",
            Self::Intercept => "intercept",
            Self::Raw => "raw",
        }
    }

    /// The targets for the geometric mean of the ratios, and for the least of them.
    pub(super) fn targets(self) -> (f64, f64) {
        match self {
            Self::L2 => (3.0, 1.5),
            Self::L1 => (2.0, 1.0),
            Self::Intercept | Self::Raw => (1.0, 1.0),
        }
    }
}

impl Case {
    /// Such as `l2/a9a/logistic/nl2=0.025`.
    pub(super) fn name(&self) -> String {
        let loss = if self.loss == Loss::Logistic { "logistic" } else { "square" };
        let strength = match self.strength {
            Strength::L2TimesRows(product) => format!("nl2={product}"),
            Strength::L1OfMax(share) => format!("l1={share}max"),
        };
        format!("{}/{}/{loss}/{strength}", self.group.name(), self.data)
    }

    /// Whether `filter` begins the name, or each of its comma-separated parts begins a part of the name.
    fn matches(&self, filter: &str) -> bool {
        let name = self.name();
        name.starts_with(filter)
            || filter.split(',').all(|wanted| name.split('/').any(|part| part.starts_with(wanted)))
    }
}

pub(super) fn all() -> Vec<Case> {
    use Loss::{Logistic, Square};
    use Strength::{L1OfMax, L2TimesRows};
    let case = |group, data, loss, strength| Case { group, data, loss, strength };
    let sets = ["news20_tfidf", "imdb_tfidf", "a9a", "mnist10k"];
    let mut cases = Vec::new();
    for data in sets {
        cases.extend([1.0, 0.025, 0.00025].map(|nl2| case(Group::L2, data, Logistic, L2TimesRows(nl2))));
    }
    cases.extend([
        case(Group::L1, "news20_tfidf", Logistic, L1OfMax(0.01)),
        case(Group::L1, "a9a", Logistic, L1OfMax(0.001)),
        case(Group::L1, "news20_tfidf", Square, L1OfMax(0.01)),
        case(Group::L1, "leukemia", Square, L1OfMax(0.01)),
    ]);
    cases.extend(sets.map(|data| case(Group::Intercept, data, Logistic, L2TimesRows(0.025))));
    cases.extend([
        case(Group::Intercept, "news20_tfidf", Logistic, L1OfMax(0.01)),
        case(Group::Raw, "madelon", Logistic, L2TimesRows(1.0)),
        case(Group::Raw, "covtype15k", Logistic, L2TimesRows(1.0)),
        case(Group::Raw, "cadata", Square, L2TimesRows(1.0)),
        case(Group::Raw, "cadata", Square, L1OfMax(0.001)),
    ]);
    cases
}

/// The cases that match any of `filters`, or all of them if there is none.
pub(super) fn select(filters: &[String]) -> Result<Vec<Case>> {
    let mut cases = all();
    for filter in filters {
        let names = || cases.iter().map(Case::name).collect::<Vec<_>>().join("\n  ");
        ensure!(
            cases.iter().any(|case| case.matches(filter)),
            "no case matches {filter:?}. They are:\n  {}",
            names()
        );
    }
    cases.retain(|case| filters.is_empty() || filters.iter().any(|filter| case.matches(filter)));
    Ok(cases)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn filters_intersect_within_and_unite_between() {
        let count = |filters: &[&str]| {
            select(&filters.iter().map(|&f| f.into()).collect::<Vec<_>>()).map(|c| c.len())
        };
        assert_eq!(count(&["l2"]).unwrap(), 12);
        assert_eq!(count(&["l2,a9a"]).unwrap(), 3);
        assert_eq!(count(&["l2,a9a", "leuk"]).unwrap(), 4);
        assert!(count(&["l2", "rcv1"]).unwrap_err().to_string().contains("rcv1"));
    }

    #[test]
    fn a_full_name_selects_its_case_alone() {
        for case in all() {
            assert_eq!(select(&[case.name()]).unwrap(), [case]);
        }
    }
}
