//! How far each weight is from the minimiser's.
//!
//! With ν, R and s = m·R·ν < 1 as in the [bound from curvature](super::precise), the problem among the weights that
//! move has a minimiser x\*, within ρ = −ν·ln(1 − s)/s of x in the norm of M. So |xⱼ − x\*ⱼ| ≤ ρ·√(M⁻¹)ⱼⱼ. If the
//! slopes of the other weights cannot reach their thresholds over that distance, x\* is the minimiser of F.

use super::face::{Face, Scope};
use super::newton::{Equations, Prober};
use super::term::Settings;
use super::{Ask, Point, Subject};

/// A weight that rests this near its threshold, as a share of F, is taken among those that move.
const NEAR_THRESHOLD: f64 = 1e-18;
/// Dependent columns whose penalties agree to this share count as tied, and the difference as an error in the penalty.
const TIED: f64 = 1e-13;

/// What is proven of each place: the weights, and then the intercepts.
#[derive(Debug, Clone)]
pub struct Distances {
    /// Bounds on the distance from a minimiser, in the units of the matrix. They are infinite for a weight that the
    /// data do not determine. Under the multinomial loss they allow for a shift that is common to the classes.
    pub errors: Vec<f64>,
    /// Whether the weight is held at its kink or bound at the minimiser too.
    pub is_held: Vec<bool>,
    /// Whether one number may be added to its column's weights for all the classes, with no change in F.
    pub can_shift: Vec<bool>,
}

impl Subject<'_> {
    /// `None` unless the loss bounds its third derivative, the weights that move are few, and `point`, where F is
    /// about `estimate`, is near the minimiser.
    pub fn distances(&self, point: &Point, estimate: f64, ask: &mut Ask<'_>) -> Option<Distances> {
        let (profile, size) = (&self.profile, self.profile.magnitude(self.regulariser, estimate).abs());
        let settings = Some(Settings::new(profile, size, 0.0, false)).filter(Settings::is_self_concordant)?;
        let (mut face, mut prober) = (Face::new(self, &point.x), Prober::new(self, point, ask));
        let first = prober.ask(settings, Vec::new(), Vec::new())?;
        face.admit(face.doubtful(Scope::All, &|j| face.slope(&first, j, (NEAR_THRESHOLD * size).sqrt())));
        let members = face.members(Scope::All, Some(&first), true);
        face.can_factorise(&members).then_some(())?;
        let equations = Equations::new(&mut prober, (&mut face, &members), settings, false).ok()?;
        let (basis, sums) = (&equations.basis, &equations.sums);
        // The slopes themselves were rounded.
        let rounding = basis.reach * sums.totals.slope_error + equations.decrement_of_error(2.0 * TIED);
        let decrement = equations.solve(sums, &mut Vec::new()).0 + rounding;
        let share = profile.concordance * basis.reach * decrement;
        (share < 1.0 && basis.is_complete()).then_some(())?;
        let radius = decrement / (1.0 - share);
        // No curvature grows by more than 1/(1 − s) on the way.
        let slope = |j: usize| {
            let (slope, error) = face.slope(sums, j, radius / (1.0 - share));
            (slope, error + 32.0 * f64::EPSILON * self.scale(j) * sums.magnitudes[j])
        };
        let is_implied_held = equations.implied.iter().all(|&(place, (slope, error))| {
            let may_tie = !profile.is_softmax && !face.is_grouped(place);
            face.is_held(place, (slope, error - if may_tie { TIED * slope.abs() } else { 0.0 }))
        });
        (is_implied_held && face.unheld(basis.members(), &slope).is_empty()).then_some(())?;

        let mut errors = basis.spreads(point.x.len() + profile.width);
        errors.iter_mut().for_each(|spread| *spread *= radius);
        let mut is_held = vec![true; errors.len()];
        basis.members().chain(point.x.len()..errors.len()).for_each(|place| is_held[place] = false);
        for j in (0..point.x.len()).filter(|&j| sums.is_empty(j)) {
            // An empty column's weight is wherever its penalty puts it.
            let (penalty, (least, greatest)) = (face.penalty(j).0, face.subgradients(j));
            if penalty.l2 == 0.0 && !face.is_grouped(j) && (least == 0.0 || greatest == 0.0) {
                (errors[j], is_held[j]) = (f64::INFINITY, false);
            }
        }
        let (mut undetermined, mut can_shift) = (Vec::new(), vec![false; errors.len()]);
        for vector in basis.flat() {
            let greatest = vector.places().map(|place| errors[place]).fold(0.0, f64::max);
            vector.places().for_each(|place| errors[place] += greatest);
            vector.places().for_each(|place| can_shift[place] |= face.is_indifferent_to(vector));
            undetermined.extend(vector.places().filter(|_| !vector.is_common_shift(profile)));
        }
        undetermined.into_iter().for_each(|place| errors[place] = f64::INFINITY);
        Some(Distances { errors, is_held, can_shift })
    }
}
