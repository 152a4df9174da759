"""Classical system bounds, for comparison. All are approximate."""

import relframe as rf
from relframe_classical._bayes import Bayes
from relframe_classical._easterling import Easterling
from relframe_classical._likelihood import LikelihoodRatio
from relframe_classical._lindstrom_madden import LindstromMadden

__all__ = ["Bayes", "Easterling", "LikelihoodRatio", "LindstromMadden"]


@rf.hookimpl
def relframe_bound_methods() -> list[type[rf.BoundMethod]]:
    return [LindstromMadden, Easterling, LikelihoodRatio, Bayes]
