"""The paths of the lasso and the elastic net."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_X_y

from .. import _native
from .._arguments import parameters as check
from .._arguments.columns import column_names
from .._arguments.matrix import FOR_FITTING, Matrix, screened
from .._arguments.options import DEFAULT_PASSES, DEFAULT_TOL, Grid, Options
from .._arguments.targets import numbers, sample_weights
from .._fitting.solution import from_native, warn
from .._types import MatrixLike

_SETTINGS: dict[str, Any] = {
    "tol": DEFAULT_TOL,
    "max_iter": DEFAULT_PASSES,
    "random_state": None,
    "selection": "cyclic",
    "sample_weight": None,
    "do_screening": True,
}


def penalties(alpha: float, l1_ratio: float) -> tuple[float, float]:
    """The library's l1 and l2."""
    return alpha * l1_ratio, alpha * (1 - l1_ratio)


def listed_alphas(alphas: Any) -> list[float]:
    """In falling order."""
    return sorted(check.strengths("alphas", alphas), reverse=True)


def alpha_grid(alphas: Any, l1_ratio: float, eps: float) -> Grid:
    """`alphas` is a list, or a number of them."""
    if not isinstance(alphas, Integral):
        return Grid(
            over="l1", pairs=[penalties(alpha, l1_ratio) for alpha in listed_alphas(alphas)]
        )
    if l1_ratio == 0:
        raise ValueError("With l1_ratio=0 no alpha makes every weight zero, so list the alphas.")
    eps = check.positive("eps", check.share("eps", eps))
    return Grid(over="l1", l1_ratio=l1_ratio, points=check.whole("alphas", alphas, 1), ratio=eps)


def tying(options: Options, columns: int) -> Options:
    """`options` with a group for each column, which spans the targets, and l1 as their weight."""
    return replace(options, groups=list(range(columns)), group_l1=options.l1, l1=None)


def enet_path(
    X: MatrixLike,
    y: ArrayLike,
    *,
    l1_ratio: float = 0.5,
    eps: float = 1e-3,
    n_alphas: int | str = "deprecated",
    alphas: int | ArrayLike | None = None,
    precompute: Any = "auto",
    Xy: ArrayLike | None = None,
    copy_X: bool = True,
    coef_init: ArrayLike | None = None,
    verbose: int = False,
    return_n_iter: bool = False,
    positive: bool = False,
    check_input: bool = True,
    **params: Any,
) -> tuple[Any, ...]:
    """`ElasticNet` with no intercept at each of a falling list of alphas, as in scikit-learn.

    If `y` has two dimensions, the model is that of `MultiTaskElasticNet`.

    Parameters
    ----------
    alphas : int or array
        The alphas, or how many to space geometrically from the least that makes every weight zero
        down to `eps` times that. None is `n_alphas`, or 100.
    precompute, Xy, copy_X, check_input
        They change nothing here.
    coef_init : array
        The weights to start from.
    **params
        `tol`, `max_iter`, `random_state`, `selection` and `sample_weight`.

    Returns
    -------
    alphas : array of shape (alphas,)
    coefs : array of shape (columns, alphas) or (targets, columns, alphas)
    dual_gaps : array of shape (alphas,)
    n_iters : list of int
        With `return_n_iter`.
    """
    if unknown := sorted(params.keys() - _SETTINGS.keys()):
        raise ValueError(f"A path takes no parameters {unknown}.")
    settings = _SETTINGS | params
    check.coordinate_descent(precompute, settings["selection"])
    if alphas is None or (isinstance(alphas, str) and alphas == "warn"):
        alphas = 100 if n_alphas == "deprecated" else check.whole("n_alphas", n_alphas, 1)
    grid = alpha_grid(alphas, check.share("l1_ratio", l1_ratio), eps)
    options = Options(
        loss="square",
        fit_intercept=False,
        constraint="non_negative" if check.flag("positive", positive) else None,
        tol=check.not_negative("tol", settings["tol"]),
        max_passes=check.whole("max_iter", settings["max_iter"], 0),
        seed=check.seed(settings["random_state"]),
        progress="fits" if check.verbose(verbose) else None,
        threads=check.threads(None),
    )
    X, names = screened(X, for_native=True), column_names(X)
    X, values = check_X_y(X, y, ensure_all_finite=False, multi_output=True, **FOR_FITTING)
    if values.ndim == 2:
        if positive:
            raise ValueError("positive=True takes a y of one dimension only.")
        options, grid = tying(options, X.shape[1]), replace(grid, over="group_l1")
    if coef_init is not None:
        start = np.atleast_2d(numbers(coef_init, "coef_init"))
        options = replace(options, start=([], start, np.zeros(len(start))))
    observed = numbers(values, "y"), sample_weights(settings["sample_weight"], len(values)), None
    fits = Matrix(X).lend(_native.path_on_grid, observed, grid, options)

    short = next((fit for fit in fits if fit["status"] != "converged"), fits[-1])
    doubts = tuple(dict.fromkeys(doubt for fit in fits for doubt in fit["warnings"]))
    warn(replace(from_native(short), warnings=doubts), "The path", "max_iter", 2, names)
    found = listed_alphas(alphas) if grid.pairs else [sum(fit["penalty"]) for fit in fits]
    coefs = np.stack([fit["coef"] for fit in fits], axis=-1)
    gaps = np.concatenate([fit["gaps"] for fit in fits])
    path = np.array(found), coefs.reshape(*values.shape[1:], X.shape[1], len(fits)), gaps
    return (*path, [int(np.ceil(fit["passes"])) for fit in fits]) if return_n_iter else path


def lasso_path(
    X: MatrixLike,
    y: ArrayLike,
    *,
    eps: float = 1e-3,
    n_alphas: int | str = "deprecated",
    alphas: int | ArrayLike | None = None,
    precompute: Any = "auto",
    Xy: ArrayLike | None = None,
    copy_X: bool = True,
    coef_init: ArrayLike | None = None,
    verbose: int = False,
    return_n_iter: bool = False,
    positive: bool = False,
    **params: Any,
) -> tuple[Any, ...]:
    """`enet_path` with l1_ratio = 1."""
    return enet_path(
        X,
        y,
        l1_ratio=1.0,
        eps=eps,
        n_alphas=n_alphas,
        alphas=alphas,
        precompute=precompute,
        Xy=Xy,
        copy_X=copy_X,
        coef_init=coef_init,
        verbose=verbose,
        return_n_iter=return_n_iter,
        positive=positive,
        **params,
    )
