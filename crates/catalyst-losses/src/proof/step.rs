//! A Newton step from precise sums, for when double precision has stopped gaining.
//!
//! The weights that rest stay where they are, unless their slopes move them. The step ends where the first weight
//! meets a kink or a bound, and is shortened until F has not risen.

use super::basis::Failure;
use super::face::{Face, Scope};
use super::newton::{Equations, Prober};
use super::term::{SHARE_OF_GAP, Settings};
use super::{Ask, Point, Subject};
use crate::double::Double;

/// A margin on the tail of a loss gains about 1 a step, and one cell of 10³⁶ asks for about 85.
pub const MOST_PRECISE_STEPS: usize = 120;
const SHORTENING: f64 = 0.2;
const MOST_TRIALS: usize = 16;
/// A step that moves some margin this far is on a tail of the loss, where it gains too little to show in F.
const CREEPING: f64 = 0.5;
/// The most that a weight is moved, in units in its last place, so that its intercept needs less rounding.
const MOST_NUDGES: i32 = 2048;

/// The end of a step.
#[derive(Debug, Clone)]
pub struct Step {
    /// It is the start if the step gained nothing.
    pub point: Point,
    /// F there.
    pub value: f64,
    /// Whether another step is worth taking.
    pub has_gained: bool,
}

