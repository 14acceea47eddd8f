"""`python -m catalyst_opt.dask fit`."""

import json
import os
import signal
import subprocess
import sys

import dask
import numpy as np
import pandas as pd
import pytest
from distributed.system import MEMORY_LIMIT
from sklearn.datasets import dump_svmlight_file

import catalyst_opt
from catalyst_opt.dask._cluster import processes
from catalyst_opt.dask._command import main
from problems import classification, counts


@pytest.fixture
def fit(client, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert (
            main(["fit", *line.split(), "--json", "--scheduler", client.scheduler.address])
            == status
        )
        printed = capsys.readouterr()
        return json.loads(printed.out or "null"), printed.err

    return run


def write_claims(ending):
    """Each part has other regions, and one has no rows."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"region": np.repeat(list("dcba"), 50), "age": rng.uniform(18, 80, 200)})
    table["years"] = rng.uniform(0.1, 2, 200)
    table["claims"] = rng.poisson(table.years * table.age / 40)
    table.loc[::7, "age"] = np.nan
    for k, part in enumerate([table[:70], table[:0], table[70:130], table[130:]]):
        getattr(part, f"to_{ending}")(f"part-{k}.{ending}", index=False)
    return table


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_categories_means_and_scales_are_of_all_the_parts(fit, ending):
    table = write_claims(ending)
    flags = "--loss poisson --exposure years --missing impute --standardize --l1 0.01"
    report, progress = fit(f"part-*.{ending} --target claims {flags} --model m.json")
    X = np.column_stack([pd.get_dummies(table.region), table.age.fillna(table.age.mean())])
    options = {"loss": "poisson", "offset": np.log(table.years), "standardize": True, "l1": 0.01}
    local = catalyst_opt.solve(X, table.claims, tol=1e-12, **options)
    assert report["objective"] - report["gap"] <= local.objective <= report["objective"] + 1e-11
    assert (report["rows"], report["columns"]) == (200, 5)
    assert "step 2: relative error" in progress
    means = catalyst_opt.Solution.load("m.json").predict(X, options["offset"])
    assert means == pytest.approx(local.predict(X, options["offset"]), rel=1e-2)
    with open("m.json") as file:
        source = json.load(file)["input"]
    assert source["exposure"]
    assert source["schema"]["columns"][0]["categories"] == list("abcd")


def test_an_exposure_is_doubted_under_tweedie_and_the_objective_is_recorded(fit):
    table = write_claims("csv")
    flags = "--target claims --drop age --exposure years --l2 0.1 --model m.json"
    assert "--volume" not in fit(f"part-*.csv {flags} --loss poisson")[1]
    report, printed = fit(f"part-*.csv {flags} --loss tweedie")
    assert printed.count("--volume") == len(report["warnings"]) == 1
    model, X = catalyst_opt.Solution.load("m.json"), pd.get_dummies(table.region)
    found = catalyst_opt.verify(model, X, table.claims, offset=np.log(table.years))
    assert (found.status, found.objective) == ("converged", pytest.approx(report["objective"]))


def test_a_volume_is_the_weight_of_a_rate(fit, tmp_path):
    (tmp_path / "0.csv").write_text("cost,x,years\n0,1,0.1\n0,1,0.1\n0,1,0.1\n0,1,0\n")
    (tmp_path / "1.csv").write_text("cost,x,years\n100,1,0.1\n0,1,1\n100,1,1\n")
    flags = "--target cost --volume years --loss tweedie --tol 1e-12 --model m.json"
    assert "--volume" not in fit(f"?.csv {flags}")[1]
    model, years = catalyst_opt.Solution.load("m.json"), [0.1, 0.1, 0.1, 0.1, 1, 1]
    assert model.predict(np.ones((6, 1)), np.log(years)).sum() == pytest.approx(200)
    source = json.loads((tmp_path / "m.json").read_text())["input"]
    assert (model.takes_offsets, source["exposure"], source["volume"]) == (True, True, True)
    for row, fault in (("5,1,0", "no finite rate"), ("5,1,-1", "out of -1")):
        (tmp_path / "2.csv").write_text(f"cost,x,years\n{row}\n")
        assert fault in fit(f"?.csv {flags}", 1)[1]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--loss binomial --trials n", {"loss": "binomial"}),
        ("--loss negative-binomial --theta 2 --drop n", {"loss": "negative-binomial", "theta": 2}),
    ],
)
def test_counts(fit, flags, options):
    X, y, trials = counts()
    table = pd.DataFrame(X, columns=list("abcdefgh")).assign(y=y, n=trials)
    table[:50].to_csv("0.csv", index=False)
    table[50:].to_csv("1.csv", index=False)
    report, _ = fit(f"?.csv --target y {flags} --model m.json")
    data = {"trials": trials} if "--trials" in flags else {}
    assert report["objective"] == pytest.approx(
        catalyst_opt.solve(X, y, **options, **data).objective
    )
    model = catalyst_opt.Solution.load("m.json")
    assert catalyst_opt.verify(model, table, y, **data).status == "converged"


def test_libsvm_parts_of_one_class_each(fit):
    X, y = classification(3)
    X[y == 0, -1] = 0
    os.mkdir("parts")
    for k in range(3):
        dump_svmlight_file(X[y == k], y[y == k], f"parts/{k}.svm", zero_based=False)
    report, _ = fit("parts --model m.json --checkpoint c.json")
    assert report["objective"] == pytest.approx(
        catalyst_opt.solve(X, y, loss="multinomial").objective
    )
    assert catalyst_opt.load("m.json").classes_.tolist() == [0, 1, 2]
    again, progress = fit("parts --checkpoint c.json")
    assert again["rounds"] < report["rounds"]
    assert "resuming" in progress


def test_failures_name_their_part(fit, tmp_path):
    write_claims("parquet")
    flags = "--target claims --missing drop --model m.json"
    assert "no file matches other-*" in fit(f"other-* {flags}", 1)[1]
    assert "would be overwritten" in fit(f"part-* {flags} --checkpoint part-0.parquet", 1)[1]
    assert "part-0.parquet: " in fit(f"part-* {flags} --loss gamma", 1)[1]
    assert "--volume needs the log link" in fit(f"part-* {flags} --volume years", 2)[1]
    assert "--index-base" in fit(f"part-* {flags} --index-base 0", 2)[1]
    broken = tmp_path / "part-2.parquet"
    broken.write_bytes(broken.read_bytes()[:-20])
    assert f"error: {broken}: " in fit(f"part-* {flags}", 1)[1]
    assert not os.path.exists("m.json")


def test_an_error_on_a_local_worker_is_one_line(tmp_path):
    (tmp_path / "part.csv").write_text("x,y\n1,2\n,3\n")
    command = [sys.executable, "-m", "catalyst_opt.dask", "fit", "part.csv", "--quiet"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    [line] = done.stderr.splitlines()
    assert (done.returncode, line.startswith(f"error: {tmp_path}/part.csv: ")) == (1, True)


def test_local_workers_share_the_memory(monkeypatch):
    # Dask's "auto" would then give each worker a sixty-fourth.
    monkeypatch.setattr("distributed.worker_memory.CPU_COUNT", 64)
    with processes(1) as client:
        [worker] = client.scheduler_info()["workers"].values()
    assert worker["memory_limit"] == MEMORY_LIMIT


def test_ctrl_c_in_a_terminal_saves_the_model(tmp_path):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 1500)) * (rng.random((300, 1500)) < 0.05) * np.logspace(0, 3, 1500)
    dump_svmlight_file(X, rng.normal(size=300), str(tmp_path / "part.svm"))
    command = [
        sys.executable,
        "-m",
        "catalyst_opt.dask",
        "fit",
        "part.svm",
        "--model",
        "m.json",
        "--l1",
        "1e-9",
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [*command, "--tol", "0"], cwd=tmp_path, start_new_session=True, **pipes
    ) as process:
        next(line for line in process.stderr if "step 3" in line)
        os.killpg(process.pid, signal.SIGINT)
        summary, errors = process.communicate(timeout=60)
    assert (process.returncode, "Traceback" in errors) == (3, False), errors
    assert "cancelled" in summary
    assert catalyst_opt.Solution.load(tmp_path / "m.json").coef.any()


def test_shards_beyond_the_workers_memory_are_spilled(tmp_path, capsys):
    """A low target stands in for a low limit, which Python itself would exceed."""
    rng, size = np.random.default_rng(0), 12 * 2000 * 10 * 8
    for k in range(12):
        table = pd.DataFrame(rng.normal(size=(2000, 10)), columns=list("abcdefghiy"))
        table.assign(y=table.y + table.a).to_parquet(tmp_path / f"{k}.parquet")
    target = {"distributed.worker.memory.target": size / 3 / 4e9}
    with dask.config.set(target), processes(1, "4GB") as client:
        assert main(["fit", str(tmp_path), "--json", "--scheduler", client.scheduler.address]) == 0
        [metrics] = client.run(
            lambda dask_worker: dict(dask_worker.data.cumulative_metrics)
        ).values()
    assert metrics["disk-read", "bytes"] > size
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(0.5, rel=0.05)
