"""Reads designs and the grid around them."""

import os
from collections.abc import Iterator
from dataclasses import fields
from typing import Any, Self

from sqlalchemy import ColumnElement, Connection, Executable, and_, bindparam, func, select
from sqlalchemy.orm import aliased

from atlas.model.design import Design, PointDesigns, Role
from atlas.model.grid import PointKey
from atlas.model.link import Link
from atlas.resources import BUNDLED_ATLAS
from atlas.store.database import Access, Database, Location
from atlas.store.models import BaselineRow, DesignRow, LinkRow, PointRow, RunRow, StateRow
from atlas.store.rows import BASELINES, to_baseline, to_design
from atlas.store.schema import create_if_empty, require_current

_OF_ORDER = and_(PointRow.link_id == bindparam("link"), PointRow.order_m == bindparam("order"))
_AT_LENGTH = PointRow.length_m == bindparam("length")
_AT_POWER = PointRow.power_mdbm == bindparam("power")
AT_POINT = and_(_OF_ORDER, _AT_LENGTH, _AT_POWER)

# Built once: composing a statement takes longer than running it.
_DESIGNS = select(DesignRow.__table__).join(PointRow).where(AT_POINT).order_by(DesignRow.rank)
_LEADERS = _DESIGNS.where(DesignRow.role == bindparam("role"), DesignRow.rank < bindparam("count"))
_BASELINES = select(BaselineRow.__table__).join(PointRow).where(AT_POINT)
_POWERS = select(PointRow.power_mdbm).where(_OF_ORDER, _AT_LENGTH).order_by(PointRow.power_mdbm)


def _nearest(column: Any, *conditions: ColumnElement[bool], above: bool) -> Any:
    ordered = (
        select(column).where(_OF_ORDER, *conditions).order_by(column if above else column.desc())
    )
    return ordered.limit(1).scalar_subquery()


_NEIGHBOURS = select(
    _nearest(
        PointRow.power_mdbm, _AT_LENGTH, PointRow.power_mdbm < bindparam("power"), above=False
    ),
    _nearest(PointRow.power_mdbm, _AT_LENGTH, PointRow.power_mdbm > bindparam("power"), above=True),
    _nearest(PointRow.length_m, _AT_POWER, PointRow.length_m < bindparam("length"), above=False),
    _nearest(PointRow.length_m, _AT_POWER, PointRow.length_m > bindparam("length"), above=True),
)


def key_values(link_id: int, key: PointKey) -> dict[str, int]:
    return {"link": link_id, "order": key.order, "length": key.length_m, "power": key.power_mdbm}


