"""Keeps importable the modules that pickles of earlier releases name."""

import sys
from importlib import import_module

# Each was once `catalyst_opt._NAME`.
_MOVED = {
    "_estimators": (
        *("elastic_net", "elastic_net_cv", "glm", "linear_regression", "logistic", "logistic_cv"),
        *("multi_task", "paths", "quantile", "ridge", "ridge_cv", "svc", "svr"),
    ),
    "_fitting": ("solution", "solve", "solve_grid"),
}


def register_old_names() -> None:
    for folder, names in _MOVED.items():
        for name in names:
            sys.modules[f"{__package__}._{name}"] = import_module(f".{folder}.{name}", __package__)
