from typing import TYPE_CHECKING

import numpy as np

import relframe as rf
from relframe_stress_strength._samples import Array, Histogram, Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(stress: Sample | rf.Law, strength: Sample | rf.Law, ax: "Axes | None") -> "Axes":
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError:
            raise ImportError(
                "plotting needs Matplotlib. In relframe's folder, run: pip install '.[report]'"
            ) from None
        _, ax = pyplot.subplots(layout="constrained")
    for name, given in (("stress", stress), ("strength", strength)):
        ax.stairs(*_density(given), fill=True, alpha=0.55, label=name)
    ax.set(xlabel="Stress or strength", ylabel="Density")
    ax.legend(frameon=False)
    return ax


def _density(given: Sample | rf.Law) -> tuple[Array, Array]:
    """The height of each bin, and the edges."""
    if isinstance(given, rf.Law):
        low, high = given.ppf([0.001, 0.999])
        edges = np.linspace(low, high, 400)
        return np.diff(given.cdf(edges)) / np.diff(edges), edges
    if isinstance(given, Histogram):
        edges = np.array(given.edges)
        counts = np.array(given.counts or [1] * (len(edges) - 1))
        return counts / counts.sum() / np.diff(edges), edges
    return np.histogram(given, min(round(1.2 * len(given) ** 0.5), 100), density=True)
