"""Whether an event can be accepted, and what its receipt says that it will do."""

from collections.abc import Iterator, Reversible, Sequence
from copy import deepcopy
from dataclasses import replace
from datetime import date
from itertools import islice

from cadenced.domain import InputError, Queue, Report, iso, unix, when_open
from cadenced.domain.words import counted, day, listed
from cadenced.record import Correction, RecordedVisit
from cadenced.semester import Choice
from cadenced.service._ports import Entry
from cadenced.service._state import State
from cadenced.service._weather import closures, next_noon, override_end, reading_of, tell
from cadenced.service.intake.corrections import correction_of, described
from cadenced.service.messages.events import (
    Assign,
    Comment,
    Correcting,
    Dismiss,
    Disown,
    Force,
    ObservationEvent,
    Override,
    Resolve,
    SetRequest,
    Skip,
    WeatherEvent,
    Withdraw,
)
from cadenced.service.solving.situation import Situation
from cadenced.weather import WeatherWatch

_NO_TIME = "no allocated time is left"
_MOST_PREVIEWED = 20
"""A receipt takes account of this many of the reports that came in one burst with its own."""


class Review:
    """Reviews one event. It changes nothing, since the event has yet to be committed."""

    def __init__(self, state: State, entry: Entry, batch: Reversible[Entry]) -> None:
        """`batch` holds the entries that will be committed with this one, ahead of it."""
        self._state, self._record, self._queue = state, state.record, state.queue
        self._entry, self._now, self._batch = entry, entry.received, batch

    def remarks(self) -> list[str]:
        """What the receipt is to say. Raises `InputError` if the event must be rejected."""
        match event := self._entry.event:
            case ObservationEvent():
                return list(self._report(event.report(received=self._now)))
            case WeatherEvent():
                return list(self._reading(event))
            case Skip():
                star = self._star(self._known(event.request_id))
                return [f"{star} is left out of the night of {day(self._entry.night)}"]
            case Force():
                return list(self._force(self._known(event.request_id)))
            case SetRequest():
                return list(self._set_request(event))
            case Override():
                return list(self._override(event))
            case Dismiss():
                return list(self._dismiss(event))
            case Withdraw():
                return list(self._withdraw(event))
            case Resolve():
                return ["the semester and the script are being solved again"]
            case _:
                return list(self._correct(event))

    def _known(self, given: str) -> str:
        match = self._record.match(Report("", given, 0.0))
        if match.request_id is None:
            raise InputError(match.remark if match.ids else f'no request has the id "{given}"')
        return match.request_id

    def _star(self, request_id: str) -> str:
        """Its name, and its program too if another request has the same name."""
        name = self._record.name_of(request_id)
        is_shared = sum(each.name == name for each in self._queue.requests) > 1
        program = self._queue.request(request_id).program if is_shared else ""
        return f'"{name}" of program {program}' if program else f'"{name}"'

    def _report(self, report: Report) -> Iterator[str]:
        night = self._queue.telescope.night_of(report.start)
        if report.status == "failed":
            others = [*self._record.reports_with(report.id), *self._pending()]
            _check_not_complete(report, others)
        if self._record.is_calibration(report):
            yield from ["it counts as a calibration"] * (report.status != "failed")
            return
        match = self._record.match(report)
        if report.frame and match.request_id is None:
            yield f"{match.remark}; it is kept until you send: assign {report.id} to=TARGET"
            return
        if match.request_id is None:
            yield f'unknown request "{report.request_id}"; it counts once that exists'
            yield from [match.remark] if match.ids else []
        elif report.frame:
            yield from filter(None, [match.remark])
        elif match.request_id != report.request_id:
            yield f'"{report.request_id}" was taken for the request "{match.request_id}"'
        night_of, latest = self._queue.telescope.night_of, islice(self._pending(), _MOST_PREVIEWED)
        earlier = [each for each in latest if night_of(each.start) == night][::-1]
        yield from self._outcome(report, self._record.preview(night, *earlier, report))

    def _pending(self) -> Iterator[Report]:
        """The reports that will be committed ahead of this one, the latest first."""
        for entry in reversed(self._batch):
            if isinstance(entry.event, ObservationEvent):
                yield entry.event.report(received=entry.received)

    def _outcome(self, report: Report, visits: list[RecordedVisit]) -> Iterator[str]:
        """What the report's visit comes to, among the night's `visits`."""
        visit = _holding(report, visits)
        if visit is None:
            yield "it adds to a report that was taken back, and so does not count"
            return
        star = self._star(visit.request_id)
        if report.status == "failed":
            yield f"the visit of {star} {'still counts' if visit.counts else 'does not count'}"
        elif visit.exposures_left and report.frame:
            yield f"{counted(visit.exposures_left, 'more exposure')} of {star} to come"
        elif report.status == "complete" and not visit.counts:
            yield f"it does not count for {star}: {visit.reason}"
            yield f"to count it, send: accept {report.id}"
        elif report.frame:
            yield f"it counts for {star}"
        if report.status == "complete" and len(visit.reports) > 1 and visit.start < report.start:
            yield f"it is part of the visit that began at {iso(visit.start)}"
        before = [each for each in visits if each.counts and each.start <= visit.start]
        pair = [*[each for each in before if each is not visit][-1:], visit]
        if doubts := next((said for v, said in self._record.remarks(pair) if v is visit), None):
            yield from doubts if report.status != "failed" else ()
            if visit.counts:
                yield f"it counts all the same; if it is wrong, send: retract {report.id}"

    def _correct(self, command: Correcting) -> Iterator[str]:
        if isinstance(command, Assign):
            self._known(command.request_id)
        correction, effect = correction_of(command, self._record)
        yield f"this {effect}"
        if not isinstance(command, Comment | Disown):
            yield from self._after(
                correction, self._record.reports_with(command.observation_id)[-1]
            )

    def _after(self, correction: Correction, report: Report) -> Iterator[str]:
        """Whether the visit of the report counts, once the correction is made."""
        night = self._queue.telescope.night_of(report.start)
        before, after = (
            _holding(report, self._record.on(night)),
            self._record.preview(night, correction),
        )
        if before is None:
            return
        left = next(filter(None, (_holding(each, after) for each in before.reports)), None)
        if left and left.counts and correction.verb == "retract":
            by = listed(left.files) if left.files else f"the report {left.id}"
            yield f"the visit still counts, by {by}"
        elif left and left.counts:
            yield f"it counts for {self._star(left.request_id)}"
        elif left and correction.verb != "retract":
            yield f"it does not count: {left.reason or 'assign it to a request'}"
        elif before.counts:
            yield "it no longer counts"

    def _reading(self, event: WeatherEvent) -> Iterator[str]:
        """A person is told the conditions. A station is told only if it omits a closing measure."""
        watch, telescope = self._state.weather, self._queue.telescope
        if event.by_hand:
            noon = iso(next_noon(telescope, unix(event.time)))
            yield f'this reading holds until {noon}, or until the next from "{event.source}"'
            yield from _closed_by(self._watch_after())
        elif watch.state.causes and not event.partial:
            named = reading_of(event, telescope).samples
            for each in watch.state.causes:
                is_left_out = each.source == event.source and each.measure not in (*named, None)
                if is_left_out and not each.clearing:
                    yield f"{each.reason} stands until a good {each.measure} value comes"

    def _situation(self, night: date, queue: Queue) -> Situation:
        """While the dome is closed, the night as it would be if it opened now."""
        situation = self._state.situation(night, self._now, Choice())
        conditions = when_open(situation.conditions)
        return replace(situation, queue=queue, conditions=conditions)

    def _force(self, request_id: str) -> Iterator[str]:
        star = self._star(request_id)
        if (night := self._state.night(self._now)) is None:
            yield f"{star} cannot be observed: {_NO_TIME}"
            return
        situation, request = self._situation(night, self._queue), self._queue.request(request_id)
        start, when = situation.first_chance(request_id), f"the night of {day(night)}"
        under_way = situation.telescope.under_way
        if under_way and under_way.request_id == request_id:
            yield f"{star} is in progress, and that visit will count as the forced one"
        elif start is None:
            yield f"{star} cannot be observed in what is left of {when}"
        elif not situation.can_pay_for(request):
            yield f"{star} cannot be observed: its program's time budget does not cover it"
        elif situation.is_within_reach(request_id):
            yield f"{star} is next on {when}, from {iso(start)}"
            if under_way and under_way.is_presumed:
                yield f"it follows {self._star(under_way.request_id)}; skip that if it is not begun"
        else:
            yield (
                f"{star} is pinned at its first chance, {iso(start)}, "
                "and other targets fill the time before it"
            )
        yield from _closed_by(self._state.weather)

    def _set_request(self, command: SetRequest) -> Iterator[str]:
        request, queue = self._state.edits.preview(command), self._queue
        verb = "changed" if request.id in queue.index else "added"
        yield f'"{request.id}" is {verb}, until that is withdrawn or the request file changes it'
        requests = {each.id: each for each in queue.requests} | {request.id: request}
        if request.inactive:
            yield "it is inactive, and will not be scheduled"
        elif request.windows and all(each.stop <= self._now for each in request.windows):
            yield "all of its windows have passed, so it will not be observed"
        elif (night := self._state.night(self._now)) is None:
            yield _NO_TIME
        else:
            edited = replace(queue, requests=tuple(requests.values()))
            start = self._situation(night, edited).first_chance(request.id)
            chance = f"can be observed from {iso(start)}" if start else "cannot be observed"
            yield f"on the night of {day(night)} it {chance}"

    def _override(self, command: Override) -> Iterator[str]:
        after = self._watch_after()
        if command.conditions == "auto":
            yield f"the sensors set the conditions again, which are {after.conditions}"
            yield from _closed_by(after)
            return
        if (until := override_end(command, self._queue.telescope, self._now)) <= self._now:
            raise InputError(f"until is {iso(until)}, but it is now {iso(self._now)}")
        yield f"conditions are {command.conditions} until {iso(until)}"
        if command.conditions != "closed":
            if excused := [each.described for each in closures(after)]:
                yield f"this excuses {listed(excused)}"
            yield "any new cause still closes the dome"

    def _dismiss(self, command: Dismiss) -> Iterator[str]:
        sources = self._state.weather.state.sensors.by_source
        if command.source not in sources:
            known = f"known: {listed(sorted(sources))}" if sources else "none has reported"
            raise InputError(f'no weather source is called "{command.source}"; {known}')
        if command.measure and command.measure not in sources[command.source]:
            raise InputError(f'"{command.source}" has given no {command.measure} value')
        what = f"the {command.measure} value of " if command.measure else ""
        yield f'{what}"{command.source}" is forgotten until it is reported again'
        after = self._watch_after()
        yield from list(_closed_by(after)) or [f"conditions are {after.conditions}"]

    def _withdraw(self, command: Withdraw) -> Iterator[str]:
        key, state = command.command_id, self._state
        if state.is_undoable_report(key) and (reports := self._record.reports_with(key)):
            yield f"withdrawn: the report of {described(reports[-1], self._record)}"
            yield from self._after(Correction.of("retract", reports), reports[-1])
            return
        if (standing := state.withdrawable(key, self._entry.night)) is None:
            raise InputError(f'no command in force has the id "{key}"; the status lists them')
        yield f"withdrawn: {standing.effect}"
        if key in state.edits.commands and (more := len(state.edits.withdrawn_with(key)) - 1):
            yield f"{counted(more, 'later change')} to that request went with it"
        if standing.command == "conditions":
            after = self._watch_after()
            yield from list(_closed_by(after)) or [f"conditions are {after.conditions}"]

    def _watch_after(self) -> WeatherWatch:
        watch = deepcopy(self._state.weather)
        tell(watch, self._entry, self._queue.telescope)
        return watch


def _closed_by(watch: WeatherWatch) -> Iterator[str]:
    if causes := [each.described for each in closures(watch) if not each.excused]:
        until = f" until {iso(watch.reopens)}" if watch.reopens else ""
        yield f"the dome counts as closed{until}: {listed(causes)}"


def _holding(report: Report, visits: Sequence[RecordedVisit]) -> RecordedVisit | None:
    key = report.id, report.status
    return next((v for v in visits if any((r.id, r.status) == key for r in v.reports)), None)


def _check_not_complete(failure: Report, others: Sequence[Report]) -> None:
    """A failure that came before the completed visit is only a first try, delivered late."""
    for other in others:
        is_first_try = failure.start < other.start and (failure.stop or 0) <= other.start
        if other.id == failure.id and other.status == "complete" and not is_first_try:
            raise InputError(
                f'"{failure.id}" was reported complete; to undo that, use retract {failure.id}'
            )
