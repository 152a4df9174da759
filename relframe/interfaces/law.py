"""A known continuous law, for a lifetime, a stress or a strength."""

import warnings
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relframe.support import checks
from relframe.support.errors import RelframeError, suggestion
from relframe.support.far_tail import ContradictionError, FarTail
from relframe.support.numerics import Array

# SciPy has a formula for the tail of each of these, so checking it would only cost time.
_SOUND = {"expon", "gamma", "lognorm", "norm", "weibull_min"}


class Law:
    """A continuous SciPy ``distribution`` with its parameters set.

    SciPy's newer objects, such as ``Normal(mu=9, sigma=1)``, work too, but cannot be saved.
    A plugin's field annotated ``Law`` is read from a table such as ``{ law = "norm", loc = 9 }``.

    >>> from scipy import stats
    >>> rf.Law(stats.weibull_min(c=2, scale=200)).hazard([100, 200]).round(6)
    array([0.25, 1.  ])
    """

    def __init__(self, distribution: Any) -> None:
        wrapped = isinstance(distribution, Law)
        self.distribution: Any = distribution.distribution if wrapped else distribution
        if isinstance(self.distribution, type):
            name = self.distribution.__name__
            raise RelframeError(
                f"{name} is a class of laws, not one law. Call it with its parameters, as in "
                "scipy.stats.Normal(mu=9, sigma=1)"
            )
        self._classic = hasattr(getattr(self.distribution, "dist", None), "pdf")
        modern = hasattr(self.distribution, "iccdf") and not any(
            "Discrete" in base.__name__ for base in type(self.distribution).__mro__
        )
        if not (self._classic or modern):
            raise RelframeError(
                "a law must be a continuous SciPy distribution with its parameters set, such as "
                f"scipy.stats.weibull_min(c=2, scale=200), not {distribution!r}"
            )
        ends = np.asarray(self.distribution.support(), dtype=float)
        if ends.shape != (2,) or np.isnan(ends).any():
            raise RelframeError(f"the parameters of {self!r} are out of range. See SciPy's docs")
        self._end = float(ends[1])

    def cdf(self, values: ArrayLike) -> Array:
        """The chance of a value at most this large."""
        return self._mended(values, lambda near: self._call("cdf", "cdf", near), _failed)

    def sf(self, values: ArrayLike) -> Array:
        """The chance of a larger value."""
        return self._mended(values, lambda near: self._call("sf", "ccdf", near), _surviving)

    def ppf(self, chances: ArrayLike) -> Array:
        """The inverse of ``cdf``."""
        return self._call("ppf", "icdf", chances)

    def isf(self, chances: ArrayLike) -> Array:
        """The inverse of ``sf``."""
        return self._call("isf", "iccdf", chances)

    def _call(self, classic: str, modern: str, values: ArrayLike) -> Array:
        name = classic if self._classic else modern
        try:
            with np.errstate(all="ignore"):
                return np.asarray(getattr(self.distribution, name)(values), dtype=float)
        except (ArithmeticError, IndexError, RuntimeError, TypeError, ValueError) as error:
            raise self._refusal(f"cannot compute {name} ({error})") from error

    def _refusal(self, fault: str) -> RelframeError:
        return RelframeError(f"for the law {self!r}, SciPy {fault}. Use another law")

    def hazard(self, times: ArrayLike) -> Array:
        """The cumulative hazard, −ln(sf), precise at both ends."""
        hazard = self._mended(times, self._stated_hazard, lambda far: far)
        # What SciPy cannot compute counts as failed, which errs low.
        return np.where(np.isnan(hazard), np.inf, hazard)

    def _stated_hazard(self, times: Array) -> Array:
        failed = self._call("cdf", "cdf", times)
        with np.errstate(all="ignore"):
            hazard = np.asarray(-np.log1p(-failed.clip(0, 1)))
        if (late := ~(failed < 0.5)).any():
            precise = -self._call("logsf", "logccdf", times[late])
            hazard[late] = np.where(np.isnan(precise), hazard[late], precise)
        return hazard

    def _mended(
        self,
        values: ArrayLike,
        stated: Callable[[Array], Array],
        from_hazard: Callable[[Array], Array],
    ) -> Array:
        """What SciPy states, but in the far tail what follows from the density."""
        values = np.asarray(values, dtype=float)
        if self._sound:
            return stated(values)
        far = values > self._quartile
        if far.any():
            far = values > self._far_tail.start
        results = np.empty(values.shape)
        with np.errstate(all="ignore"):
            if far.any():
                results[far] = from_hazard(self._far_tail.hazard(values[far]))
            if not far.all():
                results[~far] = stated(values[~far])
        return results

    @cached_property
    def _sound(self) -> bool:
        table = law_table(self)
        return table is not None and table["law"] in _SOUND

    @cached_property
    def _quartile(self) -> float:
        quartile = float(self.ppf(0.75))
        if not np.isfinite(quartile):
            raise self._refusal(f"gives an upper quartile of {quartile}")
        return quartile

    @cached_property
    def _far_tail(self) -> FarTail:
        marks = float(self.ppf(0.5)), self._quartile, self._end
        density = partial(self._call, "logpdf", "logpdf")
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # SciPy is asked on purpose for more than it can do
            try:
                return FarTail(self._stated_hazard, density, marks)
            except ContradictionError:
                raise self._refusal("gives a tail that does not agree with the density") from None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Law):
            return NotImplemented
        table = law_table(self)
        return self.distribution is other.distribution or (
            table is not None and table == law_table(other)
        )

    def __hash__(self) -> int:
        return hash(type(self.distribution))

    def __repr__(self) -> str:
        table = law_table(self)
        if table is None:
            return str(self.distribution.dist.name if self._classic else self.distribution)
        family = table.pop("law")
        return f"{family}({', '.join(f'{key}={value}' for key, value in table.items())})"


def _failed(hazard: Array) -> Array:
    return -np.expm1(-hazard)


def _surviving(hazard: Array) -> Array:
    return np.exp(-hazard)


def law_table(law: Law) -> dict[str, Any] | None:
    """The law as a model file writes it, or None if SciPy has no name for it."""
    import scipy.stats

    family = getattr(law.distribution, "dist", None)
    if family is None:
        return None
    name = family.name
    if type(getattr(scipy.stats, name, None)) is not type(family):
        return None
    given = (
        dict(zip(_parameters(family), law.distribution.args, strict=False)) | law.distribution.kwds
    )
    return {"law": name} | {key: np.asarray(given[key]).tolist() for key in given}


def named_law(name: object, parameters: dict[str, object]) -> Law:
    """Look a law up among SciPy's continuous laws, and nowhere else."""
    import scipy.stats

    families = {
        key: family
        for key, family in vars(scipy.stats).items()
        if isinstance(family, scipy.stats.rv_continuous)
    }
    if not isinstance(name, str) or name not in families:
        # The nearest spelling to "weibull" is "dweibull", which is another law.
        meant = "weibull_min" if str(name).casefold() == "weibull" else name
        raise RelframeError(
            f"{name!r} is not a continuous law of scipy.stats. {suggestion(meant, families)}"
        )
    allowed = _parameters(families[name])
    for key in parameters:
        if key not in allowed:
            raise RelframeError(f"{name} has no parameter {key!r}. {suggestion(key, allowed)}")
    for key in allowed[:-2]:
        if key not in parameters:
            raise RelframeError(f"{name} needs the parameter {key!r}. Add it")
    return Law(families[name](**{k: checks.number(v, k) for k, v in parameters.items()}))


def _parameters(family: Any) -> list[str]:
    return [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
