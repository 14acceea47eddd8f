"""What the releases stored still loads, and behaves as it did. released/write.py made the files."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from catalyst_opt import CrossValidated, Solution, load, verify
from released import write
from released.write import FRAME, TARGETS, X

pytestmark = [
    pytest.mark.skipif(np.__version__ < "2", reason="the pickles hold arrays of NumPy 2"),
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning"),
]

FOLDER = Path(write.__file__).parent
FIRST, SECOND = "8ed5b25", "3edba1e"
EXPECTED = {
    f"{release}/{name}": facts
    for release in (FIRST, SECOND)
    for name, facts in json.loads((FOLDER / release / "expected.json").read_text()).items()
}
SOLUTIONS = [name for name in EXPECTED if "solve" in name]
ESTIMATORS = [name for name in EXPECTED if "catalyst_opt" in name and name not in SOLUTIONS]


def stored(name):
    if "dask" in name:
        pytest.importorskip("distributed")
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def assert_predicts_as_it_did(model, name):
    found = write.predictions(model)
    for method in EXPECTED[name].keys() - {"target"}:
        expected = np.array(EXPECTED[name][method])
        if expected.dtype.kind == "f":
            assert_allclose(found[method], expected, rtol=1e-12, atol=1e-14)
        else:
            assert_array_equal(found[method], expected)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_estimator(name, tmp_path):
    model = stored(name)
    data = FRAME if hasattr(model, "feature_names_in_") else X, TARGETS[EXPECTED[name]["target"]]
    assert (model.status_, model.at_floor_) == ("converged", False)
    assert repr(clone(model)) == repr(model)
    model.save(tmp_path / "model.json")
    for copy in (model, model.to_sklearn(), load(tmp_path / "model.json")):
        assert_predicts_as_it_did(copy, name)
    # Its parameters still mean the objective that it was fitted to.
    assert verify(model, *data).objective == pytest.approx(model.objective_)


@pytest.mark.parametrize("name", SOLUTIONS)
def test_a_solution(name, tmp_path):
    solution, y = stored(name), TARGETS[EXPECTED[name]["target"]]
    assert (solution.status, solution.at_floor) == ("converged", False)
    assert "at_floor=False" in repr(solution)
    solution.save(tmp_path / "model.json")
    loaded = Solution.load(tmp_path / "model.json")
    assert_array_equal(loaded.predict(X), solution.predict(X))
    assert_predicts_as_it_did(solution, name)
    if name.startswith(FIRST):
        with pytest.raises(ValueError, match="no loss"):
            verify(solution, X, y)
    loss = solution.loss or name.partition("solve-")[2]
    options = write.SHARDED_FIT if "dask" in name else {"loss": loss, "l2": 0.1}
    assert verify(solution, X, y, **options).objective == pytest.approx(solution.objective)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*/*.model.json")), ids=lambda path: path.name)
def test_a_file_from_save(path):
    name = f"{path.parent.name}/{path.name.removesuffix('.model.json')}"
    assert_predicts_as_it_did(load(path), name)


@pytest.mark.parametrize("release", [FIRST, SECOND])
def test_what_is_yet_to_be_fitted(release):
    assert stored(f"{release}/unfitted").fit(X, TARGETS["two"]).status_ == "converged"
    assert stored(f"{release}/function")(X, TARGETS["values"]).status == "converged"


def test_paths_cross_validations_and_fisher_scoring():
    y, validated = TARGETS["values"], stored(f"{SECOND}/cv")
    assert isinstance(validated, CrossValidated)
    assert validated.solution.l2 == validated.l2[validated.chosen]
    for solution in (*stored(f"{SECOND}/path"), validated.solution):
        assert not solution.at_floor
        assert_allclose(solution.predict(X), X @ solution.coef[0] + solution.intercept)
    assert len(stored(f"{SECOND}/path-function")(X, y, alphas=3)[0]) == 3
    assert_predicts_as_it_did(stored(f"{SECOND}/not-convex"), f"{SECOND}/not-convex")


def test_checkpoints_of_dask_are_resumed(tmp_path, monkeypatch, capsys):
    da = pytest.importorskip("dask.array")
    from catalyst_opt.dask import solve
    from catalyst_opt.dask._cluster import current_or_threads
    from catalyst_opt.dask._command import main

    monkeypatch.chdir(tmp_path)
    write.write_parts(tmp_path)
    for name in ("solve", "command"):
        shutil.copy(FOLDER / SECOND / f"{name}-checkpoint.json", f"{name}.json")
    fresh, before = stored(f"{SECOND}/catalyst_opt.dask.solve"), Solution.load("command.json")
    with current_or_threads() as client, client.as_current():
        data = da.from_array(X, (15, 3)), TARGETS["two"]
        resumed = solve(*data, checkpoint="solve.json", **write.SHARDED_FIT)
        flags = ["--checkpoint", "command.json", "--scheduler", client.scheduler.address]
        assert main([*write.COMMAND.split(), *flags]) == 0
    assert resumed.rounds < fresh.rounds
    assert resumed.objective == pytest.approx(fresh.objective)
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(before.objective)
