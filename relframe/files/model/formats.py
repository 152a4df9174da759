"""Opening a model, in relframe's own format or in one that a plugin reads."""

import os
from pathlib import Path
from typing import Any

from relframe.files.disk import PathLike, read_bytes
from relframe.files.model.load import load as load_model_file
from relframe.interfaces.model import Model, ModelFormat
from relframe.registry import loaded
from relframe.support.errors import RelframeError
from relframe.support.limits import MAX_MODEL_BYTES


def load(path: PathLike, *, data: PathLike | Any = None, top: str | None = None) -> Model:
    """Read a model file, or a file in a format that a plugin adds, such as a fault tree.

    ``data`` is a table of test results, as for ``read_tests``. It replaces a model file's own
    ``data``. ``top`` picks one of several systems in a file, such as a fault tree's top gate.
    """
    path = Path(path)
    if top is not None and not isinstance(top, str):
        raise RelframeError(f"top must be a name, not {top!r}")
    if path.suffix.lower() != ".toml" and os.path.isfile(path):  # a pipe can be read only once
        content = read_bytes(path, MAX_MODEL_BYTES)
        formats: dict[str, type[ModelFormat]] = loaded().classes(ModelFormat)
        for cls in formats.values():
            if (reader := cls()).recognises(path, content):
                return reader.read(path, content, data=data, top=top)
    if top is not None and os.path.exists(path):
        raise RelframeError(f"{path}: a model file has only one system. Leave out --top")
    return load_model_file(path, data=data)
