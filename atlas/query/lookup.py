"""Designs at any covered point, in the user's own units."""

import json
from dataclasses import replace
from typing import Any

from atlas.errors import NotCoveredError
from atlas.model.checks import check_order
from atlas.model.design import Design, Objective, check_objective
from atlas.model.link import Link
from atlas.model.ranking import KEPT
from atlas.query.frame import Frame, corners, frames
from atlas.store.reader import Reader

PLANE_COLUMNS = (
    *("power_dbm", "length_km", "sep", "bep", "below_floor", "rings", "relative_radii"),
    *("uniform_sep", "uniform_bep", "psk_sep", "psk_bep", "qam_sep", "qam_bep"),
)
_MOST_KEPT = max(KEPT.values())


class Lookup:
    """The atlas as seen for one order, objective and fibre."""

    def __init__(self, reader: Reader, order: int, objective: Objective, link: Link) -> None:
        self._reader = reader
        self.order, self.objective, self.link = check_order(order), check_objective(objective), link

    def best(self, power_dbm: float, length_km: float) -> Design:
        return self.top(power_dbm, length_km, 1)[0]

    def top(self, power_dbm: float, length_km: float, count: int) -> tuple[Design, ...]:
        self.link.channel(power_dbm, length_km)
        power_dbm, length_km = float(power_dbm), float(length_km)
        for refresh in (False, True):  # a populator may have added a link meanwhile
            for frame in frames(self._reader.links(refresh), self.link):
                key = frame.key(self.order, power_dbm, length_km)
                found = key and self._reader.leaders(frame.link_id, key, self.objective, count)
                if found:
                    return tuple(self._in_user_units(d, power_dbm, length_km) for d in found)
        return self._adapted(power_dbm, length_km, count)

    def axes(self) -> tuple[list[float], list[float]]:
        """The stored powers (dBm) and lengths (km)."""
        frame = self._main_frame()
        powers, lengths = self._reader.axes(frame.link_id, self.order)
        return list(map(frame.power_dbm, powers)), list(map(frame.length_km, lengths))

    def plane(self, around_km: float | None = None) -> list[dict[str, Any]]:
        """Every stored point, or only the rows on either side of one length."""
        frame = self._main_frame(around_km)
        lengths_m = None if around_km is None else self._rows_around(frame, around_km)
        return [
            row._asdict()
            | {
                "power_dbm": frame.power_dbm(row.power_mdbm),
                "length_km": frame.length_km(row.length_m),
                "rings": tuple(json.loads(row.rings)),
                "relative_radii": tuple(json.loads(row.radii)),
            }
            for row in self._reader.plane(frame.link_id, self.order, self.objective, lengths_m)
        ]

    def is_stored(self) -> bool:
        return bool(self._frames_with_order())

    def not_covered(self, what: str) -> NotCoveredError:
        return NotCoveredError(
            f"The atlas does not cover {what}. {self._coverage()} To get the answer, search on the "
            "spot with `apsk-atlas best --compute`, or add the point with `apsk-atlas populate`."
        )

    def _in_user_units(self, design: Design, power_dbm: float, length_km: float) -> Design:
        return replace(design, link=self.link, power_dbm=power_dbm, length_km=length_km)

    def _adapted(self, power_dbm: float, length_km: float, count: int) -> tuple[Design, ...]:
        for frame in self._frames():
            around = corners(self._reader, frame, self.order, power_dbm, length_km)
            neighbours = [
                (weight, self._reader.leaders(frame.link_id, key, self.objective, _MOST_KEPT))
                for weight, key in around
            ]
            if neighbours and all(designs for _, designs in neighbours):
                from atlas.search.adapt import adapt  # loads numba, which a stored point spares

                found = adapt(neighbours, self.link, power_dbm, length_km, self.objective, count)
                return tuple(replace(design, source="adapted") for design in found)
        raise self.not_covered(f"M = {self.order} at {power_dbm:g} dBm and {length_km:g} km")

    def _frames(self) -> list[Frame]:
        return frames(self._reader.links(), self.link)

    def _frames_with_order(self) -> list[Frame]:
        return [f for f in self._frames() if self._reader.holds_order(f.link_id, self.order)]

    def _main_frame(self, length_km: float | None = None) -> Frame:
        for frame in self._frames_with_order():
            if length_km is None or self._rows_around(frame, length_km):
                return frame
        where = "" if length_km is None else f" at {length_km:g} km"
        raise self.not_covered(f"M = {self.order}{where}")

    def _rows_around(self, frame: Frame, length_km: float) -> list[int]:
        length_m = frame.stored(0.0, length_km)[1]
        lengths = self._reader.axes(frame.link_id, self.order)[1]
        if not lengths[0] <= length_m <= lengths[-1]:
            return []
        return [max(m for m in lengths if m <= length_m), min(m for m in lengths if m >= length_m)]

    def _coverage(self) -> str:
        if self.is_stored():
            powers, lengths = self.axes()
            return (
                f"For this order and fibre it holds {_span(powers)} dBm and {_span(lengths)} km; "
                "`apsk-atlas coverage` has the details."
            )
        orders = sorted({m for f in self._frames() for m in self._reader.orders(f.link_id)})
        if orders:
            return f"It holds M = {', '.join(map(str, orders))}."
        return "It holds nothing that applies to this fibre."


def _span(values: list[float]) -> str:
    return f"{values[0]:.6g}" if len(values) == 1 else f"{values[0]:.6g} to {values[-1]:.6g}"
