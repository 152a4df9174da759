"""The structure ``parts-list``, and the format in which such a table is a model by itself."""

import math
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs

import relframe as rf
from relframe_rates._headings import COUNTS, KEYS, words
from relframe_rates._parts import read_parts

_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm")
_GROUP = 100  # larger quantities are nested, since the engine walks one entry for each child
_MOST_QUANTITY = 10**9
_MOST_NAMED = 5


@attrs.frozen(init=False)
class PartsList(rf.Composite):
    """The series of all the parts in a list, each so many times as its quantity says.

    ``table`` is a file, a DataFrame or a ``relframe.Table``, with its ``columns`` and ``sheet``.
    Its rates and times are converted to ``time_unit``, by default hours. In its place, ``of`` may
    give the components, and ``quantities`` how many there are of each. So it is held, and saved.

    >>> import pandas as pd, relframe as rf
    >>> from relframe_rates import PartsList
    >>> board = PartsList(pd.DataFrame({"Part": ["R", "C"], "Qty": [40, 20], "FIT": [0.5, 4]}))
    >>> board.quantities, round(rf.mttf(board))
    ((40, 20), 10000000)
    """

    key = "parts-list"
    gives_way = True

    of: tuple[rf.Component, ...]
    quantities: tuple[int, ...]

    def __init__(
        self,
        table: rf.Table | None = None,
        *,
        of: Sequence[rf.Component] = (),
        quantities: Sequence[int] = (),
        columns: Mapping[str, str] | None = None,
        sheet: str | None = None,
        time_unit: str | None = None,
        name: str | None = None,
        shared: bool = False,
    ) -> None:
        if (table is None) != bool(of) or len(of) != len(quantities):
            raise rf.RelframeError("give either a table, or both of and as many quantities")
        if table is not None:
            table = table if isinstance(table, rf.Table) else rf.Table(table)
            columns = {**table.columns, **rf.Table(table.source, columns=columns).columns}
            table = attrs.evolve(table, columns=columns, sheet=sheet or table.sheet)
            parts, _ = read_parts(table, time_unit or table.time_unit)
            of, quantities = list(parts), list(parts.values())
        if not all(isinstance(part, rf.Component) for part in of):
            raise rf.RelframeError("of must list components. Put other blocks in a series with it")
        counts = [
            rf.checks.count(quantity, f"the quantity of {part.name!r}", 1, _MOST_QUANTITY)
            for part, quantity in zip(of, quantities, strict=True)
        ]
        self.__attrs_init__(tuple(of), tuple(counts), name=name, shared=shared)

    @cached_property
    def _series(self) -> rf.Series:
        rows = zip(self.of, self.quantities, strict=True)
        return rf.Series([_copies(part, count, f"{count:,} × {part.name}") for part, count in rows])

    def expand(self) -> rf.Structure:
        return self._series

    def assumptions(self) -> list[str]:
        said = ["Every listed part is needed, and nothing that is not listed can fail"]
        alike: dict[str, list[str]] = {}
        for part in self.of:
            if part.test is not None and part.test.evidence_kind != "judged":
                alike.setdefault(repr(part.test), []).append(part.name)
        if names := [name for group in alike.values() if group[1:] for name in group]:
            more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
            said.append(
                f"Where parts have the same results ({', '.join(names[:_MOST_NAMED])}{more}), "
                "each had a test of its own. Parts that quote one family's test must share a name"
            )
        return said

    def sections(self, time: float | None) -> list[rf.Section]:
        if not time:
            return []
        totals = [
            count * _estimated_hazard(part, time)
            for part, count in zip(self.of, self.quantities, strict=True)
        ]
        whole = sum(totals)
        rows = [
            [
                part.name,
                part.description or "",
                f"{count:,}",
                f"{total / whole:.1%}" if whole else "",
            ]
            for total, part, count in sorted(
                zip(totals, self.of, self.quantities, strict=True), key=lambda row: -row[0]
            )
        ]
        return [
            rf.Section(
                "Parts list" + (f": {self.name}" if self.name else ""),
                header=["Part", "Description", "Quantity", "Share of the estimated hazard"],
                rows=rows,
                text=f"{sum(self.quantities):,} units of {len(self.of):,} types, all in series.",
            )
        ]


def _copies(block: rf.Block, count: int, name: str | None = None) -> rf.Block:
    if count <= _GROUP:
        return block if count == 1 else rf.Series(block, n=count, name=name)
    groups, rest = divmod(count, _GROUP)
    whole = _copies(rf.Series(block, n=_GROUP), groups)
    return rf.Series([whole, _copies(block, rest)] if rest else whole, name=name)


def _estimated_hazard(part: rf.Component, time: float) -> float:
    if part.failure_rate is not None:
        return part.failure_rate * time
    return -math.log1p(-min(rf.unreliability(part, time=time), 1 - 1e-16))


class PartsListFormat(rf.ModelFormat):
    """A table with names and a column of quantities is a model: the series of its parts."""

    key = "parts-list"
    gives_way = True

    def recognises(self, path: Path, content: bytes) -> bool:
        if path.suffix.lower() not in _SUFFIXES or content.lstrip()[:1] in (b"<", b"{"):
            return False
        with suppress(ValueError, RecursionError):
            tomllib.loads(content.decode("utf-8-sig"))
            return False
        found = rf.Table(path).headings(KEYS | {"rate": ("failure rate", "FPMH")})
        if "quantity" not in found or not found.keys() & {
            "component",
            "description",
            "designators",
        }:
            return False
        return words(found["quantity"]) not in COUNTS or bool(
            found.keys() & {"fit", "rate", "mtbf"}
        )

    def read(self, path: Path, content: bytes, *, data: Any, top: str | None) -> rf.Model:
        if top is not None:
            raise rf.RelframeError(f"{path}: a parts list has only one system. Leave out --top")
        # With no table of results, a sheet or columns that were given are those of the list.
        own = isinstance(data, rf.Table) and isinstance(data.source, Path) and data.source == path
        parts, unit = read_parts(data if own else rf.Table(path), None, None if own else data)
        system = PartsList(of=list(parts), quantities=list(parts.values()))
        return rf.Model(system, name=path.stem, time_unit=unit)
