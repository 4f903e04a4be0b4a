"""The present state of the queue: the input files, with every stored event applied in turn."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from pydantic import TypeAdapter

from cadenced.accounts import Accounts, TimeCache
from cadenced.domain import DAY_S, UNMEASURED, Air, InputError, Queue, Report, iso, when_open
from cadenced.domain.words import day
from cadenced.opportunities import upcoming_nights
from cadenced.record import Announcement, Correction, Present, Record, as_before
from cadenced.semester import Choice, Circumstances
from cadenced.service._downtimes import Downtimes
from cadenced.service._notes import keep, recall
from cadenced.service._ports import Clock, Entry, Journal
from cadenced.service._weather import resumed_watch, tell
from cadenced.service.intake.corrections import correction_of
from cadenced.service.intake.edits import Basis, Edits
from cadenced.service.intake.orders import Orders
from cadenced.service.messages.documents import ScriptDocument, StandingCommand
from cadenced.service.messages.events import (
    Correcting,
    Force,
    ObservationEvent,
    SetRequest,
    Skip,
    Withdraw,
)
from cadenced.service.solving.scripting import announced_in
from cadenced.service.solving.situation import Situation
from cadenced.telescope import as_scheduled

_BASES = TypeAdapter(dict[str, Basis])
_UNDOABLE = 200
_PROMPT_UNDO_S = 60.0
_ANNOUNCEMENTS = TypeAdapter(list[Announcement])


class State:
    """The daemon and the one-shot commands both read the queue from here, and so agree."""

    def __init__(self, inputs: Queue, journal: Journal | None, clock: Clock) -> None:
        """Resume from the journal. A rehearsal's clock moves on to its last event."""
        self.inputs, self._telescope = inputs, inputs.telescope
        self.edits = Edits(inputs, (journal and recall(journal, "edits", _BASES)) or {})
        self.announcements = (journal and recall(journal, "announced", _ANNOUNCEMENTS)) or []
        self._saved = dict(self.edits.bases), self.announcements
        self.record = Record(self._edited())
        self.orders = Orders(self.record)
        self._corrections: dict[str, tuple[date, StandingCommand]] = {}
        self.undoable: list[Entry] = []
        """The latest reports and commands by a person that have not been undone, in order."""
        self._replay(journal.replay(weather_s=0) if journal else (), clock)
        self.weather = resumed_watch(inputs, journal, clock.now())
        self.weather.settle(clock.now())
        self._downtimes = Downtimes(self.weather, journal, clock.now())
        self._night_times: TimeCache = {}

    @property
    def queue(self) -> Queue:
        return self.record.queue

    @property
    def air(self) -> Air:
        """The measured seeing and cloud, if a request needs them and the sensors are in charge."""
        watch = self.weather
        if watch.state.override or watch.conditions == "closed" or not self._follows_the_air:
            return UNMEASURED
        return Air(watch.seeing_arcsec, watch.extinction_mag)

    def accounts(self, now: float) -> Accounts:
        record, downtimes = self.record, self._downtimes
        return Accounts(
            self.queue,
            now,
            record.visits_by_night,
            record.calibrations_by_night,
            downtimes.all,
            downtimes.since,
            self._night_times,
        )

    def apply(self, entries: Sequence[Entry]) -> None:
        """Only reports may come several at a time."""
        if isinstance((entry := entries[-1]).event, Withdraw):
            self._announce_again(entry.event.command_id, entry.received)
        tell(self.weather, entry, self.queue.telescope)
        self._replay(entries)

    def rebase(self, inputs: Queue) -> None:
        """Apply everything heard so far to new inputs."""
        self.inputs, self._telescope = inputs, inputs.telescope
        self.edits.rebase(inputs)
        self.record.rebase(self._edited())

    def measure_overheads(self, night: date | None) -> None:
        """Use measured overheads, if configured. They are fixed for a night, to keep it steady."""
        configured = replace(self.queue, telescope=self.inputs.telescope)
        if (scheduled := as_scheduled(configured, night or date.max)) != self._telescope:
            self._telescope = scheduled
            self.record.rebase(self._edited())

    def save(self, journal: Journal) -> None:
        """Save what the entries do not tell: each edit's basis, announcements and downtimes."""
        self._downtimes.save(journal)
        bases, announcements = self._saved
        if self.edits.bases != bases and keep(journal, "edits", _BASES, self.edits.bases):
            bases = dict(self.edits.bases)
        log = self.announcements
        if log != announcements and keep(journal, "announced", _ANNOUNCEMENTS, log):
            announcements = log
        self._saved = bases, announcements

    def night(self, now: float) -> date | None:
        """The night to script: this one while it has allocated time left, else the next."""
        return next(iter(upcoming_nights(self.queue, now)), None)

    def night_in_force(self, now: float) -> date:
        """The night for which a command given now holds."""
        return self.night(now) or self.queue.telescope.night_of(now)

    def commands(self, night: date) -> Iterator[StandingCommand]:
        """The commands in force on this night or a later one, which can be withdrawn."""
        if override := self.weather.state.override:
            effect = f"sets conditions to {override.conditions} until {iso(override.until)}"
            yield StandingCommand(id=override.id, command="conditions", effect=effect)
        for key, (command, when, _) in self.orders.from_night(night):
            verb, star = f"{command.command}s", self.record.name_of(key)
            effect = f'{verb} "{star}" on the night of {day(when)}'
            yield StandingCommand(id=command.id, command=command.command, effect=effect)
        yield from (command for when, command in self._corrections.values() if when >= night)
        yield from self._standing_edits

    def withdrawable(self, command_id: str, night: date) -> StandingCommand | None:
        """The command, if it can be withdrawn: one in force, an older correction, or `auto`."""
        found = next((each for each in self.commands(night) if each.id == command_id), None)
        if found is None and command_id in self._corrections:
            return self._corrections[command_id][1]
        if found is None and command_id == self.weather.withdrawable:
            effect = "hands the conditions back to the sensors"
            return StandingCommand(id=command_id, command="conditions", effect=effect)
        return found

    def is_undoable_report(self, event_id: str) -> bool:
        """Whether the latest of `undoable` with this id is a report, and not a command."""
        kinds = (each.kind for each in reversed(self.undoable) if each.event.id == event_id)
        return next(kinds, None) == "observation"

    def announce(self, script: ScriptDocument, now: float) -> None:
        """Note that the observer has been given this script."""
        night_of, tonight = self.queue.telescope.night_of, script.night or date.max
        recent = (each for each in self.announcements if now - each.stop < DAY_S)
        others = [e._replace(until=e.until or now) for e in recent if night_of(e.start) < tonight]
        coming = announced_in(script, self.queue.telescope, now)
        own = self.present(script.night, now).announcing(coming) if script.night else []
        self.announcements = [*others, *own]

    def present(self, night: date, now: float) -> Present:
        queue, watch, skipped = self.queue, self.weather, self.orders.skipped(night)
        forced, night_of = self.orders.forced(night), queue.telescope.night_of

        def is_allowed(key: str) -> bool:
            request = queue.request(key)
            is_fit = not request.inactive and queue.weather.allows(
                request, watch.conditions, self.air
            )
            return key not in skipped and (is_fit or key in forced)

        return Present(
            queue,
            night,
            now,
            self.record.on(night),
            [a for a in self.announcements if night_of(a.start) == night and a.issued <= now],
            watch.conditions,
            self.air,
            watch.state.closed_at or -math.inf,
            is_allowed,
        )

    def circumstances(self, now: float) -> Circumstances:
        """While the dome is closed, tonight is planned for its opening."""
        watch, night = self.weather, self.night_in_force(now)
        opened = when_open(watch.conditions)
        barred = self.orders.skipped(night) | self.orders.resting(night, now).keys()
        return Circumstances(opened, watch.state.wind_from_deg, frozenset(barred), self.air)

    def situation(self, night: date, now: float, choice: Choice) -> Situation:
        return Situation(
            self.queue,
            night,
            now,
            choice,
            conditions=self.weather.conditions,
            wind_from_deg=self.weather.state.wind_from_deg,
            air=self.air,
            calibrated=self.record.calibrated(night),
            skipped=self.orders.skipped(night),
            forced=self.orders.forced(night),
            resting=self.orders.resting(night, now),
            telescope=self.present(night, now).telescope,
        )

    def _edited(self) -> Queue:
        requests, self.stranded = self.edits.requests()
        self._standing_edits = [
            StandingCommand(id=key, command="request", effect=effect)
            for key, effect in self.edits.effects()
        ]
        self._follows_the_air = any(each.is_metered or each.max_seeing_arcsec for each in requests)
        return replace(self.inputs, requests=requests, telescope=self._telescope)

    def _replay(self, entries: Iterable[Entry], clock: Clock | None = None) -> None:
        """The reports between two commands are added together, which is quicker."""
        reports: list[Report] = []
        for entry in entries:
            if clock:
                clock.admit(entry.received)
            if isinstance(entry.event, ObservationEvent):
                reports.append(entry.event.report(entry.azimuth_deg, entry.received))
            elif entry.kind == "command":
                self.record.add(reports)
                reports = []
                self._obey(entry)
            self._note_for_undo(entry)
        self.record.add(reports)

    def _obey(self, entry: Entry) -> None:
        command = entry.event
        if isinstance(command, Skip | Force):
            self.orders.give(command, entry.night)
        elif isinstance(command, SetRequest):
            self.edits.add(command, entry.night)
            if command.id in self.edits.commands:
                self.record.rebase(self._edited())
        elif isinstance(command, Withdraw):
            self._withdraw(command)
        elif isinstance(command, Correcting):
            # On a replay, the row of the past that it named may be gone.
            with suppress(InputError):
                correction, effect = correction_of(command, self.record)
                self.record.correct(command.id, correction)
                standing = StandingCommand(id=command.id, command=command.command, effect=effect)
                self._corrections[command.id] = entry.night, standing

    def _withdraw(self, command: Withdraw) -> None:
        command_id = command.command_id
        if self.is_undoable_report(command_id):
            reports = self.record.reports_with(command_id)
            self.record.correct(command.id, Correction.of("retract", reports))
        self.orders.withdraw(command_id)
        self.record.withdraw(command_id)
        self._corrections.pop(command_id, None)
        is_edit = command_id in self.edits.commands
        self.edits.withdraw(command_id)
        if is_edit:
            self.record.rebase(self._edited())

    def _announce_again(self, undone_id: str, now: float) -> None:
        """After a prompt undo, the visit that was announced before the slip is announced again."""
        last = self.undoable[-1] if self.undoable else None
        if last and last.event.id == undone_id and now - last.received <= _PROMPT_UNDO_S:
            self.announcements = as_before(self.announcements, last.received, now)

    def _note_for_undo(self, entry: Entry) -> None:
        event = entry.event
        is_word = isinstance(event, ObservationEvent) and not event.from_frame
        if isinstance(event, Withdraw):
            self.undoable = [each for each in self.undoable if each.event.id != event.command_id]
        elif is_word or entry.kind == "command":
            self.undoable = [*self.undoable[-_UNDOABLE:], entry]
