"""The tutorial's code runs, and prints what the page quotes."""

import re
from pathlib import Path

import pytest

PAGE = Path(__file__).resolve().parents[3] / "docs" / "tutorial-python.md"


def test_tutorial_prints_what_it_quotes(capsys):
    if not PAGE.exists():
        pytest.skip("the tutorial is not part of the source distribution")
    page = PAGE.read_text(encoding="utf-8")
    steps = re.findall(r"```python\n(.*?)```\s+```text\n(.*?)```", page, re.DOTALL)
    assert len(steps) == page.count("```python") > 0
    scope = {}
    for code, quoted in steps:
        exec(code, scope)  # noqa: S102
        assert capsys.readouterr().out == quoted
