//! The exact test of whether one column separates.

use super::freedom::Separation;

/// The least and the greatest value.
type Range = (f64, f64);
const EMPTY: Range = (f64::INFINITY, f64::NEG_INFINITY);

fn union(a: Range, b: Range) -> Range {
    (a.0.min(b.0), a.1.max(b.1))
}

/// The range of each column in each kind of row. The kinds are the classes or, for each target of a regression, the
/// rows whose scores must stay, those whose scores may fall, and those whose scores may rise.
pub(super) struct Ranges<'s> {
    separation: &'s Separation<'s>,
    outputs: Vec<usize>,
    kinds: usize,
    /// By column and then by kind, over the rows of positive weight.
    ranges: Vec<Range>,
}

impl<'s> Ranges<'s> {
    pub(super) fn new(separation: &'s Separation<'s>) -> Self {
        let (problem, outputs) = (separation.problem, separation.coef.len());
        let has_classes = !problem.classes.is_empty();
        let (kinds, kinds_per_row) =
            if has_classes { (problem.classes.len(), 1) } else { (3 * outputs, outputs) };
        let mut ranges = vec![EMPTY; problem.matrix.ncols() * kinds];
        let (mut stored, mut sizes) = (vec![0_usize; ranges.len()], vec![0; kinds]);
        for (i, k) in separation.rows().flat_map(|i| (0..kinds_per_row).map(move |k| (i, k))) {
            let kind = match has_classes {
                true => problem.class(i),
                false => {
                    let freedom = separation.freedom_of_score(k, i);
                    3 * k + usize::from(freedom.down) + 2 * usize::from(freedom.up)
                }
            };
            sizes[kind] += 1;
            problem.matrix.row(i).for_each(|j, value| {
                let at = j * kinds + kind;
                (ranges[at], stored[at]) = (union(ranges[at], (value, value)), stored[at] + 1);
            });
        }
        for (_, range) in ranges.iter_mut().enumerate().filter(|(at, _)| stored[*at] < sizes[at % kinds]) {
            *range = union(*range, (0.0, 0.0));
        }
        Self { separation, outputs: separation.contested_outputs(), kinds, ranges }
    }

    pub(super) fn separates(&self, j: usize) -> bool {
        let (separation, ranges) = (self.separation, &self.ranges[j * self.kinds..][..self.kinds]);
        if separation.is_multinomial() {
            return self.parts_classes(ranges);
        }
        self.outputs.iter().any(|&k| {
            // The rows whose scores must not fall, and those whose scores must not rise.
            let (above, below) = if separation.problem.classes.is_empty() {
                (union(ranges[3 * k], ranges[3 * k + 2]), union(ranges[3 * k], ranges[3 * k + 1]))
            } else {
                let class = separation.class_of(k);
                let others = ranges[..class].iter().chain(&ranges[class + 1..]);
                (ranges[class], others.copied().fold(EMPTY, union))
            };
            let freedom = separation.freedoms[j];
            (freedom.up && self.has_threshold(below, above))
                || (freedom.down && self.has_threshold(above, below))
        })
    }

    /// Whether there is a threshold that no class crosses, with classes on both its sides.
    fn parts_classes(&self, ranges: &[Range]) -> bool {
        let mut ranges: Vec<Range> = ranges.iter().copied().filter(|&range| range != EMPTY).collect();
        ranges.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        let (all, mut low) = (ranges.iter().copied().fold(EMPTY, union), EMPTY);
        ranges.windows(2).any(|pair| {
            low = union(low, pair[0]);
            self.has_threshold(low, (pair[1].0, all.1))
        })
    }

    /// Whether a threshold lies between `low` and `high`, with some value off it. Only an intercept moves it from zero.
    fn has_threshold(&self, low: Range, high: Range) -> bool {
        let threshold = if self.separation.has_intercept { low.1 } else { 0.0 };
        low.1 <= threshold && threshold <= high.0 && union(low, high) != (threshold, threshold)
    }
}
