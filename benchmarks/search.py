"""The SEP search beside the paper's method, which is sampled and extrapolated."""

import math
import random
from collections.abc import Iterator
from statistics import fmean, stdev

import numpy as np

from atlas import Constellation, evaluate_ml, optimize
from atlas.model.arrays import Floats
from atlas.model.link import PAPER_LINK, Channel
from atlas.model.two_stage import TwoStageDetector
from atlas.search.paper_method import SepFunction, best_radii, plain_sep
from atlas.search.ring_search import all_ring_vectors, search_joint
from benchmarks.timing import seconds

POWERS_DBM = [step / 2 for step in range(-30, 21)]


def compiled_sep(rings: tuple[int, ...], radii: Floats, kappa: float) -> float:
    """Our exact SEP, in the form that the paper's method calls."""
    channel = Channel(float(np.dot(rings, radii**2)) / sum(rings), kappa)
    return TwoStageDetector(Constellation.apsk(rings, radii.tolist()), channel).apsk_sep()


def measure() -> Iterator[str]:
    optimize(order=16, power_dbm=0, length_km=3000)  # compiles, at a length not timed below
    for order, length_km, samples in ((8, 7000, 60), (16, 5500, 24)):
        ours_s = seconds(_sweep, order, length_km) / len(POWERS_DBM)
        yield f"M = {order}, {length_km} km: {ours_s * 1e3:.1f} ms per point, tables included"
        for name, sep in (("SciPy", plain_sep), ("our compiled SEP", compiled_sep)):
            paper_s, error = _paper_method_s(order, length_km, samples, sep)
            yield (
                f"  paper's method on {name}: {paper_s:.3g} s ± {error:.0%} per point, "
                f"extrapolated from {samples} ring vectors; ratio {paper_s / ours_s:.3g}"
            )
    for objective in ("sep", "bep"):
        point = {"order": 256, "power_dbm": 2, "length_km": 5500 + (objective == "bep")}
        cold_s = seconds(optimize, **point, objective=objective)
        yield f"M = 256 by {objective}, tables included: {cold_s:.0f} s"
    for length_km in (1000, 5500):
        ml_s = seconds(evaluate_ml, Constellation.qam(16), power_dbm=-8, length_km=length_km)
        yield f"ML, MI and GMI of 16-QAM at -8 dBm, {length_km} km: {ml_s:.2f} s"


def _sweep(order: int, length_km: float) -> None:
    for power_dbm in POWERS_DBM:
        channel = PAPER_LINK.channel(power_dbm, length_km)
        best = search_joint(order, channel).ranked[0]
        compiled_sep(best.rings, best.radii, channel.kappa)


def _paper_method_s(
    order: int, length_km: float, samples: int, sep: SepFunction
) -> tuple[float, float]:
    """The time for all ring vectors at one power, and its relative standard error."""
    chooser, vectors = random.Random(order), all_ring_vectors(order)
    times = [
        seconds(best_radii, rings, PAPER_LINK.channel(chooser.choice(POWERS_DBM), length_km), sep)
        for rings in chooser.sample(vectors, samples)
    ]
    return fmean(times) * len(vectors), stdev(times) / fmean(times) / math.sqrt(samples)
