//! Newton's equations at one point, which proofs, steps and distances share.

use std::rc::Rc;
use std::sync::Arc;

use super::basis::{self, Basis, Failure};
use super::design::Axis;
use super::face::Face;
use super::probe::{Probe, Sums};
use super::term::Settings;
use super::{Ask, Point, Subject};
use crate::double::{Double, Tally};

/// Puts probes at one point to the rows, and never the same one twice in a row.
pub(super) struct Prober<'p, 'a> {
    subject: &'p Subject<'p>,
    model: Vec<f64>,
    ask: &'p mut Ask<'a>,
    latest: Option<(Probe, Rc<Sums>)>,
}

impl<'p, 'a> Prober<'p, 'a> {
    pub(super) fn new(subject: &'p Subject<'p>, point: &Point, ask: &'p mut Ask<'a>) -> Self {
        Self { subject, model: subject.model(point), ask, latest: None }
    }

    pub(super) fn ask(
        &mut self,
        settings: Settings,
        axes: Vec<Axis>,
        correction: Vec<Double>,
    ) -> Option<Rc<Sums>> {
        let is_known = |(probe, _): &&(Probe, Rc<Sums>)| {
            probe.settings == settings
                && probe.correction == correction
                && (probe.axes == axes || axes.is_empty())
        };
        if let Some((_, sums)) = self.latest.as_ref().filter(is_known) {
            return Some(Rc::clone(sums));
        }
        self.latest = None;
        let probe = Probe {
            model: self.model.clone(),
            centres: self.subject.centres.clone(),
            settings,
            correction,
            axes,
        };
        let sums = Rc::new((self.ask)(&probe)?);
        self.latest = Some((probe, Rc::clone(&sums)));
        Some(sums)
    }

    /// The first probe. It brings the Hessian of the `likely` members, which spares a second if they are right.
    pub(super) fn begin(&mut self, settings: Settings, likely: &[usize]) -> Option<Rc<Sums>> {
        let is_kept = self.subject.kept.is_some_and(|kept| kept.0.get().is_some());
        let axes =
            if is_kept { Vec::new() } else { basis::axes(&basis::first_vectors(self.subject, likely)) };
        self.ask(settings, axes, Vec::new())
    }
}

/// M·d = −r, where M is the Hessian of the loss and the ℓ2 penalty among some members, and r the subgradient of F
/// of least norm. All is in the units of the matrix.
pub(super) struct Equations {
    pub(super) basis: Arc<Basis>,
    pub(super) sums: Rc<Sums>,
    /// At each member: the penalty's subgradient, and its curvature.
    subgradients: Vec<Double>,
    curvatures: Vec<f64>,
    /// Each flat vector fixes the loss's slope in x at its own place: the place, that slope and its error.
    pub(super) implied: Vec<(usize, (f64, f64))>,
}

