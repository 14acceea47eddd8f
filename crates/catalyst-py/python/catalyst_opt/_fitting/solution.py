"""What a fit finds."""

from __future__ import annotations

import contextlib
import json
import math
import os
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_array

from .. import _native
from .._arguments.columns import in_order, places
from .._arguments.losses import those_that
from .._arguments.matrix import FOR_PREDICTING, dense, screened
from .._arguments.options import Start
from .._arguments.targets import numbers, plain_labels, typed_labels
from .._types import Floats, Labels, MatrixLike
from . import schema
from .prediction import Output, predict

_TRAINING = ("l1", "l2", "standardize", "solver", "status", "objective", "gap")
_TRACE_ROW = np.dtype(
    [
        ("run", np.int64),
        ("passes", np.float64),
        ("certificates", np.int64),
        ("seconds", np.float64),
        ("objective", np.float64),
        ("gap", np.float64),
    ]
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """A model, and how good it is.

    Where each class is fitted against the rest, the figures are sums over those runs.

    Attributes
    ----------
    coef : array of shape (outputs, columns)
        A regression has one output for each target. Two classes have one, except under the
        multinomial loss, and the score is positive for the greater. Otherwise there is one for
        each class.
    intercept : array of shape (outputs,)
    classes : array or None
        The sorted labels of a classification.
    feature_names : tuple of str or None
        Those of a data frame's columns. A frame to predict is then taken by name.
    loss : str
    loss_parameter : float or None
        The parameter of the loss, if it has one.
    takes_offsets : bool
        Whether it was fitted with offsets, and so needs them to predict.
    standardize : bool
    l1, l2, group_l1 : float
        The penalty that it was fitted under.
    status : str
        "converged", or why the fit stopped short, such as "max_passes", "time_limit" or "stalled".
    objective : float
        F at the model.
    gap : float or None
        A proven upper bound on F − F*, where a finite one exists.
    at_floor : bool
        Whether it converged because F is as good as 0, so that the gap is not relative to F.
    passes : float
        The solver's work, where 1 is the cost of a full gradient.
    seconds : float
        The time spent in Rust: checking the matrix, setting up, solving and certifying.
    solver, acceleration : str
        What ran, which is never "auto".
    trace : structured array
        A row for each certificate, with the fields run, passes, certificates, seconds, objective
        and gap. The gap is NaN where there is none.
    warnings : tuple of str
        Doubts about the model, each of which was also issued as a warning.
    separating_columns : tuple of int
        Unpenalised columns that separate part of the classes.
    """

    coef: Floats
    intercept: Floats
    classes: Labels | None = None
    feature_names: tuple[str, ...] | None = None
    loss: str | None = None
    loss_parameter: float | None = None
    takes_offsets: bool = False
    standardize: bool = False
    l1: float = 0.0
    l2: float = 0.0
    group_l1: float = 0.0
    status: str
    objective: float
    gap: float | None
    at_floor: bool = False
    passes: float
    seconds: float
    solver: str
    acceleration: str
    trace: NDArray[np.void]
    warnings: tuple[str, ...]
    separating_columns: tuple[int, ...] = ()
    # The one of the warnings that says why the fit stopped short.
    _obstacle: str | None = field(default=None, repr=False)
    # The model file's `objective` as JSON, which a model of release 0.1.0 lacks.
    _record: str | None = field(default=None, repr=False)
    # The `input` section of the file that it was loaded from.
    _input: dict[str, Any] | None = field(default=None, repr=False)

    def predict(self, X: MatrixLike, offset: ArrayLike | None = None) -> Labels:
        """The class or the value of each row.

        That is a mean under the log link, and a proportion
        under the binomial loss.
        """
        if self.classes is not None:
            return self.classes.take(self._predict("classes", X, offset)[:, 0].astype(np.intp))
        values = self._predict("scores", X, offset)
        return values[:, 0] if len(self.coef) == 1 else values

    def predict_proba(self, X: MatrixLike, offset: ArrayLike | None = None) -> Floats:
        """The probability of each of `classes`, under the logistic or the multinomial loss."""
        if self.loss not in those_that("has_probabilities"):
            raise ValueError(f"The {self.loss} loss gives no probabilities.")
        return self._predict("probabilities", X, offset)

    def save(
        self, path: str | os.PathLike[str], *, target: str | Sequence[str] | None = None
    ) -> None:
        """Write the model file.

        After a fit on named columns, the command reads them from a table, and scores its
        predictions against the column `target`, or a list of them. Otherwise it reads LIBSVM, with
        indices from 1. A model that was loaded keeps its file's way of reading.
        """
        labels = [] if self.classes is None else plain_labels(self.classes)
        names, section = self.feature_names, self._input or {}
        targets = schema.target_names(target, 1 if labels else len(self.coef), names or ())
        if not section.get("schema") and (names or section):
            has_words = any(isinstance(label, str) for label in labels)
            section = schema.describe(names, self.coef.shape[1], targets, has_words) | section
        training = {name: getattr(self, name) for name in _TRAINING}
        training["group_l1"] = self.group_l1 or None
        is_measured = self.loss and not math.isnan(self.objective)
        self._model(labels, section).save(
            os.fspath(path),
            json.dumps(training if is_measured else None, allow_nan=False),
            self._record or "null",
        )

    @staticmethod
    def load(path: str | os.PathLike[str]) -> Solution:
        """The model of any model file. A column of categories is one feature for each."""
        contents = json.loads(_native.load_model(os.fspath(path)))
        section = contents["input"] if isinstance(contents["input"], dict) else {}
        names = None
        # A Rust program may put anything in this section.
        with contextlib.suppress(ValueError):
            names = schema.feature_names(section, len(contents["coef"][0]))
        return unmeasured(
            coef=np.array(contents["coef"], float),
            intercept=np.array(contents["intercept"], float),
            classes=typed_labels(contents["classes"]) if contents["classes"] else None,
            feature_names=names,
            loss=contents["loss"],
            loss_parameter=contents.get("loss_parameter"),
            takes_offsets=contents.get("takes_offsets", False),
            **(contents["training"] or {}),
            _record=json.dumps(contents["objective"]) if contents.get("objective") else None,
            _input=section,
        )

    def _was_read_with(self, flag: str) -> bool:
        """Whether the command fitted it with "normalize_rows", or with a "volume"."""
        return bool(self._input and self._input.get(flag))

    def _as_start(self, labels: Sequence[float | str], names: Sequence[str] | None) -> Start:
        """For a fit that has these `labels` for the classes, and these `names` for the columns."""
        order = places("The model to start from", self.feature_names, names)
        return labels, self.coef if order is None else self.coef[:, order], self.intercept

    def _model(self, labels: Sequence[float | str], section: dict[str, Any]) -> _native.Model:
        # A pickle of the first release has no loss. These predict as it did.
        classifying = "multinomial" if len(self.coef) == 2 else "custom-classification"
        loss = self.loss or (classifying if labels else "custom-regression")
        text = json.dumps(section, allow_nan=False) if section else None
        return _native.Model(
            loss,
            labels,
            dense(self.coef),
            self.intercept.tolist(),
            text,
            self.loss_parameter,
            self.takes_offsets,
        )

    def _predict(self, output: Output, X: MatrixLike, offset: ArrayLike | None) -> Floats:
        X = screened(in_order(X, self.feature_names), for_native=True)
        X = check_array(X, **FOR_PREDICTING)
        if X.shape[1] != self.coef.shape[1]:
            raise ValueError(f"X has {X.shape[1]} columns, but the model has {self.coef.shape[1]}.")
        if offset is None and self._was_read_with("volume"):
            raise ValueError("The model was fitted with --volume. Give log(volume) as the offset.")
        if offset is None and self.takes_offsets:
            raise ValueError("The model was fitted with offsets, so it needs them to predict.")
        offsets = None if offset is None else numbers(offset, "offset")
        if offsets is not None and offsets.shape != X.shape[:1]:
            raise ValueError(f"offset has the shape {offsets.shape}, but must have {X.shape[:1]}.")
        codes = range(0 if self.classes is None else len(self.classes))
        section = {"normalize_rows": True} if self._was_read_with("normalize_rows") else {}
        return predict(self._model(list(codes), section), output, X, offsets)


def unmeasured(**known: Any) -> Solution:
    """A solution that no fit in this process has found."""
    unknown: dict[str, Any] = {"status": "unknown", "solver": "unknown", "objective": math.nan}
    unknown |= {"gap": None, "passes": 0, "seconds": 0, "acceleration": "none", "warnings": ()}
    return Solution(**unknown | known, trace=np.empty(0, _TRACE_ROW))


def from_native(fitted: _native.Fitted) -> Solution:
    return Solution(
        coef=fitted["coef"].reshape(len(fitted["intercept"]), -1),
        intercept=fitted["intercept"],
        l1=fitted["penalty"][0],
        l2=fitted["penalty"][1],
        group_l1=fitted["penalty"][2],
        status=fitted["status"],
        objective=fitted["objective"],
        gap=fitted["gap"],
        at_floor=fitted["at_floor"],
        _obstacle=fitted["obstacle"] and with_names(fitted["obstacle"], None),
        passes=fitted["passes"],
        seconds=fitted["seconds"],
        solver=fitted["solver"],
        acceleration=fitted["acceleration"],
        trace=np.array(fitted["trace"], dtype=_TRACE_ROW),
        warnings=tuple(with_names(doubt, None) for doubt in dict.fromkeys(fitted["warnings"])),
        separating_columns=tuple(fitted["separating_columns"]),
    )


def overall(statuses: Iterable[str]) -> str:
    return next((status for status in statuses if status != "converged"), "converged")


def stacked(parts: Sequence[Solution]) -> Solution:
    """One solution with the outputs of `parts`, which are single runs if there are several."""
    if len(parts) == 1:
        return parts[0]
    trace = np.concatenate([part.trace for part in parts])
    trace["run"] = np.repeat(np.arange(len(parts)), [len(part.trace) for part in parts])
    gaps = [part.gap for part in parts if part.gap is not None]
    return replace(
        parts[0],
        coef=np.concatenate([part.coef for part in parts]),
        intercept=np.concatenate([part.intercept for part in parts]),
        status=overall(part.status for part in parts),
        objective=sum(part.objective for part in parts),
        gap=sum(gaps) if len(gaps) == len(parts) else None,
        at_floor=any(part.at_floor for part in parts),
        _obstacle=next((part._obstacle for part in parts if part._obstacle), None),
        passes=sum(part.passes for part in parts),
        seconds=sum(part.seconds for part in parts),
        trace=trace,
        warnings=tuple(dict.fromkeys(doubt for part in parts for doubt in part.warnings)),
        separating_columns=tuple(sorted({j for part in parts for j in part.separating_columns})),
    )


def with_names(doubt: str, names: Sequence[str] | Labels | None) -> str:
    """A warning of the extension module, which calls a column `X[:, j]`, with `names` for those."""

    def name(found: re.Match[str]) -> str:
        j = int(found[1])
        return repr(str(names[j])) if names is not None and j < len(names) else f"X[:, {j}]"

    return re.sub(r'"?X\[:, (\d+)\]"?', name, doubt)


def warn(
    solution: Solution,
    subject: str,
    budget: str,
    stacklevel: int,
    names: Sequence[str] | Labels | None = None,
) -> None:
    """Issues the warnings of `solution`. `budget` names the parameter that limits the passes."""
    for doubt in solution.warnings:
        if doubt != solution._obstacle:
            message = f"{subject}: {with_names(doubt, names)}."
            warnings.warn(message, UserWarning, stacklevel=stacklevel + 1)
    if solution.status == "converged":
        return
    advice = {
        "max_passes": f"Raise {budget} or tol.",
        "time_limit": "Raise time_limit or tol.",
        "cancelled": "It was interrupted.",
        "stalled": "Rounding error probably prevents further progress; raise tol.",
        "diverged": "Try the solver 'auto', or rescale the data.",
    }.get(solution.status, "See the other warning." if solution.warnings else "Rescale the data.")
    if solution._obstacle:
        cause = with_names(solution._obstacle, names)
        advice = f"{cause[0].upper()}{cause[1:]}."
    message = f"{subject} stopped short of tol, with status {solution.status!r}. {advice}"
    if solution.gap is not None:
        message += f" The model's objective, {solution.objective:.6g}, is within "
        message += f"{solution.gap:.2g} of the minimum."
    warnings.warn(message, ConvergenceWarning, stacklevel=stacklevel + 1)
