"""Fits on worker processes, against those on one machine."""

import pickle

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone, is_classifier

import catalyst_opt
import catalyst_opt.dask as on_dask
from catalyst_opt import linear_model
from problems import classification, regression, suiting, weights
from test_conformance import run_manual

from .support import assert_certified_alike, chunked

pytestmark = pytest.mark.usefixtures("client")

UNEQUAL = [1, 0, 90, 4, 25]
LOSSES = [
    "logistic",
    "multinomial",
    "squared-hinge",
    "square",
    "huber",
    "poisson",
    "gamma",
    "tweedie",
]


@pytest.mark.parametrize("loss", LOSSES)
def test_sorted_unequal_and_empty_shards_of_raw_columns(loss, container):
    is_classifying = loss in LOSSES[:3]
    X, y = classification(2 if loss == "logistic" else 3) if is_classifying else regression()
    y = np.exp(y / 3) if loss in LOSSES[5:] else y
    X = (X * np.logspace(-2, 4, 8) + [0, 0, 0, 0, 0, 1e3, 0, 1e6])[np.argsort(y)]
    beside = {"y": np.sort(y), "sample_weight": weights(120), "offset": np.sin(np.arange(120.0))}
    spread = {name: chunked(values, UNEQUAL) for name, values in beside.items()}
    for options in ({}, {"l1": 0.01, "standardize": True}, {"l1": 0.003, "l2": 0.1}):
        found = on_dask.solve(chunked(container(X), UNEQUAL), loss=loss, **spread, **options)
        assert_certified_alike(found, catalyst_opt.solve(X, loss=loss, **beside, **options))
        assert found.rounds <= 15
    lazy = found.predict(chunked(X, UNEQUAL), beside["offset"])
    assert_allclose(lazy.compute(), found.predict(X, beside["offset"]))


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("LogisticRegression", {"C": 0.3, "class_weight": "balanced", "solver": "lbfgs"}),
        ("LogisticRegression", {"l1_ratio": 1, "fit_intercept": False}),
        ("LinearSVC", {"C": 0.3, "class_weight": {0: 3}}),
        ("Ridge", {"alpha": 7}),
        ("Lasso", {"alpha": 0.1}),
        ("ElasticNet", {"alpha": 0.1, "l1_ratio": 0.3}),
        ("PoissonRegressor", {"alpha": 0.1}),
    ],
)
def test_estimators_are_the_local_ones(name, parameters, tmp_path):
    local = (getattr(catalyst_opt, name, None) or getattr(linear_model, name))(
        tol=1e-11, **parameters
    )
    (X, y), weight = suiting(local), weights(120)
    model, spread = clone(getattr(on_dask, name)(tol=1e-11, **parameters)), chunked(X, UNEQUAL)
    model.fit(spread, da.from_array(y, 50), weight)
    local.fit(X, y, weight)
    assert set(vars(model)) == set(vars(local)) | {"rounds_"}
    assert_allclose(model.coef_, local.coef_, atol=1e-4, strict=True)
    assert_allclose(model.intercept_, local.intercept_, atol=1e-4, strict=True)
    lazy = model.predict(spread)
    assert isinstance(lazy, da.Array)
    assert_allclose(lazy.compute(), local.predict(X), atol=1e-3, strict=True)
    assert model.score(spread, y, weight) == pytest.approx(local.score(X, y, weight), abs=1e-5)
    model.save(tmp_path / "model.json")
    for other in (
        catalyst_opt.load(tmp_path / "model.json"),
        model.to_sklearn(),
        pickle.loads(pickle.dumps(model)),
    ):
        assert_allclose(other.predict(X), model.predict(X))
    if "warm_start" in model.get_params():
        rounds = model.rounds_
        assert model.set_params(warm_start=True).fit(spread, y, weight).rounds_ <= min(rounds, 5)
    assert is_classifier(model) == is_classifier(local)


