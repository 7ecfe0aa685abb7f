"""A cut through the stored plane, with the reference curves beside the optimum."""

import math
from collections.abc import Iterable
from typing import Any

from atlas.errors import NotCoveredError
from atlas.model.awgn import awgn_qam_rates
from atlas.model.design import FLOOR, Objective
from atlas.model.link import Link

Record = dict[str, Any]


def cut(
    plane: Iterable[Record], order: int, objective: Objective, link: Link, fixed: str, value: float
) -> list[Record]:
    """The rows of `Atlas.plane` at one stored `power_dbm` or `length_km`."""
    records = list(plane)
    rows = [r for r in records if math.isclose(r[fixed], value, rel_tol=1e-7, abs_tol=1e-7)]
    if not rows:
        nearest = min((record[fixed] for record in records), key=lambda each: abs(each - value))
        unit = "km" if fixed == "length_km" else "dBm"
        raise NotCoveredError(
            f"Curves show stored points, and there are none at {value:g} {unit}. The nearest are "
            f"at {nearest:.10g} {unit}; `apsk-atlas sweep` tabulates any value."
        )
    return [_with_references(row, order, objective, link) for row in rows]


def _with_references(row: Record, order: int, objective: Objective, link: Link) -> Record:
    snr = link.channel(row["power_dbm"], row["length_km"]).snr
    return {
        **{name: row[name] for name in ("power_dbm", "length_km", "rings", "relative_radii")},
        "optimum": row[objective],
        **{name: row[f"{name}_{objective}"] for name in ("uniform", "qam", "psk")},
        "awgn": max(awgn_qam_rates(order, snr)[objective == "bep"], FLOOR),
    }
