"""How hard the search for a worst case tries. tests/methods/test_search.py tests its steps.

A *share* is relative to the best merit so far. A *weight* is a hazard in units of a typical one.
"""

from typing import NamedTuple


class Effort(NamedTuple):
    cut_sets: int  # faces from each large group of components
    sweep: int  # steps by which a member of a face is raised toward dead
    candidates: int  # the best rays, which are looked at again before any is climbed
    climbs: int  # from the starts; half as many follow each round of moves
    peaks: int  # how many of the best peaks are moved from
    gain: float  # a climb or a round that gains a smaller share is the last


EXACT = Effort(cut_sets=40, sweep=10, candidates=32, climbs=6, peaks=2, gain=1e-4)
DRAWN = Effort(cut_sets=200, sweep=6, candidates=96, climbs=8, peaks=1, gain=5e-3)
"""Draws make each step dearer, and their noise hides any smaller gain."""

# Starts
ALL_SUBSETS = 4  # of up to so many components, every subset is a face
CUT_TRIALS = 400  # random cut sets drawn from each stage
LEADING_FACES = 40  # these are swept in steps and added to peaks. The rest only get a dead member
RAISED, DEAD = 6.0, 1e6  # a sweep rises to the first weight at least. The second stands for failed
NEARLY_DEAD = 4.0  # a cumulative hazard at which a unit seldom lasts, but still has a slope
RANDOM_RAYS = 250  # for each component, at an upper end of up to FEW of them
FEW = 6  # a face with more members is not swept

# Choosing among points
HOPELESS = 0.4  # a point that is lower by a larger share is not climbed
CLOSE = 0.02  # peaks within this share may yet prove the highest
ALIKE = 0.15  # points whose weights differ by less, on a scale from perfect to dead, count as one
REVIEW_STEPS, WIDEST_REVIEWED = 5, 12  # an exact candidate's first steps, if it has few members

# Moves from a peak
ROUNDS, MOVED_MEMBERS = 5, 6  # the most of each
FACTORS = (0.0, 1 / 8, 1 / 4, 1 / 2, 0.7, 1.4, 2.0, 4.0, DEAD)  # on one member's hazard
MOST_ADDED = 20  # with no more components, each in turn is also added to a peak
ADDED_SHARES = (0.1, 0.4)  # of another face's own worst case

# Finding the edge
REACH = 45.0  # a ray is followed for this many factors of e each way
MARGIN = 2e-6  # an exact answer moves this much to the safe side, for the optimiser's tolerance
ROUGH, FAIR, FINE = 6, 50, 400  # about how many draws count: for all rays, the best, and climbs
CLIMBS_ON_DRAWS = 3  # from one point, each on a fresh sample
SPARE = 0.04  # the share of α that draws hold back, since noise hides peaks a little higher