impl Subject<'_> {
    /// Steps from `point`, where F is about `estimate`.
    pub fn step(&self, point: &Point, (estimate, tolerance): (f64, f64), ask: &mut Ask<'_>) -> Option<Step> {
        let size = self.profile.magnitude(self.regulariser, estimate).abs();
        let mut settings = Settings::new(&self.profile, size, tolerance, false);
        let (step, is_creeping) = self.step_with(point, (size, tolerance), settings, ask)?;
        if !is_creeping {
            return Some(step);
        }
        // An outlier on the tail may be all that holds the other rows back.
        settings.drops_rows = true;
        let leap = self.step_with(point, (size, tolerance), settings, ask)?.0;
        Some(if leap.value < step.value - SHARE_OF_GAP * tolerance * size { leap } else { step })
    }

    /// Says too whether a negligible row has set the step's length.
    fn step_with(
        &self,
        point: &Point,
        (size, tolerance): (f64, f64),
        settings: Settings,
        ask: &mut Ask<'_>,
    ) -> Option<(Step, bool)> {
        let (mut face, mut prober) = (Face::new(self, &point.x), Prober::new(self, point, ask));
        let first = prober.begin(settings, &face.members(Scope::All, None, false))?;
        let (value, rounding) = self.value(&first, &point.x);
        let unmoved = Step { point: point.clone(), value, has_gained: false };
        face.weigh(&first, size, SHARE_OF_GAP * tolerance * size);
        let mut members = face.members(Scope::All, Some((&first, 0.0)), false);
        let mut direction = Vec::new();
        let reach = loop {
            let equations = match face
                .can_factorise(&members)
                .then(|| Equations::new(&mut prober, (&face, &members), settings, true))
            {
                Some(Ok(equations)) => equations,
                Some(Err(Failure::Unreachable)) => return None,
                _ => return Some((unmoved, false)),
            };
            direction.clear();
            let decrement = equations.solve(&equations.sums, &mut direction).0;
            let count = members.len();
            // A weight leaves its rest only downhill.
            members
                .retain(|&j| !face.is_resting(j) || direction[j].high * face.slope(&first, j, 0.0).0 < 0.0);
            if members.len() == count {
                break equations.basis.reach * decrement;
            }
        };
        let is_creeping = settings.is_self_concordant() && settings.rate(&self.profile) * reach >= CREEPING;
        let stop = |j: usize| self.stop(&face, j, direction[j].high / self.scale(j));
        let first_stop =
            (0..point.x.len()).filter_map(|j| Some((j, stop(j)?))).min_by(|a, b| a.1.0.total_cmp(&b.1.0));
        let noise = 2.0 * rounding.value;
        let mut length = first_stop.map_or(1.0, |(_, (length, _))| length);
        for trial in 0..MOST_TRIALS {
            let landing = first_stop.filter(|_| trial == 0).map(|(j, (_, x))| (j, x));
            let moved = self.moved(point, (&direction, length), landing);
            if moved == *point {
                break;
            }
            let sums = Prober::new(self, &moved, ask).ask(settings, Vec::new(), Vec::new())?;
            let reached = self.value(&sums, &moved.x).0;
            if reached <= value + noise {
                let has_gained =
                    reached < value - noise || (trial == 0 && (is_creeping || landing.is_some()));
                let is_held_back = is_creeping && first.totals.negligible > 0.0;
                return Some((Step { point: moved, value: reached, has_gained }, is_held_back));
            }
            length *= SHORTENING;
        }
        Some((unmoved, is_creeping && first.totals.negligible > 0.0))
    }

    /// The share of `change` at which weight `j` meets a kink or a bound, if it does, and the value there.
    fn stop(&self, face: &Face<'_>, j: usize, change: f64) -> Option<(f64, f64)> {
        let (rule, x) = (face.rule(j).0, face.x[j]);
        let end =
            if rule.l1 > 0.0 && x * (x + change) < 0.0 { rule.clamp(0.0) } else { rule.clamp(x + change) };
        (end != x + change).then(|| ((end - x) / change, end))
    }

    /// The nearest model to `point` + `length`·`direction`, with one weight perhaps landing on a given value.
    fn moved(
        &self,
        point: &Point,
        (direction, length): (&[Double], f64),
        landing: Option<(usize, f64)>,
    ) -> Point {
        let step = |j: usize| {
            self.regulariser.coordinate(j).clamp(point.x[j] + length * direction[j].high / self.scale(j))
        };
        let mut x: Vec<f64> = (0..point.x.len()).map(step).collect();
        landing.into_iter().for_each(|(j, end)| x[j] = end);
        let mut intercepts = point.intercepts.clone();
        for (k, intercept) in intercepts.iter_mut().enumerate().filter(|_| self.has_intercept) {
            // The intercept makes up for the weights' rounding at the columns' centres.
            let centred =
                || (k..point.x.len()).step_by(self.profile.width).filter(|&j| self.centre(j) != 0.0);
            let at_centre = |j: usize, x: f64| Double::product(self.scale(j) * x, self.centre(j));
            let wanted = centred().fold(direction[x.len() + k] * length + (*intercept).into(), |sum, j| {
                sum + at_centre(j, point.x[j]) + direction[j] * length * self.centre(j) - at_centre(j, x[j])
            });
            *intercept = wanted.high;
            // And a weight whose column is far from zero can make up for the intercept's.
            let farthest = centred()
                .max_by(|&a, &b| at_centre(a, x[a]).high.abs().total_cmp(&at_centre(b, x[b]).high.abs()));
            if let Some(j) = farthest.filter(|&j| wanted.low != 0.0 && self.can_be_nudged(j, x[j])) {
                let nudged = |units: i32| {
                    let nudged = x[j] * (1.0 + f64::from(units) * f64::EPSILON);
                    (nudged, wanted + at_centre(j, x[j]) - at_centre(j, nudged))
                };
                let best = (-MOST_NUDGES..=MOST_NUDGES)
                    .map(nudged)
                    .min_by(|a, b| a.1.low.abs().total_cmp(&b.1.low.abs()));
                (x[j], *intercept) = best.map_or((x[j], wanted.high), |(x, intercept)| (x, intercept.high));
            }
        }
        Point { x, intercepts }
    }

    /// Whether a weight of `x` at `j` is clear of its bounds.
    fn can_be_nudged(&self, j: usize, x: f64) -> bool {
        let reach = x.abs() * f64::from(MOST_NUDGES + 1) * f64::EPSILON;
        let rule = self.regulariser.coordinate(j);
        x != 0.0 && rule.lower < x - reach && x + reach < rule.upper
    }
}
