"""Block diagrams that were drawn: GraphML, as NetworkX and yEd write it, and draw.io files."""

import relframe as rf
from relframe_drawings._formats import Drawing, DrawIo, GraphMl

__all__: list[str] = []  # relframe.load is the way in


@rf.hookimpl
def relframe_model_formats() -> list[type[rf.ModelFormat]]:
    return [DrawIo, GraphMl]


@rf.hookimpl
def relframe_structures() -> list[type[rf.Structure]]:
    return [Drawing]
