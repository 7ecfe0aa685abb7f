"""The paper's three problems (section IV-A), solved on the tables."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from atlas.model.arrays import Floats
from atlas.model.constellation import uniform_radii
from atlas.model.design import SearchReport
from atlas.model.link import Channel
from atlas.search.abandon import Rings
from atlas.search.ladder import bracket
from atlas.search.moves import improve
from atlas.search.pool import FINE, SCALE_ONLY, Candidate, Pool

MAX_EXHAUSTIVE_ORDER = 8
FINALISTS = 6


class Outcome(NamedTuple):
    pool: Pool
    ranked: list[Candidate]
    exhaustive: bool
    examined: int
    sep_bound: float | None = None  # on the ring vectors not examined

    def report(self, sep: float | None) -> SearchReport:
        gap = None if self.sep_bound is None or sep is None else round(self.sep_bound / sep - 1, 4)
        return SearchReport(self.exhaustive, self.examined, gap)


@cache
def all_ring_vectors(order: int) -> tuple[Rings, ...]:
    """The 2^(M-1) ways to put M points on rings."""
    if order == 0:
        return ((),)
    sizes = range(order, 0, -1)
    return tuple((size, *rest) for size in sizes for rest in all_ring_vectors(order - size))


def search_joint(order: int, channel: Channel) -> Outcome:
    """The best ring sizes and radii together."""
    return (search_all if order <= MAX_EXHAUSTIVE_ORDER else search_trellis)(order, channel)


def search_all(order: int, channel: Channel) -> Outcome:
    pool = Pool(order, channel)
    vectors = all_ring_vectors(order)
    pool.set_temperature(min(pool.uniform(rings).cost for rings in vectors))
    for rings in vectors:
        for radii in _promising_starts(pool, rings, count=1):
            pool.add(rings, radii)
    leaders = [candidate.rings for candidate in pool.ranked()[: 2 * FINALISTS]]
    for rings in vectors if pool.is_crowded(pool.ranked()[0]) else leaders:
        for radii in _promising_starts(pool, rings, count=4):
            pool.add(rings, radii)
    return Outcome(pool, _finish(pool), exhaustive=True, examined=len(vectors))


def search_trellis(order: int, channel: Channel) -> Outcome:
    pool, energy = Pool(order, channel), order * channel.snr
    rungs = bracket(pool.key, order, energy)
    paths = [path for rung in rungs for path in rung.paths]
    pool.set_temperature(min(pool.refine(p.rings, p.radii, SCALE_ONLY).cost for p in paths))
    for path in paths:
        if path.rings not in pool.found:
            pool.add(path.rings, path.radii)
    kept = order // 2
    while kept >= 4 and pool.sep(pool.ranked()[0]) > 1 - 1.5 * kept / order:
        for rung in bracket(pool.key, kept, energy):  # starts that abandon most points
            pool.add(rung.paths[0].rings, rung.paths[0].radii)
        kept //= 2
    improve(pool, leaders=3)
    ranked = _finish(pool)
    # The trellis leaves crowded designs out, and prices something else than errors when T > 1.
    holds = not pool.is_crowded(ranked[0]) and all(r.price.temperature == 1 for r in rungs)
    bound = max(rung.errors_bound(energy) for rung in rungs) / order if holds else None
    return Outcome(pool, ranked, exhaustive=False, examined=len(pool.found), sep_bound=bound)


def search_radii(rings: Rings, channel: Channel, uniform: bool = False) -> Outcome:
    """The best radii for given ring sizes, unless they must be `uniform`."""
    pool = Pool(sum(rings), channel)
    if uniform:
        return Outcome(pool, [pool.uniform(rings)], exhaustive=True, examined=1)
    starts = _starts(pool, rings)
    pool.set_temperature(min(pool.refine(rings, radii, SCALE_ONLY).cost for radii in starts))
    tried = [pool.refine(rings, radii, FINE) for radii in _promising_starts(pool, rings, count=24)]
    return Outcome(pool, [min(tried, key=lambda c: c.cost)], exhaustive=True, examined=1)


def _finish(pool: Pool) -> list[Candidate]:
    for candidate in pool.ranked()[:FINALISTS]:
        pool.add(candidate.rings, candidate.radii, FINE)
    return [pool.completed(candidate) for candidate in pool.ranked()]


def _promising_starts(pool: Pool, rings: Rings, count: int) -> list[Floats]:
    """Uniform radii, and the `count` other starts that score best as they are."""
    uniform, *others = _starts(pool, rings, thorough=count > 1)
    if len(others) > count:
        others.sort(key=lambda radii: pool.refine(rings, radii, SCALE_ONLY).cost)
    return [uniform, *others[:count]]


def _starts(pool: Pool, rings: Rings, thorough: bool = True) -> list[Floats]:
    """Uniform radii; then compact inner rings, with the power left over in the outer ones."""
    uniform, sizes = np.array(uniform_radii(rings)), np.array(rings)
    energy = pool.order * pool.channel.snr
    spacing = math.sqrt(energy / (sizes @ uniform**2))
    starts = [uniform]
    shrinks = (0.05, 0.35, 0.7) if thorough else ()
    spacings = [spacing * f for f in shrinks] + [gap for gap in (3, 5, 7, 12) if gap < spacing]
    for compact in range(1, len(rings)) if thorough else range(1, len(rings))[-1:]:
        outer = np.arange(len(rings)) >= compact
        for gap in spacings if uniform[compact - 1] > 0 else ():
            radii = uniform * gap
            # The shift s of the outer rings solves Σ l (r + s)² = energy.
            count, moment = sizes @ outer, sizes @ (radii * outer)
            spare = energy - sizes @ radii**2
            starts.append(radii + outer * (math.sqrt(moment**2 + count * spare) - moment) / count)
    return starts
