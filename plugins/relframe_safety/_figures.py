"""Numbers as the report writes them."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def rounded(value: float, *, up: bool) -> str:
    """Four digits, rounded to one side. Noise in the last digits of a float is dropped first."""
    digits = Context(4, ROUND_CEILING if up else ROUND_FLOOR).create_decimal(f"{value:.14g}")
    return f"{float(digits):,.12g}"


def percent(share: float) -> str:
    return f"{100 * share:.4g}%"
