"""The package's modules and folders import each other in one direction."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import catalyst_opt

ROOT = Path(catalyst_opt.__file__).parent


def imports():
    """Pairs of modules, each as the parts of its name within the package."""
    for path in ROOT.rglob("*.py"):
        module = path.relative_to(ROOT).with_suffix("").parts
        package = ".".join(["catalyst_opt", *module[:-1]])
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                source = resolve_name("." * node.level + (node.module or ""), package)
                parts = tuple(source.split(".")[1:])
                is_folder = ROOT.joinpath(*parts, "__init__.py").exists()
                for name in node.names:
                    yield module, (*parts, name.name) if is_folder else parts


@pytest.mark.parametrize("depth", [1, 2], ids=["folders", "modules"])
def test_there_is_no_import_circle(depth):
    graph = defaultdict(set)
    for module, imported in imports():
        graph[module[:depth]] |= {imported[:depth]} - {module[:depth]}
    assert len(list(TopologicalSorter(graph).static_order())) > 10
