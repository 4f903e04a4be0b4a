"""The one writer: event -> state -> what to re-solve -> what to publish."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from cadenced.accounts import Accounts
from cadenced.domain import Air, Conditions, HeldBackFile, Queue, Telescope, unix
from cadenced.forecast import ForecastDocument
from cadenced.record import RecordedVisit
from cadenced.semester import Choice, Plan
from cadenced.service._ports import Entry, Job, Ports
from cadenced.service._settings import ServiceSettings
from cadenced.service._state import State
from cadenced.service._status import RecordStatus
from cadenced.service._weather import Summaries, latest_values, weather_status, weather_trouble
from cadenced.service.intake.commit import Intake
from cadenced.service.messages.documents import (
    PlanDocument,
    Receipt,
    ScriptDocument,
    StatusDocument,
)
from cadenced.service.messages.events import (
    Comment,
    Dismiss,
    Force,
    Kind,
    ObservationEvent,
    Override,
    Resolve,
    SetRequest,
    Skip,
    WeatherEvent,
    Withdraw,
)
from cadenced.service.messages.parsing import Message
from cadenced.service.solving.jobs import SemesterJob
from cadenced.service.solving.night_path import NightPath
from cadenced.service.solving.semester_path import SemesterPath
from cadenced.service.solving.situation import Situation
from cadenced.weather import Measure, Measurement

# A night's first script waits this long for the plan, unless an event asks for it sooner.
_PLAN_PATIENCE_S = 8.0


@dataclass(frozen=True)
class Snapshot:
    """Everything that the service knows at one moment. Other threads may read it."""

    now: float
    queue: Queue
    settings: ServiceSettings
    status: StatusDocument
    script: ScriptDocument | None
    standby: Mapping[Conditions, ScriptDocument]
    plan: Plan | None
    plan_document: PlanDocument | None
    accounts: Accounts
    """It gives the ledger, and the log of any night."""
    forecast: ForecastDocument | None = None
    earlier: tuple[ScriptDocument, ...] = ()
    """The last few scripts before `script`, the latest first."""
    log: Sequence[RecordedVisit] = ()
    """The visits of the latest night that has any."""
    undoable: Sequence[Entry] = ()
    """The latest reports and commands by a person that have not been undone, in order."""
    configured: Telescope | None = None
    """The telescope as configured. The one in `queue` may have measured overheads instead."""
    weather: Mapping[tuple[Measure, str], Measurement] = field(default_factory=dict)
    """The latest value of each measure, from each source."""


class Service:
    """Call it from one thread only. No method waits for a solver."""

    snapshot: Snapshot

    def __init__(self, inputs: Queue, settings: ServiceSettings, ports: Ports) -> None:
        """Resume from the journal. Nothing is solved or published until the first `tick`."""
        self._ports, self._settings = ports, settings
        self._state = State(inputs, ports.journal, ports.clock)
        self._record_status = RecordStatus(self._state)
        self._summaries = Summaries(ports.journal)
        self._intake = Intake(ports, self._state, self._scripted_deg, self._apply)
        self._semester = SemesterPath(ports, settings)
        self._night = NightPath(ports, settings, self._situation, self._state.announce)
        queues = (
            self._night.repairs,
            self._night.searches,
            self._semester.solves,
            self._semester.forecasts,
        )
        self._queues = {jobs.stage: jobs for jobs in queues}
        self._input_trouble: str | None = None
        self._inputs_summary = ""
        self._held_back: Sequence[HeldBackFile] = ()
        self._resting: set[str] = set()
        self._status: StatusDocument | None = None
        self._tonight = self._state.night(ports.clock.now())
        self._sky = self._weather_now()
        self._begin_night("start")

    @property
    def frame_files(self) -> frozenset[tuple[str, float]]:
        """Each file whose frame is in the journal, with the time at which it was written."""
        return self._state.record.frame_files

    def receive(self, messages: Sequence[Message]) -> list[Message]:
        """Hear events. Those returned could not be committed: offer them again later."""
        refused = self._intake.take(messages)
        self.tick()
        return refused

    def reject(self, kind: Kind, event_id: str | None, reason: str) -> None:
        """Answer a message that an adapter could not turn into an event."""
        self._intake.answer(kind, Receipt(id=event_id, status="rejected", reason=reason))

    def replan(self) -> None:
        """Re-solve the semester, as the timetable asks."""
        self._semester.replan(thorough=True)
        self.tick()

    def reload(self, inputs: Queue, settings: ServiceSettings) -> None:
        self._input_trouble = None
        self._settings = self._night.settings = self._semester.settings = settings
        self._state.weather.configure(inputs.weather, self._ports.clock.now())
        self._state.rebase(inputs)
        self._state.measure_overheads(self._tonight)
        self._semester.inputs_changed()
        self._night.repair("inputs", thorough=True)
        self.tick()

    def summarise_inputs(self, summary: str, held_back: Sequence[HeldBackFile] = ()) -> None:
        """Show this line on the input files, and those held back, from the next tick on."""
        self._inputs_summary, self._held_back = summary, [each.in_brief() for each in held_back]

    def reload_failed(self, reason: str) -> None:
        """The last good inputs stay in force."""
        self._input_trouble = reason
        self.tick()

    def solved(self, job: Job, result: Any, seconds: float) -> None:
        if self._queues[job.stage].finish(seconds):
            match job.stage:
                case "night":
                    self._night.repaired(result)
                case "standby":
                    self._night.searched(result)
                case "semester":
                    self._semester.solved(job, result)
                    if isinstance(job, SemesterJob):
                        self._night.repair("plan", thorough=True)
                case "forecast":
                    self._semester.foreseen(result)
        self.tick()

    def failed(self, job: Job, reason: str, seconds: float) -> None:
        """The last good result stays up, and the solve is tried again."""
        self._queues[job.stage].fail(seconds, reason)
        if job.stage == "semester":
            self._semester.failed()
        self.tick()

    def tick(self) -> None:
        """Notice what time has changed, start the solves that are due, and publish."""
        now = self._ports.clock.now()
        self._state.weather.settle(now)
        self._follow_weather()
        if (night := self._state.night(now)) != self._tonight:
            self._tonight = night
            self._begin_night("new night")
        self._follow_rests(now)
        self._night.retime_if_late(now)
        if not self._awaits_plan(now):
            self._night.dispatch(self._sky[0])
        self._semester.dispatch(
            self._state.queue, now, self._state.circumstances(now), self._open_script()
        )
        self._report(now)
        self._state.save(self._ports.journal)
        self._summaries.update(self._state.weather)

    def _apply(self, entries: Sequence[Entry]) -> None:
        entry, event, before = entries[0], entries[0].event, self._state.queue
        self._state.apply(entries)
        self._follow_weather()
        if isinstance(event, WeatherEvent | Override | Dismiss | Comment):
            return
        self._patient_until = 0.0
        self._night.repair(entry.kind, heard=entry.received, thorough=entry.kind == "command")
        is_undone_edit = (
            isinstance(event, Withdraw) and self._state.queue.requests != before.requests
        )
        if isinstance(event, SetRequest) or is_undone_edit:
            self._semester.inputs_changed()
        elif isinstance(event, ObservationEvent):
            # A visit on another night may have changed what is due on this one.
            starts = (e.event.start for e in entries if isinstance(e.event, ObservationEvent))
            nights = {before.telescope.night_of(unix(start)) for start in starts}
            if nights != {self._tonight} and self._state.queue is not before:
                self._semester.replan()
        elif not isinstance(event, Skip | Force):
            self._semester.replan(thorough=isinstance(event, Resolve))

    def _follow_weather(self) -> None:
        if (sky := self._weather_now()) != self._sky:
            self._sky, self._patient_until = sky, 0.0
            self._night.repair("weather", thorough=True, heard=self._ports.clock.now())
            if sky[0] != "closed" or self._settings.plans:
                self._semester.replan()

    def _follow_rests(self, now: float) -> None:
        resting = set(self._state.orders.resting(self._tonight, now) if self._tonight else ())
        if self._resting - resting:
            self._semester.replan()
            self._night.repair("rested", thorough=True)
        self._resting = resting

    def _weather_now(self) -> tuple[Conditions, float | None, Air]:
        watch = self._state.weather
        return watch.conditions, watch.state.wind_from_deg, self._state.air

    def _begin_night(self, cause: str) -> None:
        self._state.measure_overheads(self._tonight)
        self._patient_until = self._ports.clock.now() + _PLAN_PATIENCE_S
        self._semester.replan(thorough=True)
        self._night.repair(cause, thorough=True)

    def _awaits_plan(self, now: float) -> bool:
        unplanned = self._tonight is not None and self._semester.choice(self._tonight) is None
        return unplanned and now < self._patient_until and self._sky[0] != "closed"

    def _situation(self) -> Situation | None:
        if self._tonight is None:
            return None
        choice = self._semester.choice(self._tonight) or Choice()
        situation = self._state.situation(self._tonight, self._ports.clock.now(), choice)
        return replace(situation, settings=self._settings.night)

    def _open_script(self) -> ScriptDocument | None:
        script = self._night.script
        is_current = script and script.night and self._night.repairs.idle
        return script if script and is_current and script.conditions != "closed" else None

    def _scripted_deg(self, event: ObservationEvent) -> float | None:
        """The azimuth that the observer was given for the report's star, which tells its wrap.

        A visit that stood announced when the report began comes before any other of that night.
        """
        state, script, report = self._state, self._night.script, event.report()
        key, night_of = state.record.match(report).request_id, state.queue.telescope.night_of
        scripted = script.visits if script else ()
        visits = [(v.request_id, unix(v.start), v.azimuth_deg, False) for v in scripted]
        visits += [
            (each.request_id, each.start, each.azimuth_deg, each.stood_at(report.start))
            for each in state.announcements
        ]
        own = [
            (not stood, abs(start - report.start), azimuth_deg)
            for request_id, start, azimuth_deg, stood in visits
            if request_id == key and night_of(start) == night_of(report.start)
        ]
        return min(own)[-1] if own else None

    def _report(self, now: float) -> None:
        state = self._state
        troubles: dict[str, str | None] = {
            "inputs": self._input_trouble or "\n".join(state.stranded),
            "store": self._intake.trouble,
            "weather": weather_trouble(state.weather),
            **{str(stage): jobs.trouble for stage, jobs in self._queues.items()},
        }
        status = StatusDocument(
            state="online",
            **weather_status(state.weather),
            problems={part: trouble for part, trouble in troubles.items() if trouble},
            **self._record_status.fields(now),
            commands=tuple(state.commands(self._tonight or state.queue.telescope.night_of(now))),
            inputs_summary=self._inputs_summary,
            held_back=self._held_back,
        )
        night, semester = self._night, self._semester
        self.snapshot = Snapshot(
            now,
            self._state.queue,
            self._settings,
            status,
            night.script,
            night.standby,
            semester.plan,
            semester.document,
            state.accounts(now),
            semester.forecast,
            night.earlier,
            state.record.on(max(state.record.nights, default=date.min)),
            state.undoable,
            state.inputs.telescope,
            latest_values(state.weather),
        )
        if status != self._status:
            self._status = status
            self._ports.publisher.publish("status", status)
