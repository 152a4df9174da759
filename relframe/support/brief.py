"""Text that stays short when a field holds thousands of numbers."""

import functools
import re
from collections.abc import Callable

_NUMBER = r"(?:np\.\w+\()?[-+]?(?:\d[\d.]*+(?:e[-+]?\d++)?|inf|nan|True|False)\)?"
_ITEM = rf"[(\[]*+{_NUMBER} *+[)\]]*+,\s*+"
_RUN = re.compile(rf"(?<![\w.])((?:{_ITEM}){{3}})(?:{_ITEM}){{10,}}+")


def shortened(text: str) -> str:
    """The text with each long run of numbers cut to its first three and its last."""
    return _RUN.sub(r"\1..., ", text)


class Brief:
    """Shortens a subclass's ``repr``, which attrs writes anew for each class, and its ``str``."""

    __slots__ = ()

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        for name in {"__repr__", "__str__"} & vars(cls).keys():
            setattr(cls, name, _short(vars(cls)[name]))

    def __str__(self) -> str:
        return shortened(repr(self))


def _short(write: Callable[[object], str]) -> Callable[[object], str]:
    return functools.wraps(write)(lambda self: shortened(write(self)))
