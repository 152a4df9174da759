"""What reading the inputs found: the files, the warnings, and the columns that were not read.

It is recorded as it happens, kept on the blocks that were read, and gathered again for a result.
"""

import functools
import hashlib
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Any, NamedTuple, Self

import attrs


class Unread(NamedTuple):
    """A column that was neither read nor ignored by name, with some of what it holds."""

    file: str
    heading: str
    texts: tuple[str, ...]


class InputFile(NamedTuple):
    name: str
    sha256: str


@attrs.frozen
class Provenance:
    """``settings`` are those of the model that a block was read from, such as its time unit."""

    warnings: tuple[str, ...] = ()
    unread: tuple[Unread, ...] = ()
    files: tuple[InputFile, ...] = ()
    settings: tuple[tuple[str, Any], ...] = ()

    def values_of(self, setting: str) -> list[Any]:
        return [value for key, value in self.settings if key == setting]


NOTHING = Provenance()
_open: ContextVar[tuple["Recording", ...]] = ContextVar("recordings", default=())


class Recording:
    """What is noted inside a ``with`` block, whatever the filters on warnings say."""

    def __enter__(self) -> Self:
        self.noted: list[Provenance] = []
        self._token = _open.set((*_open.get(), self))
        return self

    def __exit__(self, *_: object) -> None:
        _open.reset(self._token)

    @property
    def found(self) -> Provenance:
        return joined(self.noted)


def noted_so_far() -> Provenance:
    """What the innermost open recording holds."""
    return _open.get()[-1].found


def note(found: Provenance) -> None:
    for recording in _open.get():
        recording.noted.append(found)


def note_file(name: str, content: bytes) -> None:
    note(Provenance(files=(InputFile(name, hashlib.sha256(content).hexdigest()),)))


def note_unread(file: str, heading: str, texts: Iterable[str]) -> None:
    """The report shows the ``texts``, and ``strict`` refuses the column."""
    note(Provenance(unread=(Unread(file, heading, tuple(texts)),)))


def joined(each: Iterable[Provenance]) -> Provenance:
    """All that they hold, each thing once."""
    distinct = [attrs.astuple(one, recurse=False) for one in {id(p): p for p in each}.values()]
    fields: list[Any] = [
        tuple(dict.fromkeys(item for items in field for item in items))
        for field in zip(*distinct, strict=True)
    ]
    return Provenance(*fields)


def provenance_of(thing: object) -> Provenance:
    return getattr(thing, "_provenance", NOTHING)


def keep(thing: object, found: Provenance) -> None:
    """Add to the provenance of a block or a test plan that has only just been made."""
    object.__setattr__(thing, "_provenance", joined([provenance_of(thing), found]))


class KeepsProvenance:
    """A base for attrs classes whose objects keep what is read, or warned of, as they are made."""

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        if init := vars(cls).get("__init__"):
            type.__setattr__(cls, "__init__", _keeping(init))


def _keeping(init: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(init)
    def recorded(self: object, /, *arguments: object, **keywords: object) -> None:
        with Recording() as recording:
            init(self, *arguments, **keywords)
        if recording.noted:
            keep(self, recording.found)

    return recorded
