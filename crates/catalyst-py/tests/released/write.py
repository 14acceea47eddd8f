"""Stores what a release of the package makes, for test_released.py.

Build that release, and with it first on the path run

    python tests/released/write.py tests/released/COMMIT

Never write a folder again with a later build.
"""

import json
import pickle
import sys
import warnings
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import is_classifier

import catalyst_opt

METHODS = ("predict", "predict_proba", "decision_function")
SHARDED_FIT = {"loss": "logistic", "l2": 0.01}
COMMAND = "fit part-0.csv part-1.csv --target y --loss square --l2 0.01 --json --quiet"

# Formulas, since NumPy's random numbers may change.
X = np.sin(np.arange(1.0, 31)[:, np.newaxis] * [1.0, 2.3, 3.7])
FRAME = pd.DataFrame(X, columns=["a", "b", "c"])
VALUES = X @ [1.0, -2.0, 0.0] + 1 + np.cos(np.arange(30.0) ** 2)
TARGETS = {
    "values": VALUES,
    "amounts": np.exp(VALUES / 3),
    "table": np.column_stack([VALUES, VALUES**2]),
    "two": np.where(VALUES > 1.5, "yes", "no"),
    "three": np.digitize(VALUES, [0.3, 1.7]),
}


def write_parts(folder: Path) -> None:
    table = FRAME.assign(kind=np.where(X[:, 2] > 0, "up", "down"), y=VALUES)
    for k in range(2):
        table[15 * k : 15 * (k + 1)].to_csv(folder / f"part-{k}.csv", index=False)


def estimators(module: str) -> Iterator[tuple[str, Any, str]]:
    """A name, an unfitted estimator and its target, for each class of `module`."""
    home = import_module(module)
    for name in home.__all__:
        if not hasattr(kind := getattr(home, name), "fit"):
            continue
        model = kind(**{"alpha": 0.05} if "alpha" in kind().get_params() else {})
        sizes = [k for k in ("Cs", "alphas") if isinstance(getattr(model, k, None), int)]
        model.set_params(**dict.fromkeys(sizes, 3))
        if is_classifier(model):
            yield f"{module}.{name}-three", kind(**model.get_params()), "three"
        target = "table" if name.startswith("MultiTask") else "values"
        target = "amounts" if name.startswith(("Poisson", "Gamma")) else target
        yield f"{module}.{name}", model, "two" if is_classifier(model) else target


def objects() -> Iterator[tuple[str, Any, str | None]]:
    is_first = find_spec("catalyst_opt.linear_model") is None
    homes = [] if is_first else ["catalyst_opt.linear_model", "catalyst_opt.svm"]
    for home in ("catalyst_opt", *homes):
        for name, model, target in estimators(home):
            # Words go with a frame, so that both kinds of input are stored.
            yield name, model.fit(FRAME if target == "two" else X, TARGETS[target]), target
    yield "unfitted", catalyst_opt.LogisticRegression(C=2), None
    yield "function", partial(catalyst_opt.solve, loss="square"), None
    losses = [("square", "values"), ("logistic", "two"), ("multinomial", "two")]
    losses += [("squared-hinge", "three"), ("huber", "values")]
    for loss, target in losses if is_first else [*losses, ("tweedie", "amounts")]:
        yield f"solve-{loss}", catalyst_opt.solve(X, TARGETS[target], loss=loss, l2=0.1), target
    if is_first:
        return
    tweedie = catalyst_opt.linear_model.TweedieRegressor(power=3)
    yield "not-convex", tweedie.fit(X, TARGETS["amounts"]), "amounts"
    yield "path-function", catalyst_opt.linear_model.lasso_path, None
    yield "path", catalyst_opt.solve_path(X, VALUES, loss="square", points=3), "values"
    yield "cv", catalyst_opt.solve_cv(X, VALUES, loss="square", points=3), "values"


def on_dask(folder: Path) -> Iterator[tuple[str, Any, str | None]]:
    import os
    import shutil
    import tempfile

    import dask.array as da

    from catalyst_opt import dask
    from catalyst_opt.dask._cluster import processes
    from catalyst_opt.dask._command import main

    spread = da.from_array(X, (15, 3))
    with processes(1) as client, tempfile.TemporaryDirectory() as parts:
        for name, model, target in estimators("catalyst_opt.dask"):
            yield name, model.fit(spread, TARGETS[target]), target
        checkpoint = folder / "solve-checkpoint.json"
        found = dask.solve(spread, TARGETS["two"], checkpoint=checkpoint, **SHARDED_FIT)
        yield "catalyst_opt.dask.solve", found, "two"
        write_parts(Path(parts))
        os.chdir(parts)
        main([*COMMAND.split(), "--checkpoint", "c.json", "--scheduler", client.scheduler.address])
        shutil.copy("c.json", folder / "command-checkpoint.json")
        os.chdir(folder)


def predictions(stored: Any) -> dict[str, Any]:
    """Those of the first rows, by each method that gives any."""
    rows, found = (FRAME if hasattr(stored, "feature_names_in_") else X)[:4], {}
    for method in METHODS:
        try:
            found[method] = getattr(stored, method)(rows).tolist()
        except (AttributeError, ValueError):
            continue
    return found


def main(folder: Path) -> None:
    folder.mkdir()
    made, expected = list(objects()), {}
    made += on_dask(folder) if find_spec("catalyst_opt.dask") else []
    for name, stored, target in made:
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(stored))
        expected[name] = {"target": target, **predictions(stored)}
        if hasattr(stored, "save") and name.endswith(("LogisticRegression", "SVC", "LassoCV")):
            stored.save(folder / f"{name}.model.json")
    lines = (f"{json.dumps(name)}: {json.dumps(facts)}" for name, facts in expected.items())
    (folder / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(Path(sys.argv[1]).resolve())
