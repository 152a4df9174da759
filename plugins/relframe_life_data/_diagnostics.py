"""How well the data bear out the law that a bound assumes: refusals, notes and plots."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

import relframe as rf
from relframe_life_data._ages import Ages, Group, Stress
from relframe_life_data._fits import Fitter, Part
from relframe_life_data._likelihood import LOGNORMAL, WEIBULL, Law, Lifetime, Likelihood
from relframe_life_data._values import Array, Indices, counted, figure

_FAR_IN_AGE, _FAR_IN_HAZARD = 2.0, 4.0
# Samples of the true law pass these about once in a hundred.
_BENT, _BENT_OR_TILTED, _BETTER = 2.2, 4.2, 3.0
_SLIGHT = 0.002  # a misfit for each failure that is too small to see
_LIKE_KELVIN = 250.0  # few life tests are all hotter than this in °C
_FALSE_ALARM, _MOST_TESTED = 0.01, 5000

_BLUE, _GREY, _INK, _GRID = "#1763a6", "#5f6b76", "#1c2733", "#e3e7eb"
_GROUPS = ("#c2571a", "#2a7f62", "#7b4fa3", "#8a6d00", "#b0336b", "#1c2733", "#00808f", "#6b4a2f")
_MOST_POINTS, _ROUNDS = 300, 2000
_SHARES = np.array([*10.0 ** np.arange(-12, -1), 0.1, 0.5, 0.9, 0.999])


def why_no_fit(ages: Ages, fitter: Fitter) -> str:
    what = "a Weibull shape" if fitter.law is WEIBULL else "the spread of a lognormal law"
    known = "If the Weibull shape is known from like parts, give it as shape"
    known += "" if fitter.law is WEIBULL else ", in place of law"
    count, free = ages.failed.sum(), fitter.shape is None
    failures = counted(count, "failure")
    if fitter.stress and len(np.unique(np.asarray(ages.stress)[ages.failed > 0])) < 2:
        return (
            "a stress_model needs failures at two stresses or more, to give its slope. Without "
            "it, the rows of one stress give a bound at that stress alone"
        )
    if fitter.stress and count < 3 and free:
        return f"{failures} cannot give both {what} and the slope under stress. {known}"
    if count < 2 and free:
        return f"{failures} cannot give {what}: that takes two. {known}"
    if ages.are_plain and not fitter.stress:
        return f"failures that are all at the oldest age cannot give {what}. {known}"
    if len(ages.everything.ages) == 1 and ages.suspended.any() and free:
        return (
            f"one age of inspection cannot give {what}. {known}. For a bound at that age alone, "
            "count the units in a pass-fail test, with the age as its duration"
        )
    return (
        "these records leave the law open: their likelihood has no peak, as when all the "
        "failures may have come at one age, or the share that failed does not rise with age. "
    ) + (known if free else "Add records of other ages")


def doubts(ages: Ages, fitter: Fitter, parts: Sequence[Part], *, pooled: bool) -> Iterator[str]:
    """What is warned of when the records are read. Modes may be ``pooled`` on purpose."""
    name, ignore = repr(ages.stress_name), 'map it to "ignore" under [columns]'
    if ages.stress is not None:
        stress, least, most = fitter.stress, ages.stress.min(), ages.stress.max()
        if not stress and least < most:
            yield (
                f"rows with {name} from {least:g} to {most:g} are pooled, so the bound may be far "
                "too high at the harsher values. Give stress_model and use_stress. If it has no "
                f"bearing on life, {ignore}"
            )
        elif not stress:
            yield (
                f"all the records have {name} at {least:g}, so the bound holds only there. If that "
                f"is the stress of use, {ignore}"
            )
        elif stress.is_temperature and not stress.stated_unit and least > _LIKE_KELVIN:
            yield (
                f"{name} is read in °C, and so is use_stress. To say which scale they are in, head "
                "the column 'celsius' or 'kelvin'"
            )
    modes = np.unique(ages.modes[ages.failed > 0]).tolist()
    if len(modes) > 1 and not (pooled or fitter.apart):
        apart = "" if fitter.shape else 'modes = "apart" to fit a law to each, or '
        yield (
            f"the failure modes {ages.named(modes)} are pooled under one law, which may hide one "
            f'of them. Give {apart}modes = "pooled" to keep them so'
        )
    for part in parts:
        if len(part.modes) > 1:
            yield (
                f"the failure modes {ages.named(part.modes)} are fitted as one, since not each has "
                "the failures for a law of its own. To say so, give them one name"
            )


def notes(part: Part, time: float, *, known: bool) -> Iterator[str]:
    """For a bound at this time. The shape may be ``known``."""
    found = [*notes_on_ages(part.at_use, part.fit.lifetime, time, known=known)]
    if not known:
        found += _about_the_other_law(part)
    if part.covariate is not None:
        found += _about_the_stress(part.covariate[part.ages.failed > 0], part.fit.slope)
    return (f"Mode {part.ages.named(part.modes)}: {note}" if part.modes else note for note in found)


def notes_on_ages(ages: Ages, lifetime: Lifetime, time: float, *, known: bool) -> Iterator[str]:
    """For records at one stress. The fit of failures between two ages is not tested."""
    far, failures = min(_FAR_IN_AGE, _FAR_IN_HAZARD ** (1 / max(lifetime.shape, 1))), ages.failures
    if ages.oldest and time > far * ages.oldest:
        yield (
            f"The time {figure(time)} is far beyond the oldest unit, at {figure(ages.oldest)}. The "
            "bound extrapolates the fitted law, and would miss a wear-out that sets in later"
        )
    if ages.inspected.any():
        return
    if not known and len(failures.ages) < min(failures.units / 3, 20):
        yield (
            "Many failures share one age. If they were only found then, at inspections, the bound "
            "is too high: give each one's last good age too, in a column 'after'"
        )
    limit = max(_BENT_OR_TILTED if known else _BENT, _SLIGHT * failures.units)
    if failures.units >= 3 and _misfit(ages, lifetime) > limit:
        yield (
            f"The {lifetime.law.name} plot is clearly bent"
            + (", or has another slope than the shape given" if known else "")
            + ", so the bound may be too high. Look for several modes of failure, and fit them "
            "apart"
        )


def _about_the_other_law(part: Part) -> Iterator[str]:
    law = part.fit.lifetime.law
    other = LOGNORMAL if law is WEIBULL else WEIBULL
    own, rival = (Likelihood(part.ages, each, part.covariate).peak(None) for each in (law, other))
    if own and rival and (gain := rival.height - own.height) > _BETTER:
        yield (
            f"The {other.name} law fits clearly better than the {law.name}, by {gain:.1f} in the "
            f'log-likelihood. Try law = "{other.name.lower()}"'
        )


def _about_the_stress(seen: Array, slope: float) -> Iterator[str]:
    """The failures' covariates are 0 at the stress of use, and fall as the stress rises."""
    nearest = float(seen[np.argmin(np.abs(seen))])
    if seen.min() * seen.max() > 0 and abs(nearest) > np.ptp(seen) / 2:
        yield (
            "The stress of use is far from those at which units failed: the model makes lives "
            f"there {figure(math.exp(min(-slope * nearest, 700)))} times those at the nearest. The "
            "bound extrapolates it, and would miss a mode of failure that the stress does not speed"
        )
    if slope < 0:
        yield "The fitted life grows with the stress, which is unusual. Check the stresses"


