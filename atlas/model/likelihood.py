"""The densities of Y and Ỹ at any samples, and maximum-likelihood decisions (paper, eq. 8)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import i0e

from atlas.errors import InputError
from atlas.model.arrays import Complexes, Floats, Ints
from atlas.model.constellation import Constellation
from atlas.model.density import harmonics, mean_rotation, phase_spread
from atlas.model.link import PAPER_LINK, Channel, Link
from atlas.model.two_stage import TwoStageDetector

_SPAN = 8.0
_STEP = 0.04
# The phase's density is known to about 1e-15 of its peak; under this it counts as zero.
_LEAST_PHASE_DENSITY = 1e-13


class _PhaseTable(NamedTuple):
    """ln of the density of the phase, less the mean rotation, for each received amplitude."""

    lowest: float
    folds: int  # the table spans 2π / folds; a narrow density is zero outside that
    logs: NDArray[np.float32]


def density(
    constellation: Constellation,
    samples_sqrt_w: ArrayLike,
    *,
    power_dbm: float,
    length_km: float,
    link: Link = PAPER_LINK,
    compensated: bool = False,
) -> Floats:
    """The density (1/W) of Y, or of Ỹ if `compensated`, with a first axis over the sent points.

    Its argmax over that axis is the ML decision. Under 1e-13 of its peak it may be given as zero.
    """
    channel = link.channel(power_dbm, length_km)
    noise_w = link.noise_w_per_km * length_km
    samples = np.asarray(samples_sqrt_w, dtype=np.complex128) / math.sqrt(noise_w)
    if not np.isfinite(samples).all():
        raise InputError("The samples must be finite.")
    flat = samples.ravel()
    if compensated:  # the paper's eq. (11)
        flat = TwoStageDetector(constellation, channel).uncompensate(flat)
    logs = Likelihoods(constellation, channel).log_density(flat)
    return np.exp(logs).reshape(constellation.order, *samples.shape) / noise_w


class Likelihoods:
    """Densities per unit area, with samples in units of σ. Interpolated, and good to about 0.2%."""

    def __init__(self, constellation: Constellation, channel: Channel) -> None:
        self._constellation, self._channel = constellation, channel
        self._radii = constellation.radii * math.sqrt(channel.snr)
        self._tables = [_phase_table(channel.kappa, radius) for radius in self._radii]

    def log_density(self, received: Complexes) -> Floats:
        """ln f(y | x_i), with a first axis over the points i. Out of reach it is -inf."""
        amplitudes, phases = np.abs(received).ravel(), np.angle(received).ravel()
        logs = np.full((self._constellation.order, len(amplitudes)), -np.inf)
        ring_of_point, sent_phases = (
            self._constellation.ring_of_point,
            self._constellation.phases_rad,
        )
        for ring, (r0, table) in enumerate(zip(self._radii, self._tables, strict=True)):
            near = np.flatnonzero(np.abs(amplitudes - r0) < _SPAN)
            r = amplitudes[near]
            radial = np.log(2 * i0e(2 * r * r0)) - (r - r0) ** 2
            unwound = phases[near] + mean_rotation(self._channel.kappa, r, r0)
            for point in np.flatnonzero(ring_of_point == ring):
                logs[point, near] = radial + _look_up(table, r, unwound - sent_phases[point])
        return logs.reshape(len(logs), *received.shape)

    def decide(self, received: Complexes) -> Ints:
        """The index of the likeliest point for each sample."""
        return np.asarray(self.log_density(received).argmax(axis=0), dtype=np.int64)


def _phase_table(kappa: float, r0: float) -> _PhaseTable:
    lowest = max(r0 - _SPAN, 0.0)
    r = np.maximum(np.arange(lowest, r0 + _SPAN + 2 * _STEP, _STEP), 1e-9)
    folds = max(1, int(math.pi / phase_spread(kappa, r0, _SPAN + 1)))
    tolerance = 1e-17 * r / (r + r0 + 1) * np.exp(-((r - r0) ** 2))
    terms = harmonics(kappa, r, r0, np.zeros(len(r)), tolerance, folds)
    count = 1 << (12 * len(terms)).bit_length()
    values = np.fft.irfft((terms / terms[0].real).T, count) * (count * folds / math.tau)
    logs = np.log(np.maximum(values, _LEAST_PHASE_DENSITY * folds))
    return _PhaseTable(lowest, folds, logs.astype(np.float32))


def _look_up(table: _PhaseTable, r: Floats, phase_rad: Floats) -> Floats:
    count = table.logs.shape[1]
    turns = ((phase_rad / math.tau + 0.5) % 1 - 0.5) * table.folds
    up, row = np.modf((r - table.lowest) / _STEP)
    along, column = np.modf(turns % 1 * count)
    i, j = row.astype(np.int64), column.astype(np.int64) % count
    left = (1 - up) * table.logs[i, j] + up * table.logs[i + 1, j]
    right = (1 - up) * table.logs[i, (j + 1) % count] + up * table.logs[i + 1, (j + 1) % count]
    logs = (1 - along) * left + along * right
    known = (np.abs(turns) <= 0.5) & (logs > math.log(1.01 * _LEAST_PHASE_DENSITY * table.folds))
    return np.where(known, logs, -np.inf)
