//! One account of two runs on one objective. A point is only ever reported with its own run's value and gap.

use catalyst_core::{Outcome, Status};

/// The first stands unless the second has met its tolerance or narrowed the gap.
pub(super) fn improved(first: Outcome, second: Outcome) -> Outcome {
    let is_proven = second.status == Status::Converged && !second.at_floor && second.gap.is_some();
    let is_narrower =
        second.gap.zip(first.gap).is_some_and(|(new, old)| new < old && second.objective <= first.objective);
    joined(first, second, is_proven || is_narrower)
}

/// The second began at an equal point of less norm. It stands if it is as well proven, or as low.
pub(super) fn at_least_norm(first: Outcome, second: Outcome) -> Outcome {
    const ROUNDING: f64 = 1e-9;
    let is_as_good = match first.status {
        Status::Converged => {
            second.status == Status::Converged && second.gap.is_some() >= first.gap.is_some()
        }
        _ => second.objective <= first.objective + ROUNDING * first.objective.abs(),
    };
    let at_floor =
        if is_as_good && first.status == Status::Converged { second.at_floor } else { first.at_floor };
    let mut outcome = joined(first, second, is_as_good);
    outcome.at_floor = at_floor;
    outcome
}

/// The one of lower F stands, with its status.
pub(super) fn lower(first: Outcome, second: Outcome) -> Outcome {
    let is_lower = second.objective < first.objective;
    let Outcome { status, at_floor, .. } = *if is_lower { &second } else { &first };
    let mut outcome = joined(first, second, is_lower);
    (outcome.status, outcome.at_floor) = (status, at_floor);
    outcome
}

fn joined(mut first: Outcome, second: Outcome, takes_second: bool) -> Outcome {
    let seconds = first.trace.last().map_or((0.0, 0.0), |point| (point.seconds, point.certificate_seconds));
    if takes_second {
        (first.solution, first.objective, first.gap) = (second.solution, second.objective, second.gap);
        first.at_floor &= second.at_floor || second.status != Status::Converged;
    }
    for mut point in second.trace {
        (point.passes, point.certificates) =
            (point.passes + first.passes, point.certificates + first.certificates);
        (point.seconds, point.certificate_seconds) =
            (point.seconds + seconds.0, point.certificate_seconds + seconds.1);
        first.trace.push(point);
    }
    first.passes += second.passes;
    first.certificates += second.certificates;
    first.fell_back |= second.fell_back;
    first
}