def _misfit(ages: Ages, lifetime: Lifetime) -> float:
    """A distance like Anderson and Darling's, for records with any suspensions and entries.

    Under the right law, failures fall evenly along the total of the units' cumulative hazards.
    """
    failed, counts = ages.failures
    top = lifetime.law.log_hazard(lifetime.score(np.array([ages.oldest])))

    def hazard(times: Array) -> Array:
        return np.exp(lifetime.law.log_hazard(lifetime.score(times)) - top)

    marks = np.append(failed, ages.oldest)
    exposure, at_marks = np.zeros(len(marks)), hazard(marks)
    entries = Group.of(ages.entered, ages.failed + ages.suspended)
    for sign, group in ((1, ages.everything), (-1, entries)):
        younger = np.append(0.0, np.cumsum(group.counts * hazard(group.ages)))
        exposure += sign * younger[np.searchsorted(group.ages, marks)]
        exposure += sign * at_marks * group.from_age(marks)
    shares = (exposure[:-1] / exposure[-1]).clip(0, 1)
    # Tied failures may lie anywhere in their run of ranks. The last may have ended the records.
    ranks, slots = np.cumsum(counts), counts.sum() + (shares[-1] < 1)
    even = np.clip(shares, (ranks - counts + 1) / slots, ranks / slots)
    distances = special.kl_div(even, shares) + special.kl_div(1 - even, 1 - shares)
    return float(2 * counts @ np.minimum(distances, 1e3))


def not_normal(values: Array) -> str | None:
    """What to say if Shapiro and Wilk's test rejects normality."""
    if len(values) < 4:
        return None
    from scipy.stats import shapiro

    some = np.random.default_rng(0).permutation(values)[:_MOST_TESTED]
    if np.ptp(some) and shapiro((some - some.mean()) / np.ptp(some)).pvalue >= _FALSE_ALARM:
        return None
    return (
        "The values are clearly not normal, so the bound on the margin may be too high. Transform "
        "them and the limit, by logs for example, or count them in a pass-fail test"
    )


