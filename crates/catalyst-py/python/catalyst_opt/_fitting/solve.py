"""The lower-level function that reaches every option."""

from types import SimpleNamespace
from typing import Literal

from numpy.typing import ArrayLike

from .. import _native
from .._arguments.options import DEFAULT_PASSES, DEFAULT_TOL
from .._types import MatrixLike, Seed
from .problem import Problem
from .solution import Solution, warn


def solve(
    X: MatrixLike,
    y: ArrayLike,
    *,
    loss: str,
    l1: float | None = None,
    l2: float | None = None,
    group_l1: float | None = None,
    groups: ArrayLike | None = None,
    constraint: str | tuple[str, float] | tuple[str, ArrayLike, ArrayLike] | None = None,
    penalty_factors: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    trials: ArrayLike | None = None,
    fit_intercept: bool = True,
    standardize: bool = False,
    solver: str = "auto",
    acceleration: Literal["auto", "catalyst", "qning", "anderson", "none"] = "auto",
    preset: Literal["tuned", "paper"] = "tuned",
    kappa: float | None = None,
    inner_rule: Literal["one-pass", "accuracy", "relative"] | None = None,
    first_alpha: Literal["sqrt-q", "nesterov"] | None = None,
    initial_gap: float | None = None,
    block_size: int | None = None,
    start: Solution | None = None,
    tol: float = DEFAULT_TOL,
    max_passes: float = DEFAULT_PASSES,
    time_limit: float | None = None,
    full_trace: bool = False,
    random_state: Seed = None,
    n_jobs: int | None = None,
    **loss_parameters: float | None,
) -> Solution:
    """Minimise F(w, b) = Σ sᵢ loss(yᵢ, xᵢ·w + b) / Σ sᵢ + (l2/2)‖w‖² + l1‖w‖₁ over a set of w.

    Stopping short is no error: it warns with ConvergenceWarning and returns the best model so far.

    Parameters
    ----------
    X : array, sparse matrix or data frame of shape (rows, columns)
        With a data frame, an option that has a value for each column may be a series of them, which
        is taken by name.
    y : array of shape (rows,) or (rows, targets)
        Labels of any kind for a classifier, and otherwise numbers. Several targets are fitted
        together, under the sum of their losses, which must be smooth.
    loss : str
        A name that `catalyst fit --loss` takes, such as "logistic", "square" or "poisson". Except
        under "multinomial", each of 3 or more classes is fitted against the rest. Under the log
        link, as of "poisson", the mean is exp(x·w + b + offset).
    l1, l2 : float
        With no penalty and no constraint, l2 is 1/Σ sᵢ. With any, the others are absent.
    group_l1 : float
        The weight of Σ √|g|·‖w_g‖₂ over the `groups`, where |g| counts columns.
    groups : array of shape (columns,)
        Each column's group number, or a negative number for none. A group spans all the targets, or
        all the classes of the multinomial loss, so `range(columns)` gives the multi-task lasso.
    constraint : str or tuple
        "nonnegative", "simplex", ("box", lower, upper), ("l1-ball", radius) or ("l2-ball", radius).
        Either bound of a box may be an array of shape (columns,).
    penalty_factors : array of shape (columns,)
        They multiply each column's l1 and l2, and are not rescaled. 0 leaves a column unpenalised.
    sample_weight : array of shape (rows,)
    offset : array of shape (rows,)
        A fixed part of each score, such as the logarithm of an exposure.
    trials : array of shape (rows,)
        Under "binomial", y then counts the successes among them. Otherwise it holds proportions.
    fit_intercept : bool
        The intercept b is never penalised or constrained.
    standardize : bool
        Penalise as if each column had unit standard deviation. The weights stay in the units of X.
    solver : str
        "auto", "fg", "fista", "bcd", "sag", "saga", "svrg", "sdca", "miso", "finito", "newton",
        "truncated-newton" or "working-set".
    acceleration : str
        The outer scheme. "auto" is whichever of Catalyst and QNing is faster for the solver.
    preset : str
        Tuned step sizes, sampling and κ, or the paper's.
    kappa, inner_rule, first_alpha, initial_gap
        Replace the preset's κ, inner stopping rule, α₀, and bound on F(x₀) − F*. They need
        acceleration="catalyst".
    block_size : int, default 4
        The number of columns in a block. It needs solver="bcd".
    start : Solution
        A model to start from, with the same columns and classes.
    tol : float
        Stop once the certified gap is at most tol·F or, where there is no gap, once the relative
        gradient mapping is at most tol.
    max_passes : float
        The budget of each run, where 1 is the cost of a full gradient.
    time_limit : float
        The budget in seconds.
    full_trace : bool
        Certify every step, at about one more pass for each.
    random_state : int or RandomState
        None is the seed 0.
    n_jobs : int
        The number of threads, on which no result depends. By default every core is used.
    **loss_parameters
        That of the loss, if it has one, under the name of the command's flag. Among them are
        huber_delta, tweedie_power, epsilon, quantile and theta.
    """
    problem = Problem(SimpleNamespace(**locals()))
    solution = problem.solution(problem.call(_native.fit))
    warn(solution, "solve", "max_passes", stacklevel=2, names=problem.names)
    return solution
