"""``Model``, which is what a file holds, and ``ModelFormat``, a reader for other tools' files."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, ClassVar

import attrs

from relframe.interfaces.structure import Block, checked_block
from relframe.support import checks
from relframe.support.errors import RelframeError


@attrs.frozen
class Model:
    """A system, with the name, mission time and confidence that the command line starts from."""

    system: Block
    name: str | None = attrs.field(default=None, kw_only=True)
    mission_time: float | None = attrs.field(default=None, kw_only=True)
    confidence: float = attrs.field(default=0.9, kw_only=True)

    def __attrs_post_init__(self) -> None:
        checked_block(self.system, "the system")
        if self.name is not None and not isinstance(self.name, str):
            raise RelframeError(f"name must be text in quotes, not {self.name!r}")
        if self.mission_time is not None:
            checks.not_negative(self.mission_time, "mission_time")
        checks.probability(self.confidence, "confidence")


class ModelFormat(ABC):
    """A reader for another tool's files. Once it is registered, ``load`` and every command use it.

    A subclass can be made with no arguments, and ``key`` is its name in the list of plugins.
    It is given the file's ``content``, and the ``path`` for its suffix and for messages.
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
