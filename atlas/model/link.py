"""The fibre link, and the two numbers to which it reduces at an operating point."""

import math
from dataclasses import asdict, dataclass, fields, replace

from atlas.errors import InputError
from atlas.model.checks import finite, positive

LIGHT_SPEED_M_S = 299_792_458.0

# The range over which the density's series is tested and stays quick.
SNR_RANGE = (1e-6, 1e9)
MAX_KAPPA = 5.0


@dataclass(frozen=True)
class Channel:
    """All that error rates depend on, once amplitudes are in units of the noise's σ."""

    snr: float  # P / σ²
    kappa: float  # γ L σ²

    def with_noise_raised(self, factor: float) -> "Channel":
        """The same power and mean nonlinear rotation, with σ² multiplied by `factor`."""
        return Channel(self.snr / factor, self.kappa * factor)


@dataclass(frozen=True)
class Link:
    """A dispersion-free fibre with distributed amplification. Defaults: the paper's Table I.

    >>> round(Link().channel(power_dbm=-5, length_km=7000).snr, 4)
    50.5988
    """

    gamma_per_w_km: float = 1.2
    n_sp: float = 1.41
    planck_j_s: float = 6.626e-34
    frequency_hz: float = 1.936e14
    alpha_per_km: float = 0.0578  # power loss; dB/km is 4.343 times this
    bandwidth_hz: float = 42.7e9

    def __post_init__(self) -> None:
        for field in fields(self):
            check = finite if field.name == "gamma_per_w_km" else positive
            object.__setattr__(self, field.name, check(getattr(self, field.name), field.name))
        if self.gamma_per_w_km < 0:
            raise InputError(f"gamma_per_w_km must not be negative, not {self.gamma_per_w_km:g}.")
        positive(self.noise_w_per_km, "The link's noise per kilometre")

    @classmethod
    def from_datasheet(
        cls,
        *,
        gamma_per_w_km: float | None = None,
        loss_db_per_km: float | None = None,
        n_sp: float | None = None,
        bandwidth_ghz: float | None = None,
        wavelength_nm: float | None = None,
    ) -> "Link":
        """A link in the units that datasheets use. What is left out keeps its default."""
        given: dict[str, float] = {}
        if gamma_per_w_km is not None:
            given["gamma_per_w_km"] = gamma_per_w_km
        if n_sp is not None:
            given["n_sp"] = n_sp
        if loss_db_per_km is not None:
            given["alpha_per_km"] = positive(loss_db_per_km, "The loss") * math.log(10) / 10
        if bandwidth_ghz is not None:
            given["bandwidth_hz"] = positive(bandwidth_ghz, "The bandwidth") * 1e9
        if wavelength_nm is not None:
            wavelength_nm = positive(wavelength_nm, "The wavelength")
            given["frequency_hz"] = LIGHT_SPEED_M_S * 1e9 / wavelength_nm
        return replace(cls(), **given)

    @property
    def noise_w_per_km(self) -> float:
        """σ² / L = 2 n_sp h ν α Δν (paper, section II-A)."""
        photon_j = self.planck_j_s * self.frequency_hz
        return 2 * self.n_sp * photon_j * self.alpha_per_km * self.bandwidth_hz

    def channel(self, power_dbm: float, length_km: float) -> Channel:
        """Reduce an operating point to its SNR and κ, refusing one that cannot be computed."""
        power_dbm = finite(power_dbm, "The power (dBm)")
        length_km = positive(length_km, "The length (km)")
        noise_w = positive(self.noise_w_per_km * length_km, "The noise power at this length")
        snr_db = power_dbm - watts_to_dbm(noise_w)
        low_db, high_db = (10 * math.log10(limit) for limit in SNR_RANGE)
        if not low_db <= snr_db <= high_db:
            raise InputError(
                f"{power_dbm:g} dBm over {length_km:g} km is an SNR of {snr_db:.4g} dB; the model "
                f"covers {low_db:g} to {high_db:g} dB. Check that power is in dBm and length in km."
            )
        kappa = self.gamma_per_w_km * length_km * noise_w
        if kappa > MAX_KAPPA:
            raise InputError(
                f"Over {length_km:g} km the noise alone turns the phase by γLσ² = {kappa:.3g} rad; "
                f"the model covers up to {MAX_KAPPA:g}. Check that length is in km and γ in 1/W/km."
            )
        return Channel(dbm_to_watts(power_dbm) / noise_w, kappa)

    def to_dict(self) -> dict[str, float]:
        return asdict(self)


PAPER_LINK = Link()


def dbm_to_watts(power_dbm: float) -> float:
    return 1e-3 * math.pow(10, power_dbm / 10)


def watts_to_dbm(power_w: float) -> float:
    return 10 * math.log10(power_w) + 30
