"""The flags of `python -m catalyst_opt.dask fit`, which are those of `catalyst fit`."""

import argparse
import math
from collections.abc import Callable

from .._arguments.losses import LOSSES, PARAMETERS
from .._arguments.options import DEFAULT_PASSES, DEFAULT_TOL

_EXAMPLE = "example: python -m catalyst_opt.dask fit 'part-*.parquet' --target y --model m.json"


def parser() -> argparse.ArgumentParser:
    outer = argparse.ArgumentParser(
        prog="python -m catalyst_opt.dask", description="Certified fits on Dask.", epilog=_EXAMPLE
    )
    fit = outer.add_subparsers(dest="command", required=True).add_parser(
        "fit", help="fit a model to many files", epilog=_EXAMPLE, allow_abbrev=False
    )
    flag = fit.add_argument
    flag(
        "parts",
        nargs="+",
        metavar="PARTS",
        help="Parquet, CSV or LIBSVM files, patterns or folders",
    )
    flag("--model", metavar="OUT.json", help="save the model, even if the fit is interrupted")
    flag("--checkpoint", metavar="FILE", help="keep the best model there, and resume from it")
    flag("--json", action="store_true", help="print one JSON object")
    flag("--quiet", action="store_true", help="show no progress")

    flag = fit.add_argument_group("cluster").add_argument
    flag("--scheduler", metavar="ADDRESS", help="its workers must see the files at the same paths")
    flag(
        "--workers",
        type=_number(int, 1),
        metavar="N",
        help="local ones [default: one for each core]",
    )
    flag("--memory-limit", metavar="SIZE", help="of each local worker, such as 2GB")

    flag, amount = fit.add_argument_group("objective").add_argument, _number(float, 0)
    flag("--loss", choices=LOSSES, metavar="NAME", help="a smooth one [default: by the labels]")
    for name, text in PARAMETERS.items():
        flag(f"--{name.replace('_', '-')}", type=float, metavar="X", help=text.replace("%", "%%"))
    flag("--l1", type=amount, metavar="X")
    flag("--l2", type=amount, metavar="X", help="[default, with no --l1: 1 / the total weight]")
    flag("--no-intercept", action="store_true")
    flag("--standardize", action="store_true", help="penalise as if columns had unit deviation")
    flag("--tol", type=amount, default=DEFAULT_TOL, metavar="X", help="[default: %(default)g]")
    flag("--max-passes", type=amount, default=DEFAULT_PASSES, metavar="N", help="a pass is a round")
    flag("--time-limit", type=amount, metavar="SECONDS")

    columns = fit.add_argument_group("columns, by name or by number from 1")
    flag = columns.add_mutually_exclusive_group().add_argument
    flag("--offset", metavar="COLUMN")
    flag("--exposure", metavar="COLUMN", help="its logarithm is the offset")
    flag("--volume", metavar="COLUMN", help="fit target/volume with that weight; predict totals")
    flag = columns.add_mutually_exclusive_group().add_argument
    flag("--weights", metavar="COLUMN")
    flag("--trials", metavar="COLUMN", help="the target counts the successes among them")
    flag = columns.add_argument
    flag("--target", metavar="COLUMN")
    for name in ("--drop", "--categorical", "--dates"):
        flag(
            name, type=lambda text: text.split(","), action="extend", default=[], metavar="COLUMNS"
        )

    flag = fit.add_argument_group("file format, detected by default").add_argument
    flag("--missing", choices=["error", "drop", "impute"])
    flag("--missing-marker", action="append", default=[], metavar="TEXT")
    flag("--date-order", choices=["dmy", "mdy", "ymd", "hms"])
    flag("--format", choices=["libsvm", "csv"])
    flag("--delimiter", type=_delimiter, metavar="CHAR", help='one character, "tab" or "space"')
    flag("--header", action=argparse.BooleanOptionalAction)
    flag("--decimal", choices=["point", "comma"])
    flag("--encoding", metavar="NAME")
    flag("--index-base", choices=["0", "1"])
    return outer


def _number(kind: Callable[[str], float], least: int) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not least <= kind(text) < math.inf:
            raise argparse.ArgumentTypeError(f"{text} is not a finite number, {least} or more")
        return kind(text)

    return number


def _delimiter(text: str) -> str:
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(character) != 1:
        raise argparse.ArgumentTypeError('give one character, "tab" or "space"')
    return character
