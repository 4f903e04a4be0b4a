"""What the service publishes."""

import math
from datetime import date
from typing import Any, Literal

from cadenced.domain import Conditions, Document, HeldBackFile, Tabular, Timestamp, Value, unix
from cadenced.record import OpenVisit
from cadenced.weather import Freshness, Measure

Verdict = Literal["accepted", "duplicate", "rejected"]


class ScriptVisit(Value):
    request_id: str
    name: str
    start: Timestamp
    """When the shutter opens."""
    stop: Timestamp
    azimuth_deg: float
    """Mount azimuth at the start, which names the cable wrap."""
    elevation_deg: float
    program: str = ""
    exposure_s: float = 0
    """One exposure, lengthened for the conditions."""
    max_exposure_s: float | None = None
    """The cap of an exposure that stops on counts, for which `exposure_s` is what is expected.
    It is less than the request's `maxtime` where that would run past `latest_stop`."""
    n_exp: int = 1
    slew_s: float = 0
    """From the visit before."""
    in_progress: bool = False
    """A report shows that it has started."""
    presumed: bool = False
    """Its start has passed, and nothing has been reported, so it is presumed under way."""
    latest_start: Timestamp | None = None
    latest_stop: Timestamp | None = None
    """When the star meets a limit, or its window or the allocation ends."""
    ra_deg: float | None = None
    dec_deg: float | None = None
    """ICRS, moved by proper motion to this night."""
    airmass: float | None = None
    """At the start."""
    notes: str = ""
    settings: dict[str, str] = {}  # noqa: RUF012 (pydantic copies defaults)
    """The request's cells under the headings that `[files] carry` names."""
    extra: bool = False
    """It is beyond the nights asked for, and is charged apart from the program's hours."""

    @property
    def exposures(self) -> str:
        """In words, such as "3 x 45 s" or "312 s, cap 900"."""
        count = f"{self.n_exp} x " if self.n_exp > 1 else ""
        if self.max_exposure_s:
            return f"{count}{self.exposure_s:.0f} s, cap {self.max_exposure_s:g}"
        return f"{count}{round(self.exposure_s, 1):g} s"


class Backup(Value):
    """A request that is legal tonight but found no room, with its next window."""

    request_id: str
    name: str
    start: Timestamp
    stop: Timestamp


class Dropped(Value):
    request_id: str
    reason: str


class Done(Value):
    request_id: str
    name: str
    start: Timestamp
    stop: Timestamp


class FixedBlock(Value):
    name: str
    start: Timestamp
    stop: Timestamp


class Wait(Value):
    """Allocated time in which the script has nothing for the telescope to do."""

    start: Timestamp
    stop: Timestamp
    reason: str
    """What keeps each of the stars that are up from being observed, in plain words."""


class ScriptDocument(Tabular):
    """What to observe in the rest of one night, in order."""

    night: date | None
    """Local date of the evening; null when no allocated time is left."""
    revision: int
    """Only ever rises, across restarts too, and may skip numbers."""
    cause: str
    """What led to this revision."""
    conditions: Conditions
    issued: Timestamp
    solve_seconds: float
    visits: tuple[ScriptVisit, ...] = ()
    """Those still to do, after the one in progress."""
    backups: tuple[Backup, ...] = ()
    dropped: tuple[Dropped, ...] = ()
    """Each request that is due tonight and has no visit, with the reason."""
    done: tuple[Done, ...] = ()
    """Visits completed tonight. A series that is still going on is in `visits` alone."""
    blocks: tuple[FixedBlock, ...] = ()
    """Fixed-time blocks that the script works around."""
    calibrations: tuple[FixedBlock, ...] = ()
    """Those still to make. Each lies between two visits, and may overlap the slew."""
    waits: tuple[Wait, ...] = ()
    """Those of five minutes or more."""
    wind_from_deg: float | None = None
    """Set while a high wind is avoided."""
    changes: tuple[str, ...] = ()
    """How it differs from the revision before, in plain words."""

    def _table(self) -> tuple[list[str], list[dict[str, Any]]]:
        return list(ScriptVisit.model_fields), [dict(visit) for visit in self.visits]

    @property
    def interludes(self) -> list[tuple[str, FixedBlock]]:
        """All that takes time and is no visit, each with its kind."""
        blocks = [("fixed block", each) for each in self.blocks]
        return blocks + [("calibration", each) for each in self.calibrations]

    @property
    def next_deadline(self) -> float:
        """When it next expects something: the end of the visit under way, or the next start."""
        if not self.visits:
            return math.inf
        first = self.visits[0]
        return unix(first.stop if first.in_progress or first.presumed else first.start)

    @property
    def next_visit(self) -> ScriptVisit | None:
        return next((visit for visit in self.visits if not visit.in_progress), None)


class NextDocument(Document):
    """The one visit to do next. With nothing to do, the visit's fields are null."""

    night: date | None
    revision: int
    conditions: Conditions
    request_id: str | None = None
    name: str | None = None
    start: Timestamp | None = None
    stop: Timestamp | None = None
    azimuth_deg: float | None = None
    elevation_deg: float | None = None
    program: str | None = None
    exposure_s: float | None = None
    max_exposure_s: float | None = None
    n_exp: int | None = None
    presumed: bool | None = None
    latest_start: Timestamp | None = None
    latest_stop: Timestamp | None = None
    ra_deg: float | None = None
    dec_deg: float | None = None
    airmass: float | None = None
    notes: str | None = None
    settings: dict[str, str] | None = None
    extra: bool | None = None
    calibration: FixedBlock | None = None
    """One to make before the visit."""


