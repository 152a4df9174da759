"""The PFDavg, the PFH and the failure frequency of a safety function, with their SIL bands."""

import relframe as rf
from relframe_safety._quantities import FailureFrequency, Pfd, Pfh

__all__: list[str] = []


@rf.hookimpl
def relframe_quantities() -> list[type[rf.Quantity]]:
    return [Pfd, Pfh, FailureFrequency]
