"""What the checks share."""

import tempfile
from pathlib import Path

from relframe.files.load import load
from relframe.files.save import save
from relframe.interfaces.structure import Block

ROUNDING = 1e-9


def expect(condition: object, complaint: str) -> None:
    """Like ``assert``, but it holds under ``python -O`` too."""
    if not condition:
        raise AssertionError(complaint)


def reloaded(system: Block) -> Block:
    with tempfile.TemporaryDirectory() as folder:
        save(system, Path(folder, "model.toml"))
        return load(Path(folder, "model.toml")).system
