"""The commands and their options."""

import argparse
import re
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from relframe.support.errors import printable
from relframe.support.limits import DEFAULT_STATES


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def parser() -> argparse.ArgumentParser:
    top: argparse.ArgumentParser = _Parser(
        prog="relframe",
        description="Confidence bounds on a system's reliability, from the tests of its parts.",
        epilog="Exit status: 0; 1 when --require is not met; 2 for bad input.",
        allow_abbrev=False,
    )
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        name: str, summary: str, *groups: Callable[[argparse.ArgumentParser], None]
    ) -> argparse.ArgumentParser:
        own = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for add in groups:
            add(own)
        own.add_argument("--json", action="store_true", help="print JSON, for programs")
        return own

    command("evaluate", "the exact value at the point estimates", _model)
    command("bound", "a confidence bound", _model, _method, _claim)
    command("compare", "every method's bound, or why it has none", _model, _method, _claim, _csv)

    curve = command("curve", "the estimate and the bound at several times", _files, _method, _csv)
    curve.add_argument(
        "--times",
        type=_times,
        nargs="+",
        action="extend",
        required=True,
        metavar="T",
        help="as in 10 100 400",
    )
    curve.add_argument("--quantity", metavar="KEY", help="any that takes a time (reliability)")

    audit = command("audit", "how often a method's bound is really true", _model, _method, _truth)
    audit.add_argument("--samples", type=int, default=1000, metavar="N", help="to simulate (1000)")
    audit.add_argument("--jobs", type=int, default=1, metavar="N", help="processes to use (1)")

    plan = command(
        "plan", "the cheapest tests that show a requirement", _model, _method, _truth, _csv
    )
    plan.add_argument("--require", type=float, required=True, metavar="V", help="the value to show")
    plan.add_argument("--failures", type=int, default=0, metavar="F", help="to allow, anywhere (0)")
    plan.add_argument("--extend", action="store_true", help="add to the results so far")

    importance = command("importance", "which components matter most", _model, _method, _csv)
    importance.add_argument(
        "--no-gains", action="store_true", help="skip the gains, which cost one bound for each test"
    )

    report = command("report", "one HTML page for a reviewer to sign", _model, _method, _claim)
    report.add_argument(
        "-o", "--output", required=True, metavar="FILE.html", help="the page to write"
    )

    cuts = command("cut-sets", "the minimal cut sets, likeliest first", _files, _csv)
    cuts.add_argument("--time", type=float, metavar="T", help="for their chances (mission_time)")
    cuts.add_argument("--order", type=int, metavar="N", help="the most failures in one set")
    cuts.add_argument("--limit", type=int, default=100, metavar="N", help="the most sets (100)")

    convert = command("convert", "write any model as one model file", _files)
    convert.add_argument("--time", type=float, metavar="T", help="the mission_time to store")
    convert.add_argument(
        "-o", "--output", required=True, metavar="FILE.toml", help="the file to write"
    )

    command("plugins", "the installed plugins, and any that failed to load")
    return top


def _files(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "model", nargs="+", metavar="MODEL", help="a model file (TOML), or what a plugin reads"
    )
    command.add_argument("--data", metavar="FILE", help="test results (CSV, TSV or XLSX)")
    command.add_argument("--sheet", metavar="NAME", help="the workbook's sheet to read")
    command.add_argument(
        "--columns",
        type=_column,
        action="append",
        default=[],
        metavar="HEADING=KEY",
        help="what a column holds, or 'ignore'; repeat it for each",
    )
    command.add_argument("--strict", action="store_true", help="make any warning an error")
    command.add_argument(
        "--top", metavar="NAME", help="the top gate or the page, if there are several"
    )
    command.add_argument(
        "--size-limit",
        type=int,
        default=DEFAULT_STATES,
        metavar="N",
        help=f"the most states in one decision diagram ({DEFAULT_STATES:,})",
    )


def _model(command: argparse.ArgumentParser) -> None:
    _files(command)
    quantity = command.add_mutually_exclusive_group()
    quantity.add_argument("--time", type=float, metavar="T", help="reliability at T (mission_time)")
    quantity.add_argument("--life", type=float, metavar="Q", help="the time survived with chance Q")
    quantity.add_argument("--mttf", action="store_true", help="the mean life")
    quantity.add_argument(
        "--availability", action="store_true", help="the long-run share of time up (1 - PFDavg)"
    )

    command.add_argument("--quantity", metavar="KEY", help="any quantity: see 'relframe plugins'")


def _method(command: argparse.ArgumentParser) -> None:
    command.add_argument("--confidence", type=float, metavar="C", help="the model's, or else 0.9")
    command.add_argument("--method", metavar="NAME", help="see 'relframe plugins' (buehler)")


def _claim(command: argparse.ArgumentParser) -> None:
    command.add_argument("--two-sided", action="store_true", help="give an upper end too")
    command.add_argument(
        "--require", type=float, metavar="V", help="exit with 1 if the bound is worse"
    )


def _truth(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--at",
        type=_assignment,
        action="append",
        default=[],
        metavar="NAME=RELIABILITY",
        help="a true reliability over the mission; repeat it for each component",
    )
    command.add_argument("--seed", type=int, default=0, metavar="N", help="for simulation (0)")


def _csv(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--csv", nargs="?", const="-", metavar="FILE.csv", help="write the table, or else print it"
    )


def _times(text: str) -> list[float]:
    if not re.search(r",0\d", text):  # 1,000 is no list
        with suppress(ValueError):
            return [float(time) for time in text.rstrip(",").split(",")]
    raise argparse.ArgumentTypeError(f"write plain numbers, such as 10 100 1000, not {text!r}")


def _column(text: str) -> tuple[str, str]:
    heading, _, key = text.rpartition("=")
    if not (heading and key):
        raise argparse.ArgumentTypeError(f"write HEADING=KEY, such as Runs=trials, not {text!r}")
    return heading.strip(), key.strip()


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    try:
        if name:
            return name, float(value)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"write NAME=RELIABILITY, such as pump=0.95, not {text!r}")
