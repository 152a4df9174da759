"""One phase of a mission, and how the phases age its units."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import accumulate

import attrs
import numpy as np
from numpy.typing import NDArray

import relframe as rf
from relframe_phases._blocks import checked_block

Array = NDArray[np.float64]

_ROUNDING = 1e-12  # a time this close to the end of a phase, as a share of it, is that end


def _checked_name(name: str) -> str:
    if not isinstance(name, str) or not name.strip():
        raise rf.RelframeError(f"a phase's name must be some text, not {name!r}")
    return name


def _checked_duration(duration: float) -> float:
    return rf.checks.not_negative(duration, "a phase's duration")


def _checked_pace(pace: float | Mapping[str, float]) -> float | Mapping[str, float]:
    if not isinstance(pace, Mapping):
        return rf.checks.not_negative(pace, "a phase's pace")
    named = {key.name if isinstance(key, rf.Component) else key: pace[key] for key in pace}
    return {key: rf.checks.not_negative(named[key], f"the pace of {key!r}") for key in named}


@attrs.frozen
class Phase:
    """A phase called ``name``, in which the block ``of`` must work for the ``duration``.

    ``pace`` is how fast all the mission's units age in it, and is 0 for units that are off. It is
    one number, or a mapping from components' names, in which any other component has 1.

    >>> import relframe as rf
    >>> camera = rf.Component("camera", failure_rate=1e-6)
    >>> Phase("cruise", camera, duration=4000, pace={"camera": 0.1}).pace_of("camera")
    0.1
    """

    name: str = attrs.field(converter=_checked_name)
    of: rf.Block = attrs.field(converter=checked_block)
    duration: float = attrs.field(converter=_checked_duration)
    pace: float | Mapping[str, float] = attrs.field(
        default=1.0, converter=_checked_pace, hash=False
    )

    def pace_of(self, component: str | None) -> float:
        """How fast the units of the ``component`` of this name age in the phase."""
        return self.pace.get(component or "", 1.0) if isinstance(self.pace, Mapping) else self.pace


class Timeline:
    """When each phase starts and ends. Called with times and a name, it gives that part's ages."""

    def __init__(self, phases: Sequence[Phase]) -> None:
        self._phases = phases
        self.ends = list(accumulate(phase.duration for phase in phases))
        self.starts = [0.0, *self.ends[:-1]]
        self._ages: dict[str | None, tuple[Array, Array]] = {}

    def since(self, index: int) -> float:
        """From when a phase counts. At the end of a phase, the next has yet to begin.

        A phase of no duration is then over.
        """
        if not index or not self._phases[index].duration:
            return self.starts[index] * (1 - _ROUNDING)
        return max(self.starts[index] * (1 + _ROUNDING), 1e-300)

    def until(self, index: int) -> float:
        """The last phase goes on for ever."""
        return self.ends[index] if index < len(self.ends) - 1 else np.inf

    def __call__(self, times: Array, name: str | None) -> Array:
        if name not in self._ages:
            paces = np.array([phase.pace_of(name) for phase in self._phases])
            gains = paces * [phase.duration for phase in self._phases]
            self._ages[name] = (paces, np.append(0.0, gains.cumsum()))
        paces, ages = self._ages[name]
        now = self._starts.searchsorted(times, side="right") - 1
        return np.asarray(ages[now] + paces[now] * (times - self._starts[now]))

    @cached_property
    def _starts(self) -> Array:
        return np.array(self.starts)


@attrs.frozen
class LastNeeded:
    """The age at the latest moment so far that lay in one of the phases at these ``indices``."""

    timeline: Timeline
    indices: tuple[int, ...]

    def __call__(self, times: Array, name: str | None) -> Array:
        begun = np.searchsorted([self.timeline.since(i) for i in self.indices], times, "right")
        ends = np.array([0.0, *map(self.timeline.until, self.indices)])
        return self.timeline(np.minimum(times, ends[begun]), name)
