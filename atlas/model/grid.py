"""Grids of operating points, keyed on integers so that equal points compare equal."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from itertools import product
from typing import NamedTuple

from atlas.errors import InputError
from atlas.model.checks import check_order
from atlas.model.link import Link

MAX_AXIS_VALUES = 100_000
MAX_GRID_POINTS = 10_000_000
_MAX_MAGNITUDE = 1_000_000


class PointKey(NamedTuple):
    order: int
    length_m: int
    power_mdbm: int

    @property
    def power_dbm(self) -> float:
        return self.power_mdbm / 1000

    @property
    def length_km(self) -> float:
        return self.length_m / 1000

    def __str__(self) -> str:
        return f"M = {self.order}, {self.power_dbm:.10g} dBm, {self.length_km:.10g} km"


@dataclass(frozen=True)
class Grid:
    orders: tuple[int, ...]
    powers_mdbm: tuple[int, ...]
    lengths_m: tuple[int, ...]

    @classmethod
    def parse(cls, orders: tuple[int, ...], powers_dbm: str, lengths_km: str) -> "Grid":
        """From the command line's text.

        >>> Grid.parse((4,), "-1:0:0.5", "7000").powers_mdbm
        (-1000, -500, 0)
        """
        grid = cls(
            tuple(sorted({check_order(order) for order in orders})),
            _thousandths(parse_values(powers_dbm, "power"), "power", "0.001 dB"),
            _thousandths(parse_values(lengths_km, "length"), "length", "one metre"),
        )
        if len(grid) > MAX_GRID_POINTS:
            raise InputError(
                f"The grid has {len(grid):,} points, and the limit is {MAX_GRID_POINTS:,}. "
                "Use larger steps."
            )
        return grid

    def __len__(self) -> int:
        return len(self.orders) * len(self.powers_mdbm) * len(self.lengths_m)

    def __contains__(self, key: PointKey) -> bool:
        axes = (self.orders, self.lengths_m, self.powers_mdbm)
        return all(value in axis for value, axis in zip(key, axes, strict=True))

    def check(self, link: Link) -> None:
        """Refuse a grid whose corners the model does not cover."""
        for power, length in product((0, -1), repeat=2):
            link.channel(self.powers_mdbm[power] / 1000, self.lengths_m[length] / 1000)

    def rows(self) -> Iterator[tuple[int, int]]:
        """(order, length), a length at a time and slow orders first, so that a run ends evenly."""
        for length_m, order in product(self.lengths_m, reversed(self.orders)):
            yield order, length_m


def parse_values(text: str, name: str) -> list[Decimal]:
    """Numbers and `start:stop:step` ranges, separated by commas. A range includes its stop."""
    values: set[Decimal] = set()
    for item in text.split(","):
        parts = [_number(part, name) for part in item.split(":")]
        if len(parts) not in (1, 3):
            raise InputError(f"The {name} range {item!r} must be start:stop:step.")
        values.update(parts if len(parts) == 1 else _expand(item, name, *parts))
        if len(values) > MAX_AXIS_VALUES:
            raise InputError(f"There are over {MAX_AXIS_VALUES:,} {name} values. Use larger steps.")
    return sorted(values)


def parse_floats(text: str, name: str) -> list[float]:
    return [float(value) for value in parse_values(text, name)]


def _number(text: str, name: str) -> Decimal:
    try:
        value = Decimal(text)
    except InvalidOperation:
        raise InputError(f"The {name} {text!r} is not a number.") from None
    if not value.is_finite() or value.copy_abs() > _MAX_MAGNITUDE:
        raise InputError(f"The {name} must be finite and within ±{_MAX_MAGNITUDE:,}, not {text}.")
    return value


def _expand(item: str, name: str, start: Decimal, stop: Decimal, step: Decimal) -> list[Decimal]:
    if step == 0 or (stop != start and (stop > start) != (step > 0)):
        raise InputError(f"The step of the {name} range {item!r} does not lead from start to stop.")
    if abs(stop - start) > abs(step) * MAX_AXIS_VALUES:
        raise InputError(
            f"The {name} range {item!r} has over {MAX_AXIS_VALUES:,} values. Use a larger step."
        )
    return [start + index * step for index in range(int((stop - start) / step) + 1)]


def _thousandths(values: list[Decimal], name: str, resolution: str) -> tuple[int, ...]:
    for value in values:
        # A script's 0.30000000000000004 means 0.3.
        if abs(value * 1000 - round(value * 1000)) > Decimal("1e-6"):
            raise InputError(f"An atlas keeps {name} to {resolution}, and {value} is finer.")
    return tuple(sorted({round(value * 1000) for value in values}))
