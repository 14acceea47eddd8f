"""`python -m catalyst_opt.dask fit`: from files to a model file."""

import contextlib
import json
import os
import sys
import time
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from dask.system import CPU_COUNT
from dask.utils import parse_bytes
from distributed import Client, KilledWorker

from .. import _native
from .._arguments.losses import PARAMETERS, those_that
from .._arguments.options import Options
from .._fitting.schema import feature_names
from .._fitting.solution import with_names
from . import _files
from ._arguments import parser
from ._cluster import processes
from ._fit import Fit
from ._rounds import releasing

# The exit statuses of the `catalyst` command.
_FAILED, _BAD_USAGE, _STOPPED_SHORT, _INTERRUPTED = 1, 2, 3, 130


def main(arguments: Sequence[str] | None = None) -> int:
    flags = parser().parse_args(arguments)
    try:
        options = _options(flags)
    except ValueError as error:
        _say(f"error: {error}")
        return _BAD_USAGE
    try:
        paths = _files.expand(flags.parts)
        _check_outputs(
            [path for path in (flags.model, flags.checkpoint) if path is not None], paths
        )
        with _client(flags, len(paths)) as client:
            report = _fit(client, flags, paths, options)
    except KeyboardInterrupt:
        _say("interrupted")
        return _INTERRUPTED
    except KilledWorker as error:
        _say(f"error: {error.task} ended every worker that ran it; it may need more memory")
        return _FAILED
    except Exception as error:  # noqa: BLE001 (Dask raises many kinds, and none needs a traceback)
        _say(f"error: {str(error) or type(error).__name__}")
        return _BAD_USAGE if isinstance(error, _native.ReadingOptionsError) else _FAILED
    for warning in report["warnings"][report.pop("shown") :]:
        _say(f"warning: {warning}")
    print(json.dumps(report) if flags.json else _summary(report, flags.model))
    return 0 if report["status"] == "converged" else _STOPPED_SHORT


def _options(flags: Namespace) -> Options:
    if flags.scheduler and (flags.workers or flags.memory_limit):
        raise ValueError("--workers and --memory-limit are for local workers, not for --scheduler")
    for name in ("exposure", "volume"):
        if getattr(flags, name) and flags.loss not in those_that("has_log_link"):
            raise ValueError(f"--{name} needs the log link of a loss such as --loss poisson")
    if flags.trials and flags.loss not in (suiting := those_that("takes_trials")):
        raise ValueError(f"--trials needs --loss {' or '.join(suiting)}")
    if flags.memory_limit not in (None, "auto"):
        parse_bytes(flags.memory_limit)
    given = vars(flags)
    options = Options(
        **{field.name: given[field.name] for field in fields(Options) if field.name in given},
        loss_parameters={name: given[name] for name in PARAMETERS if given[name] is not None},
        fit_intercept=not flags.no_intercept,
    )
    _native.check_for_shards(options)
    return options


def _check_outputs(outputs: list[str], parts: list[str]) -> None:
    for path in outputs:
        if os.path.isdir(path) or not os.access(os.path.dirname(path) or ".", os.W_OK):
            raise ValueError(f"{path} cannot be written")
        if os.path.realpath(path) in map(os.path.realpath, parts):
            raise ValueError(f"{path} is one of the parts, and would be overwritten")


def _client(flags: Namespace, parts: int) -> contextlib.AbstractContextManager[Client]:
    if flags.scheduler:
        return Client(flags.scheduler)
    return processes(flags.workers or min(parts, CPU_COUNT), flags.memory_limit)


def _fit(client: Client, flags: Namespace, paths: list[str], options: Options) -> dict[str, Any]:
    began = time.perf_counter()

    def show(stage: str) -> None:
        if not flags.quiet:
            _say(f"{time.perf_counter() - began:7.1f} s  {stage}")

    def watch(steps: float, error: float | None) -> None:
        if steps and error is not None:
            show(f"step {steps:.0f}: relative error {error:.1e}")

    given = {field.name: getattr(flags, field.name) for field in fields(_files.Reading)}
    given["offset"] = flags.offset or flags.exposure or flags.volume
    reading = _files.Reading(**given | {"weights": flags.weights or flags.trials})
    show(f"learning the columns of {len(paths)} part{'s' * (len(paths) > 1)}")
    schema, warnings = _files.learn_schema(client, paths, reading)
    if flags.exposure and flags.loss in ("gamma", "tweedie") and flags.tweedie_power != 1:
        warnings.append(
            f"under the {flags.loss} loss, --exposure gives rows of little exposure too much "
            "weight for amounts that add up over time, and the predictions can miss their total by "
            f"far; for such amounts use --volume {flags.exposure}"
        )
    for warning in warnings:
        _say(f"warning: {warning}")
    show("loading the rows")
    source = {"normalize_rows": False, "schema": schema}
    # A model of volumes predicts as one of exposures does.
    source |= {"exposure": True} if flags.exposure or flags.volume else {}
    source |= {name: True for name in ("volume", "trials") if getattr(flags, name)}
    with releasing(_files.load(client, paths, reading, source)) as shards:
        fit = Fit(client, shards, options)
        rows, columns = fit.survey.shape
        resumes = flags.checkpoint is not None and os.path.exists(flags.checkpoint)
        show(f"{'resuming' if resumes else 'fitting'} on {rows} rows and {columns} columns")
        result = fit.run(options, watch, flags.checkpoint, source)
        if flags.model is not None:
            _native.save_model(result.model_file.decode(), flags.model)
    fitted, model = result.fitted, json.loads(result.model_file)
    names = feature_names(source, columns)
    return {
        **{
            name: model["training"][name]
            for name in ("status", "objective", "gap", "solver", "l1", "l2")
        },
        "at_floor": fitted["at_floor"],
        "rounds": result.rounds,
        "passes": fitted["passes"],
        "fit_seconds": fitted["seconds"],
        "loss": model["loss"],
        "classes": model["classes"],
        "parts": len(paths),
        "rows": rows,
        "columns": columns,
        "nonzeros": int(np.count_nonzero(fitted["coef"])),
        "warnings": warnings + [with_names(doubt, names) for doubt in fitted["warnings"]],
        "shown": len(warnings),
    }


def _summary(report: dict[str, Any], model: str | None) -> str:
    gap = "with no bound" if report["gap"] is None else f"within {report['gap']:.1e} of the minimum"
    lines = {
        "data": "{rows} rows and {columns} columns, in {parts} parts".format(**report),
        "problem": "{loss} loss, l1 {l1:.4g}, l2 {l2:.4g}".format(**report),
        "status": "{status} after {rounds} rounds of {solver}".format(**report),
        "objective": f"{report['objective']:.9g}, {gap}",
        "model": f"{report['nonzeros']} nonzero weights, "
        + (f"saved to {model}" if model else "not saved"),
    }
    return "\n".join(f"{name:<10} {text}" for name, text in lines.items())


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
