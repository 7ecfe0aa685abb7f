"""Monte Carlo simulation of the paper's eq. (1) and (2). Drawing samples uses no density."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy.special import betaincinv

from atlas.errors import InputError
from atlas.model.arrays import Complexes, Ints
from atlas.model.checks import finite, whole
from atlas.model.constellation import Constellation
from atlas.model.design import Detector
from atlas.model.jit import kernel
from atlas.model.likelihood import Likelihoods
from atlas.model.link import PAPER_LINK, Channel, Link
from atlas.model.two_stage import TwoStageDetector

MAX_SAMPLES = 10**12
MAX_SEGMENTS = 100_000
_BATCH = 16_384


@dataclass(frozen=True)
class Simulation:
    """Error counts. With no errors a rate is None, and its interval ends at an upper bound."""

    detector: Detector
    samples: int
    segments: int
    seed: int
    confidence: float
    symbol_errors: int
    bit_errors: int
    sep: float | None
    bep: float | None
    sep_interval: tuple[float, float]
    bep_interval: tuple[float, float]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def describe(self) -> list[str]:
        name, sure = (
            {"ts": "two-stage", "ml": "ML"}[self.detector],
            f"{self.confidence * 100:.10g}%",
        )
        lines = [f"{self.samples:,} symbols, {self.segments:,} segments, {name} detector"]
        for rate, value, count, (low, high) in (
            ("SEP", self.sep, self.symbol_errors, self.sep_interval),
            ("BEP", self.bep, self.bit_errors, self.bep_interval),
        ):
            if value is None:
                lines.append(f"{rate} < {high:.3e} with {sure} confidence (no errors seen)")
            else:
                interval = f"{sure} interval {low:.4e} to {high:.4e}"
                lines.append(f"{rate} {value:.4e} from {count:,} errors ({interval})")
        return lines


def simulate(
    constellation: Constellation,
    *,
    power_dbm: float,
    length_km: float,
    link: Link = PAPER_LINK,
    detector: Detector = "ts",
    samples: int = 1_000_000,
    segments: int = 100,
    seed: int = 0,
    confidence: float = 0.95,
) -> Simulation:
    """Send random symbols through `segments` amplified spans, and count the detector's errors."""
    _check_settings(samples, segments, seed, confidence)
    channel = link.channel(power_dbm, length_km)
    decide = _decider(detector, constellation, channel)
    labels, bits = np.array(constellation.labels), constellation.bits_per_symbol
    random = np.random.default_rng(seed)
    by_bits_lost = np.zeros(bits + 1, dtype=np.int64)
    for done in range(0, samples, _BATCH):
        sent, received = draw(constellation, channel, min(_BATCH, samples - done), segments, random)
        lost = np.bitwise_count(labels[sent] ^ labels[decide(received)])
        by_bits_lost += np.bincount(lost, minlength=bits + 1)
    symbol_errors = int(by_bits_lost[1:].sum())
    bit_errors = int(by_bits_lost @ np.arange(bits + 1))
    # Bit errors come in bursts, so they are worth fewer independent trials than there are bits.
    burst = int(by_bits_lost @ np.arange(bits + 1) ** 2) / bit_errors if bit_errors else bits
    return Simulation(
        detector=detector,
        samples=samples,
        segments=segments,
        seed=seed,
        confidence=confidence,
        symbol_errors=symbol_errors,
        bit_errors=bit_errors,
        sep=symbol_errors / samples or None,
        bep=bit_errors / (samples * bits) or None,
        sep_interval=_interval(symbol_errors, samples, confidence),
        bep_interval=_interval(bit_errors / burst, samples * bits / burst, confidence),
    )


def draw(
    constellation: Constellation,
    channel: Channel,
    count: int,
    segments: int,
    random: np.random.Generator,
) -> tuple[Ints, Complexes]:
    """The indices of random points, and what is received for them, in units of σ."""
    sent = random.integers(constellation.order, size=count)
    launched = constellation.points[sent] * math.sqrt(channel.snr)
    return sent, _propagate(launched, channel.kappa, segments, random)


@kernel
def _propagate(
    launched: Complexes, kappa: float, segments: int, random: np.random.Generator
) -> Complexes:
    received = np.empty_like(launched)
    deviation = math.sqrt(0.5 / segments)
    for i in range(len(launched)):
        real, imag, power = launched[i].real, launched[i].imag, 0.0
        for _ in range(segments):
            real += deviation * random.standard_normal()
            imag += deviation * random.standard_normal()
            power += real * real + imag * imag
        phase = kappa * power / segments
        received[i] = complex(real, imag) * complex(math.cos(phase), -math.sin(phase))
    return received


def _decider(
    detector: str, constellation: Constellation, channel: Channel
) -> Callable[[Complexes], Ints]:
    if detector == "ts":
        return TwoStageDetector(constellation, channel).decide
    if detector == "ml":
        return Likelihoods(constellation, channel).decide
    raise InputError(f"The detector must be 'ts' or 'ml', not {detector!r}.")


def _interval(errors: float, trials: float, confidence: float) -> tuple[float, float]:
    """Clopper and Pearson's interval; one-sided if there were no errors."""
    if errors == 0:
        return 0.0, -math.expm1(math.log(1 - confidence) / trials)
    tail, right = (1 - confidence) / 2, trials - errors
    high = betaincinv(errors + 1, right, 1 - tail) if right > 0 else 1.0
    return float(betaincinv(errors, right + 1, tail)), float(high)


def _check_settings(samples: int, segments: int, seed: int, confidence: float) -> None:
    for name, value, most in (
        ("samples", samples, MAX_SAMPLES),
        ("segments", segments, MAX_SEGMENTS),
    ):
        if not 1 <= whole(value, f"The number of {name}") <= most:
            raise InputError(f"The number of {name} must be from 1 to {most:,}, not {value:,}.")
    if whole(seed, "The seed") < 0:
        raise InputError(f"The seed must not be negative, not {seed}.")
    if not 0 < finite(confidence, "The confidence") < 1:
        raise InputError(f"The confidence must lie between 0 and 1, not {confidence:g}.")
