"""The two-stage detector (paper, section III-C) and its exact transition probabilities."""

import math
from functools import cached_property

import numpy as np

from atlas.errors import InputError
from atlas.model.arrays import Complexes, Floats, Ints
from atlas.model.constellation import Constellation
from atlas.model.density import (
    REACH,
    TOLERANCE,
    compensation_angles,
    harmonics,
    phase_spread,
    residual_angles,
)
from atlas.model.jit import kernel
from atlas.model.link import Channel
from atlas.model.thresholds import thresholds

_PANEL_WIDTH = 2.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
# Past this amplitude, rings or points that can be confused need over 100,000 harmonics.
_MAX_CONFUSABLE_AMPLITUDE = 8000.0


class TwoStageDetector:
    """Decides the ring by amplitude, undoes the nonlinear rotation, then decides the phase.

    Samples and radii are in units of the noise's σ.
    """

    def __init__(self, constellation: Constellation, channel: Channel) -> None:
        self.constellation = constellation
        self.kappa = channel.kappa
        self.sizes = np.array(constellation.rings, dtype=np.int64)
        self.radii = constellation.radii * math.sqrt(channel.snr)
        if np.any(np.diff(self.radii) < 1e-9 * max(1.0, self.radii[-1] / 100)):
            raise InputError("Two rings are too close to tell apart. Make them one ring.")
        self.thresholds = thresholds(self.sizes, self.radii)
        self._first_point = np.concatenate([[0], np.cumsum(self.sizes)])

    def detect_ring(self, received: Complexes) -> Ints:
        return np.searchsorted(self.thresholds[1:-1], np.abs(received), side="right")

    def compensation_rad(self, received: Complexes) -> Floats:
        """The angle added to each sample. It depends on the sample's amplitude alone."""
        detected = self.radii[self.detect_ring(received)]
        angles = compensation_angles(self.kappa, np.abs(received).ravel(), detected.ravel())
        return angles.reshape(received.shape)

    def compensate(self, received: Complexes) -> Complexes:
        """The paper's Ỹ."""
        return received * np.exp(1j * self.compensation_rad(received))

    def uncompensate(self, compensated: Complexes) -> Complexes:
        return compensated * np.exp(-1j * self.compensation_rad(compensated))

    def decide(self, received: Complexes) -> Ints:
        """The index of the point decided for each sample."""
        ring_of_sample = self.detect_ring(received)
        phases = np.angle(received) + self.compensation_rad(received)
        decided = np.empty(received.shape, dtype=np.int64)
        for ring, edges in enumerate(self.wedge_edges_rad):
            here = ring_of_sample == ring
            turned = (phases[here] - edges[0]) % math.tau
            wedge = np.searchsorted(edges[1:-1] - edges[0], turned, side="right")
            decided[here] = self._first_point[ring] + wedge
        return decided

    @cached_property
    def wedge_edges_rad(self) -> list[Floats]:
        """For each ring, the l + 1 rising phases that bound its points' wedges."""
        edges = []
        for phases in self._ring_phases:
            around = np.concatenate([phases[-1:] - math.tau, phases, phases[:1] + math.tau])
            edges.append((around[:-1] + around[1:]) / 2)
        return edges

    def paper_offsets_rad(self) -> Floats:
        """The offsets that line each ring up with the errors of the one inside (paper, eq. 21)."""
        between = self.thresholds[1:-1]
        outer = compensation_angles(self.kappa, between, self.radii[1:])
        inner = compensation_angles(self.kappa, between, self.radii[:-1])
        return np.concatenate([[0.0], np.cumsum(outer - inner)]) % math.tau

    def ring_series(self, tolerance: float = TOLERANCE) -> dict[tuple[int, int], Complexes]:
        """For (sent ring, detected ring), the harmonics of the compensated phase error.

        They do not depend on the offsets. Term 0 is the probability of detecting that ring. A ring
        whose own phase errors are provably under 1e-18 has no entry for (ring, ring).
        """
        series = {}
        for sent, phases in enumerate(self._ring_phases):
            margin_rad = np.diff(phases, append=phases[0] + math.tau).min() / 2
            wanted = self.sizes > 1
            sharp = phase_spread(self.kappa, self.radii[sent], REACH) < margin_rad
            wanted[sent] &= not sharp
            self._check_amplitude(sent, wanted)
            rows = _integrate(self.kappa, self.radii, self.thresholds, sent, wanted, tolerance)
            for detected, length in enumerate(np.count_nonzero(rows, axis=1).tolist()):
                if length and (detected != sent or wanted[sent]):
                    series[sent, detected] = rows[detected, :length]
        return series

    def error_matrix(self, series: dict[tuple[int, int], Complexes] | None = None) -> Floats:
        """P(i → j) for i ≠ j (paper, eq. 5), with a zero diagonal.

        Entries carry rounding noise of either sign near 1e-16. Clipping it would bias their sum.
        """
        series = self.ring_series() if series is None else series
        m = np.arange(1, max(map(len, series.values()), default=1))
        sent_phasors = [np.exp(-1j * np.outer(phases, m)) / m for phases in self._ring_phases]
        wedge_phasors = []
        for edges in self.wedge_edges_rad:
            at_edges = np.exp(1j * np.outer(edges[:-1], m))
            wedge_phasors.append(np.concatenate([at_edges[1:], at_edges[:1]]) - at_edges)
        errors = np.zeros((self.constellation.order,) * 2)
        for (sent, detected), terms in series.items():
            count = len(terms) - 1
            weighted = sent_phasors[sent][:, :count] * terms[1:]
            ripple = np.einsum("im,jm->ij", weighted, wedge_phasors[detected][:, :count]).imag
            mean = terms[0].real * np.diff(self.wedge_edges_rad[detected]) / 2
            errors[self._points_of(sent), self._points_of(detected)] = (mean + ripple) / math.pi
        np.fill_diagonal(errors, 0.0)
        return errors

    def apsk_sep(self, tolerance: float = TOLERANCE) -> float:
        """The SEP alone, which for evenly spaced rings needs only each ring's own harmonics."""
        errors = 0.0
        for (sent, detected), terms in self.ring_series(tolerance).items():
            size = int(self.sizes[sent])
            errors += size * terms[0].real
            if sent == detected:
                errors -= 2 * terms.real @ np.sinc(np.arange(len(terms)) / size) - terms[0].real
        return float(errors) / self.constellation.order

    def transition_matrix(self) -> Floats:
        """P(i → j): rows are sent points and add up to one."""
        matrix = np.maximum(self.error_matrix(), 0.0)
        np.fill_diagonal(matrix, np.maximum(1 - matrix.sum(axis=1), 0.0))
        return matrix

    @cached_property
    def _ring_phases(self) -> list[Floats]:
        return np.split(self.constellation.phases_rad, self._first_point[1:-1])

    def _points_of(self, ring: int) -> slice:
        return slice(self._first_point[ring], self._first_point[ring + 1])

    def _check_amplitude(self, sent: int, wanted: np.ndarray) -> None:
        radius = self.radii[sent]
        if radius > _MAX_CONFUSABLE_AMPLITUDE and self.kappa * radius < 1e-3:
            low, high = self.thresholds[:-1], self.thresholds[1:]
            if np.any(wanted & (low < radius + REACH) & (high > radius - REACH)):
                raise InputError(
                    "Points this close together at this SNR need too long a series. "
                    "Lower the power, or move the points apart."
                )


