//! Hands a problem to the product, through its public interface.

use std::time::Duration;

use catalyst_models::shards::{InTurn, Request, Shard};
use catalyst_models::{
    Constraint, DenseRows, Error, Estimator, Fit, Grid, Groups, LossKind, RowSubset, Rows, Samples, Scalar,
    SparseRows,
};

use super::problem::{Mode, PenaltyName, Problem, Storage};
use super::truth::{Data, Loss, Penalty, Set};

const PATH_POINTS: usize = 4;

/// One fit, or one for each point of a path.
pub(super) fn fits(problem: &Problem, solver: &str, time_limit: Duration) -> Result<Vec<Fit>, Error> {
    let estimator = estimator(problem, &problem.penalty).solver(solver).time_limit(time_limit);
    with_matrix(problem, |matrix| {
        let samples = samples(matrix, &problem.data);
        Ok(match problem.mode {
            Mode::Fit => vec![estimator.fit(&samples)?],
            Mode::Warm => {
                let start =
                    estimator.clone().l2(10.0 * problem.penalty.l2 + 0.01).max_passes(200.0).fit(&samples)?;
                vec![estimator.warm_start(start.model).fit(&samples)?]
            }
            Mode::Path => estimator.path(&samples, &grid(problem))?,
            Mode::Shards => vec![fit_shards(problem, &estimator, matrix)?],
        })
    })
}

/// A cold fit under `penalty`, as precise as a few passes allow.
pub(super) fn second_opinion(problem: &Problem, penalty: &Penalty, solver: &str) -> Result<Fit, Error> {
    let estimator = estimator(problem, penalty)
        .solver(solver)
        .tolerance(1e-12)
        .max_passes(300.0)
        .time_limit(Duration::from_millis(50));
    with_matrix(problem, |matrix| estimator.fit(&samples(matrix, &problem.data)))
}

fn samples<'a>(matrix: &'a dyn Rows, data: &'a Data) -> Samples<'a> {
    Samples::new(matrix, &data.labels).weights(data.weights.as_deref()).offsets(data.offsets.as_deref())
}

fn estimator(problem: &Problem, penalty: &Penalty) -> Estimator {
    let plain = Estimator::new()
        .l1(penalty.l1)
        .l2(penalty.l2)
        .intercept(problem.intercept)
        .standardize(problem.standardize)
        .tolerance(problem.tolerance)
        .polish(problem.polish);
    let plain = match problem.loss {
        Loss::Logistic => plain.loss(LossKind::Logistic),
        Loss::Multinomial(_) => plain.loss(LossKind::Multinomial),
        Loss::SquaredHinge => plain.loss(LossKind::SquaredHinge),
        Loss::Hinge => plain.loss(LossKind::Hinge),
        Loss::Square => plain.loss(LossKind::Square),
        Loss::Huber(delta) => plain.loss(LossKind::Huber).huber_delta(delta),
        Loss::EpsilonInsensitive(epsilon) => plain.loss(LossKind::EpsilonInsensitive).epsilon(epsilon),
        Loss::Quantile(quantile) => plain.loss(LossKind::Quantile).quantile(quantile),
        Loss::Binomial => plain.loss(LossKind::Binomial),
        Loss::NegativeBinomial(theta) => {
            plain.loss(LossKind::NegativeBinomial).loss_parameter(LossKind::NegativeBinomial, theta)
        }
        Loss::Tweedie(1.0) => plain.loss(LossKind::Poisson),
        Loss::Tweedie(2.0) => plain.loss(LossKind::Gamma),
        Loss::Tweedie(power) => plain.loss(LossKind::Tweedie).tweedie_power(power),
    };
    match (problem.penalty_name, &penalty.set) {
        (PenaltyName::Factors, _) => plain.penalty_factors(penalty.factors.clone()),
        (PenaltyName::Groups, _) => {
            let group = |j: usize| penalty.groups.iter().position(|group| group.contains(&j));
            plain.groups(Groups::new((0..penalty.factors.len()).map(group))).group_l1(penalty.group_l1)
        }
        (PenaltyName::NonNegative, _) => plain.constraint(Constraint::NonNegative),
        (PenaltyName::Box, Set::Bounds(bounds)) => {
            plain.constraint(Constraint::Box(bounds[0].0, bounds[0].1))
        }
        (_, Set::Bounds(bounds)) => plain.bounds(bounds.clone()),
        (_, &Set::L1Ball(radius)) => plain.constraint(Constraint::L1Ball(radius)),
        (_, &Set::L2Ball(radius)) => plain.constraint(Constraint::L2Ball(radius)),
        (_, Set::Simplex) => plain.constraint(Constraint::Simplex),
        (_, Set::Everything) => plain,
    }
}

