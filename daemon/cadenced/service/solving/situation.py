"""A snapshot of one night as it stands, and the Traveling Telescope Problem that it poses."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

from cadenced.domain import UNMEASURED, Air, Conditions, Interval, Queue, Request, unix, utc
from cadenced.goals import series_window
from cadenced.night import Candidate, NightProblem, Visit
from cadenced.opportunities import Opportunities, opportunities_on, spans_of
from cadenced.record import Announcement, TelescopeState
from cadenced.semester import Choice
from cadenced.service._settings import NightSettings
from cadenced.service.intake.orders import FAILURES_BEFORE_REST
from cadenced.service.messages.documents import ScriptDocument
from cadenced.service.solving.series import exposures_left, is_worth_resuming
from cadenced.service.solving.start_costs import NO_COSTS, start_costs
from cadenced.telescope import Obstacle, Pointing, mount_of


class ScriptParameters(NamedTuple):
    """How the plan's choice is put to the night stage. They were chosen by simulating semesters."""

    lead_s: float = 1.0
    """A script reaches the observer this long after its solve begins."""
    sequence_margin_s: float = 1800.0
    """A sequence that ends on its limit is cut short by any delay, which wastes its night."""
    forced_wait_s: float = 180.0
    """The longest that the telescope waits for a forced request. Others fill a longer wait."""


SCRIPT = ScriptParameters()

_BEGUN, _BOOKED, _WORTHY, _OTHER, _FILLER, _EXTRA = range(6)


