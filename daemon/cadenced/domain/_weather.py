"""Observing conditions, and what each does to the queue."""

from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from cadenced.domain._request import Request
from cadenced.domain._telescope import Obstruction
from cadenced.domain._value import Value

Conditions = Literal["nominal", "degraded", "poor", "closed"]
OPEN_CONDITIONS: tuple[Conditions, ...] = ("nominal", "degraded", "poor")


# In NEID's exposure calculator, the time is proportional to this number plus the seeing squared.
_FIBRE_ARCSEC2 = 0.42


def when_open(conditions: Conditions) -> Conditions:
    """The conditions to reckon with. A closed dome is expected to open to a nominal sky."""
    return "nominal" if conditions == "closed" else conditions


class Air(NamedTuple):
    """The seeing and the cloud, as far as they are measured."""

    seeing_arcsec: float | None = None
    extinction_mag: float | None = None


UNMEASURED = Air()


class WeatherSettings(Value):
    """How readings become conditions, and conditions change the script."""

    degraded_seeing_arcsec: float = Field(default=1.5, gt=0)
    """Seeing from which conditions are degraded."""
    poor_seeing_arcsec: float = Field(default=2.5, gt=0)
    """Seeing from which conditions are poor."""
    degraded_extinction_mag: float = Field(default=0.5, gt=0)
    """Cloud extinction from which conditions are degraded."""
    poor_extinction_mag: float = Field(default=1.5, gt=0)
    """Cloud extinction from which conditions are poor."""
    degraded_cloud_percent: float = Field(default=50, gt=0)
    """Cloud cover from which conditions are degraded."""
    poor_cloud_percent: float = Field(default=80, gt=0)
    """Cloud cover from which conditions are poor."""
    closed_humidity_percent: float = Field(default=95, gt=0)
    """Humidity from which the dome counts as closed."""
    closed_wind_m_per_s: float = Field(default=20, gt=0)
    """Mean wind from which the dome counts as closed."""
    closed_gust_m_per_s: float | None = Field(default=None, gt=0)
    """The same for a gust, or one sample of the wind. By default it is `closed_wind_m_per_s`."""
    wind_mean_s: float = Field(default=120, ge=0, le=3600)
    """Time over which the wind's speed and direction are averaged."""
    high_wind_m_per_s: float = Field(default=13, gt=0)
    """Mean wind from which the telescope does not point into it."""
    wind_avoid_deg: float = Field(default=45, gt=0, le=150)
    """Azimuth avoided on each side of a high wind."""
    degraded_exposure_factor: float = Field(default=1.5, ge=1, le=100)
    """Lengthens exposures in degraded conditions."""
    poor_exposure_factor: float = Field(default=2.5, ge=1, le=100)
    """Lengthens exposures in poor conditions."""
    reference_seeing_arcsec: float = Field(default=0.8, gt=0, le=100)
    """Seeing for which a metered request gives its `exptime`. Worse seeing lengthens it."""
    degraded_faintest_mag: float = 12
    """Faintest `gmag` observed in degraded conditions, where no weather band says."""
    poor_faintest_mag: float = 9
    """Faintest `gmag` observed in poor conditions, where no weather band says."""
    hold_s: float = Field(default=300, ge=0)
    """How long a change other than closing must last before it takes effect."""
    reopen_hold_s: float = Field(default=5, ge=0)
    """The shorter hold when `open` turns true again. A flag that flaps gets `hold_s`."""
    stale_after_s: float = Field(default=900, gt=0)
    """Silence after which a measure is stale."""
    when_stale: Literal["keep", "nominal", "degraded", "poor", "closed"] = "keep"
    """Conditions to assume while one is. Silence never opens a closed dome."""

    @model_validator(mode="after")
    def _has_ordered_thresholds(self) -> Self:
        if self.degraded_seeing_arcsec > self.poor_seeing_arcsec:
            raise ValueError("degraded_seeing_arcsec cannot exceed poor_seeing_arcsec")
        if self.degraded_extinction_mag > self.poor_extinction_mag:
            raise ValueError("degraded_extinction_mag cannot exceed poor_extinction_mag")
        if self.degraded_cloud_percent > self.poor_cloud_percent:
            raise ValueError("degraded_cloud_percent cannot exceed poor_cloud_percent")
        return self

    def stretch(self, conditions: Conditions) -> float:
        """The factor by which exposures lengthen."""
        factors = {"degraded": self.degraded_exposure_factor, "poor": self.poor_exposure_factor}
        return factors.get(conditions, 1.0)

    def metered_stretch(self, conditions: Conditions, air: Air = UNMEASURED) -> float:
        """The same for an exposure that stops on counts. It is never the smaller of the two."""
        seeing, usual = air.seeing_arcsec or 0.0, self.reference_seeing_arcsec
        blur = max(1.0, (_FIBRE_ARCSEC2 + seeing**2) / (_FIBRE_ARCSEC2 + usual**2))
        dimming: float = 10 ** (0.4 * (air.extinction_mag or 0.0))
        return max(self.stretch(conditions), blur * dimming)

    def least_seeing_arcsec(self, conditions: Conditions) -> float | None:
        """The seeing from which these conditions hold."""
        limits = {"degraded": self.degraded_seeing_arcsec, "poor": self.poor_seeing_arcsec}
        return limits.get(conditions)

    def is_too_blurred(self, request: Request, conditions: Conditions, air: Air) -> bool:
        """If the seeing is not measured, it is taken to be the threshold of these conditions."""
        seeing = air.seeing_arcsec or self.least_seeing_arcsec(conditions)
        return bool(seeing and request.max_seeing_arcsec and seeing > request.max_seeing_arcsec)

    def allows(self, request: Request, conditions: Conditions, air: Air = UNMEASURED) -> bool:
        """Whether the request may be observed in these conditions.

        Its weather band decides. If it has none, its magnitude does; with neither, it is allowed.
        """
        if self.is_too_blurred(request, conditions, air):
            return False
        match conditions:
            case "nominal":
                return request.weather_band_1 is not False
            case "degraded":
                band, faintest = request.weather_band_2, self.degraded_faintest_mag
            case "poor":
                band, faintest = request.weather_band_3, self.poor_faintest_mag
            case "closed":
                return False
        if band is not None:
            return band
        return request.gmag is None or request.gmag <= faintest

    def walls(self, wind_from_deg: float | None) -> tuple[Obstruction, ...]:
        """The sky towards a high wind, if there is one."""
        if wind_from_deg is None:
            return ()
        sector = (wind_from_deg - self.wind_avoid_deg, wind_from_deg + self.wind_avoid_deg)
        return (Obstruction(azimuth_deg=sector, min_elevation_deg=90),)
