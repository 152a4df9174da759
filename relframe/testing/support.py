"""What the checks share."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import cast

from relframe.files.model.formats import load
from relframe.files.model.save import save
from relframe.interfaces.structure import Block

ROUNDING = 1e-9


def expect(condition: object, complaint: str) -> None:
    """Like ``assert``, but it holds under ``python -O`` too."""
    if not condition:
        raise AssertionError(complaint)


def expect_sentences(name: str, given: object) -> None:
    listed = isinstance(given, Sequence) and not isinstance(given, str)
    expect(
        listed and all(isinstance(text, str) and text for text in cast(Sequence[object], given)),
        f"{name} gave {given!r}, not a tuple of sentences",
    )


def expect_reason(case: str, reason: object) -> None:
    valid = reason is None or (isinstance(reason, str) and reason)
    expect(valid, f"{case}refusal gave {reason!r}, not None or a reason in words")


def reloaded(system: Block) -> Block:
    with tempfile.TemporaryDirectory() as folder:
        save(system, Path(folder, "model.toml"))
        return load(Path(folder, "model.toml")).system