@kernel
def radial_nodes(low: float, high: float, panel_width: float) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights for an integral from `low` to `high`."""
    panels = max(math.ceil((high - low) / panel_width), 0)
    nodes, weights = np.empty(panels * len(_NODES)), np.empty(panels * len(_NODES))
    for i in range(len(nodes)):
        half = (high - low) / panels / 2
        nodes[i] = low + half * (2 * (i // len(_NODES)) + 1 + _NODES[i % len(_NODES)])
        weights[i] = half * _WEIGHTS[i % len(_NODES)]
    return nodes, weights


@kernel
def _integrate(
    kappa: float, radii: Floats, bounds: Floats, sent: int, wanted: np.ndarray, tolerance: float
) -> Complexes:
    """Integrate one sent ring's compensated harmonics over each ring's range of amplitudes."""
    r0 = radii[sent]
    capacity = (len(radii) + int(2 * REACH / _PANEL_WIDTH) + 1) * len(_NODES)
    r, weight, detected, turn, stop = np.empty((5, capacity))
    reach = min(REACH, math.sqrt(1 - math.log(tolerance)))
    owner = np.empty(capacity, dtype=np.int64)
    count = 0
    for ring in range(len(radii)):
        low, high = max(bounds[ring], r0 - reach), min(bounds[ring + 1], r0 + reach)
        nodes, weights = radial_nodes(low, high, _PANEL_WIDTH)
        for i in range(len(nodes)):
            r[count], weight[count], owner[count] = nodes[i], weights[i], ring
            # The difference of two mean rotations, factored so that no digits cancel.
            turn[count] = kappa * (r0 - radii[ring]) * (nodes[i] + r0 + radii[ring]) / 3
            detected[count] = radii[ring]
            stop[count] = tolerance if wanted[ring] else np.inf
            count += 1
    turns = turn[:count] - residual_angles(kappa, r[:count], detected[:count])
    terms = harmonics(kappa, r[:count], r0, turns, stop[:count], 1)
    rows = np.zeros((len(radii), len(terms)), dtype=np.complex128)
    for m in range(len(terms)):
        for i in range(count):
            rows[owner[i], m] += weight[i] * terms[m, i]
    return rows
