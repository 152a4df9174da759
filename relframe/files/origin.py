"""The files that one entry of a model file names: samples, and tables of its own."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import attrs

from relframe.files.sheets.numbers import NumberReader
from relframe.files.tables.grid import Grid
from relframe.files.tables.guards import units_of
from relframe.files.tables.sample import sample_of
from relframe.files.tables.table import Table, checked_columns
from relframe.support.errors import RelframeError
from relframe.support.numerics import Array

TABLE_KEYS = ("columns", "sheet")


@attrs.frozen
class Origin:
    """Where an entry stands, and how its files are to be read. ``read`` gathers what they held."""

    folder: Path
    component: str | None = None
    columns: Mapping[str, str] = attrs.field(default=None, converter=checked_columns)
    sheet: str | None = None
    kept: dict[str, tuple[Grid, NumberReader]] = attrs.Factory(dict)  # one for the whole model file
    read: list[str] = attrs.Factory(list)
    units: dict[str, str] = attrs.Factory(dict)
    time_unit: str | None = None

    def of(self, component: str | None, entry: Mapping[str, Any]) -> "Origin":
        """That of one component, whose own ``columns`` and ``sheet`` come first."""
        columns = {**self.columns, **checked_columns(entry.get("columns"))}
        sheet = entry.get("sheet", self.sheet)
        return Origin(self.folder, component, columns, sheet, self.kept, time_unit=self.time_unit)

    def path(self, name: str) -> Path:
        """A path in a file is relative to that file, and may have been written on Windows."""
        return self.folder / name.replace("\\", "/")

    def table(self, name: str) -> Table:
        options = {key: getattr(self, key) for key in (*TABLE_KEYS, "component", "time_unit")}
        return _Noted(self.path(name), self, **options)

    def sample(self, name: str, key: str, samples: Collection[str]) -> Array:
        table = self.table(name)
        values, grid = sample_of(table, key, samples)
        for unit in units_of(grid):
            self.units.setdefault(unit, name)
            other, file = next(iter(self.units.items()))
            if other != unit:
                raise RelframeError(
                    f"{table.source}: is in {unit!r}, but {file} is in {other!r}. Convert one"
                )
        self.read.append(grid.summary(len(values), grid.unread, self.sheet))
        return values

    def source(self) -> str | None:
        return "; ".join(self.read) or None


@attrs.frozen(eq=False)
class _Noted(Table):
    """A table that notes what a plan took from it."""

    origin: Origin = attrs.field(repr=False)

    def _kept(self) -> dict[str, tuple[Grid, NumberReader]]:
        return self.origin.kept

    def _note(self, summary: str) -> None:
        if summary not in self.origin.read:
            self.origin.read.append(summary)
