"""Columns that have names are taken by name."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from catalyst_opt import Solution, load, solve, solve_cv, solve_path, verify
from problems import classification, regression

pytestmark = pytest.mark.filterwarnings("error")

NAMES, SHUFFLED = list("abcdefgh"), list("dhacgbfe")
X, Y = regression()
FRAME = pd.DataFrame(X, columns=NAMES)


@pytest.mark.parametrize(
    "fit",
    [
        lambda: solve(FRAME, Y, loss="square"),
        lambda: solve_path(FRAME, Y, loss="square", points=3)[-1],
        lambda: solve_cv(FRAME, Y, loss="square", values=[0.01]).solution,
    ],
    ids=["solve", "path", "cv"],
)
def test_a_solution_finds_its_columns(fit, tmp_path):
    found = fit()
    found.save(tmp_path / "model.json")
    expected, reordered = X @ found.coef[0] + found.intercept, FRAME[SHUFFLED].assign(other="word")
    for model in (found, Solution.load(tmp_path / "model.json")):
        assert model.feature_names == tuple(NAMES)
        assert_allclose(model.predict(reordered), expected)
        assert_allclose(model.predict(X), expected)
        assert verify(model, reordered, Y).status == "converged"
    assert_array_equal(load(tmp_path / "model.json").feature_names_in_, NAMES)


def test_probabilities_go_by_name_too():
    found = solve(FRAME, classification(3)[1], loss="multinomial")
    assert_array_equal(found.predict_proba(FRAME[SHUFFLED]), found.predict_proba(X))


def test_names_that_do_not_match():
    found = solve(FRAME, Y, loss="square")
    with pytest.warns(UserWarning, match="no column 'c', so the columns are taken by position"):
        assert_array_equal(found.predict(FRAME.rename(columns={"c": "z"})), found.predict(X))
    for frame in (FRAME.drop(columns="c"), FRAME[SHUFFLED].rename(columns={"c": "z"})):
        with pytest.raises(ValueError, match="no column 'c'"):
            found.predict(frame)
    with pytest.raises(ValueError, match="repeated"):
        found.predict(FRAME[[*NAMES, "a"]])


@pytest.mark.parametrize("labels", [NAMES, [7, 6, 5, 4, 3, 2, 1, 0]], ids=["words", "numbers"])
@pytest.mark.parametrize(
    "options",
    [
        lambda each: {"l1": 0.1, "penalty_factors": each(np.arange(8.0))},
        lambda each: {"group_l1": 0.3, "groups": each([0, 0, 0, 1, 1, 2, 3, -1])},
        lambda each: {"constraint": ("box", each(np.arange(8) / -9), each(np.arange(8) / 30))},
    ],
    ids=["factors", "groups", "box"],
)
def test_a_series_goes_by_its_index(options, labels):
    frame = pd.DataFrame(X, columns=labels)
    expected = solve(X, Y, loss="square", **options(np.asarray)).coef
    by_name = options(lambda values: pd.Series(values, labels).iloc[[3, 7, 0, 2, 6, 1, 5, 4]])
    assert_array_equal(solve(frame, Y, loss="square", **by_name).coef, expected)
    assert_array_equal(solve(FRAME, Y, loss="square", **options(pd.Series)).coef, expected)


def test_a_start_goes_by_name():
    start = solve(FRAME, Y, loss="square", tol=1e-12)
    assert solve(FRAME[SHUFFLED], Y, loss="square", start=start, max_passes=0).status == "converged"


def test_the_saved_target_has_a_name_of_its_own(tmp_path):
    def saved(model, **options):
        model.save(tmp_path / "model.json", **options)
        schema = json.loads((tmp_path / "model.json").read_text())["input"]["schema"]
        return [column["name"] for column in schema["columns"]]

    found = solve(FRAME.rename(columns={"h": "target"}), Y, loss="square")
    assert saved(found)[-2:] == ["target", "target_"]
    assert saved(found, target="price")[-1] == "price"
    assert saved(Solution.load(tmp_path / "model.json"))[-1] == "price"
    with pytest.raises(ValueError, match="a feature's name"):
        saved(found, target="a")
