"""Files as shards, read on the workers by the readers of the `catalyst` command."""

from __future__ import annotations

import glob
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from distributed import Client, Future
from scipy import sparse

from .. import _native
from ._rounds import releasing, summed
from ._shard import Shard

# From this share of nonzeros, an array takes less memory than CSR does.
_FULL = 2 / 3


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The flags on reading. The fields must match those in src/files.rs."""

    target: str | None
    weights: str | None
    offset: str | None
    drop: list[str]
    categorical: list[str]
    dates: list[str]
    missing: str | None
    missing_marker: list[str]
    date_order: str | None
    format: str | None
    delimiter: str | None
    header: bool | None
    decimal: str | None
    encoding: str | None
    index_base: str | None


def expand(patterns: Sequence[str]) -> list[str]:
    """The files of each name, pattern or folder. A folder's `_SUCCESS` is no part."""
    paths: list[str] = []
    for pattern in patterns:
        found = [pattern] if os.path.exists(pattern) else sorted(glob.glob(pattern, recursive=True))
        if os.path.isdir(pattern):
            found = sorted(glob.glob(os.path.join(glob.escape(pattern), "[!_]*")))
        if folder := next(filter(os.path.isdir, found), None):
            raise ValueError(f"{folder} is a folder; match its files, as in {folder}/*")
        if not found:
            raise ValueError(f"no file matches {pattern}")
        paths += map(os.path.abspath, found)
    return list(dict.fromkeys(paths))


def learn_schema(client: Client, paths: list[str], reading: Reading) -> tuple[Any, list[str]]:
    """The schema of all the parts, and the readers' warnings."""
    with releasing(client.map(_inventory, paths, reading=reading, pure=False)) as tasks:
        schema, warnings = _native.close_inventory(summed(client, _merge, tasks).result())
    return json.loads(schema), warnings


def load(
    client: Client, paths: list[str], reading: Reading, source: dict[str, Any]
) -> list[Future[Any]]:
    """`source` is the model file's `input` section."""
    return list(client.map(_read, paths, reading=reading, source=json.dumps(source), pure=False))


def _inventory(path: str, reading: Reading) -> str:
    return _native.take_inventory(path, reading)


def _merge(*inventories: str) -> str:
    return _native.merge_inventories(inventories)


def _read(path: str, reading: Reading, source: str) -> Shard:
    section = json.loads(source)
    part = _native.read_part(path, reading, json.dumps(section["schema"]))
    shape = len(part["labels"]), part["columns"]
    pointers = part["pointers"].astype(np.int32 if len(part["values"]) < 2**31 else np.int64)
    matrix = sparse.csr_array((part["values"], part["indices"].view(np.int32), pointers), shape)
    if matrix.nnz >= _FULL * shape[0] * shape[1]:
        matrix = matrix.toarray()
    labels, words, weights, offsets = (
        part["labels"],
        part["words"],
        part["weights"],
        part["offsets"],
    )
    try:
        if section.get("trials") and weights is not None and words is None:
            labels, weights = _native.rates(labels, weights, None)
        if section.get("volume") and offsets is not None and words is None:
            # Offsets of zero stay, so that the model cannot predict without the volumes.
            (labels, weights), offsets = _native.rates(labels, offsets, weights), 0 * offsets
        elif section.get("exposure") and offsets is not None:
            if (least := offsets.min(initial=1)) <= 0:
                raise ValueError(f"an exposure is {least}, but must be positive")
            offsets = np.log(offsets)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return Shard(path, matrix, labels, words, weights, offsets)