impl Equations {
    /// For a step, a group's norm counts with the curvature of the parabola above it. The multiplier of a ball or the
    /// simplex is set so that the step ends on the boundary.
    pub(super) fn new(
        prober: &mut Prober<'_, '_>,
        (face, members): (&mut Face<'_>, &[usize]),
        settings: Settings,
        is_for_a_step: bool,
    ) -> Result<Self, Failure> {
        const MOST_MULTIPLIERS: usize = 6;
        /// Newton's method squares the error of a multiplier that is part of the Hessian.
        const SETTLED: f64 = 1e-4;
        for _ in 0..MOST_MULTIPLIERS {
            let Some(mut set) = face.set.filter(|set| set.is_active(face.x)) else { break };
            let (equations, subject) =
                (Self::at_multiplier(prober, (face, members), settings, is_for_a_step)?, prober.subject);
            let normal = |place: usize| Double::from(face.normal(place) / subject.scale(place));
            let across = |direction: &[Double]| {
                members.iter().fold(Double::default(), |sum, &j| sum + normal(j) * direction[j]).high
            };
            let (mut step, mut response) = (Vec::new(), vec![Double::default(); prober.model.len()]);
            equations.solve(&equations.sums, &mut step);
            equations.basis.add_step(&equations.basis.solve(&normal, &|_| 0.0).0, &mut response);
            let before = set.multiplier;
            set.add_to_multiplier((set.room(face.x) - across(&step)) / across(&response));
            face.set = Some(set);
            if (set.multiplier - before).abs() <= SETTLED * before.abs() {
                break;
            }
        }
        Self::at_multiplier(prober, (face, members), settings, is_for_a_step)
    }

    fn at_multiplier(
        prober: &mut Prober<'_, '_>,
        (face, members): (&Face<'_>, &[usize]),
        settings: Settings,
        is_for_a_step: bool,
    ) -> Result<Self, Failure> {
        let subject = prober.subject;
        let mut curvatures = vec![0.0; prober.model.len()];
        for &place in members {
            let (penalty, pull) = face.penalty(place);
            curvatures[place] =
                (penalty.l2 + if is_for_a_step { pull } else { 0.0 }) / subject.scale(place).powi(2);
        }
        let kept = subject.kept.filter(|_| !is_for_a_step && !settings.uses_duals);
        let known =
            kept.and_then(|kept| kept.0.get()).filter(|basis| basis.members().eq(members.iter().copied()));
        let (basis, sums) = match known {
            Some(basis) => {
                (Arc::clone(basis), prober.ask(settings, Vec::new(), Vec::new()).ok_or(Failure::Unreachable)?)
            }
            None => {
                let ask = &mut |axes| prober.ask(settings, axes, Vec::new());
                let (basis, sums) =
                    Basis::find((subject, members, &|place| curvatures[place]), is_for_a_step, ask)?;
                let basis = Arc::new(basis);
                kept.inspect(|kept| _ = kept.0.set(Arc::clone(&basis)));
                (basis, sums)
            }
        };
        let mut subgradients = vec![Double::default(); curvatures.len()];
        for &place in members {
            subgradients[place] = (face.subgradient(&sums, place) / subject.scale(place)).into();
        }
        let mut implied = Vec::new();
        for vector in basis.flat() {
            let mut others = Tally::default();
            for &(place, c) in vector.terms.iter().filter(|(place, _)| *place != vector.own) {
                others.add(c, subgradients[place].high);
                others.add(c, subgradients[place].low);
            }
            let (sum, scale) = (others.total(), subject.scale(vector.own));
            subgradients[vector.own] = -sum;
            implied.push((vector.own, (scale * sum.high, scale * (others.lost + sum.low.abs()))));
        }
        Ok(Self { basis, sums, subgradients, curvatures, implied })
    }

    /// Adds the Newton step to `direction`, given the `sums` of slopes that have been corrected along it already.
    /// Returns a bound on that step's decrement ν, and the penalty's part of the earlier direction's square.
    pub(super) fn solve(&self, sums: &Sums, direction: &mut Vec<Double>) -> (f64, f64) {
        direction.resize(self.curvatures.len(), Double::default());
        let of_penalty = |place: usize| self.subgradients[place] + direction[place] * self.curvatures[place];
        let error = |place: usize| {
            sums.gradient_error(place) + (4.0 * f64::EPSILON).powi(2) * of_penalty(place).high.abs()
        };
        let (step, decrement) = self.basis.solve(&|place| sums.gradient[place] + of_penalty(place), &error);
        let square =
            self.basis.members().map(|place| self.curvatures[place] * direction[place].high.powi(2)).sum();
        self.basis.add_step(&step, direction);
        (decrement, square)
    }

    /// What an error of this `share` in the penalty's subgradients can add to ν.
    pub(super) fn decrement_of_error(&self, share: f64) -> f64 {
        let error = |place: usize| share * self.subgradients[place].high.abs();
        self.basis.solve(&|_| Double::default(), &error).1
    }
}
