//! A basis of some weights in which their Hessian is well conditioned.
//!
//! It begins as the centred columns. One that nearly depends on those before it is replaced by what a regression on
//! them leaves, and the rows are asked for the Hessian again. If nothing at all is left, the dependence is exact, and
//! the direction is flat. If what is left is the rounding error of the data, nothing can be proved along it.

use std::collections::BTreeMap;
use std::rc::Rc;

use catalyst_linalg::Cholesky;

use super::design::{Axis, Hessian};
use super::factor::{Factor, scaled};
use super::probe::Sums;
use super::{Profile, Subject};
use crate::double::Double;

const MOST_ROUNDS: usize = 6;
/// A column is replaced if the earlier ones leave under this share of its square. The later shares serve when the
/// matrix is ill conditioned with no small pivot.
const LEAST_PIVOTS: [f64; 3] = [1e-7, 1e-4, 1e-1];
/// A coefficient is rounded to a simpler one if that moves the column by this share. Exact ones are simple.
const SNAP: f64 = 1e-7;
/// What is left of a column is rounding error below this share of the greatest row's terms, and the second of each
/// row's own. Without the second, a row of fill values would hide all the others.
const ROUNDING_OF_DATA: [f64; 2] = [8.0 * f64::EPSILON, 1e-10];
/// The ℓ2 penalty holds a direction if it has this many times the loss's curvature.
const DOMINANT: f64 = 1e8;
/// The most products that the combinations may take in one round: about a second's worth.
const MOST_PRODUCTS: usize = 1 << 28;

type Terms = Vec<(usize, Double)>;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Coordinate,
    /// With the number of regressions that have made it.
    Combination(usize),
    /// It moves no margin that counts.
    Flat,
    /// It is left out, so the bound is that of a smaller problem.
    Pinned,
}

pub(super) struct Vector {
    /// The place that it stands for, where its coefficient is 1. Its other terms are of earlier vectors' places.
    pub(super) own: usize,
    pub(super) terms: Terms,
    kind: Kind,
    /// Its curvature under the ℓ2 penalty.
    ridge: f64,
}

impl Vector {
    pub(super) fn places(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().map(|&(place, _)| place)
    }

    /// Whether it adds one number to a column's weights for all the classes of the multinomial loss.
    pub(super) fn is_common_shift(&self, Profile { is_softmax, width, .. }: &Profile) -> bool {
        *is_softmax
            && self.terms.len() == *width
            && self.terms.iter().all(|&(place, c)| place / width == self.own / width && c == 1.0.into())
    }
}

pub(crate) struct Basis {
    vectors: Vec<Vector>,
    /// The vectors that the factor is of.
    kept: Vec<usize>,
    factor: Factor,
    /// R: a bound on √(aᵀM⁻¹a) for each row a.
    pub(super) reach: f64,
}

/// The first basis of `members`, in their order.
pub(super) fn first_vectors(subject: &Subject<'_>, members: &[usize]) -> Vec<Vector> {
    let (width, one) = (subject.profile.width, Double::from(1.0));
    let vector = |(at, &own): (usize, &usize)| {
        let first = own - own % width;
        let ends_a_column = own % width + 1 == width
            && at + 1 >= width
            && members[at + 1 - width..=at].iter().copied().eq(first..=own);
        // Adding one number to every class changes no probability.
        if subject.profile.is_softmax && ends_a_column {
            return Vector {
                own,
                terms: (first..=own).map(|place| (place, one)).collect(),
                kind: Kind::Flat,
                ridge: 0.0,
            };
        }
        let centring =
            Some(subject.centre(own)).filter(|&m| m != 0.0).map(|m| (subject.intercept_of(own), (-m).into()));
        Vector {
            own,
            terms: [(own, one)].into_iter().chain(centring).collect(),
            kind: Kind::Coordinate,
            ridge: 0.0,
        }
    };
    members.iter().enumerate().map(vector).collect()
}

/// What the rows must be asked about.
pub(super) fn axes(vectors: &[Vector]) -> Vec<Axis> {
    let axis = |vector: &Vector| match vector.kind {
        Kind::Coordinate => Some(Axis::Coordinate(vector.own)),
        Kind::Combination(_) => Some(Axis::Combination(vector.terms.clone())),
        Kind::Flat | Kind::Pinned => None,
    };
    vectors.iter().filter_map(axis).collect()
}

