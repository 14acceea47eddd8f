//! The bound from curvature.
//!
//! Let r be the subgradient of least norm and M the Hessian, among some weights. Moving each row's slope by its
//! curvature times its margin's change along the Newton step d = −M⁻¹r cancels r exactly. With
//!
//! ν = √(rᵀM⁻¹r),    R = maxᵢ √(aᵢᵀM⁻¹aᵢ),    s = m·R·ν < 1,
//!
//! the rows' [terms](super::term) show that this costs at most ν²·ω(s)/s². If no other weight would move, that bounds
//! F − F\*. Otherwise the others' slopes are known to within a radius, and their penalty's conjugate bounds the rest.
//! Where R or the radii are too rough, the rows make the move themselves, and only its rounding error is left to bound.

use catalyst_core::internal::Rounding;
use catalyst_core::{Certificate, Subproblem};

use super::basis::Failure;
use super::face::{Face, SMALL_ORDER, Scope};
use super::newton::{Equations, Prober};
use super::probe::{Probe, Sums};
use super::term::{SHARE_OF_GAP, Settings};
use super::{Ask, Point, Subject};
use crate::sum::{dot, rounding_allowance};

/// Room is left for the rounding of s itself, which is 1 where classes are separated.
const GREATEST_MOVE: f64 = 0.99;
const MOST_CORRECTIONS: usize = 2;
/// The times that weights which rest may be added to those whose slopes are set.
const MOST_ADMISSIONS: usize = 2;
/// Margins whose rounding error is this share of the tolerance, beside the residuals, can hold a solver back.
const NOISY: f64 = 1e-3;
/// A relative gap within this is worth a large Hessian.
const NEAR: f64 = 1e-3;

/// What precise sums have shown of one point.
#[derive(Debug, Clone)]
pub struct Proof {
    /// It has no gap if the classes are separated, or if columns depend on each other to within rounding error.
    pub certificate: Certificate,
    /// Whether the model separates the classes, and no penalty holds it back.
    pub is_separated: bool,
    /// The columns that nearly depend on each other, if any stood in the way.
    pub dependent: Vec<usize>,
    /// About the share of F that is due to the rounding of the margins.
    pub noise: f64,
}

/// The best that the attempts so far have found.
struct Search<'s> {
    subject: &'s Subject<'s>,
    face: Face<'s>,
    tolerance: f64,
    value: f64,
    rounding: Rounding,
    bound: f64,
    /// That of the problem in which some nearly dependent weights are pinned.
    pinned_bound: f64,
    dependent: Vec<usize>,
    /// Whether the Newton step was ever too long for the rows to follow.
    has_overreached: bool,
    /// The weights that rest, and that the latest correction left in doubt.
    doubtful: Vec<(usize, f64)>,
}