class _Line(NamedTuple):
    """The records of one mode or stress, and its fitted law."""

    label: str
    ages: Ages
    lifetime: Lifetime | None


def life_plot(
    ax: Any, test: rf.TestPlan, ages: Ages, fitter: Fitter, parts: Sequence[Part], confidence: float
) -> str:
    """Draw the records with the bound of the whole ``test``, and give the caption."""
    name, stress = fitter.law.name, fitter.stress
    lines, remark = _lines(ages, stress, parts)
    _draw(ax, test, fitter.law, lines, confidence)
    method = "Turnbull's estimate" if ages.inspected.any() else "the product-limit estimate"
    method = "median ranks adjusted for suspensions" if ages.are_plain else method
    slopes = [stress.slope_text(part.fit.slope) for part in parts if stress]
    return (
        f"{name.capitalize()} probability plot of {counted(ages.failures.units, 'failure')} among "
        f"{counted(ages.everything.units, 'unit')}, at {method}. Each edge of the band holds at "
        f"{100 * confidence:.10g}% confidence, at one age at a time. Points that bend away from "
        f"their line speak against the {name} law.{remark}"
    ) + (f" Fitted {'; '.join(slopes)}." if slopes else "")


def _lines(ages: Ages, stress: Stress | None, parts: Sequence[Part]) -> tuple[list[_Line], str]:
    """What to plot, the whole first, and a remark for the caption."""
    if len(parts) < 2 and not (stress and parts):
        return [_Line("fitted law", ages, None)], ""
    lines = [_Line(ages.named(p.modes) or "failures", p.at_use, p.fit.lifetime) for p in parts]
    label = f"in use, at {stress.level_text(stress.use)}" if stress else "all modes"
    reach = Ages.of(np.empty(0), np.array([min(line.ages.oldest for line in lines)]))
    whole = _Line(label, reach, None)
    if not stress:
        return [whole, *lines], " The band is that of all modes together."
    stresses = np.asarray(ages.stress)
    levels = np.unique(stresses[ages.failed > 0]).tolist()
    if len(parts) > 1 or len(levels) > len(_GROUPS):
        return [whole, *lines], " Ages are carried to the stress of use."
    fit, covariate, lines = parts[0].fit, stress.covariate(ages), []
    for level in levels:
        rows = stresses == level
        log_scale = fit.lifetime.log_scale + fit.slope * covariate[rows][0]
        lifetime = fit.lifetime._replace(log_scale=log_scale)
        lines.append(_Line(stress.level_text(level), ages.rows(rows), lifetime))
    return [whole, *lines], " The band is that at the stress of use."


def _draw(ax: Any, test: rf.TestPlan, law: Law, lines: Sequence[_Line], confidence: float) -> None:
    points = [_positions(line.ages) for line in lines]
    failed, hazards = map(np.concatenate, zip(*points, strict=True))
    oldest = max(line.ages.oldest for line in lines)
    times = np.geomspace(failed.min(initial=oldest / 4) / 2, 1.5 * oldest, 25)
    low, high = np.transpose([_limits(test, time, confidence) for time in times.tolist()])
    fitted = test.estimate() * test.time_scale(times)
    shown = np.concatenate([hazards, high, fitted[fitted > 0]])
    bottom, top = max(shown.min(), hazards.min(initial=high[-1]) / 100) / 1.5, min(shown.max(), 12)
    ax.fill_between(times, np.maximum(low, bottom), high, color=_BLUE, alpha=0.12, linewidth=0)
    ax.plot(times, high, color=_BLUE, label=f"{100 * confidence:.10g}% bound")
    if fitted.any():
        ax.plot(times, fitted, color=_GREY, linestyle="--", label=lines[0].label)
    for place, (line, (ages, heights)) in enumerate(zip(lines, points, strict=True)):
        colour, some = _GROUPS[(place - 1) % len(_GROUPS)] if place else _INK, _thinned(len(ages))
        if len(ages):
            label = line.label if place else "failures"
            ax.plot(ages[some], heights[some], "o", color=colour, markersize=3.5, label=label)
        if line.lifetime is not None:
            own = line.lifetime.hazard(times).clip(1e-300, 1e3)
            ax.plot(times, own, color=colour, linewidth=0.9)
    ax.set(xscale="log", xlabel="Age", ylabel="Share failed")
    ax.set_yscale("function", functions=(lambda h: law.score(np.maximum(h, 1e-300)), law.hazard))
    ax.set_yticks(-np.log1p(-_SHARES), [f"{100 * share:.4g}%" for share in _SHARES])
    ax.set(xlim=(times[0], times[-1]), ylim=(bottom, max(1.5 * top, 20 * bottom)))
    _label_ages(ax, times[0], times[-1])
    _finish(ax)


