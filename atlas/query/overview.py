"""The gain over QAM for the whole plane at once, read off the stored grid.

This interpolates the logarithm of the error rate, so it is for maps. `planning` is exact.
"""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any

from atlas.model.design import FLOOR, Objective

Record = dict[str, Any]


def with_gains(plane: list[Record], objective: Objective) -> list[Record]:
    """Add `gain_db` over QAM as `planning.gain_over_qam` defines it, or None if not on the grid."""
    records = []
    for _, group in groupby(plane, key=lambda record: record["length_km"]):
        row = list(group)
        apsk = [(record["power_dbm"], record[objective]) for record in row]
        least, gain_db = math.inf, None
        for record in row:
            qam = record[f"qam_{objective}"]
            if qam is not None and qam < least:
                least, needed = qam, _crossing(apsk, qam * (1 + 1e-9))
                gain_db = None if needed is None or qam == FLOOR else record["power_dbm"] - needed
            records.append(record | {"gain_db": gain_db})
    return records


def _crossing(curve: Sequence[tuple[float, float]], target: float) -> float | None:
    """Where a curve of (position, rate) first falls to the target, if that is within it."""
    if curve and curve[0][1] <= target:
        return curve[0][0] if math.isclose(curve[0][1], target, rel_tol=1e-6) else None
    for (before, above), (after, below) in pairwise(curve):
        if below <= target:
            return before + (after - before) * math.log(above / target) / math.log(above / below)
    return None