/// Why there is no basis.
pub(super) enum Failure {
    Unreachable,
    /// The loss has a slope and no curvature along the vectors of these places, or too little beside the others'.
    Singular(Vec<usize>),
}

impl Basis {
    /// `l2` gives the penalty's curvature at a place. With `is_for_a_step`, what cannot be factorised is left out.
    pub(super) fn find(
        (subject, members, l2): (&Subject<'_>, &[usize], &dyn Fn(usize) -> f64),
        is_for_a_step: bool,
        ask: &mut dyn FnMut(Vec<Axis>) -> Option<Rc<Sums>>,
    ) -> Result<(Self, Rc<Sums>), Failure> {
        let mut vectors = first_vectors(subject, members);
        for round in 1..=MOST_ROUNDS {
            let sums = ask(axes(&vectors)).ok_or(Failure::Unreachable)?;
            let mut asked = Asked::new(&mut vectors, &sums.hessian, l2);
            let mut least_pivots = LEAST_PIVOTS.into_iter();
            let regressions = loop {
                let (kept, uncurved) = asked.kept(&vectors);
                if !uncurved.is_empty() && !is_for_a_step {
                    return Err(Failure::Singular(uncurved.iter().map(|&at| vectors[at].own).collect()));
                }
                let (matrix, roots) = scaled(asked.matrix(&vectors, &kept, l2));
                if let Some(factor) = Factor::new(&matrix, &roots, sums.rows) {
                    if asked.pin_rounding_errors(&mut vectors, 1) {
                        continue;
                    }
                    let range = if subject.profile.is_softmax { 2.0 } else { 1.0 };
                    let reach = range * factor.greatest_norm(kept.iter().map(|&at| asked.reach(at)));
                    return Ok((Self { vectors, kept, factor, reach }, sums));
                }
                let Some(least_pivot) = least_pivots.next() else {
                    return Err(Failure::Singular(Vec::new()));
                };
                let found = regress(&vectors, &kept, (&matrix, &roots), least_pivot, subject);
                let products: usize = found.iter().map(|(_, terms)| terms.len()).sum();
                let density = subject.entries as f64 / (subject.centres.len() + 1) as f64;
                let is_affordable = products as f64 * density <= MOST_PRODUCTS as f64;
                if !found.is_empty() && is_affordable && round < MOST_ROUNDS {
                    break found;
                }
                if is_affordable && !found.is_empty() && !is_for_a_step {
                    return Err(Failure::Singular(found.iter().map(|&(at, _)| vectors[at].own).collect()));
                }
                found.into_iter().for_each(|(at, _)| vectors[at].kind = Kind::Pinned);
            };
            for (at, terms) in regressions {
                let made = if let Kind::Combination(made) = vectors[at].kind { made } else { 0 };
                (vectors[at].terms, vectors[at].kind) = (terms, Kind::Combination(made + 1));
            }
        }
        Err(Failure::Singular(Vec::new()))
    }

    pub(super) fn members(&self) -> impl Iterator<Item = usize> {
        self.vectors.iter().map(|vector| vector.own)
    }

    /// The vectors along which neither the loss nor the penalty is curved, in order.
    pub(super) fn flat(&self) -> impl Iterator<Item = &Vector> {
        self.vectors.iter().filter(|vector| vector.kind == Kind::Flat && vector.ridge == 0.0)
    }

    pub(super) fn is_complete(&self) -> bool {
        self.vectors.iter().all(|vector| vector.kind != Kind::Pinned)
    }

    /// The places that nearly depend on each other.
    pub(super) fn nearly_dependent(&self) -> Vec<usize> {
        let is_near = |vector: &&Vector| matches!(vector.kind, Kind::Pinned | Kind::Combination(_));
        self.vectors.iter().filter(is_near).flat_map(Vector::places).collect()
    }

    /// The Newton step for a gradient that is `residual` at each place to within `error`, as coefficients of the
    /// vectors, and a bound on ν = √(rᵀM⁻¹r).
    pub(super) fn solve(
        &self,
        residual: &dyn Fn(usize) -> Double,
        error: &dyn Fn(usize) -> f64,
    ) -> (Vec<f64>, f64) {
        let kept = || self.kept.iter().map(|&at| &self.vectors[at].terms);
        let along = |terms: &Terms| {
            terms.iter().fold(Double::default(), |sum, &(place, c)| sum - c * residual(place)).high
        };
        let downhill: Vec<f64> = kept().map(along).collect();
        let error_along = |(terms, slope): (&Terms, &f64)| {
            f64::EPSILON * slope.abs()
                + terms.iter().map(|&(place, c)| c.high.abs() * error(place)).sum::<f64>()
        };
        let (step, decrement) = self.factor.solve(&downhill);
        (step, decrement + self.factor.greatest_norm(kept().zip(&downhill).map(error_along)))
    }

    /// Adds the direction that has these `coefficients` to `direction`.
    pub(super) fn add_step(&self, coefficients: &[f64], direction: &mut [Double]) {
        for (&at, &length) in self.kept.iter().zip(coefficients) {
            self.vectors[at]
                .terms
                .iter()
                .for_each(|&(place, c)| direction[place] = direction[place] + c * length);
        }
    }

    /// A bound on √(M⁻¹)ⱼⱼ at each of `dimension` places.
    pub(super) fn spreads(&self, dimension: usize) -> Vec<f64> {
        let mut lines: Vec<Vec<(usize, f64)>> = vec![Vec::new(); dimension];
        for (k, &at) in self.kept.iter().enumerate() {
            self.vectors[at].terms.iter().for_each(|&(place, c)| lines[place].push((k, c.high)));
        }
        let spread = |line: Vec<(usize, f64)>| {
            let mut side = vec![0.0; if line.is_empty() { 0 } else { self.kept.len() }];
            line.into_iter().for_each(|(k, c)| side[k] = c);
            self.factor.solve(&side).1
        };
        lines.into_iter().map(spread).collect()
    }
}

/// The rows' answer about some vectors.
struct Asked<'a> {
    hessian: &'a Hessian,
    /// Each vector's axis there.
    axes: Vec<Option<usize>>,
}

