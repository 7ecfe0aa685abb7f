"""Writes to an atlas. An operating point goes in whole or not at all."""

import json
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection, delete, insert, select, update

from atlas.model.design import PointDesigns
from atlas.model.grid import Grid, PointKey
from atlas.model.link import Link
from atlas.model.ranking import same_designs, with_rivals
from atlas.store.database import Location
from atlas.store.models import (
    BaselineRow,
    DesignRow,
    FailureRow,
    LinkRow,
    PointRow,
    RunRow,
    StateRow,
)
from atlas.store.reader import AT_POINT, Reader, key_values
from atlas.store.rows import BASELINES, design_columns, rate_columns
from atlas.version import METHOD_VERSION, __version__

Change = Literal["inserted", "replaced", "improved", "kept"]

_HELD = select(PointRow.id, RunRow.method_version).join(RunRow).where(AT_POINT)
_WAKE = update(PointRow).where(AT_POINT, PointRow.exchange_step.is_(None))


class Run(NamedTuple):
    id: int
    link_id: int
    method_version: int = METHOD_VERSION


class Writer(Reader):
    """Creates the atlas, through the migrations, if it is not there."""

    def __init__(self, location: Location) -> None:
        super().__init__(location, "create")
        self.database.share_with_readers()

    def start_run(self, link: Link, grid: Grid, existing: int) -> Run:
        return self.add_run(
            link,
            uid=uuid.uuid4().hex,
            software_version=__version__,
            method_version=METHOD_VERSION,
            grid=json.dumps(asdict(grid), separators=(",", ":")),
            status="unfinished",
            started_utc=_now(),
            inserted=0,
            existing=existing,
            failed=0,
        )

    def add_run(self, link: Link, **columns: Any) -> Run:
        """Record a run, unless one with its uid is there."""
        with self._write() as connection:
            link_id = _find_or_insert(connection, LinkRow, link.to_dict(), {})
            identity = {"uid": columns["uid"]}
            run_id = _find_or_insert(connection, RunRow, identity, columns | {"link_id": link_id})
        self.links()
        return Run(run_id, link_id, columns["method_version"])

    def end_run(self, run: Run, status: Literal["finished", "failed", "interrupted"]) -> None:
        with self._write() as connection:
            _update_run(connection, run, status=status, ended_utc=_now())

    def save_solved(self, run: Run, results: Iterable[tuple[PointKey, PointDesigns | str]]) -> None:
        """Commit a task's points. Text in place of designs is the reason for a failure."""
        tally: Counter[str] = Counter()
        with self._write() as connection:
            for key, result in results:
                if isinstance(result, str):
                    connection.execute(delete(FailureRow).filter_by(**_columns(run, key)))
                    row = _columns(run, key) | {"run_id": run.id, "reason": result}
                    connection.execute(insert(FailureRow), row)
                    tally["failed"] += 1
                else:
                    new = self._offer(connection, run, key, result) in ("inserted", "replaced")
                    tally["inserted" if new else "existing"] += 1
            _update_run(connection, run, **{c: getattr(RunRow, c) + n for c, n in tally.items()})

    def save_copied(self, points: Iterable[tuple[Run, PointKey, PointDesigns]]) -> Counter[Change]:
        with self._write() as connection:
            return Counter(self._offer(connection, *point) for point in points)

    def save_exchanged(
        self, link_id: int, step: int, results: Iterable[tuple[PointKey, PointDesigns | None]]
    ) -> None:
        """Mark points as settled; one that improved gives its neighbours another turn."""
        with self._write() as connection:
            for key, better in results:
                values = key_values(link_id, key)
                settle = update(PointRow).where(AT_POINT, PointRow.exchange_step <= step)
                connection.execute(settle.values(exchange_step=None), values)
                if better is not None:
                    point_id = connection.execute(_HELD, values).one().id
                    held = self._point(connection, link_id, key)
                    _write_designs(connection, point_id, with_rivals(held, better))
                    self._wake(
                        connection, link_id, self._neighbours(connection, link_id, key), step + 1
                    )

    @contextmanager
    def _write(self) -> Iterator[Connection]:
        with self.database.transaction() as connection:
            connection.execute(update(StateRow).values(writes=StateRow.writes + 1))
            yield connection

    def _offer(
        self, connection: Connection, run: Run, key: PointKey, designs: PointDesigns
    ) -> Change:
        """A newer method's result replaces an older one's; within a method the better one wins."""
        connection.execute(delete(FailureRow).filter_by(**_columns(run, key)))
        held = connection.execute(_HELD, key_values(run.link_id, key)).first()
        change: Change
        if held is None:
            row = _columns(run, key) | {"run_id": run.id, "exchange_step": 0}
            point_id = connection.execute(insert(PointRow).returning(PointRow.id), row).scalar_one()
            change = "inserted"
        elif held.method_version > run.method_version:
            return "kept"
        else:
            point_id, change = held.id, "replaced"
            if held.method_version == run.method_version:
                stored = self._point(connection, run.link_id, key)
                designs, change = with_rivals(stored, designs), "improved"
                if same_designs(designs, stored):
                    return "kept"
            connection.execute(update(PointRow).filter_by(id=point_id).values(run_id=run.id))
        _write_designs(connection, point_id, designs)
        around = self._neighbours(connection, run.link_id, key)
        self._wake(connection, run.link_id, [key, *around], 0)
        return change

    def _wake(self, connection: Connection, link_id: int, keys: list[PointKey], step: int) -> None:
        for key in keys:
            connection.execute(_WAKE.values(exchange_step=step), key_values(link_id, key))


def _write_designs(connection: Connection, point_id: int, designs: PointDesigns) -> None:
    connection.execute(delete(DesignRow).filter_by(point_id=point_id))
    connection.execute(delete(BaselineRow).filter_by(point_id=point_id))
    for role, listed in sorted(designs.items()):
        owner = {"point_id": point_id}
        if role in BASELINES:
            row = owner | {"format": role} | rate_columns(listed[0])
            connection.execute(insert(BaselineRow), row)
        else:
            rows = [
                owner | {"role": role, "rank": rank} | design_columns(design)
                for rank, design in enumerate(listed)
            ]
            connection.execute(insert(DesignRow), rows)


def _find_or_insert(
    connection: Connection,
    model: type[LinkRow | RunRow],
    identity: dict[str, Any],
    rest: dict[str, Any],
) -> int:
    found = connection.scalar(select(model.id).filter_by(**identity))
    if found is None:
        found = connection.execute(insert(model).returning(model.id), identity | rest).scalar_one()
    return found


def _update_run(connection: Connection, run: Run, **values: Any) -> None:
    connection.execute(update(RunRow).filter_by(id=run.id).values(**values))


def _columns(run: Run, key: PointKey) -> dict[str, Any]:
    return {
        "link_id": run.link_id,
        "order_m": key.order,
        "length_m": key.length_m,
        "power_mdbm": key.power_mdbm,
    }


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)
