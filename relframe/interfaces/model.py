"""``Model``, which is what a file holds, and ``ModelFormat``, a reader for other tools' files."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import date
from itertools import chain
from pathlib import Path
from typing import Any, ClassVar

import attrs

from relframe.interfaces.structure import Block, checked_block
from relframe.support import checks
from relframe.support.errors import RelframeError, listing
from relframe.support.limits import MAX_MODEL_BYTES
from relframe.support.provenance import Provenance, provenance_of
from relframe.support.reading import read_bytes


def _sentences(given: object) -> tuple[str, ...]:
    each = given if isinstance(given, list | tuple) else [given]
    return tuple(checks.text(text, "each of the assumptions") for text in each)


def _label(given: object) -> Any:
    """A revision may be written as a whole number or a date."""
    return str(given) if type(given) is int or isinstance(given, date) else given


@attrs.frozen
class Model:
    """A ``system`` with its settings. Any analysis takes one in place of a system.

    ``mission_time`` and ``confidence`` are then the defaults. ``time_unit`` is that of all times
    and rates. ``name``, ``description``, ``revision``, ``author`` and the model's own
    ``assumptions`` appear on the report. ``strict`` makes any warning an error.

    >>> model = rf.Model(pump, mission_time=10, time_unit="h", assumptions=["The oil is clean"])
    >>> print(rf.bound(model))
    At 90% confidence, the system's reliability at time 10 h is at least 0.9894.
    ...
    """

    system: Block
    name: str | None = attrs.field(default=None, kw_only=True)
    mission_time: float | None = attrs.field(default=None, kw_only=True)
    confidence: float = attrs.field(default=0.9, kw_only=True)
    time_unit: str | None = attrs.field(default=None, kw_only=True)
    description: str | None = attrs.field(default=None, kw_only=True)
    revision: str | None = attrs.field(default=None, kw_only=True, converter=_label)
    author: str | None = attrs.field(default=None, kw_only=True)
    assumptions: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=_sentences)
    strict: bool = attrs.field(default=False, kw_only=True)

    def __attrs_post_init__(self) -> None:
        checked_block(self.system, "the system")
        for key in ("name", "time_unit", "description", "revision", "author"):
            if getattr(self, key) is not None:
                checks.text(getattr(self, key), key)
        if self.mission_time is not None:
            checks.not_negative(self.mission_time, "mission_time")
        checks.probability(self.confidence, "confidence")
        checks.flag(self.strict, "strict")


def settings_of(model: Model) -> dict[str, Any]:
    """Those that are not at their defaults."""
    given = {field: getattr(model, field.name) for field in attrs.fields(Model)[1:]}
    return {field.name: value for field, value in given.items() if value != field.default}


def model_of(given: Block | Model, inside: Provenance) -> Model:
    """The model, or a loaded system's own, with what loaded blocks ``inside`` it bring along."""
    if not isinstance(given, Model):
        own = dict(provenance_of(given).settings)
        given = Model(given, **{key: own[key] for key in own.keys() & attrs.fields_dict(Model)})
    units = [unit for unit in (given.time_unit, *inside.values_of("time_unit")) if unit]
    if len({checks.hours_in(unit) or unit for unit in units}) > 1:
        raise RelframeError(
            f"the system joins models with times in {listing(dict.fromkeys(units))}. Convert all "
            "their times and rates to one unit"
        )
    assumed = chain(given.assumptions, *inside.values_of("assumptions"))
    return attrs.evolve(
        given, time_unit=units[0] if units else None, assumptions=tuple(dict.fromkeys(assumed))
    )


class ModelFormat(ABC):
    """A reader for another tool's files. Once it is registered, ``load`` and every command use it.

    A subclass can be made with no arguments, and ``key`` is its name in the list of plugins.
    It is given the file's ``content``, and the ``path`` for its suffix and for messages.

    >>> @rf.register
    ... class OneChance(rf.ModelFormat):
    ...     key = "one-chance"
    ...     def recognises(self, path, content):
    ...         return content.startswith(b"CHANCE ")
    ...     def read(self, path, content, *, data, top):
    ...         return rf.Model(rf.Component(path.stem, reliability=float(content[7:])))
    """

    key: ClassVar[str]

    @abstractmethod
    def recognises(self, path: Path, content: bytes) -> bool:
        """Whether the file is meant to be in this format, even if it has faults."""

    @abstractmethod
    def read(self, path: Path, content: bytes, *, data: Any, top: str | None) -> Model:
        """The model in the file. Raise ``RelframeError`` for whatever is not understood.

        ``data`` is None, or a table of test results to pass to ``read_tests``. ``top`` is None,
        or picks one of several systems in the file. Refuse either if it has no meaning here.
        """

    def read_several(
        self, files: Sequence[tuple[Path, bytes]], *, data: Any, top: str | None
    ) -> Model:
        """The one model that several files make together. Each is given with its content."""
        raise RelframeError(f"a model of the format {self.key!r} is one file. Give only one")

    @staticmethod
    def read_file(path: Path) -> bytes:
        """A further input, within the limit on size. The report names it, with its SHA-256."""
        return read_bytes(path, MAX_MODEL_BYTES)
