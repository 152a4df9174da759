"""The files that one entry of a model file names: samples, and tables of its own."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from relframe.files.samples.reading import read_column
from relframe.files.tables.table import Column, Table, Whole, checked_columns, read_columns, summary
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
    kept: dict[str, Whole] = attrs.Factory(dict)  # one for the whole model file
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
        return _Noted(
            self.path(name),
            self.read,
            self.kept,
            columns=self.columns,
            sheet=self.sheet,
            component=self.component,
            time_unit=self.time_unit,
        )

    def sample(self, name: str, key: str, rivals: Collection[str]) -> Array:
        table = self.table(name)
        values, unit = read_column(table, key, rivals)
        if unit and self.units.setdefault(unit, name) and len(self.units) > 1:
            other, file = next(iter(self.units.items()))
            raise RelframeError(
                f"{table.source}: is in {unit!r}, but {file} is in {other!r}. Convert one"
            )
        self.read.append(summary(table, len(values)))
        return values

    def source(self) -> str | None:
        return "; ".join(self.read) or None


@attrs.frozen(eq=False)
class _Noted(Table):
    """A table that notes how many of its rows a plan took."""

    notes: list[str] = attrs.field(repr=False)
    kept: dict[str, Whole] = attrs.field(repr=False)

    def read(
        self,
        keys: Mapping[str, Iterable[str]],
        required: Collection[str] = (),
        *,
        rest: bool = False,
        all_rows: bool = False,
    ) -> dict[str, Column]:
        found = read_columns(self, keys, required, self.kept, rest=rest, all_rows=all_rows)
        self.notes[:] = dict.fromkeys([*self.notes, summary(self, max(map(len, found.values())))])
        return found
