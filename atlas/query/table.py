"""Tabular answers, as text, CSV, JSON records or a DataFrame."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from atlas.model.design import FLOOR, Design, format_rate

if TYPE_CHECKING:
    import pandas as pd

DESIGN_COLUMNS = ("order", "power_dbm", "length_km", "sep", "bep", "below_floor", "source", "rings")


@dataclass(frozen=True)
class Table:
    """Named columns of numbers, flags and short texts. A missing value is None."""

    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]

    @classmethod
    def from_records(cls, columns: Sequence[str], records: Iterable[Mapping[str, Any]]) -> "Table":
        return cls(tuple(columns), tuple(tuple(r[name] for name in columns) for r in records))

    @classmethod
    def from_designs(cls, designs: Iterable[Design]) -> "Table":
        records = ({name: getattr(design, name) for name in DESIGN_COLUMNS} for design in designs)
        return cls.from_records(DESIGN_COLUMNS, records)

    def __len__(self) -> int:
        return len(self.rows)

    def __str__(self) -> str:
        shown = [i for i, name in enumerate(self.columns) if name != "below_floor"]
        lines = [[self.columns[i] for i in shown]]
        lines += [[_readable(self.columns[i], row[i]) for i in shown] for row in self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)

    def to_records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def to_csv(self) -> str:
        """Numbers in full; lists are separated by spaces, so no spreadsheet takes them for one."""
        buffer = io.StringIO()
        writer = csv.writer(buffer, lineterminator="\n")
        writer.writerow(self.columns)
        for row in self.rows:
            writer.writerow(" ".join(map(str, v)) if isinstance(v, tuple) else v for v in row)
        return buffer.getvalue()

    def to_dataframe(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(list(self.rows), columns=list(self.columns))


def _readable(column: str, value: Any) -> str:
    if value is None:
        return "-"
    if column.endswith(("sep", "bep")):
        return format_rate(value, value == FLOOR)
    if isinstance(value, tuple):
        return ",".join(_readable(column, item) for item in value)
    return f"{value:.8g}" if isinstance(value, float) else str(value)