impl<'a> Asked<'a> {
    /// Also marks the vectors that it shows to be flat or lost in rounding.
    fn new(vectors: &mut [Vector], hessian: &'a Hessian, l2: &dyn Fn(usize) -> f64) -> Self {
        let mut numbers = 0..;
        let is_asked = |vector: &Vector| !matches!(vector.kind, Kind::Flat | Kind::Pinned);
        let axes = vectors.iter().map(|vector| is_asked(vector).then(|| numbers.next())?).collect();
        let mut asked = Self { hessian, axes };
        for (at, vector) in vectors.iter_mut().enumerate() {
            vector.ridge = vector.terms.iter().map(|&(place, c)| l2(place) * c.high * c.high).sum();
            if is_asked(vector) && asked.reach(at) == 0.0 {
                vector.kind = Kind::Flat;
            }
        }
        // After one regression, what is left may be the error of a coefficient, which a second would remove.
        asked.pin_rounding_errors(vectors, 2);
        asked
    }

    fn reach(&self, at: usize) -> f64 {
        self.axes[at].map_or(0.0, |axis| self.hessian.reaches[axis])
    }

    fn entry(&self, a: usize, b: usize) -> f64 {
        let entry = |(a, b): (usize, usize)| self.hessian.entries[a * self.hessian.reaches.len() + b];
        self.axes[a].zip(self.axes[b]).map_or(0.0, entry)
    }

    /// Pins what at least so many `regressions` have reduced to rounding error. Returns whether there was any.
    fn pin_rounding_errors(&mut self, vectors: &mut [Vector], regressions: usize) -> bool {
        let mut has_pinned = false;
        for (at, vector) in vectors.iter_mut().enumerate() {
            if let (Kind::Combination(made), Some(axis)) = (vector.kind, self.axes[at])
                && made >= regressions
                && self.reach(at) <= ROUNDING_OF_DATA[0] * self.hessian.sizes[axis]
                && self.hessian.residues[axis] <= ROUNDING_OF_DATA[1]
                && vector.ridge <= DOMINANT * self.entry(at, at)
            {
                (vector.kind, has_pinned) = (Kind::Pinned, true);
            }
        }
        has_pinned
    }