fn grid(problem: &Problem) -> Grid {
    let Penalty { l1, l2, group_l1, .. } = problem.penalty;
    let falling = [200.0, 10.0, 1.5, 1.0];
    match (problem.penalty_name, problem.default_grid) {
        (PenaltyName::L2, true) => Grid::l2().points(PATH_POINTS),
        (PenaltyName::L1, true) => Grid::l1().points(PATH_POINTS),
        (PenaltyName::ElasticNet, true) => Grid::elastic_net(0.5).points(PATH_POINTS),
        (PenaltyName::Groups, true) => Grid::l1().over_groups().points(PATH_POINTS),
        (PenaltyName::Groups, false) => {
            Grid::pairs(falling.map(|times| (times * group_l1, l2))).over_groups()
        }
        _ if l1 + l2 == 0.0 => Grid::pairs([(0.0, 1.0), (0.0, 1e-3), (0.0, 0.0)]),
        _ => Grid::pairs(falling.map(|times| (times * l1, times * l2))),
    }
}

fn fit_shards(problem: &Problem, estimator: &Estimator, matrix: &dyn Rows) -> Result<Fit, Error> {
    let Problem { data, cuts, .. } = problem;
    estimator.fit_shards(&mut InTurn::new(cuts.len() - 1, |k, request: &Request| {
        let (range, rows) = (|| cuts[k]..cuts[k + 1], Vec::from_iter(cuts[k]..cuts[k + 1]));
        Shard::new(&RowSubset::new(matrix, &rows)?, &data.labels[range()])
            .weights(data.weights.as_ref().map(|weights| &weights[range()]))
            .offsets(data.offsets.as_ref().map(|offsets| &offsets[range()]))
            .answer(request)
    }))
}

fn with_matrix<R>(problem: &Problem, task: impl FnOnce(&dyn Rows) -> R) -> R {
    let rows = &problem.data.rows;
    match problem.storage {
        Storage::Dense => dense(rows, |cell| cell, task),
        Storage::DenseF32 => dense(rows, |cell| cell as f32, task),
        Storage::Sparse => sparse(rows, |cell| cell, task),
        Storage::SparseF32 => sparse(rows, |cell| cell as f32, task),
    }
}

fn dense<T: Scalar, R>(rows: &[Vec<f64>], store: fn(f64) -> T, task: impl FnOnce(&dyn Rows) -> R) -> R {
    let values: Vec<T> = rows.iter().flatten().copied().map(store).collect();
    task(&DenseRows::from_row_major(&values, rows.len(), rows[0].len()).expect("the rows are of one length"))
}

fn sparse<T: Scalar, R>(rows: &[Vec<f64>], store: fn(f64) -> T, task: impl FnOnce(&dyn Rows) -> R) -> R {
    let (mut pointers, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for row in rows {
        for (j, &cell) in (0..).zip(row).filter(|(_, cell)| **cell != 0.0) {
            indices.push(j);
            values.push(store(cell));
        }
        pointers.push(values.len());
    }
    task(&SparseRows::from_parts(rows[0].len(), pointers, &indices, &values).expect("the indices rise"))
}
