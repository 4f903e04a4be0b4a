"""Everything that a solver is told about one queue."""

import math
from bisect import bisect, bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from cadenced.domain._errors import InputError
from cadenced.domain._history import History, Observation
from cadenced.domain._report import Report
from cadenced.domain._request import Request
from cadenced.domain._sending import packed, unpacked
from cadenced.domain._settings import ForecastSettings, SemesterSettings
from cadenced.domain._telescope import Telescope
from cadenced.domain._time import HOUR_S, Interval
from cadenced.domain._weather import WeatherSettings

LEAST_SHARE = 0.5
_SELDOM_CHANGED = ("telescope", "requests", "allocation", "settings", "weather")
_USUAL_HOUR_ANGLE_RAD = math.radians(30)


class Block(NamedTuple):
    """A fixed-time observation, such as a transit, that the queue works around."""

    name: str
    start: float
    stop: float


@dataclass(frozen=True)
class Queue:
    """Requests for one telescope, the time allocated to them, and what is already observed."""

    telescope: Telescope
    requests: tuple[Request, ...]
    allocation: tuple[Interval, ...]
    history: History = field(default_factory=History)
    settings: SemesterSettings = field(default_factory=SemesterSettings)
    program_hours: Mapping[str, float] = field(default_factory=dict)
    """Time budgets; a program that is not listed has no limit."""
    blocks: tuple[Block, ...] = ()
    loss_by_day: Mapping[tuple[int, int], float] = field(default_factory=dict)
    """The share of the night that weather is expected to take, by month and day."""
    weather_record: Mapping[date, float] = field(default_factory=dict)
    """The share that it did take, on the nights of past years."""
    weather: WeatherSettings = field(default_factory=WeatherSettings)
    outlook: ForecastSettings = field(default_factory=ForecastSettings)
    past: tuple[Report, ...] = ()
    """The reports in the input files, if `history` was made from those. The record needs them."""
    least_share: float = LEAST_SHARE
    """Frames or rows that hold less than this share of a visit's exposure do not make a visit."""

    def __post_init__(self) -> None:
        if len(self.index) < len(self.requests):
            repeated, _ = Counter(request.id for request in self.requests).most_common(1)[0]
            raise InputError(f'two requests have the id "{repeated}"; give each its own.')

    def __reduce__(self) -> tuple[Callable[..., "Queue"], tuple[object, ...]]:
        """Leave the cached properties out: another thread may be filling them."""
        parts = {each.name: getattr(self, each.name) for each in fields(self)}
        return _unpickled, (
            {name: packed(name, parts.pop(name)) for name in _SELDOM_CHANGED},
            parts,
        )

    @cached_property
    def index(self) -> dict[str, int]:
        """Position of each request id in `requests`."""
        return {request.id: position for position, request in enumerate(self.requests)}

    @cached_property
    def programs(self) -> list[str]:
        return sorted({request.program for request in self.requests})

    def request(self, request_id: str) -> Request:
        return self.requests[self.index[request_id]]

    def after(self, observations: Iterable[Observation]) -> "Queue":
        """The queue once these have been observed too."""
        return replace(self, history=self.history.plus(observations), past=())

    @property
    def overhead_s(self) -> float:
        """Time booked with each visit beyond its own length."""
        return self.telescope.acquisition_s + self.settings.slew_allowance_s

    def charged_s(self, request: Request, length_s: float | None = None) -> float:
        """What a visit costs its program: its length, true or expected, and `overhead_s`."""
        return (self.usual_visit_s(request) if length_s is None else length_s) + self.overhead_s

    def usual_visit_s(self, request: Request) -> float:
        """The length to expect of a visit. A metered one is taken two hours from the meridian."""
        scope, exposure_s = self.telescope, request.exposure_s
        if request.is_metered and request.max_exposure_s:
            latitude, dec = math.radians(scope.latitude_deg), math.radians(request.dec_deg)
            height = math.sin(latitude) * math.sin(dec)
            height += math.cos(latitude) * math.cos(dec) * math.cos(_USUAL_HOUR_ANGLE_RAD)
            airmass = 1 / max(height, math.sin(math.radians(scope.min_elevation_deg)), 0.1)
            exposure_s = min(exposure_s * airmass**scope.airmass_power, request.max_exposure_s)
        return float(scope.series_s(request.n_exp, exposure_s))

    def booked_s(self, request: Request) -> float:
        """Time that one whole night of the request takes."""
        return request.n_intra_max * self.charged_s(request)

    @property
    def first_night(self) -> date:
        """Visits before it belong to earlier semesters, and take neither nights nor hours."""
        return self.settings.start or date.min

    def nights_had(self, request: Request) -> list[date]:
        """Its nights of this semester. `history.nights` has those of every semester."""
        nights = self.history.nights(request.id)
        return nights[bisect_left(nights, self.first_night) :]

    def this_semester(self, visits: Sequence[Observation]) -> Sequence[Observation]:
        """Those of the visits that belong to this semester. They must be in time order."""
        return visits[bisect_left(visits, self.first_night, key=lambda each: each.night) :]

    def nights_left(self, request: Request) -> int:
        return max(0, request.n_inter_max - len(self.nights_had(request)))

    def nights_allowed(self, request: Request) -> int:
        """The nights that it asked for, and the extra ones that it may have besides."""
        if not (share := self.settings.extra_share):
            return request.n_inter_max
        return math.ceil(round(request.n_inter_max * (1 + share), 9))

    def allowed_nights_left(self, request: Request) -> int:
        """The nights that it may still have, extra ones included."""
        return max(0, self.nights_allowed(request) - len(self.nights_had(request)))

    def is_extra_on(self, request: Request, night: date) -> bool:
        """Whether a visit on this night is extra: it comes after all the nights asked for."""
        if not self.settings.extra_share:
            return False
        return bisect_left(self.nights_had(request), night) >= request.n_inter_max > 0

    def is_extra(self, visit: Observation) -> bool:
        return self.is_extra_on(self.request(visit.request_id), visit.night)

    def too_close(self, request: Request, night: date) -> date | None:
        """The observed night, if any, that rules out starting on `night`; it may be that one."""
        for observation in reversed(self.history.of(request.id)):
            if abs((night - observation.night).days) < request.spacing_days:
                return observation.night
            if observation.night < night:
                break
        return None

    def may_have(self, request: Request, night: date) -> bool:
        """Whether its other nights leave the request free to have this one."""
        if night in (others := self.history.nights(request.id)):
            others.remove(night)
        if len(others) - bisect_left(others, self.first_night) >= self.nights_allowed(request):
            return False
        at, spacing = bisect(others, night), request.spacing_days
        return all(abs((night - each).days) >= spacing for each in others[max(0, at - 1) : at + 1])

    def spaced(self, request: Request, nights: Iterable[date]) -> list[date]:
        """As many of the nights as keep its spacing, also from its past. The earliest do that."""
        taken: list[date] = []
        for night in sorted(nights):
            is_free = not taken or (night - taken[-1]).days >= request.spacing_days
            if is_free and not self.too_close(request, night):
                taken.append(night)
        return taken

    def visits_on(self, night: date) -> list[Observation]:
        """The night's visits that count, of known requests, in time order. Each has a stop."""
        visits = (
            self._with_stop(visit)
            for key, own in self.history.by_request.items()
            if own[-1].night >= night and key in self.index
            for visit in own
            if visit.night == night
        )
        return sorted(visits, key=lambda visit: visit.start)

    def visits_done(self, request: Request) -> list[Observation]:
        """Its visits that count, of every semester, each with a stop."""
        return list(map(self._with_stop, self.history.of(request.id)))

    def spent_s(self, request: Request) -> float:
        """What its visits have cost its program, counting or not. Extra ones cost nothing."""
        counted, uncounted = self.history.of(request.id), self.history.uncounted.get(request.id, ())
        may_be_extra = self.settings.extra_share > 0 and not self.nights_left(request)
        return sum(
            self.charged_s(request, visit.stop - visit.start if visit.stop else None)
            for visit in (*self.this_semester(counted), *self.this_semester(uncounted))
            if not (may_be_extra and self.is_extra(visit))
        )

    def _with_stop(self, visit: Observation) -> Observation:
        if visit.stop is not None:
            return visit
        asked_s = self.telescope.visit_s(self.request(visit.request_id))
        return visit._replace(stop=visit.start + asked_s)

    @cached_property
    def budget_left_s(self) -> dict[str, float]:
        """Time left to each program that has a budget, the past counted."""
        left = {program: hours * HOUR_S for program, hours in self.program_hours.items()}
        for request in self.requests:
            if request.program in left:
                left[request.program] -= self.spent_s(request)
        return {program: max(0.0, seconds) for program, seconds in left.items()}


def _unpickled(seldom_changed: dict[str, bytes], parts: dict[str, Any]) -> Queue:
    return Queue(**{name: unpacked(name, data) for name, data in seldom_changed.items()}, **parts)
