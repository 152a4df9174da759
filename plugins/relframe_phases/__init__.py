"""Phased missions and duty cycles."""

import relframe as rf
from relframe_phases._mission import Phased
from relframe_phases._paced import Paced
from relframe_phases._phase import Phase

__all__ = ["Paced", "Phase", "Phased"]


@rf.hookimpl
def relframe_structures() -> list[type[rf.Structure]]:
    return [Phased, Paced]