    /// The vectors to factorise, and those that should be but have no curvature.
    fn kept(&self, vectors: &[Vector]) -> (Vec<usize>, Vec<usize>) {
        let is_wanted = |vector: &Vector| {
            vector.kind != Kind::Pinned && (vector.kind != Kind::Flat || vector.ridge > 0.0)
        };
        let wanted = (0..vectors.len()).filter(|&at| is_wanted(&vectors[at]));
        wanted.partition(|&at| (1e-280..f64::INFINITY).contains(&(self.entry(at, at) + vectors[at].ridge)))
    }

    /// The Hessian of the loss and the ℓ2 penalty among the `kept` vectors.
    fn matrix(&self, vectors: &[Vector], kept: &[usize], l2: &dyn Fn(usize) -> f64) -> Vec<f64> {
        let mut matrix: Vec<f64> =
            kept.iter().flat_map(|&a| kept.iter().map(move |&b| self.entry(a, b))).collect();
        let mut by_place: BTreeMap<usize, Vec<(usize, f64)>> = BTreeMap::new();
        for (k, &at) in kept.iter().enumerate() {
            let penalised = vectors[at].terms.iter().filter(|(place, _)| l2(*place) > 0.0);
            penalised.for_each(|&(place, c)| by_place.entry(place).or_default().push((k, c.high)));
        }
        for (place, users) in by_place {
            for &(a, first) in &users {
                users
                    .iter()
                    .for_each(|&(b, second)| matrix[a * kept.len() + b] += l2(place) * first * second);
            }
        }
        matrix
    }
}

/// Each of the `kept` vectors that nearly depends on the earlier ones, with the terms of what they leave of it.
fn regress(
    vectors: &[Vector],
    kept: &[usize],
    (matrix, roots): (&[f64], &[f64]),
    least_pivot: f64,
    subject: &Subject<'_>,
) -> Vec<(usize, Terms)> {
    // A step of 1 in a place moves the margins by about this.
    let units: BTreeMap<usize, f64> = (kept.iter().zip(roots))
        .filter(|&(&at, _)| vectors[at].kind == Kind::Coordinate && subject.centre(vectors[at].own) == 0.0)
        .map(|(&at, &root)| (vectors[at].own, root))
        .collect();
    let (mut factor, mut independent, mut found) = (Cholesky::default(), Vec::<usize>::new(), Vec::new());
    for (k, line) in matrix.chunks_exact(kept.len()).enumerate() {
        let mut against: Vec<f64> = independent.iter().map(|&l| line[l]).collect();
        if factor.push(&against, 1.0, least_pivot) {
            independent.push(k);
            continue;
        }
        if !against.is_empty() {
            factor.solve(&mut against);
        }
        let mut terms: BTreeMap<usize, Double> = vectors[kept[k]].terms.iter().copied().collect();
        let mut subtract = |l: usize, times: Double| {
            for &(place, c) in &vectors[kept[l]].terms {
                let term = terms.entry(place).or_default();
                *term = *term - c * times;
            }
        };
        // Before the centres multiply them, so that the intercept's coefficient goes with the simple ones.
        for (&l, &share) in independent.iter().zip(&against) {
            subtract(l, simplest((share * roots[k] / roots[l]).into(), SNAP * roots[k] / roots[l]));
        }
        for (place, c) in terms.iter_mut().filter(|(place, _)| **place != vectors[kept[k]].own) {
            *c = units.get(place).map_or(*c, |unit| simplest(*c, 2.0 * SNAP * roots[k] / unit));
        }
        found.push((kept[k], terms.into_iter().filter(|(_, c)| c.high != 0.0).collect()));
    }
    found
}

/// 0, or a number of 16 bits, or a double, if one is within `slack` of `c`.
fn simplest(c: Double, slack: f64) -> Double {
    const DROPPED_BITS: u32 = 37;
    let short =
        f64::from_bits((c.high.to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS << DROPPED_BITS);
    [0.0, short, c.high]
        .into_iter()
        .map(Double::from)
        .find(|&simple| (c - simple).high.abs() <= slack)
        .unwrap_or(c)
}
