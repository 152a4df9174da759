"""Values in a sample that only sum up the others."""

from collections.abc import Iterator

import numpy as np

from relframe.files.errors import Errors
from relframe.files.sheets.cells import Row, Sheet
from relframe.files.tables.remedies import MERGED_COUNT
from relframe.files.tables.totals import sums_its_column
from relframe.support.errors import RelframeError
from relframe.support.numerics import Array


def check_summaries(sheet: Sheet, rows: list[Row], place: int, values: Array) -> None:
    numbers, errors = [number for number, _ in rows], Errors()
    for number in numbers if sheet.formulas or sheet.merged else ():
        if sums_its_column(sheet, number, place):
            errors.add(sheet.where(number), "is a summary of the others, not a value. Remove it")
        if (number, place) in sheet.merged:
            errors.add(sheet.where(number), MERGED_COUNT)
    errors.raise_any()
    for index, kind in _summaries_in(values, numbers):
        raise RelframeError(
            f"{sheet.where(numbers[index])}: {values[index]:.10g} is the {kind} of the other "
            "values, so it seems to be a summary. Remove it. If it is a value, move it up among "
            "the first ones"
        )


def _summaries_in(values: Array, numbers: list[int]) -> Iterator[tuple[int, str]]:
    """The indices in a sample, and the kinds, of values that only sum up the others."""
    sizes = np.abs(values)
    with np.errstate(all="ignore"):
        before = np.cumsum(values)[:-1]
        sums = np.isclose(values[1:], before, rtol=1e-3, atol=0)
        sums &= sizes[1:] > 1.5 * np.maximum.accumulate(sizes)[:-1]
        least = 4 if (values[:4] % 1 == 0).all() and sizes[:4].min() < 10 else 3
        yield from ((int(i) + 1, "sum") for i in np.flatnonzero(sums) if i + 1 >= least)
        leads = len(values) > least and sizes[0] > 1.5 * sizes[1:].max()
        if leads and np.isclose(values[0], values[1:].sum(), rtol=1e-3, atol=0):
            yield 0, "sum"
        if values[0] == len(values) - 1 > 7 and 4 * values[0] < values[1:].min():
            yield 0, "count"
        for end in range(max(len(values) - 6, least), len(values)):
            yield from _closing_summaries(
                values, end, numbers[end] - numbers[end - 1] > numbers[1] - numbers[0]
            )


def _closing_summaries(values: Array, end: int, apart: bool) -> Iterator[tuple[int, str]]:
    """Those after ``end``. A mean may be a value by chance, so it must also stand out."""
    body = values[:end]
    known = {"sum": body.sum(), "mean": body.mean(), "standard deviation": body.std(ddof=1)}
    if apart:
        known |= {"median": np.median(body), "maximum": body.max(), "minimum": body.min()}
    if apart or 4 * end < body.min():
        known["count"] = end
    digits = max(map(_decimals, body[-200:]))
    # With steps so fine, fewer than one sample in a hundred ends on its own mean.
    fine = end == len(values) - 1 and 50 * 10.0**-digits < body.std()
    for index in range(end, len(values)) if np.ptp(body) else ():
        value, own = values[index], _decimals(values[index])
        outside = not body.min() / 2 <= value <= body.max() * 1.5 and body.min() > 0
        for kind, summary in known.items():
            close = abs(value - summary) <= min(0.51 * 10.0**-own + 1e-9, 0.02 * abs(summary))
            last_mean = fine and kind == "mean" and abs(value - summary) <= 0.51 * 10.0**-digits
            if close and (apart or own > digits or (end > 7 and (outside or last_mean))):
                yield index, kind


def _decimals(value: float) -> int:
    return len(np.format_float_positional(value, precision=12).partition(".")[2])