@pytest.mark.parametrize("names", [["b", "a", "c"], [7, -1, 3], [True, False, False]])
def test_data_frames_keep_their_names_and_labels(names):
    X, y = classification(3)
    table = pd.DataFrame(X, columns=list("stuvwxyz")).assign(kind=np.array(names)[y])
    frame = dd.from_pandas(table.sort_values("kind", ignore_index=True), npartitions=4)
    model = on_dask.LogisticRegression(tol=1e-10).fit(frame.drop(columns="kind"), frame["kind"])
    table, frame = frame.compute(), frame.drop(columns="kind")
    labels = table.pop("kind")
    local = catalyst_opt.LogisticRegression(tol=1e-10).fit(table, labels)
    assert_array_equal(model.classes_, local.classes_, strict=True)
    assert_array_equal(model.feature_names_in_, local.feature_names_in_)
    assert_array_equal(model.predict(frame).compute(), local.predict(table))
    assert_allclose(model.predict_proba(frame).compute(), local.predict_proba(table), atol=1e-4)
    assert model.score(frame, labels) == pytest.approx(local.score(table, labels))
    with pytest.raises(ValueError, match="feature names"):
        model.predict(frame[list("tsuvwxyz")])


def test_a_solution_its_start_and_its_checkpoint_go_by_name(tmp_path):
    X, y = regression()
    frame = dd.from_pandas(pd.DataFrame(X, columns=list("stuvwxyz")), npartitions=2)
    checkpoint, reordered = tmp_path / "c.json", frame[list("zyxwvuts")]
    found = on_dask.solve(frame, y, loss="square", checkpoint=checkpoint)
    assert_allclose(found.predict(reordered).compute(), found.predict(X))
    assert catalyst_opt.Solution.load(checkpoint).feature_names == tuple("stuvwxyz")
    for start in ({"start": found}, {"checkpoint": checkpoint}):
        again = on_dask.solve(reordered, y, loss="square", **start)
        assert again.trace["objective"].max() == pytest.approx(found.objective)


def test_the_bits_do_not_depend_on_where_the_shards_are(client):
    X, y = classification(rows=400)
    spread, fits = da.from_array(X, (20, 3)), []
    for home in [*client.nthreads(), None]:
        held = client.persist(spread.rechunk((20, 8)), workers=home)
        fits.append(on_dask.solve(held, y, loss="logistic").coef)
        del held
    assert_array_equal(fits[0], fits[1])
    assert_array_equal(fits[0], on_dask.solve(spread, y, loss="logistic").coef)


def test_a_strong_penalty_keeps_the_direction():
    X, y = classification()
    found = on_dask.LogisticRegression(C=1e-9).fit(chunked(X, UNEQUAL), y).coef_[0]
    assert_allclose(found, 1e-9 * (y - y.mean()) @ X, rtol=1e-4)


def test_the_rest_is_refused_before_any_work():
    def never(block):
        raise AssertionError

    X, y = da.ones((6, 2), chunks=3).map_blocks(never, meta=np.ones((0, 0))), np.arange(6) % 2
    for fault, options in [
        ("smooth", {"loss": "hinge"}),
        ("constraint", {"loss": "square", "constraint": "nonnegative"}),
        ("groups", {"loss": "square", "groups": [0, 0]}),
        ("solver", {"loss": "square", "solver": "saga"}),
        ("6 rows, but offset has 5", {"loss": "square", "offset": np.ones(5)}),
    ]:
        with pytest.raises(ValueError, match=fault):
            on_dask.solve(X, y, **options)
    for model in (
        on_dask.Lasso(positive=True),
        on_dask.LinearSVC(loss="hinge"),
        on_dask.LinearSVC(intercept_scaling=1),
    ):
        with pytest.raises(ValueError, match=r"constraint|loss|intercept"):
            model.fit(X, y)


@pytest.mark.parametrize(
    ("fault", "loss", "value", "label"),
    [
        (r"block 1 of the rows: .*NaN, at X\[1, 0\]", "square", np.nan, 1),
        ("block 1 of the rows: .*row 2", "poisson", 0, -1),
        ("block 1 of the rows: .*0.5", "logistic", 0, 0.5),
    ],
)
def test_bad_values_are_located(fault, loss, value, label):
    X, y = np.ones((6, 2)), np.arange(6.0) % 2
    X[4, 0], y[4] = value, label
    with pytest.raises(ValueError, match=fault):
        on_dask.solve(da.from_array(X, 3), y, loss=loss)


def test_the_manuals_example(capsys):
    run_manual("dask.md")
    assert capsys.readouterr().out.count("converged") == 2
