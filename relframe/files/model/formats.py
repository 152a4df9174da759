"""Opening a model, in relframe's own format or in one that a plugin reads."""

import copy
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from relframe.files.disk import PathLike
from relframe.files.model.load import read_model_file
from relframe.files.tables.table import Table
from relframe.interfaces.model import Model, ModelFormat, settings_of
from relframe.registry import loaded
from relframe.support import checks
from relframe.support.errors import RelframeError, check_strict, listing
from relframe.support.limits import MAX_MODEL_BYTES
from relframe.support.provenance import Recording, keep
from relframe.support.reading import read_bytes


def load(
    path: PathLike | Sequence[PathLike],
    *,
    data: PathLike | Any = None,
    top: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    strict: bool = False,
) -> Model:
    """The ``Model`` in a model file, or in a format that a plugin adds, such as a fault tree.

    ``path`` may list several files that make one model. ``data`` is a table of test results, as
    for ``read_tests``, with its ``columns`` and ``sheet``; it replaces a model file's own. ``top``
    picks one of several systems, such as a top gate. ``strict`` makes any warning an error.
    Otherwise the warnings stay with the system, and appear on its results.

    >>> rf.load("examples/cooling.toml").mission_time
    200
    """
    paths = [Path(each) for each in ([path] if isinstance(path, str | os.PathLike) else path)]
    if top is not None and not isinstance(top, str):
        raise RelframeError(f"top must be a name, not {top!r}")
    given = {"columns": columns, "sheet": sheet}
    options = {key: value for key, value in given.items() if value is not None}
    with Recording() as recording:
        model = _read(paths, data, top, options)
    model = attrs.evolve(model, strict=checks.flag(strict, "strict") or model.strict)
    found = attrs.evolve(recording.found, settings=tuple(settings_of(model).items()))
    check_strict(found)
    keep(system := copy.copy(model.system), found)
    return attrs.evolve(model, system=system)


def _read(paths: list[Path], data: Any, top: str | None, options: dict[str, Any]) -> Model:
    if not paths:
        raise RelframeError("the list of files is empty. Give at least one")
    first, several = paths[0], len(paths) > 1
    # A pipe can be read only once.
    if several or (first.suffix.lower() != ".toml" and os.path.isfile(first)):
        files = [(path, read_bytes(path, MAX_MODEL_BYTES)) for path in paths]
        readers: list[ModelFormat] = [cls() for cls in loaded().classes(ModelFormat).values()]
        for reader in readers:
            if all(reader.recognises(*file) for file in files):
                if options:  # with no data, they are for a model that is itself a table
                    table = (
                        data if isinstance(data, Table) else Table(first if data is None else data)
                    )
                    data = attrs.evolve(table, **options)
                if several:
                    return reader.read_several(files, data=data, top=top)
                return reader.read(*files[0], data=data, top=top)
    if several:
        raise RelframeError(
            f"{listing(map(str, paths))} are not of one format that takes several files. Give one "
            "model, and a table of results with --data"
        )
    if top is not None and os.path.exists(first):
        raise RelframeError(f"{first}: a model file has only one system. Leave out --top")
    return read_model_file(first, data, options)
