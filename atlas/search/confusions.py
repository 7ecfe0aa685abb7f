"""A constellation's confusion probabilities, as functions of its ring offsets."""

import math

import numpy as np

from atlas.model.arrays import Complexes, Floats
from atlas.model.two_stage import TwoStageDetector
from atlas.search.annealing import ANGLE_STEPS, Confusions

_NEGLIGIBLE_SHARE = 1e-5


def apsk_confusions(detector: TwoStageDetector, rough_sep: float) -> tuple[Confusions, float]:
    """The annealer's tables for APSK, and the SEP of which they are shares."""
    sizes = detector.sizes.tolist()
    first = np.cumsum([0, *sizes])
    within = np.zeros((first[-1], first[-1]))
    spectra: dict[tuple[int, int], Complexes] = {}
    errors = 0.0
    for (sent, detected), terms in detector.ring_series(1e-5 * rough_sep).items():
        spectrum = _wedge_spectrum(terms, sizes[detected])
        if sent == detected:
            block = _own_ring(spectrum, sizes[sent])
            within[first[sent] : first[sent + 1], first[sent] : first[sent + 1]] = block + block.T
            errors += block.sum()
        elif (mass := sizes[sent] * terms[0].real) > _NEGLIGIBLE_SHARE * rough_sep:
            pair = (min(sent, detected), max(sent, detected))
            total = spectra.setdefault(pair, np.zeros(ANGLE_STEPS // 2 + 1, dtype=np.complex128))
            total[: len(spectrum)] += (spectrum if sent < detected else spectrum.conj())[: len(total)]
            errors += mass
    scale = max(errors, 1e-300)
    stacked = np.array(list(spectra.values())).reshape(-1, ANGLE_STEPS // 2 + 1)
    across = np.maximum(np.fft.irfft(stacked * (ANGLE_STEPS / scale)), 0).astype(np.float32)
    angle = np.array([round(k * ANGLE_STEPS / size) for size in sizes for k in range(size)])
    pairs = np.array(list(spectra), dtype=np.int64).reshape(-1, 2)
    return Confusions(first, angle, within / scale, pairs, across), errors / first[-1]


def fixed_confusions(errors: Floats) -> Confusions:
    """The annealer's tables for points that must not move, from any detector's errors."""
    weights = np.maximum(errors + errors.T, 0.0)
    np.fill_diagonal(weights, 0.0)
    return Confusions(
        first=np.array([0, len(errors)]),
        angle=np.zeros(len(errors), dtype=np.int64),
        within=weights / max(weights.sum() / 2, 1e-300),
        pairs=np.zeros((0, 2), dtype=np.int64),
        across=np.zeros((0, ANGLE_STEPS), dtype=np.float32),
    )


def _wedge_spectrum(terms: Complexes, size: int) -> Complexes:
    """Fourier coefficients of the probability of a wedge, by its angle from the sent point."""
    return np.asarray(terms * np.sinc(np.arange(len(terms)) / size) / size, dtype=np.complex128)


def _own_ring(spectrum: Complexes, size: int) -> Floats:
    steps = np.arange(size)
    phasors = np.exp(1j * math.tau / size * np.outer(steps, np.arange(len(spectrum))))
    by_step = np.maximum(2 * (phasors * spectrum).sum(axis=1).real - spectrum[0].real, 0.0)
    by_step[0] = 0.0
    return np.asarray(by_step[(steps[None, :] - steps[:, None]) % size], dtype=np.float64)
