"""The errors and the warning that relframe raises."""

import difflib
import inspect
import re
import warnings
from collections.abc import Iterable

from relframe.support.provenance import Provenance, note

# Control characters, line breaks, and the marks that reorder the text around them.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")


class RelframeError(ValueError):
    """Bad input. The message names the thing and the remedy.

    >>> rf.PassFail(trials=2, failures=3)
    Traceback (most recent call last):
    relframe.support.errors.RelframeError: 3 failures in 2 trials is impossible. ...
    """


class NotApplicableError(RelframeError):
    """A bound method does not apply to this system or quantity. ``reason`` says why.

    >>> rf.BoundMethod.upper(rf.Box(), rf.Problem(valve), 0.9)
    Traceback (most recent call last):
    relframe.support.errors.NotApplicableError: it gives lower bounds only
    """

    reason: str | None = None


class TooLargeError(RelframeError):
    """A model is past one of the stated limits.

    >>> rf.Series(valve, n=10**6)
    Traceback (most recent call last):
    relframe.support.errors.TooLargeError: n is 1000000, past the limit of 100,000. ...
    """


class RelframeWarning(UserWarning):
    """Input that is allowed but is probably not what was meant.

    It is also kept in the ``warnings`` of every result that rests on that input.

    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore"):
    ...     rf.bound(valve, confidence=0.1).warnings
    ('a bound at confidence 0.1 may be wrong more often than right. Did you mean 0.9?',)
    """

    def __init__(self, *arguments: object) -> None:
        super().__init__(*arguments)
        note(Provenance(warnings=(str(self),)))  # Python makes it before any filter can drop it


def warn(message: str) -> None:
    """Warn, pointing at the first caller outside relframe."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "relframe":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RelframeWarning, stacklevel=level)


def check_strict(found: Provenance, strict: bool = False) -> None:
    """Under ``strict``, or that setting, refuse any warning and any column that was not read."""
    if not (strict or any(found.values_of("strict"))):
        return
    unread = [
        f"{column.file}: the column {column.heading!r} is neither read nor ignored. If it does not "
        'bear on the results, map it to "ignore" under columns'
        for column in found.unread
    ]
    if doubts := [*found.warnings, *unread]:
        raise RelframeError("\n".join(f"strict: {doubt}" for doubt in doubts))


def printable(text: str) -> str:
    """One line that is safe on a terminal: control characters are written out, as in ``\\x1b``."""
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    choices = {choice.casefold(): choice for choice in sorted(known)}
    if near := difflib.get_close_matches(str(name).casefold(), choices, n=1):
        return f"Did you mean {choices[near[0]]!r}?"
    return f"Choose from: {listing(choices.values(), 12)}." if choices else "None is defined."


def listing(names: Iterable[object], most: int = 6) -> str:
    """Names in quotes, cut short where there are many."""
    quoted = [repr(name) for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest
