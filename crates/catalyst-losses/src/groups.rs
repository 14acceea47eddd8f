//! Which columns enter and leave a model together.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A partition of the columns, for the penalty Σ √|g|·‖w_g‖₂. Cloning is cheap.
///
/// |g| counts columns. With several outputs, w_g holds those columns' weights for all of them.
///
/// ```
/// use catalyst_losses::{Groups, Penalty};
///
/// let sparse_group_lasso = Penalty::new().l1(0.01).group_l1(0.1, Groups::new([7, 7, 7, 2, 2]));
/// let first_column_exempt = Groups::new([None, Some(0), Some(0)]);
/// let multi_task = Groups::new(0..5);
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Groups(Arc<Partition>);

#[derive(Debug, PartialEq)]
struct Partition {
    /// Each member's group. Groups are numbered in the order of their first members.
    group_of: Vec<usize>,
    /// The members, group after group, and where each group begins among them.
    members: Vec<usize>,
    starts: Vec<usize>,
    /// √|g|. A column that is in no group makes one of its own, whose factor is 0.
    factors: Vec<f64>,
}

impl Groups {
    /// Takes each column's group, under any numbers. A column with `None` is in no group.
    pub fn new(numbers: impl IntoIterator<Item = impl Into<Option<usize>>>) -> Self {
        let (mut places, mut sizes) = (HashMap::new(), Vec::<f64>::new());
        let place = |number: Option<usize>| {
            let place = number.map_or(sizes.len(), |number| *places.entry(number).or_insert(sizes.len()));
            sizes.resize(sizes.len().max(place + 1), 0.0);
            sizes[place] += f64::from(number.is_some());
            place
        };
        let group_of = numbers.into_iter().map(Into::into).map(place).collect();
        Self::from_parts(group_of, sizes.into_iter().map(f64::sqrt).collect())
    }

    fn from_parts(group_of: Vec<usize>, factors: Vec<f64>) -> Self {
        let mut starts = vec![0; factors.len() + 1];
        group_of.iter().for_each(|&group| starts[group + 1] += 1);
        (1..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
        let (mut next, mut members) = (starts.clone(), vec![0; group_of.len()]);
        for (member, &group) in group_of.iter().enumerate() {
            members[next[group]] = member;
            next[group] += 1;
        }
        Self(Arc::new(Partition { group_of, members, starts, factors }))
    }

    /// Each column's group, as [`new`](Self::new) takes them, numbered in the order of their first columns. This list
    /// is also the serialised form.
    pub fn numbers(&self) -> impl ExactSizeIterator<Item = Option<usize>> {
        self.0.group_of.iter().map(|&group| (self.0.factors[group] > 0.0).then_some(group))
    }

    /// Whether every column is in a group.
    pub fn covers_all(&self) -> bool {
        !self.0.factors.contains(&0.0)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.group_of.len()
    }

    /// Each group's members, in order, and its factor.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&[usize], f64)> {
        let Partition { members, starts, factors, .. } = &*self.0;
        starts.windows(2).zip(factors).map(|(ends, &factor)| (&members[ends[0]..ends[1]], factor))
    }

    pub(crate) fn factor_of(&self, member: usize) -> f64 {
        self.0.factors[self.0.group_of[member]]
    }

    /// The same groups, with each column replaced by its weights.
    pub(crate) fn for_weights(&self, outputs: usize) -> Self {
        if outputs == 1 {
            return self.clone();
        }
        let repeated = self.0.group_of.iter().flat_map(|&group| std::iter::repeat_n(group, outputs));
        Self::from_parts(repeated.collect(), self.0.factors.clone())
    }

    /// The groups among some `members`, which rise and hold each of their groups whole. They are renumbered from 0.
    pub(crate) fn among(&self, members: &[usize]) -> Self {
        let (mut firsts, mut factors) = (Vec::new(), Vec::new());
        let place = |&member: &usize| {
            let group = self.0.group_of[member];
            if firsts.last().is_none_or(|&last| last < group) {
                firsts.push(group);
                factors.push(self.0.factors[group]);
            }
            if firsts.last() == Some(&group) {
                firsts.len() - 1
            } else {
                firsts.partition_point(|&g| g < group)
            }
        };
        let group_of = members.iter().map(place).collect();
        Self::from_parts(group_of, factors)
    }
}

impl Serialize for Groups {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.numbers())
    }
}

impl<'de> Deserialize<'de> for Groups {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::<Option<usize>>::deserialize(deserializer).map(Self::new)
    }
}
