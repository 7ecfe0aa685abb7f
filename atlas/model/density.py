"""The Fourier series of the received density (paper, eq. 6), with amplitudes in units of σ.

    f(r, θ) = [C_0 + 2 Σ_m Re{C_m(r, r0) exp(j m (θ - θ0))}] / 2π      per dr dθ

The phase of C_m is mostly m times `mean_rotation`, which can be thousands of radians. It is kept
apart from the rest, which is small, so that no digits are lost.
"""

import cmath
import math

import numpy as np

from atlas.model.arrays import Complexes, Floats
from atlas.model.bessel import scaled_bessel, scaled_i0_i1
from atlas.model.jit import kernel

# Less than 1e-18 of the probability lies further than this from the sent amplitude.
REACH = 6.5
# Where a harmonic falls under this, the series stops.
TOLERANCE = 1e-18


@kernel
def rice(r: float, r0: float) -> float:
    """The density of the received amplitude (paper, eq. 7), which is C_0."""
    return 2 * r * math.exp(-((r - r0) ** 2)) * scaled_i0_i1(2 * r * r0)[0]


def mean_rotation(kappa: float, r: Floats, r0: Floats | float) -> Floats:
    """The nonlinear phase of a signal whose amplitude moves steadily from r0 to r."""
    return kappa * (r * r + r * r0 + r0 * r0) / 3


@kernel
def residual_angles(kappa: float, r: Floats, r0: Floats) -> Floats:
    """arg C_1 less the mean rotation, for each pair. At amplitude 0 it is the limit from above."""
    a, b, c = _coefficients(kappa)
    angles = np.empty(len(r))
    for i in range(len(r)):
        exponent, factor = _harmonic(1, max(r[i], 1e-12), max(r0[i], 1e-12), a, b, c)
        angles[i] = exponent.imag + cmath.phase(factor)
    return angles


def compensation_angles(kappa: float, r: Floats, r0: Floats) -> Floats:
    """arg C_1 for each pair of amplitudes: minus the paper's θ_c (eq. 10)."""
    return mean_rotation(kappa, r, r0) + residual_angles(kappa, r, r0)


@kernel
def harmonics(
    kappa: float, r: Floats, r0: float, turn: Floats, tolerance: Floats, stride: int
) -> Complexes:
    """C_m(r, r0) exp(j m (turn - mean rotation)); a row for each m = 0, stride, 2 stride, ...

    The column of each r is zero from where its terms fall under its tolerance.
    """
    rows = np.zeros((64, len(r)), dtype=np.complex128)
    active = np.empty(len(r), dtype=np.bool_)
    for i in range(len(r)):
        rows[0, i] = rice(r[i], r0)
        active[i] = r0 > 0 and rows[0, i].real > tolerance[i]
    count, remaining = 1, active.sum()
    while remaining:
        if count == len(rows):
            rows = _doubled(rows)
        m = count * stride
        a, b, c = _coefficients(m * kappa)
        for i in range(len(r)):
            if not active[i]:
                continue
            exponent, factor = _harmonic(m, r[i], r0, a, b, c)
            phase = exponent.imag + m * turn[i]
            term = factor * math.exp(exponent.real) * complex(math.cos(phase), math.sin(phase))
            if abs(term.real) + abs(term.imag) > tolerance[i]:
                rows[count, i] = term
            else:
                active[i] = False
                remaining -= 1
        count += 1
    return rows[: max(count - 1, 1)]


@kernel
def phase_spread(kappa: float, r0: float, reach: float) -> float:
    """A bound on the compensated phase error while the noise stays within `reach` of the signal.

    The noise is a Brownian path, and leaves that disc with probability under 2 exp(-reach²).
    """
    if r0 <= reach:
        return math.inf
    return math.asin(reach / r0) + 2 * kappa * (2 * r0 * reach + reach**2)


@kernel
def _doubled(rows: Complexes) -> Complexes:
    larger = np.zeros((2 * rows.shape[0], rows.shape[1]), dtype=np.complex128)
    for m in range(rows.shape[0]):
        for i in range(rows.shape[1]):
            larger[m, i] = rows[m, i]
    return larger


@kernel
def _harmonic(
    m: int, r: float, r0: float, a: complex, b: complex, c: complex
) -> tuple[complex, complex]:
    """C_m without the mean rotation, as (exponent, factor)."""
    exponent, factor = scaled_bessel(m, 2 * r * r0 * b)
    return exponent - a * (r - r0) ** 2 - 2 * r * r0 * c, 2 * r * b * factor


@kernel
def _coefficients(m_kappa: float) -> tuple[complex, complex, complex]:
    """With w = ζ² = -j m κ: ζ coth ζ - w/3, ζ / sinh ζ and ζ tanh(ζ/2) - w/2."""
    if m_kappa == 0:
        return 1 + 0j, 1 + 0j, 0j
    w = complex(0, -m_kappa)
    zeta = cmath.sqrt(w)
    tail = _fraction_tail(w)
    half = w / 4 / (3 + _fraction_tail(w / 4))
    return 1 - w * tail / (9 + 3 * tail), zeta / cmath.sinh(zeta), -w / 2 * half / (1 + half)


@kernel
def _fraction_tail(w: complex) -> complex:
    """w / (5 + w / (7 + ...)): Lambert's fraction has ζ coth ζ = 1 + w / (3 + this)."""
    tail = 0j
    for level in range(9 + int(2 * math.sqrt(abs(w))), 1, -1):
        tail = w / (2 * level + 1 + tail)
    return tail
