"""The worst case within a confidence set.

Rays on many ``faces`` are followed to the ``edge`` of the set. The search climbs from the best of
these ``starts``, and then moves from its peaks for as long as that finds higher ones.
"""

import numpy as np

from relframe.engine.problem import Problem
from relframe.interfaces.limit import Limit
from relframe.methods.search import starts
from relframe.methods.search.edge import Edge, Points
from relframe.methods.search.exact_edge import Chance, ExactEdge, Gradient
from relframe.methods.search.faces import likely_faces
from relframe.methods.search.settings import CLOSE, HOPELESS, LEADING_FACES, ROUNDS
from relframe.support import checks
from relframe.support.numerics import Array
from relframe.support.progress import stage


def worst_case(
    problem: Problem,
    chance: Chance,
    level: float,
    *,
    gradient: Gradient | None = None,
    upper: bool = False,
) -> Limit:
    """The least value of the problem's quantity among the hazards with ``chance`` ≥ ``level``.

    ``chance(hazards)`` takes one row for each tested component and one column for each case,
    and returns a probability for each case. It must not rise with any hazard. With ``upper`` it
    must not fall, and the greatest value is found. ``gradient(hazards)``, for one case, returns
    the chance and its gradient; without it, differences are used.

    Returns a ``Limit`` whose ``hazards`` are the worst case. The search is deterministic, but it
    proves nothing, so it reports ``multistart``.

    >>> problem = rf.Problem(valve)
    >>> round(rf.worst_case(problem, lambda x: problem.tests[0].tail(x[0]), 0.1).value, 4)
    0.9062
    """
    checks.probability(level, "level")
    return exact_search(ExactEdge(problem, chance, level, gradient, upper))


@np.errstate(all="ignore")
def exact_search(edge: ExactEdge) -> Limit:
    extreme = np.full(len(edge.units), 0.0 if edge.sign < 0 else np.inf)
    if edge.chance(np.minimum(extreme, edge.limits * 1e30)[:, None])[0] >= edge.level:
        return edge.problem.limit_at(extreme)
    if len(extreme) == 1:
        return edge.confirmed(Points(edge.units[:, None], np.zeros(1)))
    return search(edge)


@np.errstate(all="ignore")
def search(edge: Edge) -> Limit:
    peaks = find_peaks(edge, *screened_starts(edge))
    with stage("confirming"):
        return edge.confirmed(peaks.at(edge.best(peaks, 2, CLOSE)))


def screened_starts(edge: Edge) -> tuple[Points, Array]:
    """The best starts, and the even points on the leading faces."""
    with stage("screening"):
        faces = likely_faces(edge.problem, edge.limits, edge.effort.cut_sets)
        even = edge.along(starts.even_weights(faces, len(edge.units)) * edge.units[:, None])
        order = np.argsort(-even.merits, kind="stable")
        others = edge.along(starts.start_rays(edge, [faces[index] for index in order]))
        return edge.screened(even.joined(others)), even.hazards[:, order[:LEADING_FACES]]


def find_peaks(edge: Edge, points: Points, faces: Array) -> Points:
    effort = edge.effort
    with stage("climbing"):
        peaks = edge.climbed(points.at(edge.best(points, effort.climbs, HOPELESS)))
        for _ in range(ROUNDS if np.isfinite(peaks.merits.max()) else 0):
            height, tops = peaks.merits.max(), peaks.at(edge.best(peaks, effort.peaks, HOPELESS))
            rays = np.hstack([starts.moved_rays(edge, top, faces) for top in tops.hazards.T])
            # A move is climbed only if it is unlike the peaks so far, or better than they are.
            every, known = peaks.joined(edge.screened(edge.along(rays))), len(peaks.merits)
            fresh = [i for i in edge.best(every, known + effort.climbs, HOPELESS) if i >= known]
            if fresh:
                peaks = peaks.joined(edge.climbed(every.at(fresh[: effort.climbs // 2])))
            if not peaks.merits.max() - height > effort.gain * abs(height):
                break
    return peaks
