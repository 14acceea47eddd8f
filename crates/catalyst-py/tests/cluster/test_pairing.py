"""Rows stay paired, however Dask would optimise each collection alone."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import catalyst_opt
import catalyst_opt.dask as on_dask

ROWS = 1200
FEATURES = ["x", "z"]


@pytest.fixture(params=["no client", "disk", "tasks", "p2p"])
def engine(request):
    # The first runs before the package's client exists, if this file is run alone.
    if request.param == "no client":
        with dask.config.set({"dataframe.shuffle.method": "disk", "scheduler": "threads"}):
            yield
    else:
        request.getfixturevalue("client")
        with dask.config.set({"dataframe.shuffle.method": request.param}):
            yield


def table():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(ROWS, 3)), columns=["x", "z", "o"])
    frame["y"], frame["w"] = 3 * frame.x + frame.z, rng.random(ROWS)
    return frame.assign(k=rng.permutation(ROWS), shifted=frame.y + frame.o)


def merged():
    left, right = table()[["k", "x", "w"]], table().drop(columns=["x", "w"])[::-1]
    return dd.from_pandas(left, 6).merge(dd.from_pandas(right, 5, sort=False), on="k")


def assert_exact(X, y, weights=None):
    model = on_dask.Ridge(alpha=1e-6).fit(X, y, weights)
    assert_allclose(model.coef_, [3, 1], atol=1e-5)
    assert model.score(X, y, weights) == pytest.approx(1)
    return model


@pytest.mark.usefixtures("engine")
def test_after_a_merge():
    frame = merged()
    X = frame[FEATURES]
    model = assert_exact(X, frame.y, frame.w)
    assert_exact(X, frame[["y"]].repartition(npartitions=2))
    assert_exact(X.to_dask_array(), frame.y.to_dask_array())
    assert_exact(X.values, frame.y)
    found = on_dask.solve(X, frame.shifted, loss="square", l2=1e-9, offset=frame.o)
    assert_allclose(found.coef, [[3, 1]], atol=1e-5)
    assert_allclose(
        np.sort(found.predict(X, frame.o).compute()), np.sort(table().shifted), atol=1e-4
    )
    checked = catalyst_opt.verify(model, X, frame.y, sample_weight=frame.w)
    assert checked.objective == pytest.approx(model.objective_, rel=1e-3)


@pytest.mark.usefixtures("engine")
def test_after_a_shuffle_and_a_filter():
    frame = dd.from_pandas(table().assign(k=lambda rows: rows.k % 9), 6)
    for moved in (frame.shuffle("k"), frame.sort_values("k"), frame.set_index("k")):
        kept = moved[moved.w > 0.3]
        assert_exact(kept[FEATURES], kept.y)


@pytest.mark.usefixtures("client")
def test_a_folder_of_parquet_files(tmp_path):
    dd.from_pandas(table()[["x", "z", "y"]], 12).to_parquet(tmp_path)
    frame = dd.read_parquet(tmp_path)
    assert_exact(frame.drop(columns="y"), frame["y"])
    assert_exact(frame.drop(columns="y").values, frame["y"].values)
    assert_exact(frame[frame.x > 0].drop(columns="y"), frame[frame.x > 0].y)


@pytest.mark.usefixtures("client")
def test_other_partition_lengths():
    X, y = dd.from_pandas(table()[FEATURES], 3), dd.from_pandas(table().y, 3)
    for divisions in ([0, 1, 900, ROWS - 1], [0, 700, ROWS - 1]):
        assert_exact(X, y.repartition(divisions=divisions))
    assert_exact(X.values, y.repartition(divisions=[0, 1, 900, ROWS - 1]).values)
    with pytest.raises(ValueError, match="X has 1200 rows, but y has 400"):
        assert_exact(X, y.partitions[0])


@pytest.mark.usefixtures("client")
def test_rows_that_cannot_be_paired_are_not_paired_in_silence():
    frame = dd.from_pandas(table(), 4)
    with pytest.raises(ValueError, match="shuffled apart"):
        on_dask.Ridge().fit(frame.shuffle("k")[FEATURES], frame.shuffle("o").y)
    moved = frame.shuffle("k", shuffle_method="disk")
    with pytest.warns(UserWarning, match="different orders"):
        on_dask.Ridge().fit(moved[FEATURES], np.zeros(ROWS))
