"""One task graph for several collections, so that their rows stay paired.

Dask optimises each collection for the columns that it needs. Two columns of one frame can thus get
a shuffle each, and have their files grouped differently. Its shuffle on disk, the default with no
client, also leaves the rows in whatever order its tasks happened to run.
"""

from __future__ import annotations

import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import dask.array as da
from dask.base import is_dask_collection
from dask.core import flatten
from dask.delayed import Delayed
from dask.highlevelgraph import HighLevelGraph

# How Dask begins the names of the tasks that end a shuffle or a join, and that write one to disk.
_REORDERING = ("diskshuffle", "taskshuffle", "p2pshuffle", "hashjoinp2p", "broadcastjoin")
_WRITING = "shuffle-partition-"


@dataclass(frozen=True)
class Split:
    """A collection as blocks of whole rows."""

    blocks: list[Delayed]
    # The names of the steps that may have decided the order of its rows.
    shuffles: frozenset[str]

    def is_shuffled_on_disk(self) -> bool:
        return any(name.startswith("diskshuffle") for name in self.shuffles)


def is_frame(collection: Any) -> bool:
    return is_dask_collection(collection) and not isinstance(collection, da.Array)


def split_together(collections: Sequence[Any]) -> list[Split]:
    ready = [_lowered(one) if is_frame(one) else _by_rows(one) for one in collections]
    keys = [list(flatten(one.__dask_keys__())) for one in ready]
    graphs = [one.__dask_graph__() for one in ready]
    shuffles = [frozenset(_named(graph, _REORDERING)) for graph in graphs]
    tasks: dict[Any, Any] = {}
    if any(shuffles) or any(map(is_frame, ready)):
        for graph in graphs:
            tasks.update(graph)
        _write_in_order(tasks)
    else:
        tasks.update(da.optimize(HighLevelGraph.merge(*graphs), keys))
    layer = f"rows-{uuid.uuid4().hex}"
    shared = HighLevelGraph.from_collections(layer, tasks, dependencies=())
    return [
        Split(
            [Delayed(key, shared, layer=layer) for key in own], frozenset() if by_index else found
        )
        for own, found, by_index in zip(keys, shuffles, map(_is_sorted, collections), strict=True)
    ]


def are_partitioned_alike(first: Any, second: Any) -> bool:
    """Whether they are frames made partition by partition from the same one."""
    if not (is_frame(first) and is_frame(second)):
        return False
    from dask.dataframe.dask_expr._expr import are_co_aligned

    return bool(are_co_aligned(first.expr, second.expr))


def is_computed(values: Any) -> bool:
    """Whether the order of the rows was fixed earlier, by `compute` or `persist`."""
    if not is_frame(values):
        return not is_dask_collection(values) or len(values.dask) == values.npartitions
    return any(type(step).__name__ == "FromGraph" for step in values.expr.walk())


def _is_sorted(collection: Any) -> bool:
    return is_frame(collection) and collection.known_divisions


def _lowered(frame: Any) -> Any:
    """Unused columns are left unread only if no step moves rows between partitions."""
    from dask.dataframe.dask_expr._expr import Blockwise

    is_plain = all(isinstance(step, Blockwise) for step in frame.expr.walk())
    return type(frame)((frame.expr.simplify() if is_plain else frame.expr).lower_completely())


def _by_rows(array: Any) -> Any:
    return array.rechunk({1: -1}) if array.ndim == 2 and array.numblocks[1] > 1 else array


def _named(graph: Any, beginnings: tuple[str, ...]) -> Iterable[str]:
    # Frames leave their tasks in materialised layers. Reading any other would build it.
    layers: Iterable[Any] = graph.layers.values() if isinstance(graph, HighLevelGraph) else [graph]
    keys = (key for one in layers if isinstance(one, dict) or one.is_materialized() for key in one)
    return (key[0] for key in keys if _begins(key, beginnings))


def _begins(key: Any, beginnings: str | tuple[str, ...]) -> bool:
    return isinstance(key, tuple) and isinstance(key[0], str) and key[0].startswith(beginnings)


def _write_in_order(tasks: dict[Any, Any]) -> None:
    """Makes each shuffle on disk repeatable. An array from a frame has its own one already."""
    for name, number in [key for key in tasks if _begins(key, _WRITING)]:
        if (name, number - 1) in tasks:
            tasks[name, number] = (_second, (name, number - 1), tasks[name, number])


def _second(first: object, second: object) -> object:
    return second