class Reader:
    """An open atlas. With no location: $APSK_ATLAS_DB, else the bundled one."""

    def __init__(self, location: Location | None = None, access: Access = "read") -> None:
        self.database = Database(
            location or os.environ.get("APSK_ATLAS_DB") or BUNDLED_ATLAS, access
        )
        try:
            if access == "create":
                create_if_empty(self.database)
            require_current(self.database)
        except BaseException:
            self.database.close()
            raise
        self._links: dict[int, Link] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()

    def fetch(self, statement: Executable, values: dict[str, Any] | None = None) -> list[Any]:
        with self.database.connect() as connection:
            return list(connection.execute(statement, values))

    def writes(self) -> int:
        """Rises with every committed change."""
        return int(self.fetch(select(StateRow.writes))[0].writes)

    def links(self, refresh: bool = True) -> dict[int, Link]:
        if refresh or not self._links:
            rows = self.fetch(select(LinkRow.__table__).order_by(LinkRow.id))
            self._links = {r.id: Link(*(getattr(r, f.name) for f in fields(Link))) for r in rows}
        return self._links

    def link_id(self, link: Link) -> int | None:
        return next((key for key, stored in self.links().items() if stored == link), None)

    def leaders(self, link_id: int, key: PointKey, role: Role, count: int) -> tuple[Design, ...]:
        """The first `count` designs of one role; none if the point is not stored."""
        rows = self.fetch(_LEADERS, key_values(link_id, key) | {"role": role, "count": count})
        return tuple(to_design(row, self._link(link_id), key) for row in rows)

    def point(self, link_id: int, key: PointKey) -> PointDesigns:
        with self.database.connect() as connection:
            return self._point(connection, link_id, key)

    def neighbours(self, link_id: int, key: PointKey) -> list[PointKey]:
        """The nearest stored point in each direction along the two axes."""
        with self.database.connect() as connection:
            return self._neighbours(connection, link_id, key)

    def orders(self, link_id: int) -> list[int]:
        statement = select(PointRow.order_m).where(PointRow.link_id == link_id).distinct()
        return sorted(order for (order,) in self.fetch(statement))

    def holds_order(self, link_id: int, order: int) -> bool:
        statement = select(PointRow.id).where(_OF_ORDER).limit(1)
        return bool(self.fetch(statement, {"link": link_id, "order": order}))

    def axes(self, link_id: int, order: int) -> tuple[list[int], list[int]]:
        """Every stored power (mdBm) and length (m) of an order."""
        powers, lengths = (
            self.fetch(
                select(column).where(_OF_ORDER).distinct(), {"link": link_id, "order": order}
            )
            for column in (PointRow.power_mdbm, PointRow.length_m)
        )
        return sorted(power for (power,) in powers), sorted(length for (length,) in lengths)

    def powers(self, link_id: int, order: int, length_m: int, since_method: int = 0) -> list[int]:
        """The stored powers of one row of the grid, by this method version or a later one."""
        statement = _POWERS
        if since_method:
            statement = statement.join(RunRow).where(RunRow.method_version >= since_method)
        values = {"link": link_id, "order": order, "length": length_m}
        return [power for (power,) in self.fetch(statement, values)]

    def all_keys(self) -> Iterator[tuple[int, PointKey]]:
        """Every stored point, a row of the grid in memory at a time."""
        for link_id in self.links():
            for order in self.orders(link_id):
                for length_m in self.axes(link_id, order)[1]:
                    for power in self.powers(link_id, order, length_m):
                        yield link_id, PointKey(order, length_m, power)

    def nearest_length(
        self, link_id: int, order: int, length_m: int, powers_mdbm: tuple[int, int], above: bool
    ) -> int | None:
        """The nearest length, this one included, that has powers at or beyond both of these."""
        column = PointRow.length_m
        statement = (
            select(column)
            .where(_OF_ORDER, column >= length_m if above else column <= length_m)
            .group_by(column)
            .having(func.min(PointRow.power_mdbm) <= powers_mdbm[0])
            .having(func.max(PointRow.power_mdbm) >= powers_mdbm[1])
            .order_by(column if above else column.desc())
        )
        rows = self.fetch(statement.limit(1), {"link": link_id, "order": order})
        return rows[0].length_m if rows else None

    def plane(self, link_id: int, order: int, role: Role, lengths_m: list[int] | None) -> list[Any]:
        """The winner of each point, beside the rates of the uniform design and the baselines."""
        statement = (
            select(PointRow.power_mdbm, PointRow.length_m, DesignRow.rings, DesignRow.radii)
            .add_columns(DesignRow.sep, DesignRow.bep, DesignRow.below_floor)
            .join_from(PointRow, DesignRow)
            .where(_OF_ORDER, DesignRow.role == role, DesignRow.rank == 0)
            .order_by(PointRow.length_m, PointRow.power_mdbm)
        )
        if lengths_m is not None:
            statement = statement.where(PointRow.length_m.in_(lengths_m))
        for name in ("uniform", *BASELINES):
            other: Any = aliased(BaselineRow if name in BASELINES else DesignRow)
            kind = other.format if name in BASELINES else other.role
            statement = statement.outerjoin(
                other, and_(other.point_id == PointRow.id, kind == name)
            )
            statement = statement.add_columns(
                other.sep.label(f"{name}_sep"), other.bep.label(f"{name}_bep")
            )
        return self.fetch(statement, {"link": link_id, "order": order})

    def _link(self, link_id: int) -> Link:
        return self.links(refresh=link_id not in self._links)[link_id]

    def _point(self, connection: Connection, link_id: int, key: PointKey) -> PointDesigns:
        link, values = self._link(link_id), key_values(link_id, key)
        designs: dict[Role, tuple[Design, ...]] = {}
        for row in connection.execute(_DESIGNS, values).all():
            designs[row.role] = (*designs.get(row.role, ()), to_design(row, link, key))
        for row in connection.execute(_BASELINES, values).all():
            designs[row.format] = (to_baseline(row, link, key),)
        return designs

    def _neighbours(self, connection: Connection, link_id: int, key: PointKey) -> list[PointKey]:
        found = connection.execute(_NEIGHBOURS, key_values(link_id, key)).one()
        by_power = [key._replace(power_mdbm=power) for power in found[:2] if power is not None]
        by_length = [key._replace(length_m=length) for length in found[2:] if length is not None]
        return by_power + by_length