impl Subject<'_> {
    /// Proves what it can of `point`, where F is about `estimate`. `has_duals` says that the rows hold a solver's
    /// slopes. `is_doubted` says that double precision is already under suspicion.
    pub fn prove(
        &self,
        point: &Point,
        (estimate, tolerance): (f64, f64),
        (has_duals, is_doubted): (bool, bool),
        ask: &mut Ask<'_>,
    ) -> Option<Proof> {
        let (profile, regulariser, mut prober) =
            (&self.profile, self.regulariser, Prober::new(self, point, ask));
        let mut face = Face::new(self, &point.x);
        // Where a smooth loss has a Newton step to take, its derivatives serve better than duals.
        let settings = |members: &[usize]| {
            let takes_a_step =
                profile.is_smooth && members.last().is_some_and(|&place| place < self.penalised());
            let size = profile.magnitude(regulariser, estimate).abs();
            Settings::new(profile, size, tolerance, has_duals && !takes_a_step)
        };
        let likely = face.members(Scope::Free, None, true);
        let first =
            prober.begin(settings(&likely), if face.is_determined(&likely) { &likely } else { &[] })?;
        let (value, rounding) = self.value(&first, &point.x);
        let size = profile.magnitude(regulariser, value).abs().min(value.abs());
        face.weigh(&first, size, SHARE_OF_GAP * tolerance * size);
        let mut search = Search {
            subject: self,
            face,
            tolerance,
            value,
            rounding,
            bound: self.least_value(),
            pinned_bound: f64::NEG_INFINITY,
            dependent: Vec::new(),
            has_overreached: false,
            doubtful: Vec::new(),
        };
        let noise = first.totals.noise / size;
        if profile.is_classification
            && profile.is_smooth
            && first.totals.wrong == 0.0
            && regulariser.is_a_cone()
        {
            // There is no minimiser, or F* = 0. The loss is near enough to 0 when it is a tolerance of the null model's.
            let share = size / profile.scale;
            let certificate =
                if share <= tolerance { Certificate::stationary(value, share) } else { search.certificate() };
            return Some(Proof { certificate, is_separated: true, dependent: Vec::new(), noise });
        }

        let is_noisy = if profile.is_smooth { noise.sqrt() } else { noise } > NOISY * tolerance;
        let members = |face: &Face<'_>, scope: Scope| face.members(scope, Some(&first), true);
        let is_determined = search.face.is_determined(&members(&search.face, Scope::Faint));
        let narrow = if is_determined { Scope::Faint } else { Scope::Free };
        let attempt = |search: &mut Search<'_>, prober: &mut Prober<'_, '_>, scope: Scope| {
            for _ in 0..=MOST_ADMISSIONS {
                let members = members(&search.face, scope);
                if !value.is_finite() || search.is_over() || !search.face.can_factorise(&members) {
                    break;
                }
                search.attempt(prober, (scope, &members), settings(&members))?;
                if !search.face.admit(std::mem::take(&mut search.doubtful)) {
                    break;
                }
            }
            Some(())
        };
        attempt(&mut search, &mut prober, narrow)?;
        let (pinned, fewest) = (search.pinned_certificate(), members(&search.face, narrow));
        search.face.open_set(&first);
        let all = members(&search.face, Scope::All);
        let can_set_all =
            search.face.is_determined(&all) || (all == fewest && search.face.can_factorise(&all));
        let is_near = is_doubted && search.certificate().meets(NEAR);
        if all != fewest && can_set_all && (all.len() <= SMALL_ORDER || is_noisy || is_near) {
            attempt(&mut search, &mut prober, Scope::All)?;
        }
        let is_hard = is_doubted || is_noisy || search.has_overreached || !search.dependent.is_empty();
        search.rounding.is_limiting = can_set_all && (is_hard || search.face.has_faint_penalty());
        let certificate = if search.is_over() {
            search.certificate()
        } else {
            pinned.unwrap_or_else(|| search.certificate())
        };
        let mut dependent: Vec<usize> = search.dependent.iter().map(|place| place / profile.width).collect();
        dependent.retain(|&column| column < self.centres.len());
        dependent.sort_unstable();
        dependent.dedup();
        Some(Proof { certificate, is_separated: false, dependent, noise })
    }

    /// F at `model`, whose weights are those of `x` but for rounding, with the bound that needs no slopes.
    pub(crate) fn measure(&self, model: Vec<f64>, x: &[f64], ask: &mut Ask<'_>) -> Option<Certificate> {
        let settings = Settings::new(&self.profile, self.profile.scale, 0.0, false);
        let sums = ask(&Probe {
            model,
            centres: self.centres.clone(),
            settings,
            correction: Vec::new(),
            axes: Vec::new(),
        })?;
        let (value, rounding) = self.value(&sums, x);
        Some(self.profile.certificate(self.regulariser, value, self.least_value(), rounding))
    }

    /// F, from the `sums` at a model whose weights the penalty sees as `x`.
    pub(super) fn value(&self, sums: &Sums, x: &[f64]) -> (f64, Rounding) {
        let penalty = self.regulariser.value(x);
        let error = sums.totals.error + rounding_allowance(penalty.abs());
        let floor = self.profile.floor(sums.totals.noise);
        (
            sums.totals.loss.high + penalty,
            Rounding { value: error, gap: 3.0 * error, floor, is_limiting: false },
        )
    }

    /// The bound that needs no slopes.
    fn least_value(&self) -> f64 {
        match self.profile.infimum.filter(|_| self.regulariser.infimum() == 0.0) {
            Some(infimum) => infimum - rounding_allowance(infimum.abs()),
            None => f64::NEG_INFINITY,
        }
    }
}

