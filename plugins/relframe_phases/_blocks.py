"""Questions about blocks of any kind."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import attrs

import relframe as rf


def checked_block(of: rf.Block) -> rf.Block:
    if not isinstance(of, rf.Component | rf.Structure):
        raise rf.RelframeError(f"of must be one component or block, not {of!r}")
    return of


def label(block: rf.Block) -> str:
    return block.name or getattr(block, "key", type(block).__name__)


def member(structure: rf.Structure, name: str) -> Callable[..., Any]:
    """An optional method, unless the class uses its name for something else."""
    own = getattr(structure, name)
    is_method = callable(own) and name not in attrs.fields_dict(type(structure))
    return own if is_method else getattr(rf.Structure, name).__get__(structure)  # type: ignore[no-any-return]


def within(block: rf.Block, ends: type | tuple[()] = ()) -> Iterator[rf.Block]:
    """A block and all that is in it, each once, looking into no structure of the class ``ends``."""
    seen, waiting = {}, [block]
    while waiting:
        if id(inner := waiting.pop()) not in seen:
            seen[id(inner)] = inner
            if isinstance(inner, rf.Structure) and not isinstance(inner, ends):
                waiting += inner.children
            yield inner


def trials_of_no_length(blocks: Iterable[rf.Block]) -> str | None:
    """Trials with no duration last the mission, which has no clear meaning on another clock."""
    for block in blocks:
        whole = member(block, "whole_test")() if isinstance(block, rf.Structure) else None
        if whole is not None and rf.time_exponent(whole) == 0 and rf.time_exponent(block) != 0:
            return (
                f"the trials of {whole.name!r} have no duration, and that block does not age with "
                "the mission's clock. Give its test the duration that each trial ran for"
            )
    return None


def milestones_within(block: rf.Block) -> dict[str, float]:
    """Those of the structures that run on this block's clock."""
    outer = (inner for inner in within(block, rf.Clocked) if isinstance(inner, rf.Structure))
    each = (member(structure, "milestones")() for structure in outer)
    found = [pair for marks in each if isinstance(marks, Mapping) for pair in marks.items()]
    return dict(sorted(found, key=lambda pair: pair[1]))
