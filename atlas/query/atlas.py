"""The public face of a stored atlas."""

import os
from collections.abc import Iterable
from typing import Any, Self

from atlas.errors import InputError
from atlas.model.checks import ORDERS, whole
from atlas.model.design import Design, Objective
from atlas.model.link import PAPER_LINK, Link
from atlas.model.ranking import KEPT
from atlas.query import planning
from atlas.query.frame import frames
from atlas.query.lookup import PLANE_COLUMNS, Lookup
from atlas.query.overview import with_gains
from atlas.query.planning import Answer, Gain
from atlas.query.table import Table
from atlas.store import records
from atlas.store.reader import Reader

MAX_SWEEP_POINTS = 100_000
_COVERAGE_COLUMNS = (
    *("link_id", "order", "points"),
    *("min_power_dbm", "max_power_dbm", "min_length_km", "max_length_km"),
)


class Atlas:
    """A read-only view of an atlas, safe to share between threads. Make one with `Atlas.open`.

    Every question takes a `link`, and answers in that fibre's own powers and lengths. A point
    outside the stored grid raises `NotCoveredError`, and a wrong argument `InputError`.
    """

    def __init__(self, _reader: Reader) -> None:
        self._reader = _reader

    @classmethod
    def open(cls, db: str | os.PathLike[str] | None = None) -> Self:
        """Open a file or SQLAlchemy URL; by default $APSK_ATLAS_DB, else the bundled atlas."""
        return cls(Reader(db))

    def close(self) -> None:
        self._reader.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def best(
        self,
        *,
        order: int,
        power_dbm: float,
        length_km: float,
        objective: Objective = "sep",
        link: Link = PAPER_LINK,
    ) -> Design:
        """The best design: as stored, or adapted from the grid points around and evaluated here."""
        return Lookup(self._reader, order, objective, link).best(power_dbm, length_km)

    def top(
        self,
        *,
        order: int,
        power_dbm: float,
        length_km: float,
        count: int = 4,
        objective: Objective = "sep",
        link: Link = PAPER_LINK,
    ) -> tuple[Design, ...]:
        """The best design and its runners-up: at most four by SEP, or three by BEP."""
        lookup = Lookup(self._reader, order, objective, link)
        if whole(count, "The count") < 1:
            raise InputError(f"The count must be at least 1, not {count}.")
        return lookup.top(power_dbm, length_km, min(count, KEPT[objective]))

    def sweep(
        self,
        *,
        order: int,
        power_dbm: float | Iterable[float] | None = None,
        length_km: float | Iterable[float] | None = None,
        objective: Objective = "sep",
        link: Link = PAPER_LINK,
    ) -> Table:
        """The best design at every power and length given. One left out takes its stored values."""
        lookup = Lookup(self._reader, order, objective, link)
        powers = lookup.axes()[0] if power_dbm is None else _listed(power_dbm)
        lengths = lookup.axes()[1] if length_km is None else _listed(length_km)
        if len(powers) * len(lengths) > MAX_SWEEP_POINTS:
            raise InputError(
                f"A sweep takes at most {MAX_SWEEP_POINTS:,} points. Use larger steps."
            )
        return Table.from_designs(lookup.best(p, km) for km in lengths for p in powers)

    def min_power(
        self,
        *,
        order: int,
        length_km: float,
        target: float,
        objective: Objective = "sep",
        link: Link = PAPER_LINK,
    ) -> Answer:
        """The least launch power, to 0.01 dB, at which the error rate meets the target."""
        return planning.min_power(Lookup(self._reader, order, objective, link), length_km, target)

    def reach(
        self,
        *,
        order: int,
        max_power_dbm: float,
        target: float,
        objective: Objective = "sep",
        link: Link = PAPER_LINK,
    ) -> Answer:
        """The longest fibre, to 1 km, over which some power up to the limit meets the target."""
        return planning.reach(Lookup(self._reader, order, objective, link), max_power_dbm, target)

    def max_order(
        self,
        *,
        power_dbm: float,
        length_km: float,
        target: float,
        objective: Objective = "sep",
        link: Link = PAPER_LINK,
    ) -> Answer:
        """The highest stored order that meets the target at this power and length."""
        lookups = [Lookup(self._reader, order, objective, link) for order in reversed(ORDERS)]
        return planning.max_order(lookups, power_dbm, length_km, target)

    def gain_over_qam(
        self,
        *,
        order: int,
        length_km: float,
        power_dbm: float | None = None,
        target: float | None = None,
        objective: Objective = "sep",
        link: Link = PAPER_LINK,
    ) -> Gain:
        """The power saved against square QAM, both with the two-stage detector.

        They are compared at `target`; without one, at the lowest error rate that QAM reaches with
        up to `power_dbm`, or with any stored power.
        """
        lookup = Lookup(self._reader, order, objective, link)
        return planning.gain_over_qam(lookup, length_km, power_dbm, target)

    def plane(self, *, order: int, objective: Objective = "sep", link: Link = PAPER_LINK) -> Table:
        """Every stored point of an order, with its baselines and an interpolated gain over QAM."""
        plane = Lookup(self._reader, order, objective, link).plane()
        return Table.from_records((*PLANE_COLUMNS, "gain_db"), with_gains(plane, objective))

    def axes(self, *, order: int, link: Link = PAPER_LINK) -> tuple[list[float], list[float]]:
        """The stored powers (dBm) and lengths (km) of an order."""
        return Lookup(self._reader, order, "sep", link).axes()

    def coverage(self, *, link: Link = PAPER_LINK) -> Table:
        """For each order, and each stored link that applies, the range of powers and lengths."""
        usable = {frame.link_id: frame for frame in frames(self._reader.links(), link)}
        rows = [row for row in records.coverage(self._reader) if row["link_id"] in usable]
        for row in rows:
            frame = usable[row["link_id"]]
            for end in ("min", "max"):
                row[f"{end}_power_dbm"] -= frame.power_shift_db
                row[f"{end}_length_km"] /= frame.length_scale
        return Table.from_records(_COVERAGE_COLUMNS, rows)

    def status(self) -> dict[str, Any]:
        """Point counts, stored links, and the latest runs and failures, as `status --json`."""
        return records.status(self._reader)

    def revision(self) -> int:
        """A number that rises with every write, to key caches on."""
        return self._reader.writes()


def _listed(values: float | Iterable[float]) -> list[float]:
    return list(values) if isinstance(values, Iterable) else [values]
