"""The design: the one type that travels from the search through the store to every front."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal, get_args

from atlas.errors import InputError
from atlas.model.arrays import Complexes
from atlas.model.constellation import Constellation
from atlas.model.link import Link, dbm_to_watts

# The density's series is good to about 1e-15 absolute, so smaller rates are only bounded.
FLOOR = 1e-12

Detector = Literal["ts", "ml"]
Objective = Literal["sep", "bep"]
Role = Literal["sep", "bep", "uniform", "psk", "qam"]
Source = Literal["stored", "adapted", "computed"]


@dataclass(frozen=True)
class SearchReport:
    """How sure it is that no other ring vector does better.

    `exhaustive`: every ring vector was refined or ruled out. Radii are local optima all the same.
    `examined`: how many ring vectors were scored.
    `bound_gap`: the trellis's bound on the nearest unexamined ring vector, over the design's own
    figure, minus one. Above zero, the rest look worse; below, one might be that much better. It is
    taken on a grid of radii, so it is evidence and no proof. None where there is no such bound.
    """

    exhaustive: bool
    examined: int
    bound_gap: float | None = None

    def describe(self) -> str:
        if self.exhaustive:
            return f"exhaustive over ring vectors ({self.examined}); radii refined locally"
        scope = f"not exhaustive: {self.examined} ring vectors examined"
        if self.bound_gap is None:
            return f"{scope}, no bound on the rest"
        side = "above" if self.bound_gap >= 0 else "below"
        return f"{scope}, grid bound on the rest {abs(self.bound_gap):.1%} {side} this design"


@dataclass(frozen=True)
class Design:
    """A constellation at an operating point, with its exact two-stage error rates.

    Where `below_floor` is true, `sep` and `bep` are both the upper bound 1e-12.
    """

    constellation: Constellation
    link: Link
    power_dbm: float
    length_km: float
    sep: float
    bep: float
    below_floor: bool
    source: Source = "computed"
    search: SearchReport | None = None

    @property
    def order(self) -> int:
        return self.constellation.order

    @property
    def rings(self) -> tuple[int, ...]:
        return self.constellation.rings

    @property
    def radii_sqrt_w(self) -> tuple[float, ...]:
        return tuple((self.constellation.radii * self._amplitude_sqrt_w).tolist())

    @property
    def offsets_rad(self) -> tuple[float, ...]:
        return self.constellation.offsets_rad

    @property
    def labels(self) -> tuple[int, ...]:
        return self.constellation.labels

    @property
    def points_sqrt_w(self) -> Complexes:
        return self.constellation.points * self._amplitude_sqrt_w

    @property
    def operating_point(self) -> dict[str, Any]:
        """`link`, `power_dbm` and `length_km`, to pass on with `**`."""
        return {"link": self.link, "power_dbm": self.power_dbm, "length_km": self.length_km}

    @property
    def bep_over_bound(self) -> float | None:
        """BEP over its lower bound SEP / log2 M: 1 if every symbol error costs one bit."""
        if self.below_floor:
            return None
        return self.bep * self.constellation.bits_per_symbol / self.sep

    @property
    def _amplitude_sqrt_w(self) -> float:
        return math.sqrt(dbm_to_watts(self.power_dbm))

    def error_rate(self, objective: Objective) -> float:
        return self.sep if objective == "sep" else self.bep

    def to_dict(self) -> dict[str, Any]:
        """The JSON object of the command line and the HTTP API."""
        angles_rad = self.constellation.angles_rad
        return {
            "order": self.order,
            "power_dbm": self.power_dbm,
            "length_km": self.length_km,
            "rings": list(self.rings),
            "radii_sqrt_w": list(self.radii_sqrt_w),
            "offsets_rad": list(self.offsets_rad),
            "angles_rad": None if angles_rad is None else list(angles_rad),
            "labels": list(self.labels),
            "sep": self.sep,
            "bep": self.bep,
            "below_floor": self.below_floor,
            "bep_over_bound": self.bep_over_bound,
            "source": self.source,
            "search": None if self.search is None else asdict(self.search),
            "link": self.link.to_dict(),
        }


# All that an atlas holds for one operating point: each role's designs, best first. "sep" and "bep"
# have runners-up, "uniform" exists up to 16 points, and "qam" for square orders.
PointDesigns = Mapping[Role, tuple[Design, ...]]


def check_objective(objective: str) -> Objective:
    known: Objective
    for known in get_args(Objective):
        if objective == known:
            return known
    raise InputError(f"The objective must be 'sep' or 'bep', not {objective!r}.")


def format_rate(rate: float, below_floor: bool) -> str:
    """An error rate as people should read it.

    >>> format_rate(3.25e-4, False), format_rate(FLOOR, True)
    ('3.2500e-04', '< 1e-12')
    """
    return f"< {FLOOR:g}" if below_floor else f"{rate:.4e}"
