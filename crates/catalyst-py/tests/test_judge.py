"""Seeded random problems of every loss and penalty, judged by Clarabel through CVXPY.

CATALYST_JUDGED=FIRST:END sets the seeds, for a longer run.
"""

import os
import warnings
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.special import xlogy

import catalyst_opt

SEEDS = range(*map(int, os.environ.get("CATALYST_JUDGED", "0:264").split(":")))
KINKED = ["hinge", "epsilon-insensitive", "quantile"]
REGRESSIONS = ["poisson", "gamma", "tweedie", "square", "huber"]
LOSSES = [*KINKED, *REGRESSIONS, "logistic", "squared-hinge", "multinomial"]
PENALTIES = [
    ("l2",),
    ("l1",),
    ("l1", "l2"),
    ("group_l1",),
    ("group_l1", "l1"),
    ("group_l1", "l2"),
    ("group_l1", "l1", "l2"),
    (),
]
# Ranges of log10.
STRENGTHS = {"l1": (-3, -0.5), "l2": (-4, 0), "group_l1": (-3, -0.5)}


@dataclass
class Case:
    X: np.ndarray
    y: np.ndarray
    options: dict
    is_sparse: bool


def draw(seed):
    random = np.random.default_rng(seed)

    def chance(probability):
        return random.random() < probability

    rows, columns = int(10 ** random.uniform(1.2, 2.7)), int(10 ** random.uniform(0.4, 1.9))
    X = random.normal(size=(rows, columns)) + chance(0.3) * random.normal(size=(rows, 1))
    if is_sparse := chance(0.3):
        X *= random.random(X.shape) < 0.3
    if chance(0.2):
        X, columns = np.c_[X, np.eye(4)[random.integers(4, size=rows)]], columns + 4
    loss, penalty = LOSSES[seed % len(LOSSES)], PENALTIES[seed % len(PENALTIES)]
    targets = 3 if loss in REGRESSIONS and "group_l1" in penalty and chance(0.4) else 1
    signal = X @ (random.normal(size=(columns, targets)) * (random.random((columns, 1)) < 0.4))
    signal /= signal.std() + 1e-9
    if chance(0.25):
        X *= 10 ** random.uniform(-1, 3, columns)
    X[:, :2] += 100 * chance(0.2)

    options = {"loss": loss, "fit_intercept": chance(0.8)}
    if targets == 1 and chance(0.4):
        options["offset"] = 0.5 * random.normal(size=rows)
        signal[:, 0] += options["offset"]
    if chance(0.25):
        options["sample_weight"] = random.integers(1, 4, rows).astype(float)
    options |= {
        "tweedie": {"tweedie_power": random.uniform(1.05, 1.95)},
        "quantile": {"quantile": random.uniform(0.1, 0.9)},
        "epsilon-insensitive": {"epsilon": random.choice([0, 0.3])},
    }.get(loss, {})
    # With no penalty, a smooth loss has no gap to judge, and few rows are met exactly.
    if not penalty and (loss not in KINKED or rows <= 3 * columns):
        penalty = ("l2",)
    options |= {"l2": 0} | {name: 10 ** random.uniform(*STRENGTHS[name]) for name in penalty}
    may_be_free = rows > 60 and chance(0.5)
    if chance(0.5):
        options["penalty_factors"] = random.uniform(0.2, 3, columns)
        options["penalty_factors"][1:3] *= not may_be_free
    if "group_l1" in penalty:
        options["groups"] = random.integers(1 + columns // random.integers(1, 6), size=columns)
        options["groups"][1:2] = -1 if may_be_free else 0
    if chance(0.25):
        lower = np.where(random.random(columns) < 0.4, random.choice([0, -0.1, 1e-3]), -np.inf)
        options["constraint"] = "box", lower, np.where(random.random(columns) < 0.3, 0.2, np.inf)
    return Case(
        X, labels(loss, signal[:, 0] if targets == 1 else signal, random), options, is_sparse
    )


def labels(loss, signal, random):
    noisy = signal + random.normal(size=signal.shape)
    if loss == "poisson":
        return random.poisson(np.exp(signal + random.uniform(-1, 4))).astype(float)
    if loss == "gamma":
        return np.exp(noisy) * 10 ** random.uniform(-1, 3)
    if loss == "tweedie":
        return np.exp(noisy) * (random.random(noisy.shape) < 0.6)
    if loss == "multinomial":
        return np.digitize(noisy, np.quantile(noisy, [0.3, 0.7]))
    if loss in ("hinge", "squared-hinge", "logistic"):
        return np.where(noisy > np.median(noisy), 1.0, -1.0)
    return noisy


def losses(y, z, options):
    """Each row's loss, as the docs define it."""
    match options["loss"]:
        case "multinomial":
            return cp.log_sum_exp(z, axis=1) - cp.sum(cp.multiply(np.eye(3)[y[:, 0]], z), axis=1)
        case "poisson":
            terms = cp.exp(z) - cp.multiply(y, z) + xlogy(y, y) - y
        case "gamma":
            terms = cp.exp(np.log(y) - z) + z - np.log(y) - 1
        case "tweedie":
            q = options["tweedie_power"]
            terms = cp.multiply(y / (q - 1), cp.exp((1 - q) * z)) + cp.exp((2 - q) * z) / (2 - q)
            terms += y ** (2 - q) / ((1 - q) * (2 - q))
        case "hinge":
            terms = cp.pos(1 - cp.multiply(y, z))
        case "squared-hinge":
            terms = cp.pos(1 - cp.multiply(y, z)) ** 2
        case "logistic":
            terms = cp.logistic(-cp.multiply(y, z))
        case "epsilon-insensitive":
            terms = cp.pos(cp.abs(y - z) - options["epsilon"])
        case "quantile":
            terms = cp.maximum(options["quantile"] * (y - z), (options["quantile"] - 1) * (y - z))
        case "huber":
            terms = cp.huber(y - z, 1) / 2
        case "square":
            terms = (y - z) ** 2 / 2
    return cp.sum(terms, axis=1)


def judge(case, found):
    """F at our model, and at a feasible point from Clarabel or None if it fails."""
    (rows, columns), options, outputs = case.X.shape, case.options, len(found.intercept)
    w, b = cp.Variable((columns, outputs)), cp.Variable((1, outputs))
    z = case.X @ w + options["fit_intercept"] * np.ones((rows, 1)) @ b
    z += np.tile(options.get("offset", np.zeros(rows))[:, None], outputs)
    shares = options.get("sample_weight", np.ones(rows))
    F = shares / shares.sum() @ losses(case.y.reshape(rows, -1), z, options)
    each = options.get("l1", 0) * cp.abs(w) + options["l2"] / 2 * w**2
    F += cp.sum(options.get("penalty_factors", np.ones(columns)) @ each)
    for group in set(options.get("groups", ())) - {-1}:
        members = np.flatnonzero(options["groups"] == group)
        F += options["group_l1"] * np.sqrt(len(members)) * cp.norm(w[members], "fro")
    unbounded = np.full(columns, np.inf)
    _, lower, upper = options.get("constraint", ("box", -unbounded, unbounded))
    assert (found.coef == np.clip(found.coef, lower, upper)).all()
    w.value, b.value = found.coef.T, found.intercept[None]
    ours = F.value

    bounds = [w[j] >= lower[j] for j in np.flatnonzero(np.isfinite(lower))]
    bounds += [w[j] <= upper[j] for j in np.flatnonzero(np.isfinite(upper))]
    try:
        cp.Problem(cp.Minimize(F), bounds).solve(solver="CLARABEL")
    except cp.SolverError:
        return ours, None
    if w.value is None:
        return ours, None
    w.value = np.clip(w.value, lower[:, None], upper[:, None])
    return ours, F.value


def fit(case):
    X = sparse.csr_array(case.X) if case.is_sparse else case.X
    return catalyst_opt.solve(X, case.y, n_jobs=1, **case.options)


def test_no_certificate_is_false_and_auto_converges():
    short, judged = [], 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for seed in SEEDS:
            case = draw(seed)
            found = fit(case)
            # Rescaled indicators of all the levels depend on each other only to rounding error.
            is_excused = any("depend on each other" in doubt for doubt in found.warnings)
            if found.status != "converged" or (found.gap is None and not is_excused):
                short.append(seed)
            ours, theirs = judge(case, found)
            assert abs(found.objective - ours) <= 1e-8 * ours + 1e-11, seed
            if theirs is not None and found.gap is not None:
                judged += 1
                assert found.objective - found.gap <= theirs * (1 + 1e-10) + 1e-13, seed
    print(f"{len(SEEDS)} problems, {judged} judged, short of a certified tolerance: {short}")
    assert judged >= 0.9 * len(SEEDS)
    assert len(short) <= 0.002 * len(SEEDS), short
