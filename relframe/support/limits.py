"""The limits past which a model is refused. docs/model-file.md states them for users."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from relframe.support.errors import RelframeError, TooLargeError

MAX_REPEAT = 100_000
MAX_UNITS = 5_000_000
MAX_NESTING = 20_000
MAX_COUNT = 10**12
MAX_SAMPLE = 5_000_000
MAX_MODEL_BYTES = 64 * 2**20
MAX_TABLE_BYTES = 256 * 2**20
DEFAULT_STATES = 3_000_000

_states = ContextVar("size_limit", default=DEFAULT_STATES)


@contextmanager
def size_limit(states: int) -> Iterator[None]:
    """Set, inside a ``with`` block, how many ``states`` one decision diagram may have.

    >>> with rf.size_limit(10_000_000):
    ...     rf.reliability(valve)
    0.975
    """
    if isinstance(states, bool) or not isinstance(states, int) or states < 1:
        raise RelframeError(f"the size limit must be a whole number above 0, not {states!r}")
    token = _states.set(states)
    try:
        yield
    finally:
        _states.reset(token)


def allowed_states() -> int:
    return _states.get()


def too_tangled() -> TooLargeError:
    return TooLargeError(
        f"the diagram is too tangled to solve exactly within the size limit of {_states.get():,} "
        "states. Split it into blocks that meet only at their ends, leave out cross-links (which "
        "can only lower the result), or raise the limit with --size-limit or relframe.size_limit()"
    )
