//! Exact minimisation over the coordinates that are not at rest.
//!
//! The Cholesky factor of their Hessian gains a row when one starts to move and loses it when it comes to
//! rest, in O(order²). It lasts as long as the Hessian and l2 do, which for a lasso is the whole path.
//!
//! Collinear columns make the Hessian singular, so the factor is regularised. A direction of no curvature then leads
//! far, to the nearest kink or bound.

use std::sync::Arc;

use catalyst_linalg::Cholesky;
use catalyst_linalg::internal::{LEAST_JITTER, regularised_cholesky};
use catalyst_losses::ScalarPenalty;

use super::groups::GroupFactor;
use super::model::{Point, Quadratic};
use crate::cost;
use crate::penalty::{is_resting, smooth_interval};

/// A solve of so few nanoseconds is always made, since it leaves no error at all.
const NEGLIGIBLE_COST: f64 = 2e4;

#[derive(Clone, Default)]
pub(crate) struct Face {
    /// The place in x of each row of the factor, and the l2 on its diagonal.
    members: Vec<(usize, f64)>,
    /// Fits of several targets share it.
    factor: Arc<Cholesky>,
    /// The share by which its diagonal is raised.
    jitter: f64,
    /// The cost of the slow sweeps made since the last solve.
    regret: f64,
    largest_order: usize,
    /// What serves in its place under a group penalty.
    pub(crate) of_groups: GroupFactor,
}

impl Face {
    /// A face that is factorised only up to this order.
    pub(crate) fn new(largest_order: usize) -> Self {
        Self {
            jitter: LEAST_JITTER,
            largest_order,
            of_groups: GroupFactor::new(largest_order),
            ..Self::default()
        }
    }

    /// Forgets the factor, whose Hessian has changed.
    pub(crate) fn clear(&mut self) {
        (self.members, self.factor, self.jitter) = (Vec::new(), Arc::default(), LEAST_JITTER);
    }

    pub(super) fn add_regret(&mut self, cost: f64) {
        self.regret += cost;
    }

    /// Moves to the minimiser over the face, or over what is left of it when kinks and bounds have stopped
    /// some coordinates. Returns false, and moves nothing, if that would cost more than is `at_stake`.
    pub(super) fn solve<Q: Quadratic>(
        &mut self,
        point: &mut Point<Q>,
        penalties: &[ScalarPenalty],
        at_stake: f64,
    ) -> bool {
        let free: Vec<usize> =
            (0..point.x.len()).filter(|&k| !is_resting(&penalties[k], point.x[k])).collect();
        if free.len() > self.largest_order {
            return false;
        }
        let update = Update::new(self, point, penalties, &free);
        if update.cost + cost::triangular_solves(free.len() as f64) > at_stake + self.regret + NEGLIGIBLE_COST
        {
            return false;
        }
        self.regret = 0.0;
        self.apply(update, point, penalties, &free)
            .map(|places| self.descend(point, penalties, places))
            .is_some()
    }

    /// Brings the factor to the face, and returns the model's coordinate for each of its rows.
    fn apply<Q: Quadratic>(
        &mut self,
        update: Update,
        point: &mut Point<Q>,
        penalties: &[ScalarPenalty],
        free: &[usize],
    ) -> Option<Vec<usize>> {
        let member = |point: &Point<Q>, k: usize| (point.model.indices()[k], penalties[k].l2);
        let diagonal = |point: &Point<Q>, k: usize| point.model.curvature(k) + penalties[k].l2;
        if !update.from_scratch {
            update.leaving.iter().rev().for_each(|&row| self.remove(row));
            let mut places = update.staying;
            let all_joined = update.joining.into_iter().all(|k| {
                let entries = point.model.entries(k, &places);
                places.push(k);
                self.members.push(member(point, k));
                Arc::make_mut(&mut self.factor).push(&entries, (1.0 + self.jitter) * diagonal(point, k), 0.0)
            });
            if all_joined {
                return Some(places);
            }
            self.jitter = self.jitter.next_up();
        }
        let least_jitter = self.jitter;
        self.clear();
        let (factor, jitter) = regularised_cholesky(least_jitter, || {
            let mut block = point.model.block(free);
            block
                .iter_mut()
                .step_by(free.len() + 1)
                .zip(free)
                .for_each(|(entry, &k)| *entry = diagonal(point, k));
            block
        })?;
        (self.factor, self.jitter) = (Arc::new(factor), jitter);
        self.members = free.iter().map(|&k| member(point, k)).collect();
        Some(free.to_vec())
    }

