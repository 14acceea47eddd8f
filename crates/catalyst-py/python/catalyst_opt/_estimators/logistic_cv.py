"""Logistic regression with the penalty chosen by cross-validation."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._arguments import parameters as check
from .._arguments.options import DEFAULT_PASSES, DEFAULT_TOL
from .._arguments.targets import Classes, sample_weights, total_weight
from .._fitting.objective import Objective
from .._fitting.solution import Solution, overall
from .._types import ClassWeight, Floats, Folds, Labels, MatrixLike, Rows, Seed
from .folds import fit_folds, of_rows, read_in_full, route, router, split
from .liblinear import penalties
from .logistic import LogisticModel, LogisticRegression, centred
from .scoring import knowing_classes, scorer_of


def _warn_of_lacking_classes(
    classes: Classes, weights: Floats | None, folds: list[tuple[Rows, Rows]]
) -> None:
    least = np.min([classes.totals(weights, train) for train, _ in folds], axis=0)
    if lacking := classes.labels[(least == 0) & (classes.totals(weights) > 0)].tolist():
        message = f"The training rows of some fold lack the classes {lacking}."
        warnings.warn(f"{message} That fold's model never predicts them.", stacklevel=3)


def _tabulate(fits: list[list[list[Solution]]], figure: Callable[[Solution], Any]) -> Any:
    return np.array([[[figure(fit) for fit in path] for path in fold] for fold in fits])


def _best(scores: Floats) -> tuple[int, int]:
    """The places of the best l1 ratio and C. The earliest C wins a tie, as in scikit-learn."""
    C_index, ratio_index = np.unravel_index(scores.T.argmax(), scores.T.shape)
    return int(ratio_index), int(C_index)


class LogisticRegressionCV(LogisticModel):
    """`LogisticRegression` with the C and l1_ratio that score best, as in scikit-learn.

    Parameters
    ----------
    Cs : int or array
        The values of C, or how many to space geometrically from 1e-4 to 1e4.
    l1_ratios : array
        None is the l2 penalty alone.
    cv : int, splitter, or pairs of training and test rows
        None is five stratified folds, not shuffled, or fewer if no class has five rows.
    scoring : str or callable
        One of scikit-learn's scorers, which `score` uses too. None is accuracy.
    refit : bool
        Whether to fit all the rows with the best penalty. Otherwise the model is the mean of each
        fold's best, which has no certificate: `gap_` is None and `objective_` is NaN.
    use_legacy_attributes : bool
        Whether `C_`, `l1_ratio_`, `scores_`, `coefs_paths_` and `n_iter_` are repeated for each
        class, as by default in scikit-learn 1.9. Otherwise the first two are numbers, and the
        others are arrays indexed by fold, l1 ratio and C.

    The other parameters are those of `LogisticRegression`.
    """

    _plain = LogisticRegression

    Cs_: Floats
    l1_ratios_: Labels
    # These types depend on `use_legacy_attributes`.
    C_: Any
    l1_ratio_: Any
    scores_: Any
    coefs_paths_: Any

    def __init__(
        self,
        *,
        Cs: int | ArrayLike = 10,
        l1_ratios: ArrayLike | None = None,
        fit_intercept: bool = True,
        cv: Folds = None,
        dual: bool = False,
        penalty: str = "deprecated",
        scoring: str | Callable[..., float] | None = None,
        solver: str = "auto",
        tol: float = DEFAULT_TOL,
        max_iter: int = DEFAULT_PASSES,
        class_weight: ClassWeight = None,
        n_jobs: int | None = None,
        verbose: int = 0,
        refit: bool = True,
        intercept_scaling: float = 1.0,
        random_state: Seed = None,
        use_legacy_attributes: bool = True,
    ) -> None:
        self.Cs = Cs
        self.l1_ratios = l1_ratios
        self.fit_intercept = fit_intercept
        self.cv = cv
        self.dual = dual
        self.penalty = penalty
        self.scoring = scoring
        self.solver = solver
        self.tol = tol
        self.max_iter = max_iter
        self.class_weight = class_weight
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.refit = refit
        self.intercept_scaling = intercept_scaling
        self.random_state = random_state
        self.use_legacy_attributes = use_legacy_attributes

    def fit(
        self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None, **params: Any
    ) -> Self:
        """Score each penalty in each fold, then fit all the rows with the best.

        With metadata routing on, `params` go to the splitter and the scorer.
        """
        Cs, l1_ratios = self._grid()
        refit = check.flag("refit", self.refit)
        legacy = check.flag("use_legacy_attributes", _unless_warn(self.use_legacy_attributes, True))
        X, y = read_in_full(self, X, y)
        classes, given = Classes(y), sample_weights(sample_weight, len(y))
        routed = route(self, "fit", None if sample_weight is None else given, params)
        folds = split(self, X, y, routed.splitter)
        scorer = knowing_classes(self._scorer(), classes.labels)
        weights = classes.weigh(self.class_weight, given)
        (design, options), total = self._logistic(X, classes), total_weight(weights, len(y))
        stated = Objective(design, classes.codes(), weights, options)
        _warn_of_lacking_classes(classes, weights, folds)

        # Indexed by fold, l1 ratio and C.
        fits: list[list[list[Solution]]] = [[] for _ in folds]
        for l1_ratio in l1_ratios:
            paths = fit_folds(stated, folds, [penalties(C, l1_ratio, total) for C in Cs])
            for own, path in zip(fits, paths, strict=True):
                own.append([centred(fit, C, options) for fit, C in zip(path, Cs, strict=True)])
        scores = np.empty((len(folds), len(l1_ratios), len(Cs)))
        for fold, (_, test) in enumerate(folds):
            held_out, metadata = (X[test], y[test]), of_rows(routed.scorer, test, len(y))
            for r, c in np.ndindex(scores.shape[1:]):
                model = LogisticRegression(C=Cs[c], l1_ratio=l1_ratios[r], solver=self.solver)
                model._keep(classes.labels, fits[fold][r][c])
                scores[fold, r, c] = scorer(model, *held_out, **metadata)

        places = [_best(scores.sum(axis=0))] if refit else [_best(table) for table in scores]
        l1_ratio, C = np.mean([(l1_ratios[r], Cs[c]) for r, c in places], axis=0).tolist()
        l1, l2 = penalties(C, l1_ratio, total)
        if refit:
            chosen = replace(stated, options=replace(options, l1=l1, l2=l2))
            solution = centred(chosen.minimise(), C, options)
        else:
            solution = _mean([fold[r][c] for fold, (r, c) in zip(fits, places, strict=True)])
            solution = replace(solution, l1=l1, l2=l2)

        self._keep(classes.labels, solution)
        self.Cs_, self.l1_ratios_ = np.array(Cs), np.array(l1_ratios)
        self.C_, self.l1_ratio_, self.scores_ = C, l1_ratio, scores
        self.coefs_paths_ = _tabulate(fits, self._coefficients)
        self.n_iter_ = _tabulate(fits, self._iterations).astype(np.int32)
        if legacy:
            self._repeat_for_each_class()
        statuses = _tabulate(fits, lambda fit: fit.status).ravel().tolist()
        self._report(replace(solution, status=overall([solution.status, *statuses])))
        return self

    def score(
        self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None, **params: Any
    ) -> float:
        """The model's score under `scoring`."""
        scorer = self._scorer()
        routed = route(self, "score", sample_weight, params, sole_consumer=scorer)
        check_is_fitted(self)
        if self.scoring == "neg_log_loss":
            scorer = knowing_classes(scorer, self.classes_)
        return float(scorer(self, X, y, **routed.scorer))

    def get_metadata_routing(self) -> Any:
        """Where `fit` and `score` send their metadata."""
        return router(self, self._scorer(), "fit", "score")

    def _grid(self) -> tuple[list[float], list[float]]:
        if self.penalty is None:
            raise ValueError("penalty=None leaves nothing to choose. Use LogisticRegression.")
        if isinstance(self.Cs, Integral):
            Cs = np.logspace(-4, 4, check.whole("Cs", self.Cs, 1)).tolist()
        else:
            Cs = [check.positive("Cs", C) for C in check.listed("Cs", self.Cs)]
        given = None
        if _unless_warn(self.l1_ratios, None) is not None:
            given = [check.share("l1_ratios", r) for r in check.listed("l1_ratios", self.l1_ratios)]
        return Cs, self._under_penalty("l1_ratios", given)

    def _scorer(self) -> Any:
        return scorer_of(_unless_warn(self.scoring, None), "accuracy")

    def _coefficients(self, fit: Solution) -> Floats:
        return np.column_stack([fit.coef, fit.intercept]) if self.fit_intercept else fit.coef

    def _repeat_for_each_class(self) -> None:
        def rearranged(table: Any) -> Any:
            is_unset = _unless_warn(self.l1_ratios, None) is None
            return table[:, 0] if is_unset else table.swapaxes(1, 2)

        keys = self.classes_[-len(self.coef_) :]
        paths = np.moveaxis(self.coefs_paths_, 3, 0)
        self.coefs_paths_ = dict(zip(keys, map(rearranged, paths), strict=True))
        self.scores_ = {key: rearranged(self.scores_).copy() for key in keys}
        self.n_iter_ = rearranged(self.n_iter_)[np.newaxis]
        self.C_, self.l1_ratio_ = np.full(len(keys), self.C_), np.full(len(keys), self.l1_ratio_)


def _unless_warn(value: Any, default: Any) -> Any:
    """scikit-learn writes "warn" for a default that is going to change."""
    return default if isinstance(value, str) and value == "warn" else value


def _mean(fits: list[Solution]) -> Solution:
    coef = np.mean([fit.coef for fit in fits], axis=0)
    intercept = np.mean([fit.intercept for fit in fits], axis=0)
    trace = fits[0].trace[:0]
    return replace(
        fits[0], coef=coef, intercept=intercept, objective=math.nan, gap=None, trace=trace
    )
