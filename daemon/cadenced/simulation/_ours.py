"""An observer who does what the daemon's own service says, on a virtual clock."""

import itertools
import math
from dataclasses import replace

from cadenced.domain import Conditions, iso, unix, utc
from cadenced.service import (
    Event,
    Kind,
    Message,
    ObservationEvent,
    ScriptDocument,
    ScriptVisit,
    Service,
    ServiceSettings,
    VirtualWorld,
    WeatherEvent,
)
from cadenced.service.messages.events import Skip
from cadenced.simulation._dome import Attempt, Dome

_PATIENCE_S = 60.0
_ON_TIME_S = 1.0


class ServiceObserver:
    """Follows the script, and reports each visit and each change of weather.

    Visits that go as scripted are reported together, when one does not or the weather changes.
    The daemon would only have timed the same script again after each, and this is much faster.
    """

    def __init__(self, dome: Dome, settings: ServiceSettings) -> None:
        self._dome, self._world = dome, VirtualWorld(dome.now)
        # The station reports only changes, so its silence is no fault.
        weather = dome.queue.weather.model_copy(update={"when_stale": "keep"})
        # This observer reads nothing but the script.
        settings = replace(settings, standby=False, plans=False, forecasts=False)
        self._service = Service(replace(dome.queue, weather=weather), settings, self._world.ports)
        self._ids = itertools.count()
        self._reported: Conditions | None = None
        self._checks: list[float] = []
        self._unsent: list[Message] = []
        self._heading_for = "", 0.0
        """The request that the telescope has set out for, and when."""
        self.changes_of_next = 0

    def observe_night(self) -> None:
        dome = self._dome
        self._world.settle(self._service)
        self._report_weather(lead_s=dome.queue.weather.hold_s)
        while not dome.is_over:
            self._report_weather()
            self._world.time = dome.now
            self._world.settle(self._service)
            script = self._service.snapshot.script
            self._checks = [time for time in self._checks if time > dome.now]
            if script and self._ahead() and dome.conditions != "closed":
                self._follow(script)
            else:
                dome.wait(min([dome.spans[-1].stop, *self._checks]))
        self._world.time = dome.now

    def _ahead(self) -> tuple[ScriptVisit, ...]:
        script = self._service.snapshot.script
        return script.visits if script and script.night == self._dome.night else ()

    def _follow(self, script: ScriptDocument) -> None:
        """Make its visits until something departs from it, and then report them."""
        dome, calibrations, expected = self._dome, list(script.calibrations), None
        # Frames cannot show that a series was given up, so the script may take it to be going on.
        visits = [each for each in script.visits if not each.in_progress]
        if not visits:
            dome.wait(dome.now + _PATIENCE_S)
        for visit, following in zip(visits, [*visits[1:], None], strict=False):
            if (attempt := self._try(script, visit)) is None:
                break
            # The calibrations that the script had before the visit were made on the way to it.
            while calibrations and unix(calibrations[0].start) < attempt.start:
                each = calibrations.pop(0)
                self._note(
                    request_id=each.name, status="complete", start=each.start, stop=each.stop
                )
            self._note(
                request_id=attempt.request_id,
                status="complete" if attempt.complete else "failed",
                start=utc(attempt.start),
                stop=utc(attempt.stop),
                azimuth_deg=attempt.azimuth_deg,
            )
            is_settled = attempt.complete and dome.conditions == self._reported == script.conditions
            if not is_settled or not _is_on_time(attempt, visit, following):
                expected = following if is_settled else None
                break
        self._flush()
        if expected:
            self.changes_of_next += [v.request_id for v in self._ahead()[:1]] != [
                expected.request_id
            ]

    def _try(self, script: ScriptDocument, visit: ScriptVisit) -> Attempt | None:
        dome = self._dome
        request = dome.queue.request(visit.request_id)
        approach = dome.approach(request, unix(visit.start), visit.azimuth_deg, n_exp=visit.n_exp)
        if self._heading_for[0] != request.id:
            self._heading_for = request.id, dome.now
        if approach and dome.queue.weather.allows(request, dome.conditions):
            # The dome begins a slew again if the weather changes on the way. The script does not
            # expect that, so the time that was lost is not held against it.
            lost_s = min(dome.now - self._heading_for[1], approach.gap_s)
            if approach.start <= max(dome.now, unix(visit.start)) + _PATIENCE_S + lost_s:
                if not dome.wait(approach.start):
                    return None
                self._heading_for = "", 0.0
                return dome.expose(approach)
        self._heading_for = "", 0.0
        # A script for other conditions is no fault: the service is still waiting out its hold.
        if script.conditions == dome.conditions and not visit.presumed:
            dome.refuse(request.id, f"it cannot be observed at {iso(unix(visit.start))}")
            self._flush()
            skip = Skip(id=str(next(self._ids)), command="skip", request_id=request.id)
            self._send("command", skip, dome.now)
        elif visit.presumed:
            # The observer gets there and gives up. A failure of no length costs nothing.
            dome.point_at(visit.elevation_deg, visit.azimuth_deg)
            moment = utc(dome.now)
            self._note(request_id=request.id, status="failed", start=moment, stop=moment)
            self._flush()
        if self._is_still_asked_for(visit):
            dome.wait(dome.now + _PATIENCE_S)
        return None

    def _is_still_asked_for(self, visit: ScriptVisit) -> bool:
        """If so, time must pass, or the observer would give up the same visit for ever."""
        return any(each.presumed or each == visit for each in self._ahead())

    def _note(self, **fields: object) -> None:
        event = ObservationEvent.model_validate({"id": str(next(self._ids))} | fields)
        self._unsent.append(Message("observation", event.model_dump_json().encode()))

    def _flush(self) -> None:
        messages, self._unsent, self._world.time = self._unsent, [], self._dome.now
        self._service.receive(messages)
        self._world.settle(self._service)

    def _report_weather(self, lead_s: float = 0.0) -> None:
        conditions, limits = self._dome.conditions, self._dome.queue.weather
        if conditions != self._reported:
            time = max(self._world.time, self._dome.now - lead_s)
            reading = WeatherEvent(
                time=utc(time),
                open=conditions != "closed",
                seeing_arcsec=self._dome.air.seeing_arcsec,
            )
            self._reported, self._checks = (
                conditions,
                [time + limits.reopen_hold_s + 1, time + limits.hold_s + 1],
            )
            self._send("weather", reading, time)

    def _send(self, kind: Kind, event: Event, time: float) -> None:
        self._world.time = time
        self._service.receive([Message(kind, event.model_dump_json().encode())])
        self._world.settle(self._service)


def _is_on_time(attempt: Attempt, visit: ScriptVisit, following: ScriptVisit | None) -> bool:
    """Even a fraction of a second is a delay if the next visit has no more than that to spare."""
    late_s, spare_s = attempt.stop - unix(visit.stop), math.inf
    if following and following.latest_start:
        spare_s = unix(following.latest_start) - unix(following.start)
    return abs(late_s) <= _ON_TIME_S and late_s <= spare_s