@dataclass(frozen=True)
class Situation:
    queue: Queue
    night: date
    now: float
    choice: Choice = field(default_factory=Choice)
    settings: NightSettings = field(default_factory=NightSettings)
    standalone: bool = False
    """Consider every active request, whatever its past nights."""
    conditions: Conditions = "nominal"
    wind_from_deg: float | None = None
    air: Air = UNMEASURED
    skipped: frozenset[str] = frozenset()
    forced: tuple[str, ...] = ()
    """The latest comes last."""
    resting: Mapping[str, float] = field(default_factory=dict)
    """For each request that keeps failing, when it is offered again."""
    telescope: TelescopeState = field(default_factory=TelescopeState)
    pointing: Pointing | None = None
    """Where it points, if that is known outright."""
    previous: ScriptDocument | None = None
    calibrated: Interval | None = None
    """Tonight's latest calibration."""

    def under(self, conditions: Conditions) -> "Situation":
        """The same in other conditions, of which what is measured now says nothing."""
        if conditions == self.conditions:
            return self
        return replace(self, conditions=conditions, air=UNMEASURED)

    @cached_property
    def opportunities(self) -> Opportunities:
        """From the moment at which the next visit could begin."""
        weather = self.conditions, self.wind_from_deg, self.air
        origin, since = self._departure
        table, index = opportunities_on(self.queue, self.night, since, *weather), self.queue.index
        if not (series := [each for each in self.queue.requests if self._is_one_series(each)]):
            return table
        left = {index[each.id]: exposures_left(self.queue, each, self.night) for each in series}
        return table.with_series(left, origin)

    @property
    def whole_night(self) -> Opportunities:
        weather = self.conditions, self.wind_from_deg, self.air
        return opportunities_on(self.queue, self.night, -math.inf, *weather)

    @cached_property
    def due(self) -> list[Request]:
        """Requests that the rules allow one more visit tonight."""
        return [request for request in self.queue.requests if self._is_due(request)]

    @cached_property
    def barred(self) -> dict[str, str]:
        """For each request that is due but may not be observed, the reason."""
        return {each.id: reason for each in self.due if (reason := self._why_barred(each))}

    def _why_barred(self, request: Request) -> str | None:
        if self.conditions == "closed":
            return "the dome is closed"
        if request.id in self.skipped:
            return "skipped by the observer"
        if until := self.resting.get(request.id):
            return (
                f"rested until {utc(until):%H:%M} UT after {FAILURES_BEFORE_REST} failures running"
            )
        if request.id in self.forced:
            return None
        if self.queue.weather.is_too_blurred(request, self.conditions, self.air):
            return f"it needs seeing of {request.max_seeing_arcsec:g} arcsec or better"
        if not self.queue.weather.allows(request, self.conditions, self.air):
            return f"not observed in {self.conditions} conditions"
        if self.standalone or request.id in self._starts:
            return None
        row = self.queue.index[request.id]
        if self.queue.settings.by_slot and self.opportunities.obstacle[row] == Obstacle.PAPER_RULES:
            return "not observable for visible_fraction of any slot in the time left"
        return self.choice.held.get(request.id)

    def first_chance(self, request_id: str) -> float | None:
        """The earliest that the sky lets a visit start in the rest of the night."""
        tracks = self.opportunities.tracks.between(self._ready, math.inf)
        opens = tracks.opens[tracks.row == self.queue.index[request_id]]
        return float(opens.min()) if len(opens) else None

    def is_within_reach(self, request_id: str) -> bool:
        """Whether it can be visited next without leaving the telescope idle."""
        start = self.first_chance(request_id)
        if start is None:
            return False
        free = (
            max(span.start, self._ready)
            for span in self.opportunities.spans
            if span.stop > self._ready
        )
        return start <= next(free, start) + SCRIPT.forced_wait_s

    def is_extra(self, request: Request) -> bool:
        """Whether a visit tonight would be beyond the nights that it asked for."""
        return not self.standalone and self.queue.is_extra_on(request, self.night)

    def can_pay_for(self, request: Request) -> bool:
        """Whether its program's budget covers one more visit."""
        visit_s = float(self.opportunities.tracks.visit_s[self.queue.index[request.id]])
        left_s = self._budgets_left_s().get(request.program, math.inf)
        return self.is_extra(request) or self.queue.charged_s(request, visit_s) <= left_s

    def problem(self) -> NightProblem:
        costs, weight = NO_COSTS, self.settings.airmass_weight
        if not self.standalone:
            costs = start_costs(self.queue, self.opportunities, self.choice, weight, self.forced)
        return NightProblem(
            opportunities=self.opportunities,
            candidates=tuple(self._candidate(r) for r in self.due if r.id not in self.barred),
            origin=self._departure[0],
            previous=self._previous_visits(),
            is_under_way=self._heading_for is not None,
            forced=self._forced_next,
            program_left_s=self._budgets_left_s(),
            charged_overhead_s=self.queue.overhead_s,
            haste_s_per_h=costs.haste_s_per_h,
            start_cost_s=costs.start_cost_s,
            calibrated=self.calibrated.start if self.calibrated else None,
        )

    @cached_property
    def _forced_next(self) -> str | None:
        """The latest forced request that can be visited now. The others are pinned."""
        for request in (self.queue.request(e) for e in self.forced[::-1] if e in self.queue.index):
            is_free = self._is_due(request) and request.id not in self.barred
            if is_free and self.is_within_reach(request.id) and self.can_pay_for(request):
                return request.id
        return None

    @property
    def _ready(self) -> float:
        """When the next visit could start if it needed no slew."""
        origin, since = self._departure
        return max(since, origin.time + self.opportunities.mount.gap_s(0)) if origin else since

    @property
    def _heading_for(self) -> Announcement | None:
        """The announced visit that stays first, unless the observer has given the pointing."""
        return None if self.pointing else self.telescope.heading_for

    @cached_property
    def _starts(self) -> dict[str, list[float]]:
        """By request, the starts of tonight's visits, the one in progress included."""
        starts: dict[str, list[float]] = {}
        for visit in self.queue.visits_on(self.night):
            starts.setdefault(visit.request_id, []).append(visit.start)
        if (begun := self.telescope.under_way) and not begun.counts:
            starts.setdefault(begun.request_id, []).append(begun.start)
        return starts

    def _is_due(self, request: Request) -> bool:
        made = len(self._starts.get(request.id, ()))
        if request.id in self.forced:
            return not self._is_under_way(request)
        if made and self._is_one_series(request) and not self._is_under_way(request):
            return is_worth_resuming(self.queue, request, self.opportunities)
        if request.inactive or made >= request.n_intra_max:
            return False
        return self.standalone or self.queue.may_have(request, self.night)

    def _is_under_way(self, request: Request) -> bool:
        return bool((visit := self.telescope.under_way) and visit.request_id == request.id)

    def _is_one_series(self, request: Request) -> bool:
        return request.n_exp > 1 and request.is_one_series and not request.inactive

    def _candidate(self, request: Request) -> Candidate:
        starts, choice = self._starts.get(request.id, []), self.choice
        is_sequence = request.n_intra_min > 1 and not self.standalone
        tier, worth, repeat_worth = self._rank(request, len(starts))
        candidate = Candidate(
            row=self.queue.index[request.id],
            fewest=max(1, request.n_intra_min - len(starts)),
            most=max(1, request.n_intra_max - len(starts)),
            worth=worth,
            tier=tier,
            not_before=max(starts) + request.tau_intra_s if starts else 0.0,
            margin_s=SCRIPT.sequence_margin_s * is_sequence,
            repeat_worth=repeat_worth,
            is_charged=not self.is_extra(request),
        )
        if request.id in self.forced:
            pinned = request.id != self._forced_next
            return candidate._replace(fewest=1, not_before=0.0, pinned=pinned)
        if request.is_continuous and not self.standalone:
            table, origin = self.opportunities, self._departure[0]
            window = series_window(table, candidate.row, candidate.most, origin, bool(starts))
            return candidate._replace(window=window, margin_s=0.0)
        is_announced = self._heading_for and self._heading_for.request_id == request.id
        wishes = choice.starts.get(request.id, ())[len(starts) :]
        if is_announced:
            return candidate._replace(wished_starts=wishes and (0.0, *wishes[1:]))
        window = None if starts else choice.windows.get(request.id)
        return candidate._replace(window=window, wished_starts=wishes)

    def _rank(self, request: Request, made: int) -> tuple[int, float, float | None]:
        """Its tier, the worth of each visit that its night needs, and that of each further one."""
        choice, repeat = self.choice, self.choice.repeat_worth.get(request.id)
        if request.id in self.forced or 0 < made < request.n_intra_min:
            return _BEGUN, request.priority, None
        if self.is_extra(request):
            # Those that have had the fewest extra nights go first, and the longer ones fill more.
            had = len(self.queue.nights_had(request)) - request.n_inter_max
            return _EXTRA, request.priority * self.queue.charged_s(request) / (2 + had), None
        if made:
            is_optional = repeat and self.settings.policy != "plan"
            return (
                (_WORTHY, repeat or 0.0, None) if is_optional else (_BEGUN, request.priority, None)
            )
        if request.id not in choice.worth:
            return _FILLER if request.filler else _OTHER, request.priority, None
        binds = self.settings.policy == "plan" or not choice.by_worth
        tier = _BOOKED if binds and request.id in choice.booked else _WORTHY
        visits = request.n_intra_min if repeat else request.n_intra_max
        return tier, choice.worth[request.id] / visits, repeat

    @cached_property
    def _departure(self) -> tuple[Pointing | None, float]:
        """Where the telescope starts from, if known, and the earliest that a visit can begin."""
        telescope, now = self.queue.telescope, math.ceil(self.now + SCRIPT.lead_s)
        if self.calibrated:
            now = max(now, math.ceil(self.calibrated.stop + telescope.acquisition_s))
        state, announced = self.telescope, self._heading_for
        if self.pointing:
            return self.pointing, now
        if state.origin:
            left = state.left_at if announced else self.now
            return state.origin._replace(time=max(state.origin.time, left)), now
        if announced:
            return None, max(now, announced.start)
        if state.free_at is not None:
            mount = mount_of(telescope)
            anywhere = state.free_at + mount.gap_s(mount.longest_slew_s)
            return None, max(anywhere, now + telescope.acquisition_s)
        if state.detours:
            return state.detours[-1].pointing._replace(time=self.now), now
        begun = any(span.start < self.now for span in spans_of(self.queue, self.night))
        return None, now + telescope.acquisition_s if begun or self.calibrated else self.now

    def _budgets_left_s(self) -> dict[str, float]:
        left = {} if self.standalone else dict(self.queue.budget_left_s)
        visit = self.telescope.under_way
        if visit and visit.request_id in self.queue.index:
            request = self.queue.request(visit.request_id)
            if request.program in left and not self.is_extra(request):
                spent_s = self.queue.charged_s(request)
                left[request.program] = max(0.0, left[request.program] - spent_s)
        return left

    def _previous_visits(self) -> tuple[Visit, ...]:
        """The last script, less the visits that have been made since it was issued."""
        last = self.previous if self.previous and self.previous.night == self.night else None
        made = {request_id: len(starts) for request_id, starts in self._starts.items()}
        for done in last.done if last else ():
            made[done.request_id] = made.get(done.request_id, 0) - 1
        visits = []
        for visit in last.visits if last else ():
            made[visit.request_id] = made.get(visit.request_id, 0) - 1
            if made[visit.request_id] < 0:
                times = unix(visit.start), unix(visit.stop)
                visits.append(
                    Visit(visit.request_id, *times, visit.azimuth_deg, visit.elevation_deg)
                )
        if (announced := self._heading_for) is None:
            return tuple(visits)
        first = Visit(*announced[:4], elevation_deg=0.0)
        own = [each for each in visits if each.request_id == first.request_id]
        return first, *(each for each in visits if each not in own[:1])
