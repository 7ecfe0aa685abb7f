"""Error rates under maximum-likelihood detection, and information rates."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from atlas.errors import InputError
from atlas.model.arrays import Complexes, Floats
from atlas.model.constellation import Constellation
from atlas.model.density import REACH, TOLERANCE, harmonics, mean_rotation
from atlas.model.design import Design
from atlas.model.evaluation import error_rates, evaluate, floored
from atlas.model.link import PAPER_LINK, Channel, Link
from atlas.model.thresholds import thresholds
from atlas.model.two_stage import radial_nodes

_MAX_GRID_CELLS = 1 << 22  # points × phases, at one amplitude


@dataclass(frozen=True)
class MlEvaluation:
    """A design under ML detection. Rates are in bit per symbol; `design` has the two-stage view."""

    design: Design
    sep: float
    bep: float
    below_floor: bool
    mi_bit: float
    gmi_bit: float

    def to_dict(self) -> dict[str, Any]:
        bits = self.design.constellation.bits_per_symbol
        return self.design.to_dict() | {
            "sep": self.sep,
            "bep": self.bep,
            "below_floor": self.below_floor,
            "bep_over_bound": None if self.below_floor else self.bep * bits / self.sep,
            "mi_bit": self.mi_bit,
            "gmi_bit": self.gmi_bit,
        }


def evaluate_ml(
    constellation: Constellation, *, power_dbm: float, length_km: float, link: Link = PAPER_LINK
) -> MlEvaluation:
    """SEP and BEP of the symbol-wise ML detector, MI and GMI, for equally likely points."""
    design = evaluate(constellation, power_dbm=power_dbm, length_km=length_km, link=link)
    if design.below_floor:  # ML does no worse, and by Fano's bound under 1e-10 bit is lost
        bits = float(constellation.bits_per_symbol)
        return MlEvaluation(design, design.sep, design.bep, True, bits, bits)
    errors, mi_bit, gmi_bit = integrate(constellation, link.channel(power_dbm, length_km))
    sep, bep = error_rates(errors, constellation)
    if design.sep < sep < design.sep * (1 + 1e-3) + 1e-14:
        sep = design.sep  # the two detectors coincide, and this is the more exact integral
    return MlEvaluation(design, *floored(sep, bep), mi_bit, gmi_bit)


def integrate(constellation: Constellation, channel: Channel) -> tuple[Floats, float, float]:
    """The ML detector's P(i → j) with a zero diagonal, the MI and the GMI."""
    order, bits = constellation.order, constellation.bits_per_symbol
    radii = constellation.radii * math.sqrt(channel.snr)
    ring_of_point, phases = constellation.ring_of_point, constellation.phases_rad
    label_bits = (np.array(constellation.labels) >> np.arange(bits)[:, None]) & 1
    errors, lost = np.zeros((order, order)), np.zeros(2)
    for r, weights in _panels(constellation, radii):
        near = np.abs(radii - r.mean()) < REACH + 0.5
        points = np.flatnonzero(near[ring_of_point])
        if len(points) < 2:
            continue
        series = _series(channel.kappa, r, radii[near], len(points))
        series = series[np.cumsum(near)[ring_of_point[points]] - 1]
        series *= np.exp(-1j * np.outer(phases[points], np.arange(series.shape[2])))[:, None]
        count = 1 << (6 * series.shape[2] + 128).bit_length()
        for node, weight in enumerate(weights):
            density = np.fft.irfft(series[:, node], count) * (count / math.tau)
            errors[np.ix_(points, points)] += weight * _transitions(series[:, node], density)
            lost += weight * _equivocation(density, label_bits[:, points])
    np.fill_diagonal(errors, 0.0)
    mi_bit, gmi_bit = np.maximum(bits - lost / order, 0.0).tolist()
    return errors, mi_bit, min(gmi_bit, mi_bit)


def _panels(constellation: Constellation, radii: Floats) -> list[tuple[Floats, Floats]]:
    """Quadrature in amplitude, split at the ring thresholds, where ML boundaries can run too."""
    splits = thresholds(np.array(constellation.rings, dtype=np.int64), radii)
    panels = []
    for ring, (low, high) in enumerate(pairwise(splits)):
        reach = REACH + 2.5  # a ring that is never decided lies this close to one that is
        low, high = max(low, radii[ring] - reach), min(high, radii[ring] + reach)
        nodes, weights = radial_nodes(low, high, 0.6)
        panels += list(zip(nodes.reshape(-1, 10), weights.reshape(-1, 10), strict=True))
    return panels


def _series(kappa: float, r: Floats, radii: Floats, point_count: int) -> Complexes:
    """[ring, node, m]. A rotation common to all rings changes nothing, so it is left out."""
    common, stop = mean_rotation(kappa, r, radii[0]), np.full(len(r), TOLERANCE)
    rows = [harmonics(kappa, r, r0, mean_rotation(kappa, r, r0) - common, stop, 1) for r0 in radii]
    length = max(map(len, rows))
    if 12 * length * point_count > _MAX_GRID_CELLS:
        raise InputError(
            "ML evaluation would need too fine a grid for so many points at this SNR. "
            "Lower the power, or use the two-stage detector."
        )
    return np.array([np.pad(row.T, ((0, 0), (0, length - len(row)))) for row in rows])


def _transitions(series: Complexes, density: Floats) -> Floats:
    """At one amplitude: each point's density, integrated over the arcs where each one wins."""
    count, points = density.shape[1], len(density)
    winner, step = density.argmax(axis=0), math.tau / count
    cells = np.flatnonzero(winner != np.roll(winner, -1))
    transitions = np.zeros((points, points))
    transitions[:, winner[0]] = series[:, 0].real
    after = (cells + 1) % count
    loser, gainer = winner[cells], winner[after]
    lead = density[loser, cells] - density[gainer, cells]
    t = lead / np.maximum(lead + density[gainer, after] - density[loser, after], 1e-300)
    # The integral up to each boundary: exact at the grid's phases, cubic between them.
    m = np.arange(series.shape[1])
    ripple = np.fft.irfft(series * (m > 0) / (1j * np.maximum(m, 1)), count) / step
    mean = series[:, :1].real / math.tau
    rise = ripple[:, after] - ripple[:, cells] + mean * step
    bend = step * t * (1 - t) * ((1 - t) * density[:, cells] - t * density[:, after])
    integral = ripple[:, cells] + mean * cells * step + rise * t * t * (3 - 2 * t) + bend
    np.add.at(transitions.T, loser, integral.T)
    np.subtract.at(transitions.T, gainer, integral.T)
    return transitions


def _equivocation(density: Floats, label_bits: Floats) -> Floats:
    """At one amplitude: M · H(X | Y), and M · Σ H(bit | Y)."""
    coarse = np.maximum(density[:, ::2], 1e-300)
    total = coarse.sum(axis=0)
    halves = np.einsum("bi,it->bt", np.concatenate([label_bits, 1 - label_bits]) * 1.0, coarse)
    parts = (coarse, np.maximum(halves, 1e-300))
    return np.array([math.tau * (p * np.log2(total / p)).sum(axis=0).mean() for p in parts])
