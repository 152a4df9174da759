"""The tests that count failures, and so can be made longer or shorter."""

import attrs

from relframe.interfaces.test_plan import TestPlan
from relframe.plans.life_tests import FailureTerminated, TimeTerminated
from relframe.plans.pass_fail import PassFail

Counted = PassFail | TimeTerminated


def as_counted(test: TestPlan) -> Counted | None:
    """The test as one that can go on. A failure-terminated one then runs for a set time."""
    if type(test) is FailureTerminated:
        return TimeTerminated(exposure=test.exposure, failures=test.failures)
    return test if type(test) is PassFail or type(test) is TimeTerminated else None


def size_of(test: Counted) -> float:
    return test.trials if isinstance(test, PassFail) else test.exposure


def resized(test: Counted, size: float, failures: int) -> Counted:
    if isinstance(test, PassFail):
        return attrs.evolve(test, trials=size, failures=failures)
    return TimeTerminated(exposure=size, failures=failures)