    fn remove(&mut self, row: usize) {
        self.members.remove(row);
        Arc::make_mut(&mut self.factor).remove(row);
    }

    /// Follows Newton's direction to the first kink or bound, drops that coordinate, and goes on until a
    /// full step meets none.
    fn descend<Q: Quadratic>(
        &mut self,
        point: &mut Point<Q>,
        penalties: &[ScalarPenalty],
        places: Vec<usize>,
    ) {
        let mover = |k: usize| {
            let (penalty, x) = (penalties[k], point.x[k]);
            let downhill = -(point.model.gradient(k) + penalty.l2 * x) - penalty.l1 * x.signum();
            Mover { k, ends: smooth_interval(&penalty, x), x, change: 0.0, downhill }
        };
        let mut movers: Vec<Mover> = places.into_iter().map(mover).collect();
        while !movers.is_empty() {
            let mut direction: Vec<f64> = movers.iter().map(|mover| mover.downhill).collect();
            self.factor.solve(&mut direction);
            if !direction.iter().all(|d| d.is_finite()) {
                break;
            }
            let rooms =
                movers.iter().zip(&direction).map(|(mover, &d)| ((mover.end_towards(d) - mover.x) / d).abs());
            let first_stop =
                rooms.enumerate().filter(|&(_, room)| room < 1.0).min_by(|a, b| a.1.total_cmp(&b.1));
            let length = first_stop.map_or(1.0, |(_, room)| room);
            for (mover, d) in movers.iter_mut().zip(&direction) {
                mover.x = (mover.x + length * d).clamp(mover.ends.0, mover.ends.1);
                mover.change += length * d;
                mover.downhill *= 1.0 - length;
            }
            let Some((row, _)) = first_stop else { break };
            let stopped = movers.remove(row);
            let end = stopped.end_towards(direction[row]);
            point.set(stopped.k, end, end - point.x[stopped.k]);
            self.remove(row);
        }
        movers.iter().for_each(|mover| point.set(mover.k, mover.x, mover.change));
    }
}

/// A coordinate of the face, on its way.
struct Mover {
    k: usize,
    ends: (f64, f64),
    x: f64,
    change: f64,
    /// The negative of its derivative, penalty included.
    downhill: f64,
}

impl Mover {
    fn end_towards(&self, direction: f64) -> f64 {
        if direction < 0.0 { self.ends.0 } else { self.ends.1 }
    }
}

/// The cheaper way from the present factor to that of a face.
struct Update {
    /// Rows of the factor.
    leaving: Vec<usize>,
    /// Coordinates of the model.
    staying: Vec<usize>,
    joining: Vec<usize>,
    from_scratch: bool,
    cost: f64,
}

impl Update {
    fn new<Q: Quadratic>(face: &Face, point: &Point<Q>, penalties: &[ScalarPenalty], free: &[usize]) -> Self {
        let (indices, mut is_member) = (point.model.indices(), vec![false; point.x.len()]);
        let (mut leaving, mut staying) = (Vec::new(), Vec::new());
        for (row, &(index, l2)) in face.members.iter().enumerate() {
            let place =
                if indices.get(index) == Some(&index) { Ok(index) } else { indices.binary_search(&index) };
            match place.ok().filter(|&k| penalties[k].l2 == l2 && !is_resting(&penalties[k], point.x[k])) {
                Some(k) => {
                    is_member[k] = true;
                    staying.push(k);
                }
                None => leaving.push(row),
            }
        }
        let joining: Vec<usize> = free.iter().copied().filter(|&k| !is_member[k]).collect();
        let (order, (entry, entry_in_block)) = (free.len() as f64, point.model.entry_costs(free));
        let by_rows = (leaving.len() + joining.len()) as f64 * cost::triangular_solves(order)
            + joining.len() as f64 * order * entry;
        let whole = 0.5 * order * order * entry_in_block + cost::factorisation(order);
        Self { leaving, staying, joining, from_scratch: whole < by_rows, cost: whole.min(by_rows) }
    }
}
