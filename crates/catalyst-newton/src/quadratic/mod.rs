//! Minimises a quadratic model of the loss plus the penalty: the subproblem of a proximal Newton step.

pub(crate) mod coupled;
pub(crate) mod dense;
pub(crate) mod descent;
pub(crate) mod face;
mod groups;
pub(crate) mod model;
pub(crate) mod targets;

use catalyst_losses::{Composite, LinearObjective, ScalarPenalty};

use crate::penalty::{groups_among, times};
use dense::DenseModel;
use descent::coordinate_descent;
use face::Face;
use model::{Accuracy, Point, Quadratic};

/// Minimises the `model` about the point `x` of the objective, plus `factor` times a penalty that is separable by
/// weights or by groups.
pub(crate) fn minimise<Q: Quadratic>(
    model: Q,
    (objective, factor, x): (&LinearObjective<'_>, f64, &[f64]),
    face: &mut Face,
    accuracy: &Accuracy<'_>,
) -> Point<Q> {
    let start = model.indices().iter().map(|&j| x[j]).collect();
    let (point, regulariser) = (Point::new(model, start), objective.regulariser());
    if regulariser.has_groups() {
        let groups = groups_among(objective, point.model.indices(), factor);
        return groups::block_descent(point, groups, &mut face.of_groups, accuracy);
    }
    let penalties = point.model.indices().iter().map(|&j| times(factor, regulariser.coordinate(j))).collect();
    coordinate_descent(point, penalties, face, accuracy)
}

/// The x that minimises `gradient`·d + ½ dᵀ`hessian` d + Σ `penalties`ⱼ(xⱼ), where d = x − `start`.
pub fn minimise_quadratic(
    hessian: &[f64],
    gradient: &[f64],
    penalties: Vec<ScalarPenalty>,
    start: Vec<f64>,
) -> Vec<f64> {
    let (point, face) =
        (Point::new(DenseModel::new(hessian, gradient), start), &mut Face::new(gradient.len()));
    coordinate_descent(point, penalties, face, &Accuracy::Within(&|_, _| f64::INFINITY)).x
}
