"""The `input` section of a model file, which says how a file becomes rows."""

from collections.abc import Sequence
from typing import Any


def describe(
    names: Sequence[str] | None, columns: int, targets: Sequence[str], has_words: bool
) -> dict[str, Any]:
    """That of a table of numbers with these `names`, or without them that of a LIBSVM file."""
    schema: dict[str, Any] = {"format": "libsvm", "index_base": "one", "features": columns}
    if names is not None:
        if clashes := set(targets) & set(names):
            raise ValueError(f"{min(clashes)!r} is a feature's name. Give the target's as target=.")
        table = [{"name": name, "role": "numeric", "fill": 0.0} for name in names]
        table += [{"name": name, "role": "target", "text": has_words} for name in targets]
        schema = {"format": "csv", "delimiter": ",", "header": True, "missing": "error"}
        schema["columns"] = table
    return {"normalize_rows": False, "schema": schema}


def target_names(target: str | Sequence[str] | None, count: int, taken: Sequence[str]) -> list[str]:
    """One for each of `count` targets. By default they differ from the names that are `taken`."""
    if target is None:
        target = "target"
        while not set(target_names(target, count, ())).isdisjoint(taken):
            target += "_"
    if isinstance(target, str):
        return [target] if count == 1 else [f"{target} {k + 1}" for k in range(count)]
    if len(target) != count:
        raise ValueError(f"The model has {count} targets, but target= names {len(target)}.")
    return list(target)


def feature_names(section: dict[str, Any], count: int) -> tuple[str, ...] | None:
    """Those of a model with `count` features. None unless the file had a header."""
    schema, names = section.get("schema") or {}, []
    try:
        for column in schema["columns"] if schema.get("header") else []:
            if "categories" in column:
                names += [f"{column['name']}={category}" for category in column["categories"]]
            elif "fill" in column:
                names.append(column["name"])
    except (AttributeError, KeyError, TypeError) as error:
        raise ValueError(f"The model file's input section is damaged: {error!r}.") from error
    if len(names) not in (0, count):
        raise ValueError("The model file's input section does not go with its weights.")
    return tuple(names) or None
