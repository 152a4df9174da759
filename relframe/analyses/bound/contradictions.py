"""Whether the results of a whole block agree with those of its parts."""

from collections.abc import Iterator

import numpy as np

from relframe.engine.problem import Problem

_DEVIANCE = 5.41  # a one-sided chance of 1%, in large samples


def contradictions(problem: Problem) -> Iterator[str]:
    """A note for each block whose results fit far worse with those inside it than alone."""
    if not problem.blocks:
        return
    own = np.array([test.estimate() for test in problem.tests])
    surprises = problem.compiled.block_tests.surprises(own)
    for block, (deviance, worse) in zip(problem.blocks, surprises, strict=True):
        if deviance < _DEVIANCE:
            continue
        if worse:
            yield (
                f"The results of {block.name!r} contradict those of its parts: it failed far more "
                "often than they allow. The diagram probably omits a way to fail, such as an "
                "interface or a common cause, and then this bound is too high."
            )
        else:
            yield (
                f"The results of {block.name!r} contradict those of its parts: it failed far less "
                "often than they allow. Check the diagram, and that all were tested alike."
            )
