//! A Newton step from precise sums, for when double precision has stopped gaining.
//!
//! The weights that rest stay where they are, unless their slopes would still move them after the others' step. The
//! step ends where the first weight meets a kink or a bound, and is shortened until F has not risen.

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
        let (mut settings, negligible) =
            (Settings::new(&self.profile, size, tolerance, false), SHARE_OF_GAP * tolerance * size);
        let (step, is_held_back) = self.step_with(point, (size, negligible), settings, ask)?;
        if !is_held_back || step.value < estimate - negligible {
            return Some(step);
        }
        // An outlier on the tail may be all that holds the other rows back.
        settings.drops_rows = true;
        let leap = self.step_with(point, (size, negligible), settings, ask)?.0;
        Some(if leap.value < step.value - negligible { leap } else { step })
    }

    /// Says too whether a negligible row may have set the step's length.
    fn step_with(
        &self,
        point: &Point,
        (size, negligible): (f64, f64),
        settings: Settings,
        ask: &mut Ask<'_>,
    ) -> Option<(Step, bool)> {
        let (mut face, mut prober) = (Face::new(self, &point.x), Prober::new(self, point, ask));
        let first = prober.ask(settings, Vec::new(), Vec::new())?;
        let (value, rounding) = self.value(&first, &point.x);
        let (unmoved, can_drop) =
            (Step { point: point.clone(), value, has_gained: false }, first.totals.negligible > 0.0);
        face.weigh(&first, size, negligible);
        face.open_set(&first);
        let (direction, reach) = match direction(&mut prober, &mut face, settings) {
            Ok(found) => found,
            Err(Failure::Unreachable) => return None,
            Err(Failure::Singular(_)) => return Some((unmoved, can_drop)),
        };
        let is_creeping = settings.is_self_concordant() && settings.rate(&self.profile) * reach >= CREEPING;
        let change = |j: usize| direction[j].high / self.scale(j);
        let stops = (0..point.x.len()).filter_map(|j| Some((j, stop(&face, j, change(j))?)));
        let exit = face.set.map_or(1.0, |set| set.exit(&point.x, &change));
        let first_stop =
            stops.filter(|(_, (length, _))| *length <= exit).min_by(|a, b| a.1.0.total_cmp(&b.1.0));
        let (mut length, noise) = (first_stop.map_or(exit, |(_, (length, _))| length), 2.0 * rounding.value);
        let mut value_at = |moved: &Point| {
            let sums = Prober::new(self, moved, ask).ask(settings, Vec::new(), Vec::new())?;
            Some(self.value(&sums, &moved.x).0)
        };
        for trial in 0..MOST_TRIALS {
            let landing = first_stop.filter(|_| trial == 0).map(|(j, (_, x))| (j, x));
            let mut moved = self.moved((&face, point), (&direction, length), landing);
            if moved == *point {
                break;
            }
            let mut reached = value_at(&moved)?;
            if reached <= value + noise {
                // On a tail, each step would gain no more than this one, so it is lengthened while F falls.
                while is_creeping && trial == 0 && length >= 1.0 && face.set.is_none() {
                    length /= SHORTENING;
                    let further = self.moved((&face, point), (&direction, length), None);
                    match value_at(&further)? {
                        lower if lower < reached - noise => (moved, reached) = (further, lower),
                        _ => break,
                    }
                }
                let has_gained = reached < value - noise || (trial == 0 && (is_creeping || length < 1.0));
                return Some((Step { point: moved, value: reached, has_gained }, is_creeping && can_drop));
            }
            length *= SHORTENING;
        }
        Some((unmoved, can_drop))
    }

    /// The nearest model to `point` + `length`·`direction`, with one weight perhaps landing on a given value.
    fn moved(
        &self,
        (face, point): (&Face<'_>, &Point),
        (direction, length): (&[Double], f64),
        landing: Option<(usize, f64)>,
    ) -> Point {
        let step =
            |j: usize| face.penalty(j).0.clamp(point.x[j] + length * direction[j].high / self.scale(j));
        let mut x: Vec<f64> = (0..point.x.len()).map(step).collect();
        landing.into_iter().for_each(|(j, end)| x[j] = end);
        face.set.inspect(|set| set.retract(&mut x));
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
            // And a weight whose column is far from zero can make up for the intercept's, by shrinking a little.
            let size = |j: usize| at_centre(j, x[j]).high.abs();
            let shrunk = |x: f64, units: i32| x * (1.0 - f64::from(units) * f64::EPSILON);
            let can_shrink = |&j: &usize| {
                let least = shrunk(x[j], MOST_NUDGES);
                face.penalty(j).0.clamp(least) == least && !face.set.is_some_and(|set| set.is_simplex())
            };
            if let Some(j) = centred().filter(can_shrink).max_by(|&a, &b| size(a).total_cmp(&size(b))) {
                let nudged = |x_j: f64| (x_j, wanted + at_centre(j, x[j]) - at_centre(j, x_j));
                let each = (0..=MOST_NUDGES).map(|units| nudged(shrunk(x[j], units)));
                let best = each.min_by(|a, b| a.1.low.abs().total_cmp(&b.1.low.abs()));
                (x[j], *intercept) = best.map_or((x[j], wanted.high), |(x, intercept)| (x, intercept.high));
            }
        }
        Point { x, intercepts }
    }
}

/// The Newton step in the units of the matrix, and a bound on how far it moves a margin.
fn direction(
    prober: &mut Prober<'_, '_>,
    face: &mut Face<'_>,
    settings: Settings,
) -> Result<(Vec<Double>, f64), Failure> {
    let mut has_admitted = false;
    loop {
        let sums = prober.ask(settings, Vec::new(), Vec::new()).ok_or(Failure::Unreachable)?;
        let members = face.members(Scope::All, Some(&sums), false);
        if !face.can_factorise(&members) {
            return Err(Failure::Singular(Vec::new()));
        }
        let (equations, mut direction) =
            (Equations::new(prober, (face, &members), settings, true)?, Vec::new());
        let decrement = equations.solve(&equations.sums, &mut direction).0;
        let is_changed = if has_admitted {
            face.dismiss(&|j| direction[j].high)
        } else if face.doubtful(Scope::All, &|j| face.slope(&sums, j, decrement)).is_empty() {
            false
        } else {
            let corrected =
                prober.ask(settings, Vec::new(), direction.clone()).ok_or(Failure::Unreachable)?;
            has_admitted = true;
            face.admit(face.doubtful(Scope::All, &|j| face.slope(&corrected, j, 0.0)))
        };
        if !is_changed {
            // The equations hold the last class still. The step of least norm treats all alike.
            for shift in equations.basis.flat().filter(|vector| face.is_indifferent_to(vector)) {
                let mean = shift.places().map(|j| direction[j].high).sum::<f64>() / shift.terms.len() as f64;
                shift.places().for_each(|j| direction[j] = direction[j] - mean.into());
            }
            return Ok((direction, equations.basis.reach * decrement));
        }
    }
}

/// The share of `change` at which weight `j` meets a kink or a bound, if it does, and the value there.
fn stop(face: &Face<'_>, j: usize, change: f64) -> Option<(f64, f64)> {
    let (penalty, x) = (face.penalty(j).0, face.x[j]);
    let end = if penalty.l1 > 0.0 && x * (x + change) < 0.0 {
        penalty.clamp(0.0)
    } else {
        penalty.clamp(x + change)
    };
    (end != x + change).then(|| ((end - x) / change, end))
}
