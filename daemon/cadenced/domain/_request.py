"""What an astronomer asks for."""

import math
import re
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from cadenced.domain._quantities import in_own_units, position_fields, window_in_seconds
from cadenced.domain._time import DAY_S, HOUR_S, Interval
from cadenced.domain._value import Value

JULIAN_DATES = (2_300_000, 2_600_000)

GoalName = Literal["cadence", "phase", "mass", "baseline", "continuous"]

# A request with no `goal` is continuous if it has at least this many exposures back to back, and
# they fill at least this share of its window.
_FEWEST_CONTINUOUS = 5
_CONTINUOUS_SHARE = 1 / 3


class Ephemeris(Value):
    """The orbit of one planet."""

    period_days: float = Field(alias="period", ge=0.01, le=1e6)
    t0_bjd: float | None = Field(default=None, alias="t0", ge=JULIAN_DATES[0], le=JULIAN_DATES[1])

    @model_validator(mode="before")
    @classmethod
    def _from_astropy(cls, given: Any) -> Any:
        return in_own_units(cls, given) if isinstance(given, dict) else given


class Request(Value):
    """One star, to be observed on so many nights, so many days apart.

    A field may be given by its own name, which ends in its unit, or by its column's name, which is
    its `alias`:

    >>> star = Request(id="a", name="51 Peg", ra=344.367, dec=20.769, exptime=300, tau_inter=3)
    >>> star.exposure_s, star.tau_inter_days
    (300.0, 3.0)
    """

    id: str = Field(alias="unique_id", min_length=1, max_length=200)
    """Names the request in events, documents and other tables."""
    name: str = Field(alias="starname", min_length=1, max_length=200)
    """The star's name."""
    aliases: tuple[str, ...] = Field(default=(), max_length=100)
    """Other names of the star. As text, they are separated by ; or |."""
    program: str = Field(default="", alias="program_code", max_length=200)
    """The program that pays for it."""
    ra_deg: float = Field(alias="ra", ge=0, le=360)
    """ICRS right ascension in degrees."""
    dec_deg: float = Field(alias="dec", ge=-90, le=90)
    """ICRS declination in degrees."""
    exposure_s: float = Field(alias="exptime", gt=0, le=86400)
    """Length of one exposure in seconds."""
    max_exposure_s: float | None = Field(default=None, alias="maxtime", ge=0, le=86400)
    """If above `exptime`, exposures are metered: they stop on counts, and last at most this."""
    n_exp: int = Field(default=1, ge=1, le=100_000)
    """Exposures in one visit."""
    iodine: bool | None = None
    """Whether the iodine cell is in. An observation that says otherwise does not count."""
    min_snr: float | None = Field(default=None, ge=0, le=1e6)
    """A visit whose signal-to-noise is known to be lower does not count."""
    n_inter_max: int = Field(default=1, ge=0, le=100_000)
    """Nights wanted in the semester."""
    tau_inter_days: float = Field(default=0, alias="tau_inter", ge=0, le=100_000)
    """Fewest days between two of those nights."""
    n_intra_max: int = Field(default=1, ge=1, le=100)
    """Visits wanted in one night."""
    n_intra_min: int = Field(default=1, ge=1, le=100)
    """Fewest visits that make a night worth starting."""
    tau_intra_h: float = Field(default=0, alias="tau_intra", ge=0, le=24)
    """Fewest hours between the starts of two visits."""
    priority: float = Field(default=1, gt=0, le=1e6)
    """A weight; larger goes first."""
    rank: int | None = Field(default=None, ge=1, le=99)
    """A better rank, which is a smaller one, is served first. Tables write it as `p1`, `p2`."""
    goal: GoalName | None = None
    """What its visits are for. If unset, see `goal_in_force`."""
    rv_error_m_s: float = Field(default=1.5, alias="rv_error", gt=0, le=1e5)
    """White noise of one visit."""
    activity_m_s: float = Field(default=2, alias="activity", ge=0, le=1e5)
    """Amplitude of the star's activity."""
    rotation_days: float = Field(default=25, alias="rotation", ge=0.01, le=1e4)
    """The star's rotation period."""
    min_elevation_deg: float = Field(default=0, alias="minimum_elevation", ge=0, le=90)
    """The request's own floor, where it is above the telescope's."""
    min_moon_separation_deg: float = Field(default=0, alias="minimum_moon_separation", ge=0, le=180)
    """The request's own Moon limit, where it is above the telescope's."""
    max_sun_altitude_deg: float | None = Field(
        default=None, alias="maximum_sun_altitude", ge=-90, le=0
    )
    """The Sun must be at least this low, such as -18."""
    max_moon_illumination: float = Field(default=1, alias="maximum_moon_illumination", ge=0, le=1)
    """While the Moon is up, at most this share of it may be lit."""
    max_seeing_arcsec: float | None = Field(default=None, alias="maximum_seeing", gt=0, le=100)
    """Not observed in worse seeing."""
    period_days: float | None = Field(default=None, alias="period", ge=0.01, le=1e6)
    """Of the orbit whose phases are to be covered evenly."""
    t0_bjd: float | None = Field(default=None, alias="t0", ge=JULIAN_DATES[0], le=JULIAN_DATES[1])
    """BJD (TDB) of phase 0."""
    phase_start: float | None = Field(default=None, ge=-1, le=2)
    phase_stop: float | None = Field(default=None, ge=-1, le=2)
    """It is observed only between these phases. The range may pass through 0."""
    planets: tuple[Ephemeris, ...] = Field(default=(), max_length=20)
    """Further orbits to cover."""
    pmra_mas_per_yr: float = Field(default=0, alias="pmra", ge=-20_000, le=20_000)
    """Proper motion in right ascension, cos(dec) included."""
    pmdec_mas_per_yr: float = Field(default=0, alias="pmdec", ge=-20_000, le=20_000)
    """Proper motion in declination."""
    epoch: float = Field(default=2000, ge=1800, le=2200)
    """Julian year at which the position holds."""
    gmag: float | None = Field(default=None, ge=-30, le=40)
    """Magnitude; decides on bad weather where no weather band does."""
    weather_band_1: bool | None = None
    """Whether it may be observed in nominal conditions."""
    weather_band_2: bool | None = None
    """Whether it may be observed in degraded conditions."""
    weather_band_3: bool | None = None
    """Whether it may be observed in poor conditions."""
    inactive: bool = False
    """Kept for its history, but never scheduled."""
    filler: bool = False
    """Never planned; takes only time that no other request can use."""
    notes: str = Field(default="", max_length=10_000)
    """Free text for the observer."""
    settings: tuple[tuple[str, str], ...] = Field(default=(), max_length=200)
    """Pairs of a heading and its cell's text, such as a decker, which each visit passes on."""
    windows: tuple[Interval, ...] = ()
    """If there are any, the only times at which it may be observed, in Unix seconds."""

    @model_validator(mode="before")
    @classmethod
    def _from_astropy(cls, given: Any) -> Any:
        """A `target` gives the position, and a `FixedTarget` the name and the id too."""
        if not isinstance(given, dict):
            return given
        target = given.get("target")
        if target is None or isinstance(target, str):
            return in_own_units(cls, given)
        if given.keys() & {"ra", "dec", "ra_deg", "dec_deg"}:
            raise ValueError("give a target or a position, not both")
        fields = {key: value for key, value in given.items() if key != "target"}
        position = position_fields(getattr(target, "coord", target))
        for column, value in position.items():
            if fields.keys().isdisjoint({column, f"{column}_mas_per_yr"}):
                fields[column] = value
        for keys in (("starname", "name"), ("unique_id", "id")):
            if hasattr(target, "coord") and target.name and fields.keys().isdisjoint(keys):
                fields[keys[0]] = target.name
        return in_own_units(cls, fields)

    @field_validator("aliases", mode="before")
    @classmethod
    def _split_aliases(cls, given: object) -> object:
        if isinstance(given, str):
            return tuple(filter(None, map(str.strip, re.split("[;|]", given))))
        return given

    @field_validator("settings", mode="before")
    @classmethod
    def _settings_as_pairs(cls, given: object) -> object:
        """A dictionary is welcome, but is kept as pairs so that the request can be hashed."""
        return tuple(given.items()) if isinstance(given, dict) else given

    @field_validator("windows", mode="before")
    @classmethod
    def _windows_in_seconds(cls, given: Any) -> Any:
        is_many = isinstance(given, list | tuple) or getattr(given, "ndim", 0) > 0
        return tuple(map(window_in_seconds, given)) if is_many else given

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.n_intra_min > self.n_intra_max:
            raise ValueError(
                f"n_intra_min is {self.n_intra_min}; it cannot exceed n_intra_max, "
                f"which is {self.n_intra_max}"
            )
        if any(window.length_s <= 0 for window in self.windows):
            raise ValueError("a time window must stop after it starts")
        if (self.phase_start is None) != (self.phase_stop is None):
            raise ValueError("give both phase_start and phase_stop, or neither")
        if self.phase_start is not None and (self.period_days is None or self.t0_bjd is None):
            raise ValueError("a phase window needs period and t0")
        if self.phase_start is not None and self.phase_start == self.phase_stop:
            raise ValueError("phase_start and phase_stop are equal, which leaves no time")
        return self

    @property
    def is_metered(self) -> bool:
        return (self.max_exposure_s or 0) > self.exposure_s

    @property
    def orbits(self) -> tuple[Ephemeris, ...]:
        """The orbit that its `period` gives, if any, and then those of its other planets."""
        if self.period_days is None:
            return self.planets
        return Ephemeris(period_days=self.period_days, t0_bjd=self.t0_bjd), *self.planets

    @property
    def periods_days(self) -> list[float]:
        return [each.period_days for each in self.orbits]

    @property
    def phase_width(self) -> float | None:
        """The share of the orbit that its phase window covers, if it has one."""
        if self.phase_start is None or self.phase_stop is None:
            return None
        width = self.phase_stop - self.phase_start
        return 1.0 if width >= 1 else width % 1 or 1.0

    @property
    def window_s(self) -> float | None:
        """The length of its phase window or of its longest time window, whichever is less."""
        lengths_s = [max(each.length_s for each in self.windows)] if self.windows else []
        if self.phase_width and self.period_days:
            lengths_s.append(self.phase_width * self.period_days * DAY_S)
        return min(lengths_s, default=None)

    @property
    def goal_in_force(self) -> GoalName:
        """Its `goal`, if it has the period or the window that this needs.

        Otherwise it is `continuous` for a long series of exposures within a window, `phase` for
        any other request with a period, and `cadence` for the rest.
        """
        window_s, has_orbit = self.window_s, bool(self.period_days or self.planets)
        can_have = {"phase": has_orbit, "mass": has_orbit, "continuous": window_s is not None}
        if self.goal and can_have.get(self.goal, True):
            return self.goal
        exposures = self.n_exp * (1 if self.tau_intra_h else self.n_intra_max)
        is_series = window_s and exposures * self.exposure_s >= _CONTINUOUS_SHARE * window_s
        if is_series and exposures >= _FEWEST_CONTINUOUS:
            return "continuous"
        return "phase" if has_orbit else "cadence"

    @property
    def is_continuous(self) -> bool:
        has_window = bool(self.windows) or self.phase_start is not None
        return has_window and self.goal_in_force == "continuous"

    @property
    def is_one_series(self) -> bool:
        """Whether it is continuous and has one visit, which may then have fewer exposures."""
        return self.n_intra_max == 1 and self.is_continuous

    @property
    def essential_visits(self) -> int:
        """The visits that carry a night's worth. Any more are repeats, which are worth less."""
        return self.n_intra_max if self.is_continuous else self.n_intra_min

    @property
    def own_limits(self) -> str:
        """The limits in time that it sets itself, in words."""
        limits = {
            "time windows": bool(self.windows),
            "phase window": self.phase_start is not None,
            "limit on the Moon's phase": self.max_moon_illumination < 1,
            "limit on the Sun's altitude": self.max_sun_altitude_deg is not None,
        }
        return (
            " and ".join(name for name, has in limits.items() if has)
            or "limit on the Sun's altitude"
        )

    @property
    def nights_wanted(self) -> int:
        """The nights against which its completion is measured. An inactive request has none."""
        return 0 if self.inactive else self.n_inter_max

    @property
    def spacing_days(self) -> int:
        """Fewest whole days between two nights; a night is never booked twice."""
        return max(1, math.ceil(self.tau_inter_days))

    @property
    def tau_intra_s(self) -> float:
        return self.tau_intra_h * HOUR_S

    @property
    def plannable(self) -> bool:
        """Whether the semester plan, which counts on nominal conditions, may book it."""
        return not (self.inactive or self.filler or self.weather_band_1 is False)