def normal_plot(ax: Any, values: Array, moments: tuple[float, float], limits: list[float]) -> str:
    some = _thinned(len(values))
    scores = special.ndtri((some + 0.625) / (len(values) + 0.25))
    ends = np.array([min(values.min(), *limits), max(values.max(), *limits)])
    ax.plot(ends, (ends - moments[0]) / moments[1], color=_GREY, linestyle="--", label="fitted law")
    ax.plot(np.sort(values)[some], scores, "o", color=_INK, markersize=3.5, label="values")
    for limit, label in zip(limits, ("limit", None), strict=False):
        ax.axvline(limit, color=_BLUE, label=label)
    ax.set(xlabel="Value", ylabel="Normal score")
    _finish(ax)
    return (
        f"Normal probability plot of {counted(len(values), 'value')}. The bound takes the line to "
        "hold as far out as the limit."
    )


def _positions(ages: Ages) -> tuple[Array, Array]:
    """The ages at failure, and the hazards there: Johnson's ranks, with Benard's medians."""
    (failed, counts), total = ages.failures, ages.everything.units
    if len(failed) and not ages.are_plain:
        return _turnbull(ages)
    places = ages.everything.from_age(failed) + 1
    before = np.append(1.0, np.cumprod(1 - counts / places))[:-1]
    ranks = (total + 1) * (1 - before * (1 - (counts + 1) / 2 / places))
    return failed, -np.log1p(-(ranks - 0.3) / (total + 0.4))


def _turnbull(ages: Ages) -> tuple[Array, Array]:
    """Ages, and the cumulative hazards there that are likeliest under no law at all.

    Each round shares out the failures within their intervals, and takes the product limit of that.
    """
    marks = ages.failures.ages[_thinned(len(ages.failures.ages))]
    size, lost = len(marks) + 1, ages.failed > 0
    highs = np.searchsorted(marks, ages.time[lost]) + 1
    lows = np.minimum(np.searchsorted(marks, ages.last_good[lost], "right"), highs - 1)
    entries = np.searchsorted(marks, ages.entered, "right")
    entries[lost] = np.minimum(entries[lost], lows)
    exits = np.maximum(np.searchsorted(marks, ages.time, "right"), entries)
    changes = np.bincount(entries, ages.failed + ages.suspended, size)
    watched = np.cumsum(changes - np.bincount(exits, ages.suspended, size))[:-1]
    spans, places = np.unique(lows * size + highs, return_inverse=True)
    (lows, highs), counts = np.divmod(spans, size), np.bincount(places, ages.failed[lost])
    chances = np.full(size - 1, 1 / size)
    for _ in range(_ROUNDS):
        alive = np.append(1.0, np.cumprod(1 - chances))
        pulls = counts / np.maximum(alive[lows] - alive[highs], 1e-300)
        pulls = np.cumsum(np.bincount(lows, pulls, size) - np.bincount(highs, pulls, size))[:-1]
        failures = np.maximum(pulls, 0) * alive[:-1] * chances
        at_risk = np.maximum(watched - np.cumsum(failures) + failures, 1e-9)
        chances, last = np.minimum(failures / at_risk, 1 - 1e-6), chances
        if np.abs(chances - last).max() < 1e-8:
            break
    hazards = -np.cumsum(np.log1p(-chances))
    shown = (failures > 0.01) & (hazards < 12)
    return marks[shown], hazards[shown]


def _limits(test: rf.TestPlan, time: float, confidence: float) -> tuple[float, float]:
    """The one-sided limits on the cumulative hazard at this time."""
    part, both = rf.Component("part", test=test), rf.Box()
    problem = rf.Problem(part, time=time)
    ends = both.upper(problem, confidence), both.lower(problem, confidence)
    low, high = (float(problem.badness(np.asarray(end.hazards))) for end in ends)
    return low, min(max(high, 1e-300), 1e3)


def _thinned(count: int) -> Indices:
    """The places of the points to draw: all near each end, and fewer between."""
    half = np.geomspace(1, (count + 1) / 2, _MOST_POINTS // 2).astype(np.intp) - 1
    return np.arange(count) if count <= _MOST_POINTS else np.union1d(half, count - 1 - half)


def _label_ages(ax: Any, first: float, last: float) -> None:
    """Plain numbers, where a log axis would have powers of ten, or hardly any label."""
    decades = 10.0 ** np.arange(np.floor(np.log10(first)), np.log10(last))
    marks = np.outer(decades, [1, 2, 5] if len(decades) < 5 else [1]).ravel()
    marks = marks[(marks >= first) & (marks <= last)][:: len(decades) // 10 + 1]
    ax.set_xticks(marks, [f"{mark:,.7g}" for mark in marks])
    ax.tick_params(axis="x", which="minor", labelbottom=False)


def _finish(ax: Any) -> None:
    ax.grid(color=_GRID)
    ax.set_axisbelow(True)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
