"""One fit over shards that Dask holds: a survey, and then the rounds."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from distributed import Client, Future

from .. import _native
from .._arguments.options import Options, Start
from .._fitting.schema import feature_names
from .._fitting.solution import Solution
from ._rounds import Rounds


@dataclass(frozen=True)
class Result:
    fitted: _native.Fitted
    rounds: int
    model_file: bytes


class Fit:
    """Makes the first round. The options of the others may depend on what it found."""

    def __init__(self, client: Client, shards: Sequence[Future[Any]], options: Options) -> None:
        self._rounds = Rounds(client, shards)
        self.survey = _native.survey_shards(self._rounds, options)
        self.classes = [label for label, _ in self.survey.classes or []]

    def run(
        self,
        options: Options,
        watch: Callable[[float, float | None], None] | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        source: dict[str, Any] | None = None,
    ) -> Result:
        """`source` is the model file's `input` section."""
        path = None if checkpoint is None else os.fspath(checkpoint)
        if path is not None and os.path.exists(path):
            names = feature_names(source or {}, self.survey.shape[1])
            options = replace(options, start=self._resumed(path, names))
        text = None if source is None else json.dumps(source)
        return Result(*_native.fit_shards(self._rounds, self.survey, watch, path, text, options))

    def _resumed(self, path: str, names: tuple[str, ...] | None) -> Start:
        """Any start would be sound, but one of other columns is probably a slip."""
        try:
            saved = Solution.load(path)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        classes = [] if saved.classes is None else saved.classes.tolist()
        if (
            (names and saved.feature_names and sorted(names) != sorted(saved.feature_names))
            or saved.coef.shape[1] != self.survey.shape[1]
            or classes not in ([], self.classes)
        ):
            raise ValueError(f"The checkpoint {path} has other columns or classes than the data.")
        return saved._as_start(classes, names)


def print_progress(rounds: float, error: float | None) -> None:
    if error is not None:
        print(f"step {rounds:.0f}: relative error {error:.1e}")