impl Search<'_> {
    fn certificate_of(&self, bound: f64) -> Certificate {
        self.subject.profile.certificate(self.subject.regulariser, self.value, bound, self.rounding)
    }

    fn certificate(&self) -> Certificate {
        self.certificate_of(self.bound)
    }

    /// A verdict with no gap, if the problem with pinned weights is solved.
    fn pinned_certificate(&self) -> Option<Certificate> {
        let certificate =
            Some(self.certificate_of(self.pinned_bound)).filter(|own| own.meets(self.tolerance))?;
        Some(Certificate::stationary(self.value, certificate.gap()? / certificate.floored_size()))
    }

    fn is_over(&self) -> bool {
        let certificate = self.certificate();
        certificate.meets(self.tolerance) || certificate.is_exact()
    }

    /// Bounds F\* by setting the slopes of `members`: with all the rows, and then without the negligible ones.
    fn attempt(
        &mut self,
        prober: &mut Prober<'_, '_>,
        (scope, members): (Scope, &[usize]),
        mut settings: Settings,
    ) -> Option<()> {
        loop {
            let (is_bounded, can_drop) =
                match Equations::new(prober, (&mut self.face, members), settings, false) {
                    Ok(equations) => (
                        self.correct(prober, (scope, &equations), settings)?,
                        equations.sums.totals.negligible > 0.0,
                    ),
                    Err(Failure::Unreachable) => return None,
                    Err(Failure::Singular(places)) => {
                        self.dependent.extend(places);
                        (false, !settings.uses_duals)
                    }
                };
            self.has_overreached |= !is_bounded;
            if is_bounded || !can_drop || settings.drops_rows {
                return Some(());
            }
            settings.drops_rows = true;
        }
    }

    /// Returns whether the rows could follow the step.
    fn correct(
        &mut self,
        prober: &mut Prober<'_, '_>,
        (scope, equations): (Scope, &Equations),
        settings: Settings,
    ) -> Option<bool> {
        let (mut sums, mut direction) = (equations.sums.clone(), Vec::new());
        let (rate, is_complete, mut is_bounded) =
            (settings.rate(&self.subject.profile), equations.basis.is_complete(), false);
        self.dependent.extend(equations.basis.nearly_dependent());
        for corrections in 0..=MOST_CORRECTIONS {
            let (decrement, of_penalty) = equations.solve(&sums, &mut direction);
            let (made, unmade) = (rate * sums.longest_move, rate * equations.basis.reach * decrement);
            let (length, share) =
                ((sums.moved + of_penalty).sqrt(), if rate == 0.0 { 0.0 } else { made + unmade });
            let mut has_radii = false;
            if share <= GREATEST_MOVE {
                let cost = share * sums.totals.tilt + (length + decrement).powi(2) * growth(share);
                let bound;
                (bound, has_radii) = self.bound_from(equations, &sums, cost, decrement);
                let best = if is_complete { &mut self.bound } else { &mut self.pinned_bound };
                (*best, is_bounded) = (best.max(bound), true);
                self.doubtful = self.face.doubtful(scope, &|j| self.face.slope(&sums, j, decrement));
            }
            let is_sharp =
                share <= GREATEST_MOVE && !has_radii && unmade * sums.totals.tilt <= decrement.powi(2);
            // A correction that is itself too great for the tolerance is not worth making more exact.
            let is_hopeless =
                made > GREATEST_MOVE || (is_bounded && length.powi(2) > self.tolerance * self.value.abs());
            let is_settled = self.is_over() || self.pinned_certificate().is_some();
            if is_settled
                || is_sharp
                || is_hopeless
                || !decrement.is_finite()
                || corrections == MOST_CORRECTIONS
            {
                break;
            }
            sums = prober.ask(settings, Vec::new(), direction.clone())?;
        }
        Some(is_bounded)
    }

    /// The bound once the members' slopes have been set at this `cost`, by a last correction of norm `decrement`.
    /// Says too whether any other weight had to be bounded by its penalty.
    fn bound_from(&self, equations: &Equations, sums: &Sums, cost: f64, decrement: f64) -> (f64, bool) {
        let (face, whole, infimum) = (&self.face, self.subject.regulariser, self.subject.profile.infimum);
        let mut slopes: Vec<(f64, f64)> = (0..face.x.len()).map(|j| face.slope(sums, j, decrement)).collect();
        let mut rest = face.unheld(equations.basis.members(), &|j| slopes[j]);
        for &(place, slope) in equations.implied.iter().filter(|&&(place, slope)| !face.is_held(place, slope))
        {
            if place >= face.x.len() || face.is_grouped(place) {
                return (f64::NEG_INFINITY, false);
            }
            slopes[place] = slope;
            rest.push(place);
        }
        rest.sort_unstable();
        // The first error is the value's. The second is that of the slopes, which are those of rounded margins.
        let lost = 2.0 * self.rounding.value + sums.totals.slack + face.slack() + cost;
        let top = self.value - lost - rounding_allowance(self.value.abs());
        if rest.is_empty() {
            return (top, false);
        }
        if face.set.is_some() {
            return (f64::NEG_INFINITY, true);
        }
        let (regulariser, x): (_, Vec<f64>) =
            (whole.of_only(&rest), rest.iter().map(|&j| face.x[j]).collect());
        let (gradient, radii): (Vec<f64>, Vec<f64>) = rest.iter().map(|&j| slopes[j]).unzip();
        let doubt: f64 = radii.iter().zip(&x).map(|(radius, x)| 4.0 * radius * x.abs()).sum();
        let plane = top - regulariser.value(&x) - dot(&gradient, &x) - doubt;
        // F is above any mix of that plane and the loss's infimum.
        let offset = |t: f64| {
            if t == 1.0 { plane } else { t * plane + (1.0 - t) * infimum.unwrap_or(f64::NEG_INFINITY) }
        };
        let slope = (&gradient[..], dot(&radii, &radii).sqrt());
        (regulariser.lower_bound(slope, &Subproblem::ORIGINAL, infimum.unwrap_or(0.0), offset), true)
    }
}

/// ω(s)/s², which rises from ½ to 1.
fn growth(s: f64) -> f64 {
    if s < 1e-3 { 0.5 + 0.2 * s } else { (s + (1.0 - s) * (-s).ln_1p()) / (s * s) + 1e-9 }
}
