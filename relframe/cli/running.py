"""What all commands share: checking the output, loading the model, and printing the answer."""

import json
import math
from argparse import Namespace
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from relframe import _api as rf
from relframe.cli import terminal
from relframe.cli.commands import COMMANDS, list_plugins
from relframe.cli.outputs import as_csv, check_is_no_input, check_writable
from relframe.files.disk import write_whole
from relframe.support.errors import check_strict
from relframe.support.progress import stage
from relframe.support.provenance import Recording
from relframe.support.reading import files_read


def run(options: Namespace) -> int:
    csv = getattr(options, "csv", None)
    if csv == "-" and options.json:
        raise rf.RelframeError("--csv and --json cannot both be printed. Give --csv a file")
    with Recording() as recording:
        if options.command == "plugins":
            with terminal.gathered_warnings():
                answer = list_plugins()
        else:
            with rf.size_limit(options.size_limit):
                model = _load(options)
                with terminal.gathered_warnings():
                    answer = COMMANDS[options.command](model, options)
            check_strict(recording.found, model.strict)
    table = "" if csv is None else as_csv(answer.table or {})
    if csv not in (None, "-"):  # without a byte-order mark, Excel misreads other letters
        write_whole(csv, table.encode("ascii" if table.isascii() else "utf-8-sig", "replace"))
    if options.json:
        data = {key: value for key, value in _plain(answer.data).items() if key != "warnings"}
        terminal.result(json.dumps(data | {"warnings": recording.found.warnings}, indent=2))
    else:
        terminal.result(table.rstrip("\n") if csv == "-" else str(answer.text))
    return answer.status


def _load(options: Namespace) -> rf.Model:
    """The model, once it is known that the command's output, if it has one, can be written."""
    csv = getattr(options, "csv", "-")
    output = getattr(options, "output", None) if csv == "-" else csv
    if output is not None:
        check_is_no_input(output, filter(None, (*options.model, options.data)))
        check_writable(output)
        if output == csv != "-" and not output.lower().endswith(".csv"):  # it may be a model
            raise rf.RelframeError(f"{output}: would hold CSV. Give it a name that ends in .csv")
    with terminal.gathered_warnings(), stage("reading"), files_read() as inputs:
        model = rf.load(
            options.model,
            data=options.data,
            top=options.top,
            columns=dict(options.columns) or None,
            sheet=options.sheet,
            strict=options.strict,
        )
    if output is not None:
        check_is_no_input(output, inputs)
    return model


def _plain(value: Any) -> Any:
    """JSON with null for a number that is infinite or undefined."""
    if attrs.has(type(value)):
        value = attrs.asdict(value, recurse=False)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