class PlanSlot(Value):
    start: Timestamp
    stop: Timestamp
    night: date
    quarter: int
    """1 to 4."""
    requests: tuple[str, ...]
    """Requests whose night begins in this slot."""
    repeats: tuple[str, ...] = ()
    """Requests that begin earlier, or have begun, and have a repeat visit in this slot."""
    fill: float = 0
    """Share of the slot that is booked."""
    weather_reserve: bool = False
    """Held empty for bad weather, under `method = "paper"`."""


class PlanRequest(Value):
    """Progress in nights."""

    id: str
    name: str
    program: str
    requested: int
    observed: int
    planned: int
    next_night: date | None = None
    aliases: tuple[str, ...] = ()
    """Other names of the star."""


class PlanProgram(Value):
    """Progress in nights; those observed beyond a request's wish do not count."""

    program: str
    requested: int
    observed: int
    planned: int
    hours: float | None = None
    """Its time budget."""
    hours_left: float | None = None


class PlanDocument(Tabular):
    """Which requests are booked on which quarter night, for the rest of the semester."""

    issued: Timestamp
    planned: int
    """Future request-nights."""
    bound: int
    """Proven: no more nights than this can be completed, even if no weather comes."""
    gap: float = 0
    """The share by which the solve may fall short of the best plan under the same rules."""
    solver: str
    solve_seconds: float
    slots: tuple[PlanSlot, ...]
    requests: tuple[PlanRequest, ...]
    programs: tuple[PlanProgram, ...]
    notes: tuple[str, ...] = ()
    """Each goal that could not be met in full, and each program that gets little."""

    def _table(self) -> tuple[list[str], list[dict[str, Any]]]:
        known = {request.id: request for request in self.requests}
        return ["night", "quarter", "start", "stop", "request_id", "name", "program"], [
            dict(slot) | dict(known[key]) | {"request_id": key}
            for slot in self.slots
            for key in slot.requests
        ]


class Receipt(Document):
    """The answer to one event."""

    id: str | None
    """The event's id, or a weather reading's time; null if neither could be read."""
    status: Verdict
    """`accepted` is sent only once the event is on disk."""
    reason: str = ""
    """Why it was rejected; else what it will do, or what is doubtful about it."""
    of: Literal["started", "complete", "failed"] | None = None
    """The observation's status, which tells apart the receipts of reports that share an id."""


class Closure(Value):
    """One cause for which the dome counts as closed."""

    source: str
    """Empty for an override, and where no source has ever reported."""
    measure: Measure | None
    reason: str
    since: Timestamp
    until: Timestamp | None = None
    """When it ends if no more is heard; null if it needs a good reading or a dismissal."""
    excused: bool = False
    """An override keeps it from closing the dome."""

    @property
    def described(self) -> str:
        return f"{self.reason} ({self.source})" if self.source else self.reason


class StaleMeasure(Value):
    source: str
    measure: Measure
    last: Timestamp | None
    """The time of its last value, if it ever had one."""


class StandingCommand(Value):
    """A command that is still in force. `withdraw` takes its id."""

    id: str
    command: str
    effect: str


class ReportRemark(Value):
    """A report that counts, although it cannot be right. `retract` takes its id."""

    id: str
    request_id: str
    remark: str
    name: str = ""


class UncountedVisit(Value):
    """A visit that does not count. `accept` takes its id."""

    id: str
    request_id: str
    name: str
    start: Timestamp
    reason: str


class UnassignedFrame(Value):
    """A frame that counts for no request. `assign` and `retract` take its id."""

    id: str
    file: str
    start: Timestamp
    reason: str
    program: str = ""
    """As its header gives it. `disown` takes this."""


class StatusDocument(Document):
    """Whether the daemon is there, and what troubles it."""

    state: Literal["online", "offline"]
    conditions: Conditions | None = None
    overridden: bool = False
    """An observer's command, not the sensors, sets the conditions."""
    sensors: Freshness | None = None
    problems: dict[str, str] = {}  # noqa: RUF012 (pydantic copies defaults)
    """By part: `inputs`, `store`, or a solver stage."""
    unknown_requests: tuple[str, ...] = ()
    """Ids that have observations but no request. They count once the request exists."""
    override: Conditions | None = None
    """What an override asks for, also while a later cause keeps the dome closed."""
    override_until: Timestamp | None = None
    closed_by: tuple[Closure, ...] = ()
    reopens: Timestamp | None = None
    """When the closed dome counts as open again, if that is known."""
    stale: tuple[StaleMeasure, ...] = ()
    seeing_arcsec: float | None = None
    extinction_mag: float | None = None
    """This and the seeing are running medians, which move only in steps."""
    commands: tuple[StandingCommand, ...] = ()
    remarks: tuple[ReportRemark, ...] = ()
    unassigned_frames: tuple[UnassignedFrame, ...] = ()
    """The latest of them."""
    unassigned_count: int = 0
    uncounted: tuple[UncountedVisit, ...] = ()
    """The latest of them."""
    open_visits: tuple[OpenVisit, ...] = ()
    """Those that can be reported with no times given, the likeliest first."""
    calibration: str | None = None
    """The name under which the telescope's recurring calibration is reported."""
    inputs_summary: str = ""
    """One line on the warnings and unread parts of the input files, if there are any."""
    held_back: tuple[HeldBackFile, ...] = ()
