"""A link designer's questions: the least power, the longest reach, the gain over QAM.

The optimum's error rate does not always fall as power rises, so each search walks the stored grid
first and only then closes in between two grid values. Every design returned is evaluated exactly.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

from atlas.errors import InputError, NotCoveredError
from atlas.model.checks import finite, positive
from atlas.model.constellation import Constellation
from atlas.model.design import FLOOR, Design
from atlas.query.lookup import Lookup

_STEPS_PER_DB, _STEPS_PER_KM = 100, 1
# A point between two stored lengths is tried if either comes this close to the target.
_PROMISING = 1.5


@dataclass(frozen=True)
class Answer:
    """A design that meets a target. If `limited_by_coverage`, a larger atlas may do better."""

    design: Design
    target: float
    limited_by_coverage: bool

    def to_dict(self) -> dict[str, Any]:
        extra = {"target": self.target, "limited_by_coverage": self.limited_by_coverage}
        return self.design.to_dict() | extra


@dataclass(frozen=True)
class Gain:
    """How much less power the best APSK needs than square QAM, for the same error rate.

    If `limited_by_coverage`, APSK meets that rate at the lowest stored power, and may gain more.
    """

    order: int
    length_km: float
    error_rate: float
    qam_power_dbm: float
    apsk_power_dbm: float
    gain_db: float
    limited_by_coverage: bool

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def check_target(target: float) -> float:
    if not FLOOR <= finite(target, "The target") < 1:
        raise InputError(f"The target must be from {FLOOR:g} to under 1, not {target:g}.")
    return float(target)


def min_power(lookup: Lookup, length_km: float, target: float) -> Answer:
    check_target(target)
    best = cache(lambda power_dbm: lookup.best(power_dbm, length_km))
    rates = _rates_by_power(lookup, length_km)
    failing = None
    for power_dbm, hoped in rates.items():
        if hoped <= _PROMISING * target and best(power_dbm).error_rate(lookup.objective) <= target:
            if failing is not None:
                power_dbm = _close_in(
                    lambda p: best(p).error_rate(lookup.objective),
                    (failing, power_dbm),
                    target,
                    _STEPS_PER_DB,
                )
            return Answer(best(power_dbm), target, limited_by_coverage=failing is None)
        failing = power_dbm
    raise _out_of_reach(lookup, best(min(rates, key=rates.__getitem__)), target)


def reach(lookup: Lookup, max_power_dbm: float, target: float) -> Answer:
    check_target(target)
    max_power_dbm = finite(max_power_dbm, "The power limit (dBm)")
    best = cache(lambda length_km: _best_within(lookup, length_km, max_power_dbm))
    hoped = _rates_by_length(lookup, max_power_dbm)
    failing = None
    for length_km in sorted(hoped, reverse=True):
        promising = hoped[length_km] <= _PROMISING * target
        if promising and best(length_km).error_rate(lookup.objective) <= target:
            if failing is not None:
                length_km = _close_in(
                    lambda km: best(km).error_rate(lookup.objective),
                    (failing, length_km),
                    target,
                    _STEPS_PER_KM,
                )
            out_of_powers = max_power_dbm > max(_rates_by_power(lookup, length_km)) + 1e-9
            return Answer(best(length_km), target, failing is None or out_of_powers)
        failing = length_km
    raise _out_of_reach(lookup, best(min(hoped)), target)


def max_order(lookups: list[Lookup], power_dbm: float, length_km: float, target: float) -> Answer:
    """`lookups` are for every order, from the highest down."""
    check_target(target)
    missed: tuple[Lookup, Design] | None = None
    for lookup in lookups:
        try:
            design = lookup.best(power_dbm, length_km)
        except NotCoveredError:
            continue
        if design.error_rate(lookup.objective) <= target:
            return Answer(design, target, missed is None or missed[0].order != 2 * lookup.order)
        missed = lookup, design
    if missed is None:
        example = next((lookup for lookup in lookups if lookup.is_stored()), lookups[0])
        raise example.not_covered(f"{power_dbm:g} dBm and {length_km:g} km at any order")
    raise _out_of_reach(*missed, target)


def gain_over_qam(
    lookup: Lookup, length_km: float, power_dbm: float | None, target: float | None
) -> Gain:
    """At the target; else at the lowest rate that QAM reaches with up to this power, or at all."""
    from scipy.optimize import minimize_scalar

    from atlas.model.evaluation import evaluate

    qam = Constellation.qam(lookup.order)
    powers = list(_rates_by_power(lookup, length_km))
    limit = powers[-1] if power_dbm is None else finite(power_dbm, "The power (dBm)")
    if not powers[0] - 1e-9 <= limit <= powers[-1] + 1e-9:
        raise lookup.not_covered(f"{limit:g} dBm at {length_km:g} km")

    @cache
    def rate(power: float) -> float:
        design = evaluate(qam, power_dbm=power, length_km=length_km, link=lookup.link)
        return design.error_rate(lookup.objective)

    weak_dbm = min(limit, -10 * math.log10(lookup.link.channel(0.0, length_km).snr)) - 30
    qam_dbm = limit
    if rate(limit) > FLOOR and rate(limit - 0.01) < rate(limit) * (1 + 1e-9):  # past QAM's best
        search = minimize_scalar(
            lambda power: math.log(rate(power)),
            bounds=(weak_dbm + 20, limit),
            options={"xatol": 0.01},
        )
        qam_dbm = min(round(float(search.x), 2), limit, key=rate)
    level = rate(qam_dbm) if target is None else check_target(target)
    if level < rate(qam_dbm):
        raise NotCoveredError(
            f"{lookup.order}-QAM does not reach {lookup.objective.upper()} {level:g} over "
            f"{length_km:g} km; its best is {rate(qam_dbm):.4e} at {qam_dbm:g} dBm. Raise the "
            "target, or leave it out to compare at QAM's best."
        )
    if target is not None or rate(qam_dbm) == FLOOR:
        qam_dbm = _close_in(rate, (weak_dbm, qam_dbm), level, _STEPS_PER_DB)
    # 4-QAM is APSK too, and must not lose to itself by rounding.
    apsk = min_power(lookup, length_km, level * (1 + 1e-9) if level > FLOOR else FLOOR)
    apsk_dbm = apsk.design.power_dbm
    gain_db = round(qam_dbm - apsk_dbm, 2)
    return Gain(
        lookup.order, length_km, level, qam_dbm, apsk_dbm, gain_db, apsk.limited_by_coverage
    )


def _close_in(
    rate: Callable[[float], float], ends: tuple[float, float], target: float, steps_per_unit: int
) -> float:
    """From a failing and a passing value, the passing one nearest the boundary, to one step."""
    failing, passing = ends
    for attempt in range(200):
        low, high = sorted((failing, passing))
        first = math.floor(low * steps_per_unit + 1e-6) + 1
        last = math.ceil(high * steps_per_unit - 1e-6) - 1
        if first > last:
            break
        share = 0.5  # interpolating the logarithm is quicker, but can stall or meet the floor
        if attempt % 3 < 2 and rate(failing) > target >= rate(passing) > FLOOR:
            share = math.log(rate(failing) / target) / math.log(rate(failing) / rate(passing))
        guess = round((failing + share * (passing - failing)) * steps_per_unit)
        trial = min(max(guess, first), last) / steps_per_unit
        failing, passing = (failing, trial) if rate(trial) <= target else (trial, passing)
    return passing


def _rates_by_power(lookup: Lookup, length_km: float) -> dict[float, float]:
    """For each stored power that is covered at this length, the better of the rows around it."""
    rows: dict[float, dict[float, float]] = defaultdict(dict)
    for record in lookup.plane(around_km=positive(length_km, "The length (km)")):
        rows[record["length_km"]][record["power_dbm"]] = record[lookup.objective]
    low, high = max(map(min, rows.values())), min(map(max, rows.values()))
    powers = sorted({power for row in rows.values() for power in row if low <= power <= high})
    if not powers:
        raise lookup.not_covered(f"M = {lookup.order} at {length_km:g} km")
    # A row that lacks a power says nothing against it.
    return {power: min(row.get(power, 0.0) for row in rows.values()) for power in powers}


def _rates_by_length(lookup: Lookup, max_power_dbm: float) -> dict[float, float]:
    """For each stored length, the least rate up to the first power at or over the limit."""
    rows: dict[float, list[tuple[float, float]]] = defaultdict(list)
    for record in lookup.plane():
        rows[record["length_km"]].append((record["power_dbm"], record[lookup.objective]))
    hoped = {}
    for length_km, row in rows.items():
        if count := sum(power <= max_power_dbm + 1e-9 for power, _ in row):
            hoped[length_km] = min(rate for _, rate in row[: count + 1])
    if not hoped:
        raise lookup.not_covered(f"powers as low as {max_power_dbm:g} dBm")
    return hoped


def _best_within(lookup: Lookup, length_km: float, max_power_dbm: float) -> Design:
    rates = _rates_by_power(lookup, length_km)
    allowed = sorted((p for p in rates if p <= max_power_dbm + 1e-9), key=rates.__getitem__)
    # The limit itself is nearly always best; a dip below it shows in the stored rates.
    powers = {min(max_power_dbm, max(rates)), *allowed[:1]}
    designs = [lookup.best(power, length_km) for power in sorted(powers)]
    return min(designs, key=lambda design: design.error_rate(lookup.objective))


def _out_of_reach(lookup: Lookup, nearest: Design, target: float) -> NotCoveredError:
    return NotCoveredError(
        f"Nothing in the atlas meets {lookup.objective.upper()} {target:g} there. The closest "
        f"is {nearest.error_rate(lookup.objective):.4e}, with M = {nearest.order} at "
        f"{nearest.power_dbm:g} dBm over {nearest.length_km:g} km. Ease the target, lower the "
        "order or populate a wider grid."
    )
