"""scikit-learn's linear models, fitted fast and with a certified bound on the error.

`linear_model` and `svm` mirror scikit-learn's modules. Their estimators take its parameters, with
its scaling. Beside its fitted attributes, each has these:

status_ : str
    ``"converged"``, or why the fit stopped short, in which case it warned with ConvergenceWarning.
objective_ : float
    The mean loss plus the penalty, F, at the fitted model.
gap_ : float or None
    A proven upper bound on F − F*. It is None where no finite bound exists.
at_floor_ : bool
    Whether it converged because F is as good as 0, so that the gap is not relative to F.
trace_ : structured array
    One row for each certificate: see `Solution`.
solver_ : str
    The solver that ran.

`solve`, `solve_path` and `solve_cv` reach every loss, constraint, solver and acceleration.
`verify` rechecks a fitted model, ours or scikit-learn's, against its data.
"""

from . import linear_model, svm
from ._estimators.svc import LinearSVC
from ._fitting.solution import Solution
from ._fitting.solve import solve
from ._fitting.solve_grid import CrossValidated, solve_cv, solve_path
from ._import import load
from ._native import VERSION as _VERSION
from ._released import register_old_names as _register_old_names
from ._verification.verify import Verification, verify
from .linear_model import (
    ElasticNet,
    ElasticNetCV,
    Lasso,
    LassoCV,
    LogisticRegression,
    LogisticRegressionCV,
    Ridge,
)

_register_old_names()

__version__: str = _VERSION

__all__ = [
    "CrossValidated",
    "ElasticNet",
    "ElasticNetCV",
    "Lasso",
    "LassoCV",
    "LinearSVC",
    "LogisticRegression",
    "LogisticRegressionCV",
    "Ridge",
    "Solution",
    "Verification",
    "linear_model",
    "load",
    "solve",
    "solve_cv",
    "solve_path",
    "svm",
    "verify",
]
