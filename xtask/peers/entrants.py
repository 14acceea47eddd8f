"""How each peer is called. Iteration limits are lifted, so that only the tolerance ends a run."""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import celer
import numpy as np
import skglm
from cyanure import estimators as cyanure
from liblinear import liblinearutil
from sklearn import linear_model

from problem import Problem, Vector

MANY = 100_000
FEW_COLUMNS = 1000

# Takes a tolerance and returns a model. This call alone is timed.
Fit = Callable[[float], Any]


def estimator_weights(model: Any) -> Vector:
    """The weights, then the intercept."""
    intercept = np.ravel(model.intercept_)[0] if model.fit_intercept else 0.0
    return np.append(np.ravel(model.coef_), intercept)


@dataclass(frozen=True)
class Peer:
    name: str
    prepare: Callable[[Problem], Fit]
    weights: Callable[[Any], Vector] = estimator_weights
    by_columns: bool = False
    layouts: tuple[str, ...] = ("dense", "sparse")
    compiles: bool = False


def estimator(name: str, make: Callable[..., Any], **traits: Any) -> Peer:
    """A peer in the style of scikit-learn, where `make(tol=...)` builds the estimator."""
    return Peer(name, lambda problem: lambda tol: make(tol=tol).fit(problem.matrix, problem.labels), **traits)


def liblinear(name: str, solver: int) -> Peer:
    def prepare(problem: Problem) -> Fit:
        rows = liblinearutil.problem(problem.labels, problem.matrix)
        seed = ctypes.CDLL(None).srand

        def fit(tol: float) -> Any:
            seed(1)  # It shuffles with rand(), and a repeat must do the same work.
            return liblinearutil.train(rows, f"-q -s {solver} -c {problem.inverse_strength!r} -e {tol!r}")

        return fit

    def weights(model: Any) -> Vector:
        of_first_label = np.ctypeslib.as_array(model.w, (model.nr_feature,))
        return np.append(model.get_labels()[0] * of_first_label, 0.0)

    return Peer(f"liblinear-{name}", prepare, weights, layouts=("sparse",))


def sklearn_logistic(problem: Problem, solver: str) -> Peer:
    make = partial(
        linear_model.LogisticRegression,
        C=problem.inverse_strength,
        l1_ratio=float(problem.l1 > 0),
        solver=solver,
        fit_intercept=problem.intercept,
        max_iter=MANY,
        random_state=0,
    )
    return estimator(f"sklearn-{solver.replace('newton-cholesky', 'cholesky')}", make)


def cyanure_peers(problem: Problem) -> list[Peer]:
    logistic = problem.loss == "logistic"
    settings = {
        "lambda_1": problem.l1 or problem.l2,
        "fit_intercept": problem.intercept,
        "duality_gap_interval": 5,
        "max_iter": MANY // 10,
        "n_threads": 1,
        "verbose": False,
        "safe": False,
    }
    kind = partial(cyanure.Classifier, loss="logistic") if logistic else partial(cyanure.Regression)
    general = partial(kind, penalty="l1" if problem.l1 else "l2", **settings)
    solvers = ("qning-miso", "catalyst-miso")
    peers = [estimator(f"cyanure-{name}", partial(general, solver=name)) for name in solvers]
    # Its active-set method raises UnboundLocalError for a logistic model with an intercept.
    if not problem.l1 or problem.columns <= FEW_COLUMNS or (logistic and problem.intercept):
        return peers
    outer = partial(cyanure.L1Logistic if logistic else cyanure.Lasso, **settings)

    def active_set(problem: Problem) -> Fit:
        # What these estimators' `fit` calls, spared the new process and the copy of the data that it makes.
        return lambda tol: cyanure.fit_large_feature_number(
            outer(tol=tol), general(tol=tol, solver="qning-miso"), problem.matrix, problem.labels
        )

    return [*peers, Peer("cyanure-active-set", active_set)]


def skglm_peer(problem: Problem, kind: Callable[..., Any]) -> Peer:
    def make(tol: float) -> Any:
        # Its tolerance is in the units of the gradient, which are those of l1.
        return kind(alpha=problem.l1, tol=tol * problem.l1, fit_intercept=problem.intercept, max_iter=MANY)

    return estimator("skglm", make, by_columns=True, compiles=True)


def l2_logistic(problem: Problem) -> list[Peer]:
    few = problem.columns <= FEW_COLUMNS
    cholesky = [sklearn_logistic(problem, "newton-cholesky")] if few else []
    if problem.intercept:  # LIBLINEAR penalises its bias, which is another objective.
        leaders = [*cholesky, sklearn_logistic(problem, "newton-cg")]
    else:
        newton, dual = liblinear("newton", 0), liblinear("dual", 7)
        leaders = [newton, *cholesky, dual] if few else [dual, newton]
    return [*leaders, *cyanure_peers(problem), *(sklearn_logistic(problem, s) for s in ("lbfgs", "saga"))]


def l1_logistic(problem: Problem) -> list[Peer]:
    peers = [skglm_peer(problem, skglm.SparseLogisticRegression), *cyanure_peers(problem)]
    if not problem.intercept:  # celer's logistic regression has none.
        make = partial(celer.LogisticRegression, C=problem.inverse_strength, max_iter=1000)
        peers = [liblinear("l1", 6), *peers, estimator("celer", make)]
    return [*peers, sklearn_logistic(problem, "saga")]


def lasso(problem: Problem) -> list[Peer]:
    settings = {"alpha": problem.l1, "fit_intercept": problem.intercept}
    descent = partial(linear_model.Lasso, max_iter=MANY, **settings)
    peers = [
        estimator("celer", partial(celer.Lasso, max_iter=1000, **settings), by_columns=True),
        skglm_peer(problem, skglm.Lasso),
        *cyanure_peers(problem),
        estimator("sklearn-lasso", descent, by_columns=True),
    ]
    dense = {"by_columns": True, "layouts": ("dense",)}
    peers.append(
        estimator("sklearn-lars", lambda tol: linear_model.LassoLars(fit_path=False, **settings), **dense)
    )
    if problem.columns <= FEW_COLUMNS:
        peers.insert(0, estimator("sklearn-gram", partial(descent, precompute=True), **dense))
    return peers


def ridge(problem: Problem) -> list[Peer]:
    make = partial(
        linear_model.Ridge, problem.rows * problem.l2, fit_intercept=problem.intercept, max_iter=MANY
    )
    solvers = ("cholesky", "svd", "lsqr", "sparse_cg")
    peers = [estimator(f"sklearn-{name}", partial(make, solver=name)) for name in solvers]
    return [*peers, *cyanure_peers(problem)]


def peers_for(problem: Problem) -> list[Peer]:
    """Every peer that minimises this very objective, the likely fastest first."""
    if problem.loss == "logistic":
        return l1_logistic(problem) if problem.l1 else l2_logistic(problem)
    return lasso(problem) if problem.l1 else ridge(problem)
