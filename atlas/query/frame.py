"""Maps a user's fibre onto a stored one.

Error rates depend on SNR = P / σ² and κ = γ L σ² alone. With σ² = n L, equal κ fixes a ratio of
lengths, and equal SNR then fixes an offset between powers.
"""

import math
from bisect import bisect_left, bisect_right
from typing import NamedTuple

from atlas.model.grid import PointKey
from atlas.model.link import Link
from atlas.store.reader import Reader

# In thousandths of a dB and in metres: a float this close to a stored key means that key.
_SNAP = 1e-6


class Frame(NamedTuple):
    link_id: int
    length_scale: float  # stored length over the user's
    power_shift_db: float  # stored power less the user's

    def stored(self, power_dbm: float, length_km: float) -> tuple[float, float]:
        """The equivalent power (mdBm) and length (m) on the stored link."""
        power_mdbm = (power_dbm + self.power_shift_db) * 1000
        return _snapped(power_mdbm), _snapped(length_km * self.length_scale * 1000)

    def power_dbm(self, power_mdbm: int) -> float:
        return power_mdbm / 1000 - self.power_shift_db

    def length_km(self, length_m: int) -> float:
        return length_m / 1000 / self.length_scale

    def key(self, order: int, power_dbm: float, length_km: float) -> PointKey | None:
        """The key that this point would have, if it falls on whole units."""
        power, length = self.stored(power_dbm, length_km)
        whole = power.is_integer() and length.is_integer()
        return PointKey(order, int(length), int(power)) if whole else None


def frames(stored_links: dict[int, Link], link: Link) -> list[Frame]:
    """The stored links that can stand in for this one, itself first."""
    found = []
    for link_id, stored in sorted(stored_links.items(), key=lambda item: item[1] != link):
        if (stored.gamma_per_w_km == 0) != (link.gamma_per_w_km == 0):
            continue
        noise_ratio = link.noise_w_per_km / stored.noise_w_per_km
        scale = 1.0
        if link.gamma_per_w_km:
            scale = math.sqrt(noise_ratio * link.gamma_per_w_km / stored.gamma_per_w_km)
        if 1e-6 < scale < 1e6:
            found.append(Frame(link_id, scale, 10 * math.log10(scale / noise_ratio)))
    return found


def corners(
    reader: Reader, frame: Frame, order: int, power_dbm: float, length_km: float
) -> list[tuple[float, PointKey]]:
    """The stored points around this one, with bilinear weights; none if it is not enclosed."""
    power, length = frame.stored(power_dbm, length_km)
    span = (math.floor(power), math.ceil(power))
    shorter = reader.nearest_length(frame.link_id, order, math.floor(length), span, above=False)
    longer = reader.nearest_length(frame.link_id, order, math.ceil(length), span, above=True)
    if shorter is None or longer is None:
        return []
    found = []
    for length_weight, length_m in _between(shorter, longer, length):
        powers = reader.powers(frame.link_id, order, length_m)
        lower, upper = powers[bisect_right(powers, power) - 1], powers[bisect_left(powers, power)]
        for weight, power_mdbm in _between(lower, upper, power):
            found.append((length_weight * weight, PointKey(order, length_m, power_mdbm)))
    return found


def _between(low: int, high: int, value: float) -> list[tuple[float, int]]:
    if low == high:
        return [(1.0, low)]
    return [((high - value) / (high - low), low), ((value - low) / (high - low), high)]


def _snapped(value: float) -> float:
    return float(round(value)) if abs(value - round(value)) < _SNAP else value
