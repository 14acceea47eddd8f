"""scikit-learn's own checks, its tools, and the README."""

import inspect
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn import linear_model, svm
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import (
    check_dataframe_column_names_consistency,
    check_estimator,
)

import catalyst_opt
from problems import ESTIMATORS, MIRRORED, classification, suiting

PACKAGE = Path(__file__).parents[1]
# Parameters whose defaults differ, as docs/python.md explains.
OWN_DEFAULTS = {"tol", "max_iter", "solver", "l1_ratios", "scoring", "use_legacy_attributes"}


def test_the_modules_are_mirrored():
    assert len(MIRRORED) == 21
    assert catalyst_opt.Ridge is catalyst_opt.linear_model.Ridge
    assert issubclass(catalyst_opt.svm.LinearSVC, catalyst_opt.LinearSVC)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("kind", ESTIMATORS)
def test_check_estimator(kind):
    results = check_estimator(kind(), on_fail=None)
    failed = {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"}
    assert not failed
    assert sum(result["status"] == "passed" for result in results) > 50
    check_dataframe_column_names_consistency(kind.__name__, kind())


@pytest.mark.parametrize("kind", MIRRORED)
def test_signature_is_scikit_learns(kind):
    original = getattr(svm if "SV" in kind.__name__ else linear_model, kind.__name__)
    ours, theirs = (inspect.signature(k).parameters for k in (kind, original))
    assert [(p.name, p.kind) for p in ours.values()] == [(p.name, p.kind) for p in theirs.values()]
    assert {name for name in ours if ours[name].default != theirs[name].default} <= OWN_DEFAULTS


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_pickle_keeps_model_and_certificate(kind):
    X, y = suiting(kind())
    model = kind().fit(X, y)
    copy = pickle.loads(pickle.dumps(model))
    assert_array_equal(copy.predict(X), model.predict(X))
    assert copy.trace_.tobytes() == model.trace_.tobytes()
    assert (copy.status_, copy.gap_) == ("converged", model.gap_)
    if kind.__name__ != "LinearRegression":
        assert 0 <= model.gap_ <= getattr(model, "tol", 1e-6) * model.objective_


def test_grid_search_over_a_pipeline_in_worker_processes():
    def search(model, n_jobs):
        grid = {"logisticregression__C": [0.001, 0.03, 1]}
        pipeline = make_pipeline(StandardScaler(), model)
        found = GridSearchCV(pipeline, grid, scoring="neg_log_loss", n_jobs=n_jobs)
        return found.fit(*classification(3)).cv_results_["mean_test_score"]

    ours = search(catalyst_opt.LogisticRegression(tol=1e-10), n_jobs=2)
    theirs = search(linear_model.LogisticRegression(tol=1e-10), n_jobs=None)
    np.testing.assert_allclose(ours, theirs, rtol=1e-5)


def run_examples(page):
    scope = {}
    for example in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        exec(example, scope)  # noqa: S102


def test_readme_example(capsys):
    run_examples(PACKAGE / "README.md")
    assert capsys.readouterr().out.startswith("accuracy 0.958, converged")


def run_manual(name):
    manual = PACKAGE.parents[1] / "docs" / name
    if not manual.exists():
        pytest.skip("the manual is not part of the source distribution")
    run_examples(manual)


def test_manual_examples(capsys):
    run_manual("python.md")
    assert capsys.readouterr().out.count("converged") == 2
